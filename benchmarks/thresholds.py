"""How often 95% bounds for R miss when the strength is a three-parameter Weibull.

python -m benchmarks.thresholds
"""

import itertools
import warnings
from collections.abc import Iterator

from scipy import optimize

import ssrjax as ssr
from benchmarks import timing
from ssrjax.margins import Normal, Weibull3

RUNS = 2000
# The stress's standard deviation, over the strength's scale per unit of shape.
SPREADS = {"Varies": 0.5, "Nearly fixed": 0.02}


def model_with(shape: float, spread: float, reliability: float) -> ssr.Model:
    def model(mean: float) -> ssr.Model:
        return ssr.Model(Weibull3(shape, 1, 2), Normal(mean, spread / shape))

    return model(optimize.brentq(lambda mean: model(mean).reliability() - reliability, 0.8, 3))


def rows(shape: float, stress: str, reliability: float) -> Iterator[tuple[object, ...]]:
    model = model_with(shape, SPREADS[stress], reliability)
    # Each end of a 90% interval is a 95% bound.
    study = ssr.simulate(model, [30, 100], runs=RUNS, seed=0, level=0.9, of="R", kind="auto")
    for row in study.rows:
        refused = (row["failed"] + row["auto_missing"]) / RUNS
        shares = refused, row["auto_too_high"], row["auto_too_low"], row["asymptotic_too_high"]
        yield shape, stress, reliability, row["n"], *(f"{share:.1%}" for share in shares)


def main() -> None:
    timing.start(__doc__)
    warnings.simplefilter("ignore", ssr.FitWarning)
    cases = itertools.product((1.5, 3), SPREADS, (0.9, 0.999))
    misses = ["auto, lower", "auto, upper", "Plain asymptotic, lower"]
    header = ["Shape", "Stress", "R", "n", "Refused", *misses]
    timing.table(header, (row for case in cases for row in rows(*case)))


if __name__ == "__main__":
    main()
