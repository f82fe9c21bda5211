"""The plan for a test in words, and as JSON."""

import math

from ssrjax._inference.planning.plan import Doubled, SampleSizePlan
from ssrjax._inference.planning.trial import PlannedTest, SizeRow
from ssrjax._inference.rounding import rounded
from ssrjax._model.design import Design
from ssrjax._model.limit import in_words
from ssrjax._model.model import demand_of, parts_of
from ssrjax._model.parts import SIDES
from ssrjax._presentation.data_forms import Json, document, given_model_entries
from ssrjax._presentation.tables import Block, TextTable, percent, show, warning_lines
from ssrjax._presentation.verdict.words import assumed
from ssrjax._version import __version__
from ssrjax.margins._effect import family_in


def plan_blocks(found: SampleSizePlan) -> list[Block]:
    return [*plan_in_words(found), chance_table(found), *warning_lines(found.warnings)]


def chance_table(found: SampleSizePlan) -> TextTable:
    runs, seed = found.trial.runs, found.trial.seed
    title = f"Chance of passing and its standard error, from {runs:,} simulated tests (seed {seed})"
    columns = {"families known": found.rows}
    if assessed := found.for_assess.if_read:
        columns["default assess"] = assessed.rows
    cells = [{row["n"]: _chance(row, runs) for row in own} for own in columns.values()]
    rows = [[n, *(own.get(n, "not tried") for own in cells)] for n in sorted(set().union(*cells))]
    return TextTable(title, ["n", *columns], rows, labels=0)


def _chance(row: SizeRow, runs: int) -> str:
    """The chance and its standard error; or, if the runs all ended alike, a 95% bound."""
    rare = 100 * (1 - 0.05 ** (1 / runs))
    if row["chance"] in (0, 1):
        limit = rounded(rare, 1, up=True)
        return f"over {100 - limit}%" if row["chance"] else f"under {limit}%"
    return f"{row['chance']:.1%} ± {row['standard_error']:.1%}"


def _action(trial: PlannedTest, size: int) -> str:
    paired, n = parts_of(trial.model).is_paired, f"{size:,}"
    action = {
        ("strength",): f"Test {n} specimens",
        ("stress",): f"Measure {n} loads",
        SIDES: f"Measure {n} pairs" if paired else f"Test {n} specimens, and measure {n} loads",
    }[tuple(trial.growing)]
    action += f", from {trial.batches} batches" if trial.batches else ""
    return f"{action}," if ", " in action else action


def _own_analysis(trial: PlannedTest) -> str:
    """The command that fits just the model's own families."""
    parts = parts_of(trial.model)
    names = [family_in(getattr(trial.model, role)).name for role in trial.measured]
    if parts.is_paired:
        return f"fit --margins {','.join(names)} --copula {parts.copula.name}"
    other = f" --stress-margins {names[-1]}" if names[0] != names[-1] else ""
    return f"assess --margins {names[0]}{other}"


def _sizes(found: SampleSizePlan) -> list[str]:
    """Say how many specimens to test, and for which analysis each number holds."""
    trial, assessed, shown = found.trial, found.for_assess.if_read, found.chance_shown
    odds = f"about {percent(found.chance)}"
    if shown is not None:
        odds = f"at least {percent(float(rounded(shown, 3)))}, as far as {trial.runs:,} runs show,"
    chance = (
        f"The chance is then {odds} of showing that R is at least {trial.require!r} with "
        f"{percent(trial.level)} confidence."
    )
    analysis = f"{_own_analysis(trial)}, which assumes that the families are right."
    own = f"{_action(trial, found.n)} for {analysis}"
    usual = "the default assess" + (" --paired" if parts_of(trial.model).is_paired else "")
    if assessed is None:
        return [f"{own} {chance}", f"For {usual}, which also tries others, read n_for_assess."]
    if assessed.n is None:
        last = assessed.rows[-1]
        none = f"No size will do for {usual}, which also tries others: {last['n']:,} specimens"
        return [f"{own} {chance}", f"{none} pass it with a chance of {last['chance']:.0%}."]
    if assessed.n == found.n:
        own = f"That also holds for {analysis}"
    return [f"{_action(trial, assessed.n)} for {usual}. {chance}", own]


def plan_in_words(found: SampleSizePlan) -> list[str]:
    trial, model = found.trial, found.trial.model
    facts = []
    for role in SIDES:
        margin, design = getattr(model, role), trial.measured.get(role, Design())
        what = in_words(margin) if role in trial.known else repr(margin)
        how = "" if design == Design() else f", tested by {design!r}"
        facts.append(f"{role} {what}{how}")
    if parts_of(model).is_paired:
        facts.append(repr(model.copula))
    facts += demand_of(model).in_words("a {}")
    reliability = show(found.reliability, 4) if found.reliability < 1 else "almost 1"
    without = f"n is {found.n_without_fixed:,}" if found.n_without_fixed else "no size would do"
    return [
        *_sizes(found),
        *([_what_helps(trial.batches, found.doubled, trial.runs)] if found.doubled else []),
        f"Assumed: {'; '.join(facts)}. Its R is {reliability}.",
        *(
            [f"{assumed(trial.fixed)} Give --fixed in the analysis too. Without it, {without}."]
            if trial.fixed
            else []
        ),
    ]


def _what_helps(count: int, doubled: Doubled, runs: int) -> str:
    spread, packed = doubled
    error = math.hypot(spread["standard_error"], packed["standard_error"])
    verdict = "more batches help more than more specimens"
    if spread["chance"] - packed["chance"] <= 2 * error:
        verdict = "more specimens help as much as more batches"
    more, same = (
        _chance(row, runs) if row["chance"] > 0.99 else f"{row['chance']:.0%}" for row in doubled
    )
    return (
        f"For a higher chance, {verdict}: twice the specimens give {more} from {2 * count} "
        f"batches, and {same} from these {count}."
    )


def plan_dict(found: SampleSizePlan) -> Json:
    trial = found.trial
    asked = {name: getattr(trial, name) for name in ("require", "level", "known", "runs", "seed")}
    return document(
        {"n": found.n, "chance": found.chance, **asked, "R": found.reliability, "rows": found.rows}
        | given_model_entries(trial.model)
        | {"fixed": {name: float(value) for name, value in trial.fixed.items()}}
        | {"n_without_fixed": found.n_without_fixed, "chance_shown": found.chance_shown}
        | {"n_for_assess": found.for_assess.found.n, "rows_for_assess": found.for_assess.found.rows}
        | {"batches": trial.batches or None, "doubled": found.doubled and found.doubled._asdict()}
        | {"warnings": found.warnings, "version": __version__}
    )
