import dataclasses
import json
import pickle

import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._api.result import record_of
from ssrjax._inference.bayes.draws import Draws
from ssrjax.margins import Gamma

PRIOR = Gamma(shape=2, scale=0.5)


def test_parameters_match_integration_on_a_grid(fibres, posterior):
    shape, rate = np.linspace(2.5, 5.5, 200)[:, None], np.linspace(1e-3, 0.25, 400)
    joints = []
    for x in fibres:
        powers, n = x**shape, len(x)
        own = (np.log(shape * (1 + powers) * powers)).sum(axis=1, keepdims=True)
        log = own + n * np.log(rate**2 / (1 + rate)) - rate * powers.sum(axis=1, keepdims=True)
        joints.append(np.exp(log - log.max()) * rate * np.exp(-2 * rate))
    density = shape * np.exp(-2 * shape) * joints[0] * joints[1].sum(axis=1, keepdims=True)
    density /= density.sum()
    for name, values in (("strength.shape", shape), ("strength.rate", rate)):
        mean = (density * values).sum()
        sd = np.sqrt((density * (values - mean) ** 2).sum())
        assert posterior.mean(name) == pytest.approx(mean, abs=4 * sd / posterior.ess[name] ** 0.5)
        assert posterior.draws[name].std() == pytest.approx(sd, rel=0.07)


def test_intervals(posterior):
    draws = posterior.draws["R"]
    assert draws.shape == (4, 1000)
    assert posterior.interval(level=0.9, kind="equal_tailed") == pytest.approx(
        np.quantile(draws, [0.05, 0.95])
    )
    assert posterior.interval(side="lower") == pytest.approx((np.quantile(draws, 0.05), 1))
    low, high = posterior.interval()
    assert ((draws >= low) & (draws <= high)).mean() == pytest.approx(0.95, abs=1e-3)
    assert posterior.interval("failure_probability") == pytest.approx((1 - high, 1 - low))


def test_seeds_and_batches_give_the_same_draws(fit, posterior):
    two = record_of(fit).batch.only([0, 0])
    other, same = Draws.of(two, PRIOR, [1, 0], 1000, 500).quantity(record_of(fit).target("R")).value
    np.testing.assert_allclose(same, posterior.draws["R"].ravel(), rtol=1e-12)
    assert abs(np.corrcoef(other, same)[0, 1]) < 0.1


def test_a_firm_prior_far_from_the_fit_is_found(fit):
    firm = fit.posterior({"shape": Gamma(1e8, 1e-8), "rate": PRIOR}, seed=0)
    assert firm.warnings == ()
    assert firm.priors["shape"] == Gamma(1e8, 1e-8)
    assert firm.mean("stress.shape") == pytest.approx(1, abs=2e-5)
    assert firm.draws["stress.shape"].std() == pytest.approx(1e-4, rel=0.07)


def test_poor_chains_are_warned_of(posterior):
    record = record_of(posterior)
    r = record.fitted.target("R")
    shifted = record.draws.quantity(r).working + np.repeat([1, 0, 0, 0], 1000)
    shifted[0, :2] = np.nan
    draws = dataclasses.replace(record.draws, divergences=np.array([3])).with_working(r, shifted)
    poor = ssr.Posterior(dataclasses.replace(record, draws=draws), posterior.fit)
    text = " ".join(poor.warnings)
    for words in ("R-hat of R", "effective draws", "3 of 4000 transitions", "2 of 4000 draws"):
        assert words in text
    assert np.isfinite([poor.mean(), *poor.interval()]).all()


def test_prints_and_pickles(posterior):
    assert "Gamma(shape=2, scale=0.5)" in str(posterior)
    assert "95% HPD" in posterior._repr_html_()
    assert str(pickle.loads(pickle.dumps(posterior))) == str(posterior)


def test_analyze_reports_it(fibres, posterior):
    model = {"margins": "power_lindley", "copula": "independence", "shared": ["shape"]}
    report = ssr.analyze(*fibres, "mle", 0, 0, **model, system=(2, 4), bayes=True, prior=PRIOR)
    entry = json.loads(json.dumps(report.to_dict(), allow_nan=False))["posteriors"]["mle"]
    assert entry["means"]["R"] == report.posteriors["mle"].mean() == posterior.mean()
    assert entry["hpd"]["R"] == list(posterior.interval())
    assert "95% HPD" in str(report)
    assert report.to_frame().set_index("quantity").loc["R", "hpd_low"] == entry["hpd"]["R"][0]


def test_bad_options(fit, posterior):
    for attempt in (
        lambda: fit.posterior(draws=3),
        lambda: fit.posterior(warmup=2.5),
        lambda: fit.posterior(seed=-1),
        lambda: posterior.mean("shape!"),
        lambda: posterior.interval(kind="bca"),
        lambda: posterior.interval(level=95),
    ):
        with pytest.raises(ssr.InputError):
            attempt()
