"""A whole assessment, as text and as JSON."""

from ssrjax._inference.verdict.record import Verdict
from ssrjax._model.limit import in_words
from ssrjax._model.parts import SIDES
from ssrjax._presentation.data_forms import Json, document
from ssrjax._presentation.effects import effect_entries
from ssrjax._presentation.tables import Block, warning_lines
from ssrjax._presentation.verdict import handbook, models, words
from ssrjax._version import __version__


def verdict_blocks(found: Verdict) -> list[Block]:
    blocks: list[Block] = [*words.verdict(found)]
    if not found.is_exact:
        is_square = len(found.sides) == 2
        blocks.append(models.model_grid(found) if is_square else models.model_table(found, False))
    if found.has_load:
        blocks += [*words.design_values(found), *handbook.handbook_lines(found)]
        blocks.append(words.extrapolation(found))
    else:
        blocks += handbook.handbook_blocks(found)
    return [*blocks, *words.setting(found), *warning_lines(found.warnings)]


def diagnostics(found: Verdict) -> Json:
    statistic, p_value = found.handbook.batch_test or (None, None)
    outliers = found.strength_outliers
    return {"outliers": outliers, "batch_statistic": statistic, "batch_p_value": p_value}


def verdict_dict(found: Verdict) -> Json:
    data, headline = found.problem.data, found.headline
    keys = ("bound", "failure_bound", *words.HEADINGS)
    values = {key: found.least[key].value if key in found.least else None for key in keys}
    model = headline.row if headline else found.rows[0]
    summary = words.verdict(found)
    if found.has_load:
        summary += [*words.design_values(found), words.extrapolation(found)]
    return document(
        {
            "demonstrated": found.demonstrated,
            "doubts": found.doubts,
            "require": found.require,
            "level": found.level,
            **values,
            "kind": found.kind,
            "model": {role: model.get(role) for role in (*SIDES, "copula")}
            | found.demand._asdict(),
            "n": {SIDES[k]: data.sizes[k] for k in data.measured},
            "n_needed": found.n_needed,
            **effect_entries(data, found.checks),
            "fixed": dict(found.assumption.fixed) if found.assumption else {},
            "bound_without_fixed": found.assumption.bound_without
            if found.assumption and found.has_load
            else None,
            "known": {SIDES[k]: in_words(margin) for k, margin in found.known.items()},
            "rows": found.rows,
            "rejected": found.rejected,
            "parameters": {
                side.role: {f.parts.margins[0].name: models.parameters_of(f) for f in side.fits}
                for side in found.sides
            },
            "handbook": found.handbook.values,
            "diagnostics": diagnostics(found),
            "title": found.source.title or None,
            "files": dict(found.source.files),
            "units": {role: unit or None for role, unit in zip(SIDES, found.units, strict=True)},
            "summary": summary,
            "notes": found.notes,
            "warnings": found.warnings,
            "version": __version__,
        }
    )
