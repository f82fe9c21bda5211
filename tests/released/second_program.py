"""A wide, seeded program for what the second release added, through public names alone.

`python tests/released/second_program.py > second_numbers.json` records what it prints. The record
beside it is from commit a8f14fa, and is never made again.

Compiling takes most of its time, so the parts keep to Weibulls and one size where they can.
"""

import json
import warnings

import jax
import jax.numpy as jnp
import numpy as np

import ssrjax as ssr

M, C = ssr.margins, ssr.copulas
PAIRED = ssr.Model(M.Weibull(4, 3), M.Weibull(3, 2), C.Clayton(1.5))
APART = ssr.Model(M.Weibull(6, 4), M.Weibull(3, 2))
LIMIT, LOAD = 2.0, M.Weibull(3, 2)
N, REPLICATES = 30, 60
GROUPS = np.arange(N) // 3
REMOVALS = [2, 0, 1] * (N // 3)
# Short chains, in which rounding has no time to grow.
CHAINS = {"draws": 25, "warmup": 25}
QUANTITIES = {
    "index": "reliability_index",
    "quantile": ssr.Quantile(0.1),
    "stress quantile": ssr.Quantile(0.99, "stress"),
    "safety factor": ssr.SafetyFactor(0.99),
}


def log_spare(model):
    return jnp.log(model.strength.ppf(0.5) / model.stress.ppf(0.5))


def log_odds(model):
    return jnp.log(model.reliability() / model.failure_probability())


def apart(seed=1, design=None, **options):
    return ssr.fit(*APART.sample(N, seed, design), "weibull", "independence", **options)


def members(result, *names):
    return {name: getattr(result, name) for name in names}


def estimates(fit):
    return fit.params | {"R": fit.reliability} | members(fit, "loglik", "aic", "bic")


def signed(bound):
    if bound is None:
        return None
    return members(bound, "value", "kind", "side", "level", "of", "estimate", "fallback")


def roots(fit, of="R", kinds=("profile", "rstar", "auto")):
    return {kind: fit.interval(of, 0.9, kind=kind) for kind in kinds} | {
        "bound": signed(fit.bound(of))
    }


def resampled(found, of="R", kinds=("percentile",)):
    return {
        "failed": found.failed,
        "resample": found.resample,
        "error": found.standard_error(of),
        **{kind: found.interval(of, 0.9, kind) for kind in kinds},
    }


def summarised(drawn, of="R"):
    return [drawn.mean(of), drawn.interval(of), drawn.interval(of, kind="equal_tailed")]


def quantity(fit, of):
    return {
        "estimate": fit.estimate(of),
        "error": fit.standard_error(of),
        "asymptotic": fit.interval(of),
        "bound": signed(fit.bound(of)),
    }


def observed(sample):
    if not isinstance(sample, ssr.Sample):
        return sample
    return members(sample, "values", "censored", "removed", "rank", "cycle", "set_size", "scheme")


def verdict(found):
    return {
        **members(found, "demonstrated", "n_needed", "rows"),
        **{
            name: signed(getattr(found, name))
            for name in ("bound", "b_basis", "a_basis", "safety_factor")
        },
        "fit": estimates(found.fit),
        "json": found.to_dict(),
    }


def ranking(found):
    return {
        **members(found, "rows", "reliability_range", "criterion"),
        "best": estimates(found.best),
        "json": found.to_dict(),
    }


def bounds():
    fit, grouped = apart(), apart(groups=GROUPS)
    return {
        "fit": estimates(fit),
        **{of: roots(fit, of) for of in ("R", "failure_probability", "reliability_index")},
        "upper": signed(fit.bound(level=0.9, side="upper")),
        "one side": fit.interval(side="lower", kind="auto"),
        "groups": roots(grouped, kinds=["auto"]),
        "robust": fit.interval(covariance="robust", kind="auto"),
    }


def bounds_of_pairs():
    x, y = PAIRED.sample(N, seed=4)
    return {
        "clayton": roots(ssr.fit(x, y, "weibull")),
        # Opposed pairs put theta on its bound.
        "on a bound": roots(ssr.fit(np.sort(x), np.sort(y)[::-1], "weibull"), kinds=["auto"]),
    }


def bounds_with_a_threshold():
    fit = ssr.fit(M.Weibull(3, 2).sample(N, seed=2) + 1, 1.8, "weibull3")
    return [estimates(fit), roots(fit, kinds=["auto"])]


def bounds_of_the_modified_weibull():
    x = M.ModifiedWeibull(0.75, 1.25, 0.6).sample(N, seed=1)
    fits = {name: ssr.fit(x, limit) for name, limit in {"body": 0.3, "tail": 0.01}.items()}
    return {
        name: [estimates(fit), roots(fit, kinds=["profile", "adjusted", "auto"])]
        for name, fit in fits.items()
    }


def fixed_limit():
    x, _ = APART.sample(N, seed=1)
    fit = ssr.fit(x, LIMIT, "weibull")
    return {
        "true": ssr.Model(APART.strength, LIMIT).reliability(),
        "fit": [estimates(fit), fit.model.stress.value, fit.interval(), roots(fit)],
        "loads": fit.for_loads(100).reliability,
        "bootstrap": resampled(fit.bootstrap(REPLICATES, seed=3)),
    }


def known_sides():
    x, y = APART.sample(N, seed=1)
    fits = {
        "stress": ssr.fit(x, LOAD, "weibull"),
        "strength": ssr.fit(APART.strength, y, "weibull"),
        "fixed strength": ssr.fit(3.5, y, "weibull"),
    }
    return {name: [estimates(fit), quantity(fit, "R")] for name, fit in fits.items()} | {
        "bootstrap": resampled(fits["stress"].bootstrap(REPLICATES, seed=3)),
    }


def demands(result):
    return {
        "loads": result.for_loads(20),
        "system": result.for_system(2, 3),
        "both": result.for_loads(20).for_system(2, 3),
    }


def loads_and_systems():
    fit = apart()
    found = fit.bootstrap(REPLICATES, seed=3)
    model = ssr.Model(APART.strength, APART.stress, system=(2, 3), loads=20)
    return {
        "true": [model.reliability(), model.failure_probability()],
        "monte carlo": model.reliability_monte_carlo(5000, seed=1),
        "given": estimates(apart(system=(2, 3), loads=20)),
        "fit": {name: quantity(each, "R") for name, each in demands(fit).items()},
        "bootstrap": {
            name: resampled(each, kinds=("percentile", "bca", "t"))
            for name, each in demands(found).items()
        },
    }


def posteriors():
    drawn = apart().posterior(seed=1, **CHAINS)
    return {
        "demands": {name: summarised(each) for name, each in demands(drawn).items()},
        "quantities": {name: summarised(drawn, of) for name, of in QUANTITIES.items()},
        "function": summarised(drawn, log_spare),
        "losses": [drawn.estimate(loss="linex", c=2), drawn.estimate(loss="entropy", c=-2)],
    }


def quantities():
    fit = apart()
    found = fit.bootstrap(REPLICATES, seed=3)
    asked = QUANTITIES | {"function": log_spare, "parameter": "strength.shape"}
    texts = ("quantile(0.1)", "quantile(0.99, stress)", "safety_factor(0.99)")
    return {name: [quantity(fit, of), resampled(found, of)] for name, of in asked.items()} | {
        "as text": {text: fit.estimate(text) for text in texts}
    }


def quantities_of_a_system():
    fit = apart(system=(2, 3), loads=20)
    found = fit.bootstrap(REPLICATES, seed=3)
    asked = QUANTITIES | {"function": log_odds}
    return {name: [quantity(fit, of), resampled(found, of)] for name, of in asked.items()}


DESIGNS = {
    "type1": ssr.Design(limit=4.0),
    "type2": ssr.Design(censored_share=0.2),
    "ranked": ssr.Design(set_size=3),
    "ranked type2": ssr.Design(set_size=3, censored_share=0.3),
    "progressive": ssr.Design(removals=REMOVALS),
    "hybrid": ssr.Design(removals=REMOVALS, limit=4.0),
    "adaptive": ssr.Design(removals=REMOVALS, limit=3.5, adaptive=True),
    "first failure": ssr.Design(removals=REMOVALS, group_size=3),
    "upper records": ssr.Design(records="upper", size=8),
    "lower records": ssr.Design(records="lower", size=8),
    "truncated": ssr.Design(truncation=(2.5, None)),
    "truncated twice": ssr.Design(truncation=(2.0, 5.0)),
    "truncated type1": ssr.Design(truncation=(2.5, None), limit=4.5),
    "truncated type2": ssr.Design(truncation=(2.5, None), censored_share=0.2),
}


def draws():
    found = {}
    for name, design in DESIGNS.items():
        x, y = APART.sample(N, seed=6, design=(design, None))
        found[name] = [design.scheme, observed(x), y.values[:2]]
    found["both sides"] = [observed(each) for each in APART.sample(N, 6, DESIGNS["hybrid"])]
    return found


def against_the_limit(sample):
    fit = ssr.fit(sample, LIMIT, "weibull")
    return [estimates(fit), quantity(fit, "R"), resampled(fit.bootstrap(REPLICATES, seed=3))]


def designed(*names):
    return {name: against_the_limit(APART.sample(N, 6, (DESIGNS[name], None))[0]) for name in names}


def counted_and_censored_samples():
    x, _ = APART.sample(N, seed=7)
    counted = ssr.Sample(x, counts=1 + np.arange(N) % 3)
    return designed("type1", "ranked type2") | {"counts": against_the_limit(counted)}


def progressive_samples():
    x = np.sort(APART.sample(N, seed=7)[0])
    stopped = ssr.Sample.progressive(x[x < 4], design=DESIGNS["hybrid"])
    return designed("hybrid", "adaptive", "first failure") | {
        "given": against_the_limit(ssr.Sample.progressive(x, REMOVALS)),
        "stopped": [observed(stopped), estimates(ssr.fit(stopped, LIMIT, "weibull"))],
    }


def records_and_truncated_samples():
    x, _ = APART.sample(N, seed=7)
    entered = ssr.Sample(x).truncated(low=x * np.linspace(0, 0.9, N))
    return designed("lower records", "truncated type1") | {
        "records": against_the_limit(ssr.Sample.records(np.sort(x)[1::4])),
        "late entry": against_the_limit(entered),
    }


def one_margin():
    fit = ssr.fit_margin(APART.sample(N, seed=1)[0], "weibull")
    found = fit.bootstrap(REPLICATES, seed=3)
    return {
        "fit": fit.params | members(fit, "method", "loglik", "aic", "bic"),
        **{
            name: [quantity(fit, of), roots(fit, of), resampled(found, of, ("percentile", "bca"))]
            for name, of in {"shape": "shape", "quantile": ssr.Quantile(0.1)}.items()
        },
    }


def one_copula():
    x, y = PAIRED.sample(N, seed=4)
    fitted = [ssr.fit_margin(each, "weibull") for each in (x, y)]
    fits = {
        "ranks": ssr.fit_copula(x, y, method="mle"),
        "given": ssr.fit_copula(x, y, method="mle", margins=(PAIRED.strength, PAIRED.stress)),
        "fitted": ssr.fit_copula(x, y, method="mle", margins=fitted),
    }
    return {
        name: [
            fit.copula.name,
            fit.params | members(fit, "method", "loglik", "aic", "bic"),
            fit.goodness_of_fit(REPLICATES, seed=1).rows,
        ]
        for name, fit in fits.items()
    }


def verdicts_on_a_known_stress():
    x, _ = APART.sample(N, seed=1)
    return {
        "shown": verdict(ssr.assess(x, LIMIT, 0.9)),
        "not shown": verdict(ssr.assess(x, LIMIT, 0.97)),
        "out of reach": verdict(ssr.assess(x, LIMIT, 0.999999)),
        "no requirement": verdict(ssr.assess(x, LIMIT, level=0.9)),
        "groups": verdict(ssr.assess(x, LIMIT, 0.9, groups=GROUPS)),
        "a value of 0": verdict(ssr.assess(x - x.min(), 0.2, 0.8)),
    }


def verdicts_on_two_samples():
    x, y = APART.sample(N, seed=1)
    return {
        "plain": verdict(ssr.assess(x, y, 0.85)),
        "system and loads": verdict(
            ssr.assess(x, y, 0.7, margins=["weibull"], loads=20, system=(2, 3))
        ),
    }


def verdict_on_pairs():
    return verdict(ssr.assess(*PAIRED.sample(N, seed=4), 0.8, margins=["weibull"], paired=True))


def comparisons():
    x, y = PAIRED.sample(N, seed=4)
    return {
        "known": ranking(ssr.compare(x, LIMIT, ["weibull", "lognormal"], criterion="bic")),
        "dependent": ranking(ssr.compare(x, y, ["weibull"], ["clayton", "frank", "independence"])),
    }


def report():
    x, _ = APART.sample(N, seed=1)
    found = ssr.analyze(x, LIMIT, ["mle"], REPLICATES, 2, margins="weibull", side="lower")
    return found.to_dict()


def report_with_a_posterior():
    x, y = APART.sample(N, seed=1)
    found = ssr.analyze(
        x, y, ["mle"], REPLICATES, 2, margins="weibull", copula="independence", loads=20, bayes=True
    ).to_dict()
    # Its chains are long, so rounding may move their numbers: only the keys are kept.
    return found | {"posteriors": dict.fromkeys(leaves(found["posteriors"]["mle"], "mle"))}


def planning():
    found = ssr.plan(ssr.Model(APART.strength, LIMIT), require=0.9, seed=1, runs=128)
    return members(found, "n", "rows", "seed") | {"json": found.to_dict()}


def studies():
    model = ssr.Model(APART.strength, LOAD, loads=5)
    study = ssr.simulate(
        model,
        N,
        runs=20,
        replicates=30,
        seed=1,
        system=[(1, 1), (2, 3)],
        of=["R", "quantile(0.1)"],
        known="stress",
        kind=["auto", "bca", "t"],
    )
    return study.rows


def bayesian_study():
    model = ssr.Model(APART.strength, LIMIT)
    return ssr.simulate(model, N, ["bayes"], runs=4, seed=1, of="R", **CHAINS).rows


def pure_estimator():
    x, y = APART.sample(N, seed=1)
    estimate, used = ssr.estimator("weibull", "independence"), np.arange(N) % 5 > 0
    with jax.enable_x64(True):
        found = {
            "whole": estimate(x, y),
            "masked": estimate(np.where(used, x, np.nan), y, mask=used),
            "two masks": estimate(x, y, start=APART, mask=(used, used[::-1])),
            "faulty": estimate(-x, y),
        }
        names = ("reliability", "failure_probability", "standard_error", "converged")
        return {name: out.model.params | members(out, *names) for name, out in found.items()}


PARTS = {
    part.__name__: part
    for part in (
        bounds,
        bounds_of_pairs,
        bounds_with_a_threshold,
        bounds_of_the_modified_weibull,
        fixed_limit,
        known_sides,
        loads_and_systems,
        posteriors,
        quantities,
        quantities_of_a_system,
        draws,
        counted_and_censored_samples,
        progressive_samples,
        records_and_truncated_samples,
        one_margin,
        one_copula,
        verdicts_on_a_known_stress,
        verdicts_on_two_samples,
        verdict_on_pairs,
        comparisons,
        report,
        report_with_a_posterior,
        planning,
        studies,
        bayesian_study,
        pure_estimator,
    )
}
# These may be reworded, so only the key and the type of what it holds are kept.
WORDED = {"summary", "notes", "warnings", "reason", "version"}


def leaves(value, path=""):
    """Every number, name, flag and None in a nest of results, by its path."""
    if path.rpartition("/")[2] in WORDED:
        return {path: f"a {type(value).__name__}"}
    if isinstance(value, np.ndarray | np.generic | jax.Array):
        value = value.tolist()
    if isinstance(value, dict | list | tuple):
        entries = value.items() if isinstance(value, dict) else enumerate(value)
        found = {k: v for key, each in entries for k, v in leaves(each, f"{path}/{key}").items()}
        # A dict may gain keys, but a list may not gain entries.
        return {path: "a dict" if isinstance(value, dict) else f"a list of {len(value)}"} | found
    return {path: float(f"{value:.10g}") if isinstance(value, float) else value}


if __name__ == "__main__":
    warnings.simplefilter("ignore", ssr.FitWarning)
    print(json.dumps({name: leaves(part()) for name, part in PARTS.items()}, indent=0))
