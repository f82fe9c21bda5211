"""The plan for a test in words, and as JSON."""

import math

from ssrjax._inference.planning import Doubled, SampleSizePlan
from ssrjax._model.design import Design
from ssrjax._model.limit import in_words
from ssrjax._model.model import demand_of, parts_of
from ssrjax._model.parts import SIDES
from ssrjax._presentation.data_forms import Json, document, given_model_entries
from ssrjax._presentation.tables import Block, TextTable, percent, show, warning_lines
from ssrjax._presentation.verdict import assumed
from ssrjax._version import __version__


def plan_blocks(found: SampleSizePlan) -> list[Block]:
    return [*plan_in_words(found), chance_table(found), *warning_lines(found.warnings)]


def chance_table(found: SampleSizePlan) -> TextTable:
    runs, seed = found.trial.runs, found.trial.seed
    title = f"Chance of passing, from {runs:,} simulated tests of each size (seed {seed})"
    rows = [
        (row["n"], f"{row['chance']:.1%}", f"{row['standard_error']:.1%}") for row in found.rows
    ]
    return TextTable(title, ["n", "chance", "standard error"], rows, labels=0)


def plan_in_words(found: SampleSizePlan) -> list[str]:
    trial, model = found.trial, found.trial.model
    paired, n = parts_of(model).is_paired, f"{found.n:,}"
    action = {
        ("strength",): f"Test {n} specimens",
        ("stress",): f"Measure {n} loads",
        SIDES: f"Measure {n} pairs" if paired else f"Test {n} specimens, and measure {n} loads",
    }[tuple(trial.growing)]
    if trial.batches:
        action += f", from {trial.batches} batches"
    facts = []
    for role in SIDES:
        margin, design = getattr(model, role), trial.measured.get(role, Design())
        what = in_words(margin) if role in trial.known else repr(margin)
        how = "" if design == Design() else f", tested by {design!r}"
        facts.append(f"{role} {what}{how}")
    if paired:
        facts.append(repr(model.copula))
    facts += demand_of(model).in_words("a {}")
    without = f"n is {found.n_without_fixed:,}" if found.n_without_fixed else "no size would do"
    return [
        f"{action}. The chance is then at least {percent(found.chance)} of showing "
        f"that R is at least {trial.require!r} with {percent(trial.level)} confidence.",
        *([_what_helps(trial.batches, found.doubled)] if found.doubled else []),
        f"Assumed: {'; '.join(facts)}. Its R is {show(found.reliability, 4)}.",
        "This assumes that the families are right. assess also tries others, so it needs more.",
        *([f"{assumed(trial.fixed)} Without it, {without}."] if trial.fixed else []),
    ]


def _what_helps(count: int, doubled: Doubled) -> str:
    spread, packed = doubled
    error = math.hypot(spread["standard_error"], packed["standard_error"])
    verdict = "more batches help more than more specimens"
    if spread["chance"] - packed["chance"] <= 2 * error:
        verdict = "more specimens help as much as more batches"
    return (
        f"For a higher chance, {verdict}: twice the specimens give {spread['chance']:.0%} from "
        f"{2 * count} batches, and {packed['chance']:.0%} from these {count}."
    )


def plan_dict(found: SampleSizePlan) -> Json:
    trial = found.trial
    asked = {name: getattr(trial, name) for name in ("require", "level", "known", "runs", "seed")}
    return document(
        {"n": found.n, "chance": found.chance, **asked, "R": found.reliability, "rows": found.rows}
        | given_model_entries(trial.model)
        | {"fixed": {name: float(value) for name, value in trial.fixed.items()}}
        | {"n_without_fixed": found.n_without_fixed}
        | {"batches": trial.batches or None, "doubled": found.doubled and found.doubled._asdict()}
        | {"warnings": found.warnings, "version": __version__}
    )
