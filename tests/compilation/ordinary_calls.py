"""Calls that must give the same numbers under any of JAX's settings."""

import json
import warnings

import jax
import jax.numpy as jnp
import numpy as np

import ssrjax as ssr

MODEL = ssr.Model(ssr.margins.Weibull(3, 2), ssr.margins.Weibull(2, 1))


class Rayleigh(ssr.margins.Margin):
    parameters = {"sigma": ssr.Domain(0)}  # noqa: RUF012

    def logsf(self, x):
        # Strict promotion would refuse the whole numbers.
        return -((x / self.sigma) ** 2) / jnp.arange(3).max()


def few():
    """Distributions, an integral, a fit, and a bootstrap in worker threads."""
    key = jax.random.wrap_key_data(jax.device_put(np.uint32([0, 7])), impl="threefry2x32")
    x, y = MODEL.sample(20, seed=key)
    fit = ssr.fit(x, y, "weibull", "independence")
    return [
        *MODEL.strength.logsf([1.0, np.inf]),
        MODEL.reliability(),
        *fit.interval(),
        *fit.bootstrap(40, seed=0).interval(),
    ]


def many():
    """Every public route to a kernel."""
    x, y = MODEL.sample(20, seed=0)
    censored = ssr.Sample.right_censored(np.minimum(x, 2.5), x > 2.5)
    report = ssr.analyze(x, y, ["mle", "lse"], 40, 0, margins="weibull")
    fit = ssr.fit(x, y, "weibull", "independence")
    study = ssr.simulate(MODEL, 20, runs=4, replicates=40, seed=0)
    return [
        *few(),
        *report.bootstraps["lse"].interval(),
        report.fits["mle"].aic,
        fit.bound().value,
        ssr.fit(censored, y, "weibull", "independence").reliability,
        ssr.fit_margin(x, Rayleigh).loglik,
        ssr.fit_copula(x, y).copula.tau,
        ssr.compare(x, y, ["weibull"], ["independence", "clayton"]).rows[0]["aic"],
        fit.goodness_of_fit(40, seed=0).rows[0]["p_value"],
        fit.posterior(seed=0, draws=200, warmup=200).mean(),
        MODEL.reliability_monte_carlo(1000, seed=0).value,
        ssr.margins.ModifiedWeibull(1, 0, 1).ppf(0.9),
        study.rows[0]["bias"],
        len(ssr.plots.interference(fit).lines),
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", ssr.FitWarning)
    before = jax.config.values
    numbers = list(map(float, many()))
    assert before.items() <= jax.config.values.items()
    print(json.dumps(numbers))
