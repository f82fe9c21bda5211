"""The warning that names a verdict's outliers, and gives the answer without them."""

from ssrjax._errors import Message, Phrase, entry
from ssrjax._inference.rounding import figure_text, reliability_text
from ssrjax._inference.verdict.record import Verdict
from ssrjax._model.parts import SIDES

_MOST_NAMED = 5


def outlier_warning(found: Verdict, rest: Verdict | None) -> Message:
    """`rest` is the verdict on the other rows, or None if they give none."""
    samples = found.problem.data.samples
    named = [
        entry(SIDES[k], row) + f" is an outlier: {samples[k].values[row]:.10g}. "
        for k, rows in found.outliers.items()
        for row in rows
    ]
    cause = Phrase(*named[:_MOST_NAMED])
    if more := len(named[_MOST_NAMED:]):
        cause += f"So {'are' if more > 1 else 'is'} {more} more. "
    it = "them" if named[1:] else "it"
    return Message(
        cause + f"Without {it}, {_answer(rest)}.",
        f"Nothing was dropped: check the test record, and remove {it} only for a known cause.",
    )


def _answer(found: Verdict | None) -> str:
    if found is None or found.headline is None:
        return "these data would give no bound"
    facts = []
    if found.has_load:
        facts.append(
            f"the bound for R would be {reliability_text(found.bound.value, found.require)}"
        )
    if basis := found.least.get("b_basis"):
        facts.append(f"the B-basis value would be {figure_text(basis.value)}")
    if found.demonstrated is not None:
        facts.append(f"the requirement would {'' if found.demonstrated else 'not '}be demonstrated")
    return " and ".join(filter(None, [", ".join(facts[:-1]), facts[-1]]))
