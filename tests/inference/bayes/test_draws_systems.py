import mpmath
import pytest

import ssrjax as ssr
from ssrjax.margins import PowerLindley

SAME = ssr.Model(PowerLindley(2, 1), PowerLindley(2, 1))


@pytest.mark.parametrize(
    ("r", "m"), [(1, 2), (3, 5), (7, 7), (1, 1000), (2, 999), (500, 1000), (1000, 1000)]
)
def test_identical_margins(r, m):
    assert SAME.reliability((r, m)) == pytest.approx((m - r + 1) / (m + 1), abs=1e-10, rel=0)


def test_one_of_one_is_the_plain_reliability():
    a, b = 0.3, 1.7
    model = ssr.Model(PowerLindley(2, a), PowerLindley(2, b))
    moments = 1 / (a + b) + (1 + a / (1 + a)) / (a + b) ** 2 + 2 * a / (1 + a) / (a + b) ** 3
    assert model.reliability((1, 1)) == model.reliability()
    assert model.reliability() == pytest.approx(b**2 / (1 + b) * moments, rel=1e-9)


@pytest.mark.parametrize("r", [1, 3])
def test_a_very_safe_system_keeps_its_digits(r):
    with mpmath.workdps(40):
        a = mpmath.mpf(1e-4)

        def integrand(t):
            holds = (1 + a * t / (1 + a)) * mpmath.exp(-a * t)
            fails = sum(mpmath.binomial(7, k) * holds**k * (1 - holds) ** (7 - k) for k in range(r))
            return 1e30 * fails * (1 + t) * mpmath.exp(-t) / 2

        expected = float(mpmath.quad(integrand, [0, 10, 30, 300]) / 1e30)
    model = ssr.Model(PowerLindley(2, 1e-4), PowerLindley(2, 1), system=(r, 7))
    assert expected < 1e-30
    assert model.failure_probability() == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("system", "words"),
    [((4, 3), "r = 4 of only"), ((1.5, 3), "whole"), ((1, 3.0), "whole"), ((0, 3), "at least 1")],
)
def test_bad_systems_are_refused_everywhere(fibres, fit, posterior, system, words):
    for attempt in (
        lambda: SAME.reliability(system),
        lambda: ssr.fit(*fibres, "power_lindley", "independence", system=system),
        lambda: ssr.analyze(*fibres, copula="independence", system=system),
        lambda: fit.for_system(*system),
        lambda: posterior.for_system(*system),
    ):
        with pytest.raises(ssr.InputError, match=words):
            attempt()


def test_a_system_takes_no_dependent_copula():
    with pytest.raises(ssr.InputError, match="independence"):
        ssr.Model(SAME.strength, SAME.stress, ssr.copulas.Clayton(1), (2, 4))
    for call in (ssr.fit, ssr.analyze):
        with pytest.raises(ssr.InputError, match="independence"):
            call([1, 2, 3, 4], [2, 1, 4, 3], copula="clayton", system=(2, 4))
