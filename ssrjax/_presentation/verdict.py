"""A verdict in words, and as JSON."""

import decimal
import math
from collections.abc import Mapping

from ssrjax._inference.data import Data
from ssrjax._inference.proof_test import ProofTest
from ssrjax._inference.verdict.record import (
    ANY_FAMILY,
    BASIS_SHARES,
    ModelRow,
    Verdict,
    model_name,
    stated,
)
from ssrjax._model.limit import in_words
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import describe
from ssrjax._model.schemes.batches import batch_count
from ssrjax._presentation.answer import kind_in_words
from ssrjax._presentation.data_forms import Json, document
from ssrjax._presentation.effects import check_lines, effect_entries, scope
from ssrjax._presentation.tables import Block, TextTable, percent, rounded, warning_lines
from ssrjax._version import __version__

_PLURALS = {"strength": "specimens", "stress": "measured loads"}
_HEADINGS = {"b_basis": "B-basis", "a_basis": "A-basis", "safety_factor": "safety factor"}


def verdict_blocks(found: Verdict) -> list[Block]:
    data = found.problem.data
    tables = (
        []
        if found.is_exact
        else [_grid(found) if len(data.measured) == 2 else model_table(found, every=False)]
    )
    rest = [*design_values(found), extrapolation(found), *setting(found)]
    return [*verdict(found), *tables, *rest, *warning_lines(found.warnings)]


def verdict(found: Verdict) -> list[str]:
    """Return sentences on the verdict, the bound, and what could change a negative verdict."""
    bound, failure = found.bound, max(found.least["failure_bound"].value, 1e-300)
    claim = f"at least {found.require!r} with {percent(bound.level)} confidence."
    opening = {
        True: [f"Demonstrated: R is {claim}"],
        False: [f"Not demonstrated: these data do not show that R is {claim}"],
        None: [],
    }[found.demonstrated]
    if found.doubts:
        doubt = "a doubt" if len(found.doubts) == 1 else f"{len(found.doubts)} doubts"
        if found.require is not None and bound.value >= found.require:
            opening = [f"Not demonstrated: the file leaves {doubt} whether R is {claim}"]
        opening += [f"Doubt: {text}" for text in found.doubts]
        opening.append("The figures below take the data as they were read, and may not hold.")
    rate = f", or 1 in {rounded(1 / failure, 2):,.0f}" if 1e-12 < failure < 0.1 else ""
    return [
        *opening,
        f"The {percent(bound.level)} lower bound for R is {_reliability(bound.value, found)}: the "
        f"failure probability is at most {float(rounded(failure, 2, up=True)):.2g}{rate}.",
        _source(found),
        *scope(found.problem.data),
        *_assumption(found),
        *([_advice(found)] if found.demonstrated is False and not found.doubts else []),
    ]


def _source(found: Verdict) -> str:
    """Say which model sets the bound, and by which kind."""
    bound, data = found.bound, found.problem.data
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
        else "the only plausible model"
    )
    kind = kind_in_words(bound.kind, bound.fallback)
    return f"It is set by {among}: {model_name(bound.row, data)} ({kind})."


def _assumption(found: Verdict) -> list[str]:
    """Say what the fixed parameters bought."""
    if found.assumption is None:
        return []
    fixed, bound = found.assumption
    if bound is None:
        return [f"{assumed(fixed)} Without it, these data give no bound."]
    if bound == found.bound.value and found.bound.row["strength"] == ANY_FAMILY:
        return [f"Assuming that {stated(fixed)} does not change the bound."]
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


def model_table(found: Verdict, every: bool) -> TextTable:
    """Return a table with a row for each plausible model, or for all models if `every`."""
    roles = [side.role for side in found.sides] + (["copula"] if _has_copulas(found) else [])
    headings = {key: name for key, name in _HEADINGS.items() if key in found.least}
    rows = [
        [
            *map(row.get, roles),
            f"{row['delta'] or 0:.1f}",
            _reliability(row["R"], found, False),
            _cell(row, found),
            *(_figure(row.get(key)) for key in headings),
        ]
        for row in found.rows
        if every or row["plausible"]
    ]
    header = [*roles, "delta AIC", "estimate of R", "lower bound", *headings.values()]
    title = (
        f"Models: those within {found.window:.3g} of the best AIC{_either_way(found)} are plausible"
    )
    return TextTable(title, header, rows, labels=len(roles))


def _either_way(found: Verdict) -> str:
    is_widened = any(row["plausible"] and (row["delta"] or 0) > found.window for row in found.rows)
    return ", with or without the batches," if is_widened else ""


def _has_copulas(found: Verdict) -> bool:
    return any(row["copula"] != "independence" for row in found.rows)


def _grid(found: Verdict) -> TextTable:
    """Return the bounds with a row for each strength family and a column for each stress family.

    When both sides are measured, a row for each model would fill the screen.
    """
    down, across = ([family.name for family in side.families] for side in found.sides)
    cells: dict[tuple[str, str], str] = {}
    for row in sorted(found.rows, key=lambda row: (row["plausible"], -(row["bound"] or 0))):
        cells[row["strength"], row["stress"]] = _cell(row, found)
    title = f"Lower bounds for R of the models within {found.window:.3g} of the best AIC"
    title += _either_way(found).rstrip(",")
    if _has_copulas(found):
        title += ", each the least among the copulas"
    rows = [[f"{x} strength", *(cells.get((x, y), "not fitted") for y in across)] for x in down]
    return TextTable(title, ["", *(f"{name} stress" for name in across)], rows)


def _cell(row: ModelRow, found: Verdict) -> str:
    if row["bound"] is None:
        return "none" if row["plausible"] else "implausible"
    return _reliability(row["bound"], found)


def design_values(found: Verdict) -> list[str]:
    """Return a line for each basis value and for the safety factor.

    Like the bound for R, each is the lowest among the plausible models.
    """
    lines = []
    for key, name in _HEADINGS.items():
        if key in found.absent:
            lines.append(f"{name.capitalize()}: none. {found.absent[key]}")
        elif bound := found.least.get(key):
            meaning = f"R is at least {found.require!r} at this multiple of the stress"
            if key in BASIS_SHARES:
                meaning = f"{percent(1 - BASIS_SHARES[key])} of strengths exceed it"
            lines.append(
                f"{name.capitalize()}: {_figure(bound.value)}. With "
                f"{percent(bound.level)} confidence, {meaning}."
            )
    return lines


def setting(found: Verdict) -> list[str]:
    """Return a line on the data, system and loads, then lines on families that were not fitted."""
    known, data = found.problem.known, found.problem.data
    facts = [
        f"{role} {in_words(known[k])}" if k in known else _sample(data, k)
        for k, role in enumerate(SIDES)
    ]
    if data.is_grouped:
        facts.append(f"{data.group_count} groups")
    facts += found.demand.in_words("a {}")
    reasons: dict[str, list[str]] = {}
    for row in found.rejected:
        reasons.setdefault(row["reason"], []).append(f"{row['family']} {row['part']}")
    effects = check_lines(data, found.checks, _has_copulas(found))
    left_out = [f"Not fitted: {', '.join(names)}. {why}" for why, names in reasons.items()]
    return [" ".join([f"Data: {'; '.join(facts)}.", *found.notes]), *effects, *left_out]


def _sample(data: Data, k: int) -> str:
    x = data.rows[k].x
    extent = f" from {x.min():.6g} to {x.max():.6g}" if data.rows[k].scheme.is_complete else ""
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


def verdict_dict(found: Verdict) -> Json:
    data, bound = found.problem.data, found.bound
    values = {key: found.least[key].value if key in found.least else None for key in _HEADINGS}
    return document(
        {
            "demonstrated": found.demonstrated,
            "doubts": found.doubts,
            "require": found.require,
            "level": bound.level,
            "bound": bound.value,
            "failure_bound": found.least["failure_bound"].value,
            "kind": bound.kind,
            "model": {role: bound.row.get(role) for role in (*SIDES, "copula")}
            | found.demand._asdict(),
            **values,
            "n": {SIDES[k]: data.sizes[k] for k in data.measured},
            "n_needed": found.n_needed,
            **effect_entries(data, found.checks),
            "fixed": dict(found.assumption.fixed) if found.assumption else {},
            "bound_without_fixed": found.assumption and found.assumption.bound_without,
            "known": {SIDES[k]: in_words(margin) for k, margin in found.problem.known.items()},
            "rows": found.rows,
            "rejected": found.rejected,
            "summary": [*verdict(found), *design_values(found), extrapolation(found)],
            "notes": found.notes,
            "warnings": found.warnings,
            "version": __version__,
        }
    )


def _reliability(value: float, found: Verdict, cautious: bool = True) -> str:
    """Format R with enough decimals for two digits of 1 − R, and for all of the requirement's.

    With `cautious`, which is for bounds, the value is rounded down.
    """
    if value > 1 - 1e-14:
        return "over 0.99999999999999" if cautious else "almost 1"
    places = max(1 - math.floor(math.log10(1 - value)), 3)
    places = max(places, len(f"{decimal.Decimal(repr(found.require or 0.0)):f}") - 2)
    rounding = decimal.ROUND_FLOOR if cautious else decimal.ROUND_HALF_EVEN
    return f"{decimal.Decimal(repr(value)).quantize(decimal.Decimal(10) ** -places, rounding):f}"


def _figure(value: object) -> str:
    if not isinstance(value, float):
        return ""
    return f"{rounded(value, 4):{'f' if 1e-4 < abs(value) < 1e9 else 'g'}}"
