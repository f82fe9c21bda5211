"""How often each kind's 95% bounds for R miss, in small samples and far into the tail.

python -m benchmarks.bounds [--only CELL ...] [--kinds KIND ...] > bounds.csv
"""

import argparse
import csv
import math
import sys
import warnings
from typing import NamedTuple

from scipy import optimize

import ssrjax as ssr
from ssrjax.copulas import Clayton, Frank, Gaussian, Gumbel, Independence
from ssrjax.margins import Lognormal, ModifiedWeibull, Normal, Weibull

KINDS = {name: name for name in ("asymptotic", "profile", "auto")}
BOOTSTRAPS = {"percentile": "bootstrap"} | {k: f"bootstrap_{k}" for k in ("basic", "bca", "t")}
FALLBACKS = ("bound", "failures", "family", "tail", "solve")


class Cell(NamedTuple):
    label: str
    model: ssr.Model
    n: int
    design: object = None


def at_failure(probability, strength, stress, copula=None, system=(1, 1)):
    """The model with this failure probability, where `strength` takes a scale."""

    def model(log_scale):
        return ssr.Model(strength(math.exp(log_scale)), stress, copula or Independence(), system)

    def gap(log_scale):
        return math.log(model(log_scale).failure_probability() / probability)

    return model(optimize.brentq(gap, -0.5, 3, xtol=1e-10))


def weibulls(probability, copula=None, system=(1, 1)):
    return at_failure(probability, lambda scale: Weibull(8, scale), Weibull(5, 1), copula, system)


def modified_weibulls(probability):
    def strength(scale):
        return ModifiedWeibull(0.3 * scale**-4, 4, 1.5 / scale)

    return at_failure(probability, strength, ModifiedWeibull(2, 1.5, 0.25), Clayton(2))


def cells():
    second = ssr.Model(Weibull(8, 2.37), Weibull(8, 1))
    half = ssr.Design(limit=float(second.strength.ppf(0.5)))
    yield Cell("table: normal", ssr.Model(Normal(6.91, 2), Normal(0, 1)), 10)
    yield Cell("table: Weibull", second, 10)
    yield Cell(
        "table: lognormal, Gumbel", ssr.Model(Lognormal(6, 0.08), ssr.margins.Gumbel(200, 20)), 15
    )
    yield Cell("table: Clayton", ssr.Model(Weibull(6, 2), Weibull(4, 1), Clayton(2)), 25)
    yield Cell("table: type I, half", second, 20, (half, None))
    for probability in (0.1, 1e-3, 1e-6):
        yield from (Cell("Weibull", weibulls(probability), n) for n in (8, 15, 50))
    yield Cell("Clayton(2)", weibulls(0.1, Clayton(2)), 8)
    yield Cell("Clayton(0.3)", weibulls(1e-3, Clayton(0.3)), 15)
    yield Cell("Gumbel(2)", weibulls(1e-3, Gumbel(2)), 15)
    yield Cell("Frank(5)", weibulls(1e-6, Frank(5)), 15)
    yield Cell("Gaussian(0.5)", ssr.Model(Normal(5.35, 2), Normal(0, 1), Gaussian(0.5)), 8)
    for probability, n in ((1e-3, 15), (1e-6, 15)):
        yield Cell("type II, 30%", weibulls(probability), n, ssr.Design(censored_share=0.3))
    yield Cell("type I, both", weibulls(0.1), 15, (ssr.Design(limit=1.45), ssr.Design(limit=1.05)))
    yield Cell("ranked sets of 3", weibulls(1e-3), 15, ssr.Design(set_size=3))
    yield Cell("2-out-of-4", weibulls(1e-3, system=(2, 4)), 15)
    yield from (Cell("four values", weibulls(probability), 4) for probability in (0.1, 1e-3))
    yield from (Cell("modified Weibull", modified_weibulls(1e-3), n) for n in (15, 25))
    first = ModifiedWeibull(0.75, 1.25, 0.6), ModifiedWeibull(2, 1.5, 0.25)
    for n in (25, 50, 100):
        yield from (
            Cell(f"2026, theta {t}", ssr.Model(*first, Clayton(t)), n) for t in (2, 3, 4, 6)
        )


def measure(cell, args):
    study = ssr.simulate(
        cell.model, cell.n, args.methods, args.runs, args.replicates, seed=2026,
        design=cell.design, level=args.level, of="failure_probability", kind=args.kinds,
    )  # fmt: skip
    kinds = {kind: (KINDS | BOOTSTRAPS)[kind] for kind in args.kinds}
    return [misses(cell, row, kinds) for row in study.rows]


def misses(cell, row, kinds):
    found = {"cell": cell.label, "n": cell.n, "failure probability": f"{row['truth']:.2g}"}
    found |= {"method": row["method"], "runs": row["runs"], "failed fits": row["failed"]}
    for kind, column in kinds.items():
        # R is too high where the failure probability is too low.
        for side, miss in (("lower", "too_low"), ("upper", "too_high")):
            found[f"{kind} {side} %"] = round(100 * row[f"{column}_{miss}"], 2)
        found[f"{kind} missing"] = row[f"{column}_missing"]
    return found | {f"fallback: {cause}": row.get(f"auto_fallback_{cause}") for cause in FALLBACKS}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4000)
    parser.add_argument("--only", nargs="*", help="cells whose label begins so")
    parser.add_argument("--kinds", nargs="*", default=list(KINDS), choices=[*KINDS, *BOOTSTRAPS])
    parser.add_argument("--replicates", type=int, default=0)
    parser.add_argument("--methods", nargs="*", default=["mle"])
    parser.add_argument("--level", type=float, default=0.9, help="0.9 gives the two 95%% bounds")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ssr.FitWarning)
    writer = None
    for cell in cells():
        # Most of the modified Weibull's tail bounds are calibrated, which would take hours.
        is_quick = not isinstance(cell.model.strength, ModifiedWeibull)
        if cell.label.startswith(tuple(args.only)) if args.only else is_quick:
            found = measure(cell, args)
            if writer is None:
                writer = csv.DictWriter(sys.stdout, list(found[0]), lineterminator="\n")
                writer.writeheader()
            writer.writerows(found)
            sys.stdout.flush()


if __name__ == "__main__":
    main()
