"""An assessment in sentences."""

import math
from collections.abc import Mapping

from ssrjax._inference.data import Data
from ssrjax._inference.handbook.basis import BASIS_SHARES
from ssrjax._inference.proof_test import ProofTest
from ssrjax._inference.rounding import figure_text, reliability_text, rounded
from ssrjax._inference.verdict.record import ANY_FAMILY, GoverningBound, Verdict, model_name, stated
from ssrjax._model.limit import FixedLimit, in_words
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import describe
from ssrjax._model.schemes.batches import batch_count
from ssrjax._presentation.answer import kind_in_words
from ssrjax._presentation.effects import check_lines, scope
from ssrjax._presentation.tables import percent

_PLURALS = {"strength": "specimens", "stress": "measured loads"}
HEADINGS = {"b_basis": "B-basis", "a_basis": "A-basis", "safety_factor": "safety factor"}


def verdict(found: Verdict) -> list[str]:
    """Return sentences on the answer, what it rests on, and what could change a negative one."""
    doubts = [f"Doubt: {text}" for text in found.doubts]
    if doubts:
        doubts.append("The figures below take the data as they were read, and may not hold.")
    return [
        *_opening(found),
        *doubts,
        *([_bound(found)] if found.has_load else design_values(found)),
        *([_source(found, found.headline)] if found.headline else []),
        *scope(found.problem.data, found.source.condition_units),
        *(
            f"This rests on the assumption that the {role} is normal, which a mean and SD cannot "
            "check. A family with a longer tail, such as the Weibull, would give less."
            for k, role in enumerate(SIDES)
            if found.summarised(k)
        ),
        *_assumption(found),
        *([_advice(found)] if found.demonstrated is False and not found.doubts else []),
    ]


def _opening(found: Verdict) -> list[str]:
    if found.require is None:
        return []
    claim = f"at least {found.require!r} with {percent(found.level)} confidence."
    if found.doubts and found.bound.value >= found.require:
        doubt = "a doubt" if len(found.doubts) == 1 else f"{len(found.doubts)} doubts"
        return [f"Not demonstrated: the file leaves {doubt} whether R is {claim}"]
    if found.demonstrated:
        return [f"Demonstrated: R is {claim}"]
    return [f"Not demonstrated: these data do not show that R is {claim}"]


def _bound(found: Verdict) -> str:
    failure = max(found.least["failure_bound"].value, 1e-300)
    rate = f", or 1 in {rounded(1 / failure, 2):,.0f}" if 1e-12 < failure < 0.1 else ""
    bound, risk = _reliability(found.bound.value, found), float(rounded(failure, 2, up=True))
    return (
        f"The {percent(found.level)} lower bound for R is {bound}: the failure probability is at "
        f"most {risk:.2g}{rate}."
    )


def _source(found: Verdict, bound: GoverningBound) -> str:
    """Say which model sets the bound, and by which kind."""
    data = found.problem.data
    if found.is_exact:
        family = bound.row["strength"]
        scope = "whatever their distribution" if family == ANY_FAMILY else f"if they are {family}"
        stress = f" The stress is fitted as {bound.row['stress']}." if 1 in data.measured else ""
        groups = " Each group counts as one unit." if data.is_grouped else ""
        if batch_count(data.schemes[0]):
            groups = " Each batch counts as one unit."
        opening = "The strengths only passed or failed, so their bound is exact"
        return f"{opening}, {scope}.{stress}{groups}"
    count = sum(row["plausible"] for row in found.rows)
    among = (
        f"the most cautious of {count} plausible models"
        if count > 1
        else f"the only {'plausible model' if found.rows[1:] else 'model tried'}"
    )
    kind, subject = kind_in_words(bound.kind, bound.fallback), "It"
    if not found.has_load:
        subject = "The B-basis value"
    return f"{subject} is set by {among}: {model_name(bound.row, data)} ({kind})."


def _assumption(found: Verdict) -> list[str]:
    """Say what the fixed parameters bought."""
    if found.assumption is None:
        return []
    fixed, bound = found.assumption
    if bound is None:
        return [f"{assumed(fixed)} Without it, these data give no bound."]
    if (own := found.headline) and bound == own.value and own.row["strength"] == ANY_FAMILY:
        return [f"Assuming that {stated(fixed)} does not change the bound."]
    if not found.has_load:
        return [
            f"{assumed(fixed)} Without it, the B-basis is {in_unit(figure_text(bound), found)}."
        ]
    effect = f"Without it, the bound is {_reliability(bound, found)}"
    if found.demonstrated and bound < (found.require or 0):
        effect += ", and the requirement is not demonstrated"
    return [f"{assumed(fixed)} {effect}."]


def assumed(fixed: Mapping[str, float]) -> str:
    return f"This rests on the assumption that {stated(fixed)}, which the test does not prove."


def _advice(found: Verdict) -> str:
    """Say whether more specimens would demonstrate the requirement, and how many."""
    data, best, require = found.problem.data, found.rows[0], found.require or 0
    if found.bound.value >= require:
        return "But another plausible model gives no bound at all."
    if found.n_needed is None and (test := ProofTest.of(data.rows[0])):
        is_too_many = test.failed >= (1 - require) * test.units.sum()
        cause = "too many failed" if is_too_many else "their loads are too low"
        return f"More specimens like these would not help: {cause}."
    if found.n_needed is None:
        verb = "falls short" if best["R"] <= require else "is too near the requirement"
        estimate = _reliability(best["R"], found)
        return f"More specimens would not help: the best model's own estimate, {estimate}, {verb}."
    amount = " and ".join(_amount(data, *each) for each in found.n_needed.items())
    text = f"About {amount} in all would show it, if the rest were like these."
    worst = min(found.rows, key=lambda row: (not row["plausible"], row["R"]))
    if worst["R"] > require or found.is_exact:
        return text
    return (
        f"{text} They must also rule out one plausible model ({model_name(worst, data)}), which "
        f"estimates R at only {_reliability(worst['R'], found)}. If that model is true, no number "
        "of specimens is enough."
    )


def _amount(data: Data, role: str, size: int) -> str:
    text, k = f"{rounded(size, 2, up=True):,.0f} {_PLURALS[role]}", SIDES.index(role)
    batches = math.ceil(batch_count(data.schemes[k]) * size / data.sizes[k])
    return f"{text} from {batches:,} batches" if batches else text


def has_copulas(found: Verdict) -> bool:
    return any(row["copula"] != "independence" for row in found.rows)


def design_values(found: Verdict) -> list[str]:
    """Return a line for each basis value and for the safety factor.

    Like the bound for R, each is the lowest among the plausible models.
    """
    lines = []
    for key, name in HEADINGS.items():
        if key in found.absent:
            lines.append(f"{name.capitalize()}: none. {found.absent[key]}")
        elif bound := found.least.get(key):
            meaning = f"R is at least {found.require!r} at this multiple of the stress"
            figure = figure_text(bound.value)
            if key in BASIS_SHARES:
                meaning = f"{percent(1 - BASIS_SHARES[key])} of strengths exceed it"
                figure = in_unit(figure, found)
            lines.append(
                f"{name.capitalize()}: {figure}. With {percent(bound.level)} confidence, {meaning}."
            )
    return lines


def setting(found: Verdict) -> list[str]:
    """Return a line on the data, system and loads, then lines on families that were not fitted."""
    data = found.problem.data
    facts = [
        f"{role} {known_in_words(found, k)}" if k in found.known else _sample(found, k)
        for k, role in enumerate(SIDES if found.has_load else SIDES[:1])
    ]
    if data.is_grouped:
        facts.append(f"{data.group_count} groups")
    facts += found.demand.in_words("a {}")
    reasons: dict[str, list[str]] = {}
    for row in found.rejected:
        reasons.setdefault(row["reason"], []).append(f"{row['family']} {row['part']}")
    effects = check_lines(data, found.checks, has_copulas(found))
    left_out = [f"Not fitted: {', '.join(names)}. {why}" for why, names in reasons.items()]
    return [" ".join([f"Data: {'; '.join(facts)}.", *found.notes]), *effects, *left_out]


def _sample(found: Verdict, k: int) -> str:
    data, unit = found.problem.data, found.units[k]
    x, extent = data.rows[k].x, unit and f", in {unit}"
    if data.rows[k].scheme.is_complete:
        extent = in_unit(f" from {x.min():.6g} to {x.max():.6g}", found, k)
    return f"{SIDES[k]}, {describe(data.as_fitted[k])}{extent}"


def extrapolation(found: Verdict) -> str:
    """Say how much rarer the failures in question are than any event the samples could show."""
    data, loads = found.problem.data, found.demand.loads
    if found.bound.row["strength"] == ANY_FAMILY and data.measured == [0]:
        return "The bound rests only on the parts in service being like those tested."
    failure, subject = found.least["failure_bound"].value, "The bound"
    if found.require is not None and 1 - found.require < failure:
        failure, subject = 1 - found.require, "The requirement"
    # Under L loads, each load must be L times less likely to break a unit. So n measured stresses
    # reach only as far as n / L values would.
    reach = {k: data.sizes[k] / (loads if k else 1) for k in data.measured}
    k = min(reach, key=reach.__getitem__)
    values, times = f"{data.sizes[k]:,} values", 1 / max(reach[k] * failure, 1e-300)
    rests = "on these families' tails, and on the parts in service being like those tested."
    is_cut = any(end is not None for k in data.measured for end in data.rows[k].scheme.truncation())
    if times < 1.5 and is_cut:
        return f"A truncated sample shows nothing beyond its limits, so the bound rests {rests}"
    if times < 1.5:
        return f"{subject} lies within the reach of {values}, so it hardly extrapolates."
    amount = f"{float(f'{times:.2g}'):,.10g}" if times < 1e9 else "over 1e9"
    return (
        f"{subject} extrapolates to events {amount} times rarer than {values} can show. "
        f"It rests {rests}"
    )


def known_in_words(found: Verdict, k: int) -> str:
    margin, unit = found.known[k], found.units[k]
    return in_words(margin) + (
        unit and f"{' ' if isinstance(margin, FixedLimit) else ' in '}{unit}"
    )


def in_unit(figure: str, found: Verdict, k: int = 0) -> str:
    return f"{figure} {found.units[k]}".rstrip()


def heading(key: str, found: Verdict) -> str:
    unit = found.units[0] if key in BASIS_SHARES else ""
    return f"{HEADINGS[key]} ({unit})" if unit else HEADINGS[key]


def place_of(position: int, found: Verdict) -> str:
    """Where one of the strengths stands: in its file, or else in the sample."""
    origin = found.source.samples.get(0)
    return f"row {origin.rows[position]}" if origin else f"strength[{position}]"


def _reliability(value: float, found: Verdict) -> str:
    return reliability_text(value, found.require)
