"""The result in plain sentences."""

from ssrjax._inference.analysis import Analysis
from ssrjax._inference.goodness import Checks
from ssrjax._inference.rules import FROM_FITS, rule_named
from ssrjax._inference.rules.base import Coverage
from ssrjax._presentation.tables import NEAR_ONE, percent, show, show_bound

_SIGNIFICANCE = 0.05


def answer(report: Analysis) -> list[str]:
    """Return three paragraphs: on R, on the failure probability, and on how they were found."""
    fit, found, coverage = report.first, report.answer, report.settings.coverage
    demand, unsafe = report.settings.demand, fit.targets["failure_probability"]
    stress = "the stress" if demand.loads == 1 else f"all of {demand.loads:,} loads"
    event = f"the strength exceeds {stress}"
    if not demand.is_one_component:
        event = "at least {} of {} components withstand {}".format(*demand.system, stress)
    first = f"The probability that {event} is estimated at {_probability(fit.reliability)}."
    failure = f"The probability of failure is estimated at {_probability(fit.failure_probability)}"
    if 1e-300 < fit.failure_probability < 0.01:
        failure += f", or about 1 in {_round(1 / fit.failure_probability)}"
    failure += "."
    first += _limits(found["intervals"]["R"], coverage)
    failure += _limits(found["intervals"][unsafe.name], coverage.matching(unsafe))
    basis = f"The estimate is by {fit.method}"
    if found["kind"]:
        basis += f", and its {coverage} is {kind_in_words(found['kind'], found['fallback'])}"
    basis += ". These figures hold only as far as the model does."
    if min(fit.reliability, fit.failure_probability) * min(filter(None, fit.data.sizes)) < 1:
        basis += (
            " So small a probability lies beyond what these data can show: it rests on the shape"
            " of the fitted tails, and another family may give a very different one."
        )
    # A row of nines is hard to read, so a very safe design leads with its failure probability.
    return [failure, first, basis] if fit.reliability > NEAR_ONE else [first, failure, basis]


def kind_in_words(kind: str, reason: str | None) -> str:
    """Return the title of a kind of interval, followed by any reason for not using r*."""
    title = rule_named(kind, FROM_FITS).title if kind in FROM_FITS else kind
    return f"{title}, since {reason}" if reason else title


def doubts(checks: Checks) -> list[str]:
    """Return a warning for each part of the model that a goodness-of-fit test rejects."""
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


def _limits(ends: tuple[float, float] | None, coverage: Coverage) -> str:
    """Return a sentence that states the interval, or "" if there is no interval to state."""
    level, side, _ = coverage
    if ends is None or ends[0] == ends[1]:
        return ""
    low, high = (
        _probability(end) if end in (0, 1) else show_bound(end, 3, up)
        for end, up in zip(ends, (False, True), strict=True)
    )
    words = {"both": f"between {low} and {high}", "lower": f"at least {low}"}
    return f" With {percent(level)} confidence it is {words.get(side, f'at most {high}')}."


def _probability(value: float) -> str:
    """Format a probability. One that has rounded to 0 or 1 is called "almost" 0 or 1."""
    return f"almost {value:g}" if value in (0, 1) else show(value, 3)


def _round(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.0f}" if number < 1e12 else f"{number:.2g}"
