"""A wide, seeded program written against the first release, through public names alone.

`python tests/released/program.py > numbers.json` records what it prints. The record beside it is
from commit 62c7405, and is never made again.
"""

import json
import warnings

import numpy as np

import ssrjax as ssr

M, C = ssr.margins, ssr.copulas
CORE = ssr.Model(M.ModifiedWeibull(0.75, 1.25, 0.6), M.ModifiedWeibull(2, 1.5, 0.25), C.Clayton(2))
PAIRED = ssr.Model(M.Weibull(4, 3), M.Weibull(3, 2), C.Clayton(1.5))
APART = ssr.Model(M.Weibull(3, 3), M.Weibull(3, 2))
N, REPLICATES = 30, 60


def estimates(fit):
    return fit.params | {"R": fit.reliability, "loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic}


def asymptotic(fit, covariance=None):
    return {
        of: [fit.standard_error(of, covariance), *fit.interval(of, covariance=covariance)]
        for of in (*fit.params, "R", "failure_probability")
    } | {"lower": fit.interval(level=0.9, side="lower", covariance=covariance)}


def resampled(fit, resample=None, kinds=("percentile", "basic")):
    found = fit.bootstrap(REPLICATES, seed=3, resample=resample)
    quantities = ("R", "failure_probability", *list(fit.params)[1:2])
    return {
        "first": {name: values[:3] for name, values in found.replicates.items()},
        "failed": found.failed,
        "error": found.standard_error(),
        **{kind: {of: found.interval(of, 0.9, kind) for of in quantities} for kind in kinds},
    }


def main_methods():
    x, y = CORE.sample(95, seed=1)
    report = ssr.analyze(x, y, replicates=REPLICATES, seed=2).to_dict()
    kept = {name: report[name] for name in ("fits", "dependence", "distribution_free")}
    return {"sample": [x[:4], y[:4]], "report": kept, "true": CORE.reliability()}


def other_methods():
    x, y = PAIRED.sample(N, seed=4)
    found = {}
    for method in ("full_mle", "itau"):
        fit = ssr.fit(x, y, "weibull", method=method)
        found[method] = [estimates(fit), resampled(fit)]
    found["full_mle errors"] = asymptotic(ssr.fit(x, y, "weibull", method="full_mle"))
    found["full lse"] = estimates(ssr.fit(x, y, "weibull", method="lse", one_step=False))
    found["fixed"] = estimates(ssr.fit(x, y, "weibull", fixed={"copula.theta": 1.0}))
    found["margin"] = [ssr.fit_margin(x, "weibull", each).params for each in ("mle", "mml")]
    found["copula"] = [ssr.fit_copula(x, y, method=each).params for each in ("itau", "mle")]
    return found


def published_forms():
    x, y = PAIRED.sample(N, seed=4)
    fits = {
        method: ssr.fit(x, y, "weibull", method=method, as_published=True)
        for method in ("mle", "lse", "wlse", "mps")
    }
    lindley = ssr.fit(x, y, "power_lindley", "independence", shared="shape", as_published=True)
    return {
        "fits": {method: estimates(fit) for method, fit in fits.items()},
        "errors": [asymptotic(fits["mle"]), asymptotic(lindley)],
        "basic": resampled(fits["mle"]),
        "checks": fits["mle"].goodness_of_fit(REPLICATES, seed=1).rows,
    }


def intervals():
    x, y = PAIRED.sample(N, seed=5)
    fit = ssr.fit(x, y, "weibull")
    grouped = ssr.fit(x, y, "weibull", groups=np.arange(N) // 3)
    return {
        "asymptotic": [asymptotic(fit), asymptotic(fit, "robust"), asymptotic(grouped)],
        "parametric": resampled(fit, kinds=("percentile", "basic", "bca", "t")),
        "nonparametric": resampled(fit, "nonparametric", ("percentile", "bca")),
        "groups": resampled(grouped, kinds=("percentile", "bca")),
        "checks": fit.goodness_of_fit(REPLICATES, seed=1).rows,
    }


def kinds_of_sample():
    designs = {
        "type1": ssr.Design(limit=3.0),
        "type2": ssr.Design(censored_share=0.2),
        "ranked": ssr.Design(set_size=3),
        "ranked type2": ssr.Design(set_size=3, censored_share=0.3),
    }
    found = {}
    for name, design in designs.items():
        x, y = APART.sample(N, seed=6, design=design)
        fit = ssr.fit(x, y, "weibull", "independence")
        closed = ssr.fit(x, y, "weibull", "independence", "mml", shared="shape")
        found[name] = [x.values[:4], y.censored.sum(), estimates(fit), estimates(closed)]
        found[name] += [resampled(fit), resampled(fit, "nonparametric", ["bca"])]
    found["errors"] = [asymptotic(fit), asymptotic(closed)]
    x, y = APART.sample(N, seed=7)
    left = ssr.Sample.left_censored(np.maximum(x, 2), x < 2)
    between = ssr.Sample.interval_censored(np.floor(2 * y) / 2, np.floor(2 * y) / 2 + 0.5)
    fit = ssr.fit(left, between, "weibull", "independence")
    found["left and interval"] = [estimates(fit), resampled(fit)]
    fit = ssr.fit(*PAIRED.sample(N, seed=8, design=designs["type1"]), "weibull")
    found["censored pairs"] = [estimates(fit), resampled(fit)]
    return found


def systems_and_posteriors():
    fit = ssr.fit(*APART.sample(N, seed=9), "weibull", "independence", system=(2, 3))
    # Short chains, in which rounding has no time to grow.
    drawn = fit.posterior(seed=1, draws=25, warmup=25)
    return {
        "system": [estimates(fit), asymptotic(fit), resampled(fit)],
        "other system": fit.bootstrap(REPLICATES, seed=3).for_system(1, 2).interval(),
        "posterior": [drawn.mean(), drawn.interval(), drawn.interval(kind="equal_tailed")],
        "draws": drawn.draws["R"][:, :2],
        "monte carlo": APART.reliability_monte_carlo(5000, seed=1),
    }


def comparisons_and_studies():
    x, y = PAIRED.sample(N, seed=4)
    study = ssr.simulate(
        APART,
        N,
        ["mle", "lse"],
        20,
        30,
        1,
        of=["R", "strength.shape"],
        kind=["percentile", "basic"],
    )
    return {
        "compare": ssr.compare(x, y, ["weibull"], ["clayton", "independence"]).rows,
        "study": study.rows,
    }


PARTS = {
    part.__name__: part
    for part in (
        main_methods,
        other_methods,
        published_forms,
        intervals,
        kinds_of_sample,
        systems_and_posteriors,
        comparisons_and_studies,
    )
}


def numbers(value, path=""):
    """Every number in a nest of results, by its path."""
    if isinstance(value, dict | list | tuple | np.ndarray):
        entries = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, each in entries for k, v in numbers(each, f"{path}/{key}").items()}
    return {} if value is None or isinstance(value, str) else {path: float(f"{value:.10g}")}


if __name__ == "__main__":
    warnings.simplefilter("ignore", ssr.FitWarning)
    print(json.dumps({name: numbers(part()) for name, part in PARTS.items()}, indent=0))
