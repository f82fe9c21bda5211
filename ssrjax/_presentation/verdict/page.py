"""The HTML page of an assessment: a record that a reviewer can check and sign."""

import datetime
from collections.abc import Iterator
from functools import partial

from ssrjax._compilation.effort import one_off
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.verdict.record import Verdict
from ssrjax._model.parts import SIDES
from ssrjax._presentation import markup
from ssrjax._presentation.effects import service_in_words
from ssrjax._presentation.markup import Picture, blocks, figures, listed, section
from ssrjax._presentation.page import condition_pictures
from ssrjax._presentation.plots.interference import interference
from ssrjax._presentation.plots.probability import probability
from ssrjax._presentation.plots.verdict import failure_bounds, tails
from ssrjax._presentation.tables import percent
from ssrjax._presentation.verdict import assumptions, data, handbook, models, words

_STAMPS = {True: ("pass", "✔ Demonstrated"), False: ("fail", "✘ Not demonstrated")}
_MOVED = " Each value is moved along the fitted trend to the conditions in service."
_SIGNATORIES = ("Prepared by", "Checked by", "Approved by")


def verdict_page(found: Verdict, command: str | None = None) -> str:
    """Return the page. `command` is the command line that repeats the run."""
    with one_off(found.problem.data.is_light):
        return _page(found, command)


def _page(found: Verdict, command: str | None) -> str:
    kind = "Reliability assessment" if found.has_load else "Basis values"
    cautions = [text for text in found.warnings if text not in found.doubts]
    stamp = ""
    if found.demonstrated is not None:
        style, text = _STAMPS[found.demonstrated]
        remark = f", with {len(cautions)} warning{'s' * (len(cautions) > 1)}" if cautions else ""
        stamp = f'<p class="stamp {style}">{text}{remark}</p>'
    values = words.design_values(found) if found.has_load else []
    answer = [*words.verdict(found), *values]
    measured = found.problem.data.measured
    statistics = (
        data.statistics_table(found.problem.data, k, found.units[k], found.source.condition_units)
        for k in measured
    )
    listings = (data.row_table(found, k) for k in measured if not found.summarised(k))
    return markup.whole_page(
        f"{kind}: {found.source.title}" if found.source.title else kind,
        [*answer, *([words.extrapolation(found)] if found.has_load else [])],
        cautions,
        section("Assumptions", listed(assumptions.assumptions(found))),
        section(
            "Data",
            blocks([*words.setting(found), *statistics]),
        ),
        *_model_sections(found),
        section("Beside CMH-17", blocks(handbook.handbook_blocks(found))) if 0 in measured else "",
        section("Terms", listed(assumptions.terms(found))),
        markup.reproduction(command),
        section("Signatures", markup.signature_lines(_SIGNATORIES), style="whole"),
        *(section("The data as read", markup.in_columns(table)) for table in listings),
        preamble=markup.facts(_facts(found)) + stamp,
    )


def _facts(found: Verdict) -> Iterator[tuple[str, str]]:
    yield "Date", datetime.date.today().isoformat()
    for name, checksum in found.source.files.items():
        yield from [("File", name), ("SHA-256", checksum)]
    if not found.source.files:
        yield "File", "None: the figures were given directly"
    units = " and ".join(filter(None, dict.fromkeys(found.units)))
    yield "Unit", units or "Not stated: every value is in the unit of the data"
    for k, origin in found.source.samples.items():
        if chosen := " and ".join(
            map("{} = {}".format, origin.selection, origin.selection.values())
        ):
            yield f"{SIDES[k].capitalize()} rows", chosen
    if service := service_in_words(found.problem.data, found.source.condition_units):
        yield "In service", service
    for k in found.known:
        yield SIDES[k].capitalize(), words.known_in_words(found, k)
    if found.require is not None:
        yield "Required", f"R ≥ {found.require!r}, with {percent(found.level)} confidence"


def _model_sections(found: Verdict) -> Iterator[str]:
    if found.is_exact:
        return
    families = [models.family_table(found, side) for side in found.sides]
    rivals = [
        Picture(
            "plot of the tails",
            partial(tails, found, names=_names(found)),
            "The share of strengths below each value, or of stresses above it. Failures happen "
            "beyond the data, where distributions that fit alike can differ greatly.",
        ),
        Picture(
            "plot of the bounds",
            partial(failure_bounds, found),
            "The verdict uses the highest bound on the failure probability, furthest to the right.",
        ),
    ]
    tables = blocks([models.model_table(found, every=True), *families])
    yield section("Models", tables, figures(rivals if found.has_load else rivals[:1]))
    if found.fitted and (pictures := _of_governing(found, found.fitted)):
        what = "bound" if found.has_load else "B-basis value"
        yield section(f"The model that sets the {what}", figures(pictures))


def _of_governing(found: Verdict, fitted: SingleFit) -> list[Picture]:
    names, moved = _names(found), _MOVED if found.problem.data.at else ""
    densities = Picture(
        "interference plot",
        partial(interference, fitted, names=names, unit=found.units[0]),
        "The fitted densities over the data, with this model's estimate of R, not its bound."
        + moved,
    )
    return [
        *([densities] if found.has_load else []),
        *(
            Picture(
                f"probability plot of the {SIDES[k]}",
                partial(
                    probability, fitted, SIDES[k], level=0.95, name=names[k], against=found.has_load
                ),
                "Points should follow the line. A stray point or a bend suggests that the fitted "
                "distribution is wrong." + moved,
            )
            for k in found.problem.data.measured
            if not found.summarised(k)
        ),
        *condition_pictures(fitted, _units(found), found.has_load),
    ]


def _units(found: Verdict) -> dict[str, str]:
    return dict(zip(SIDES, found.units, strict=True)) | found.source.condition_units


def _names(found: Verdict) -> list[str]:
    """Each side's name for the plots, with its unit."""
    names = [
        found.source.samples[k].label if k in found.source.samples else SIDES[k] for k in (0, 1)
    ]
    return [
        name if unit in name else f"{name} ({unit})" if name in SIDES else f"{name}, {unit}"
        for name, unit in zip(names, found.units, strict=True)
    ]
