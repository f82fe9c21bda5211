"""Tables of an assessment's models: their bounds, their parameters and their tests of fit."""

from collections.abc import Iterator

from ssrjax._compilation.parallel import in_parallel
from ssrjax._inference.candidates import SideFits
from ssrjax._inference.rounding import figure_text, reliability_text
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.verdict.diagnosis import fit_test
from ssrjax._inference.verdict.record import ModelRow, Verdict
from ssrjax._model.parts import SIDES
from ssrjax._presentation.tables import TextTable
from ssrjax._presentation.verdict.words import HEADINGS, has_copulas, heading
from ssrjax.margins._effect import family_in, with_family
from ssrjax.margins._location_scale import LocationScale


def model_table(found: Verdict, every: bool) -> TextTable:
    """Return a table with a row for each plausible model, or for all models if `every`."""
    roles = [side.role for side in found.sides] + (["copula"] if has_copulas(found) else [])
    keys = [key for key in HEADINGS if key in found.least]

    def cells(row: ModelRow) -> Iterator[object]:
        names = tuple(row[role] for role in (*SIDES, "copula"))  # type: ignore[literal-required]
        theta = f"({found.thetas[names]:.3g})" if names in found.thetas else ""
        yield from (f"{row.get(role)}{theta if role == 'copula' else ''}" for role in roles)
        yield f"{row['delta'] or 0:.1f}"
        if found.has_load:
            yield from (reliability_text(row["R"], found.require, False), _bound(row, found))
        yield from (figure_text(row.get(key)) for key in keys)

    rows = [list(cells(row)) for row in found.rows if every or row["plausible"]]
    header = [*roles, "delta AIC", *(["estimate of R", "lower bound"] if found.has_load else [])]
    title = (
        f"Models: those within {found.window:.3g} of the best AIC{_either_way(found)} are plausible"
    )
    return TextTable(title, header + [heading(key, found) for key in keys], rows, len(roles))


def model_grid(found: Verdict) -> TextTable:
    """Return the bounds with a row for each strength family and a column for each stress family.

    When both sides are measured, a row for each model would fill the screen.
    """
    down, across = ([family.name for family in side.families] for side in found.sides)
    cells: dict[tuple[str, str], str] = {}
    for row in sorted(found.rows, key=lambda row: (row["plausible"], -(row["bound"] or 0))):
        cells[row["strength"], row["stress"]] = _bound(row, found)
    title = f"Lower bounds for R of the models within {found.window:.3g} of the best AIC"
    title += _either_way(found).rstrip(",")
    if has_copulas(found):
        title += ", each the least among the copulas"
    rows = [[f"{x} strength", *(cells.get((x, y), "not fitted") for y in across)] for x in down]
    return TextTable(title, ["", *(f"{name} stress" for name in across)], rows)


def family_table(found: Verdict, side: SideFits) -> TextTable:
    """Return each family's parameters and test of fit, the best first."""
    fits = sorted(side.fits, key=lambda fit: fit.scores["aic"])
    rows = [
        [
            fit.parts.margins[0].name,
            ", ".join(f"{name} = {value:.6g}" for name, value in parameters_of(fit).items()),
            f"{fit.scores['aic']:.1f}",
            *((f"{test['statistic']:.3g}", f"{test['p_value']:.2g}") if test else ("none", "")),
        ]
        for fit, test in zip(fits, in_parallel(fit_test, fits), strict=True)
    ]
    unit = found.units[SIDES.index(side.role)]
    title = f"The distributions fitted to the {side.role}"
    title += f", for values in {unit}" if unit else ""
    return TextTable(title, ["family", "parameters", "AIC", "Anderson-Darling", "p"], rows, 2)


def parameters_of(fit: SingleFit) -> dict[str, float]:
    """The parameters of one side's fit, as those of its real family and not of a stand-in."""
    (margin,) = fit.parts.margins
    if isinstance(family := family_in(margin), LocationScale):
        margin = with_family(margin, family.real)
    return {name: float(value) for name, value in margin.params.items()}


def _either_way(found: Verdict) -> str:
    is_widened = any(row["plausible"] and (row["delta"] or 0) > found.window for row in found.rows)
    return ", with or without the batches," if is_widened else ""


def _bound(row: ModelRow, found: Verdict) -> str:
    if row["bound"] is None:
        return "none" if row["plausible"] else "implausible"
    return reliability_text(row["bound"], found.require)
