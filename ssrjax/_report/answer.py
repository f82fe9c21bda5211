"""The result in plain sentences."""

from ssrjax._analysis.goodness import GoodnessOfFit
from ssrjax._analysis.report import Report
from ssrjax._model.system import SINGLE
from ssrjax._tables import show
from ssrjax.plots._axes import NEAR_ONE
from ssrjax.plots._quantity import OPPOSITE

_SIGNIFICANCE = 0.05


def answer(report: Report) -> list[str]:
    fit = report._first
    event = "the strength exceeds the stress"
    if fit.model.system != SINGLE:
        event = "at least {} of {} components withstand the stress".format(*fit.model.system)
    first = f"The probability that {event} is estimated at {_probability(fit.reliability)}."
    failure = f"The probability of failure is estimated at {_probability(fit.failure_probability)}"
    if 1e-300 < fit.failure_probability < 0.01:
        failure += f", or about 1 in {_round(1 / fit.failure_probability)}"
    failure += "."
    basis = f"These figures come from the {fit.method} fit"
    found = report._intervals[fit.method]
    if source := next((s for s in ("bootstrap", "asymptotic") if "R" in found[s]), None):
        first += _limits(found[source]["R"], report.level, report.side)
        if ends := found[source].get("failure_probability"):
            failure += _limits(ends, report.level, OPPOSITE[report.side])
        basis += f" and its {source} interval"
    basis += ", and hold only as far as the model does."
    if min(fit.reliability, fit.failure_probability) * min(map(len, fit.samples)) < 1:
        basis += (
            " So small a probability lies beyond what these data can show: it rests on the shape"
            " of the fitted tails, and another family may give a very different one."
        )
    # A row of nines is hard to read, so a very safe design leads with its failure probability.
    return [failure, first, basis] if fit.reliability > NEAR_ONE else [first, failure, basis]


def doubts(checks: GoodnessOfFit) -> list[str]:
    """A warning for each part of the model that a test rejects."""
    found = []
    for part in dict.fromkeys(row["part"] for row in checks.rows):
        row = min((r for r in checks.rows if r["part"] == part), key=lambda r: r["p_value"])
        if row["p_value"] < _SIGNIFICANCE:
            what = "copula" if part == "copula" else f"margin of the {part}"
            found.append(
                f"A model check speaks against the {row['family']} {what} "
                f"(p = {row['p_value']:.2g}). Compare other families before relying on R."
            )
    return found


def _limits(ends: tuple[float, float], level: float, side: str) -> str:
    if ends[0] == ends[1]:
        return ""
    low, high = map(_probability, ends)
    words = {"both": f"between {low} and {high}", "lower": f"at least {low}"}
    return f" With {100 * level:.10g}% confidence it is {words.get(side, f'at most {high}')}."


def _probability(value: float) -> str:
    """No estimate is certain, though a float may round it to 0 or 1."""
    return f"almost {value:g}" if value in (0, 1) else show(value, 3)


def _round(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.0f}" if number < 1e12 else f"{number:.2g}"
