"""The analysis of Pak, Gupta and Khoolenjani (2018), against independently computed figures."""

import numpy as np
import pytest

import ssrjax as ssr

systems = pytest.mark.parametrize(
    ("key", "system"), [("1,3", (1, 3)), ("2,4", (2, 4)), ("3,5", (3, 5))]
)


@pytest.fixture(scope="module")
def bootstrap(fit):
    return fit.bootstrap(2000, seed=0)


@pytest.fixture(scope="module")
def vague_posterior(fit):
    return fit.posterior(ssr.margins.Gamma(shape=1e-4, scale=1e4), seed=0)


def test_estimates(fit, reference):
    found = fit.params | {"shape": fit.params["stress.shape"], "loglik": fit.loglik}
    assert {name: found[name] for name in reference["mle"]} == pytest.approx(
        reference["mle"], abs=1e-5
    )
    for key, expected in reference["R"].items():
        system = map(int, key.split(","))
        assert fit.for_system(*system).reliability == pytest.approx(expected, abs=1e-5)


@systems
@pytest.mark.parametrize("entry", ["asymptotic", "asymptotic as_published"])
def test_asymptotic_intervals(fibres, reference, key, system, entry):
    options = {"shared": ["shape"], "system": system, "as_published": entry != "asymptotic"}
    fit = ssr.fit(*fibres, "power_lindley", "independence", **options)
    assert fit.interval() == pytest.approx(reference[entry][key], abs=1e-5)


@systems
def test_bootstrap_intervals(bootstrap, reference, key, system):
    answer = bootstrap.for_system(*system)
    # A 2.5% quantile of B draws has a standard error of 2.67 sd/√B. The printed interval has
    # such an error too, taken here as that of 1,000 replicates. Allow three of them.
    unit = 3 * 2.67 * answer.standard_error()
    printed, studentised = reference["percentile bootstrap printed"], reference["t bootstrap"]
    assert answer.interval() == pytest.approx(printed[key], abs=unit * np.sqrt(1 / 2000 + 1 / 1000))
    assert answer.interval(kind="t") == pytest.approx(
        studentised[key], abs=unit * np.sqrt(1 / 2000 + 1 / 6000)
    )


@systems
def test_posterior_matches_integration(posterior, vague_posterior, reference, key, system):
    for drawn, prior in ((posterior, "2, rate=2"), (vague_posterior, "0.0001, rate=0.0001")):
        mean, *ends = reference["posterior"][f"gamma(shape={prior})"][key]
        answer = drawn.for_system(*system)
        assert answer.mean() == pytest.approx(mean, abs=0.003)
        assert answer.interval() == pytest.approx(ends, abs=0.012)
        assert answer.ess["R"] > 2000
        assert answer.warnings == ()


def test_true_reliabilities(reference):
    for parameters in ("2,1,1", "2,1.5,2"):
        shape, *rates = map(float, parameters.split(","))
        model = ssr.Model(*(ssr.margins.PowerLindley(shape, rate) for rate in rates))
        for key, expected in reference["true R printed"][parameters].items():
            system = tuple(map(int, key.split(",")))
            assert model.reliability(system) == pytest.approx(expected, abs=1e-5)
