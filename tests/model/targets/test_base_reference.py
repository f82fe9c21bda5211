"""95% bounds from a separate program: the estimate, the profile bound and r*'s."""

import pytest

import ssrjax as ssr
from ssrjax.margins import Normal, Weibull

slow = pytest.mark.slow


def check(fit, of, *expected):
    side = "upper" if of == "failure_probability" else "lower"
    bounds = [fit.interval(of, side=side, kind=k)[side == "upper"] for k in ("profile", "rstar")]
    assert [fit.estimate(of), *bounds] == pytest.approx(expected, rel=1e-4)
    bound = fit.bound(of)
    assert (bound.value, bound.kind, bound.side) == (bounds[1], "rstar", side)


@pytest.mark.parametrize(
    ("stress", "expected"),
    [
        (120, (0.00021164205, 0.0057901376, 0.0088914889)),
        pytest.param(Normal(110, 6), (0.00011038911, 0.0012581037, 0.0018679377), marks=slow),
    ],
)
def test_coupons_against_a_known_stress(shared_columns, stress, expected):
    fit = ssr.fit(shared_columns("coupons.csv"), stress, "normal")
    check(fit, "failure_probability", *expected)


@slow
@pytest.mark.parametrize(
    ("family", "p", "expected"),
    [
        ("normal", 0.1, (133.94968, 129.9879, 129.30395)),
        ("weibull", 0.1, (132.32406, 126.69239, 125.75277)),
        ("normal", 0.01, (127.45354, 121.61793, 120.38005)),
        ("weibull", 0.01, (120.36699, 111.4378, 109.68672)),
    ],
)
def test_basis_values_of_the_coupons(shared_columns, family, p, expected):
    check(ssr.fit_margin(shared_columns("coupons.csv"), family), ssr.Quantile(p), *expected)


@slow
def test_cable_insulation(shared_columns):
    stress, strength = shared_columns("cable_insulation.csv")
    fit = ssr.fit(strength, stress, "weibull", "independence")
    check(fit, "failure_probability", 0.12406373, 0.23203713, 0.2444146)
    check(fit, ssr.SafetyFactor(0.999), 0.58193679, 0.43964579, 0.41449816)


@slow
def test_normal_pairs():
    strength = [61.2, 55.9, 64.8, 58.3, 66.1, 52.7, 60.4, 63.5, 57.6, 69.0]
    stress = [47.9, 45.1, 49.2, 50.6, 53.4, 40.8, 44.3, 54.0, 47.7, 52.2]
    fit = ssr.fit(strength, stress, "normal", "gaussian")
    check(fit, "failure_probability", 8.7195362e-06, 0.0031781701, 0.0082674258)


@pytest.mark.parametrize(
    ("loads", "expected"), [(1, 0.000112193151), (100, 0.00118061063), (10**6, 0.0105126113)]
)
def test_repeated_normal_loads(loads, expected):
    model = ssr.Model(Weibull(12, 500), Normal(220, 25), loads=loads)
    assert model.failure_probability() == pytest.approx(expected, rel=1e-8)
