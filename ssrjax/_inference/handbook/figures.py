"""Those of the handbook's methods that apply to a sample of strengths, and what they give."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ssrjax._inference.data import Data
from ssrjax._inference.handbook import basis, screening
from ssrjax._inference.specimens import Specimens, magnitude, split
from ssrjax._model.schemes.base import Scheme
from ssrjax._model.schemes.layer import core_of
from ssrjax._model.schemes.summarised import Summarised


class Flagged(NamedTuple):
    outlier: screening.Outlier
    batch: str | None  # The batch in which it stands out; None if it does among all its cell.


class Handbook(NamedTuple):
    """The basis values and the test of the batches are for the conditions in service."""

    values: dict[str, dict[str, float | None]]  # By method, and then as in `BASIS_SHARES`.
    outliers: list[Flagged]
    batch_test: screening.BatchTest | None = None
    size: int = 0  # The number of values at the conditions in service.
    batch_count: int = 0
    unsuited: str = ""  # If there are no `values`, the reason.

    @classmethod
    def of(cls, data: Data) -> "Handbook":
        if 0 not in data.measured:
            return cls({}, [], unsuited="the strength is known")
        kind, table = type(core_of(data.schemes[0])), Specimens.of(data, 0)
        x = table.values / (unit := magnitude(table.values))

        def each_basis(method: Callable[[float], float | None]) -> dict[str, float | None]:
            found = {key: method(p) for key, p in basis.BASIS_SHARES.items()}
            return {key: value and value * unit for key, value in found.items()}

        if kind is Summarised:
            return cls({"normal": each_basis(partial(basis.normal, x))}, [], size=len(x))
        if kind is not Scheme:
            return cls({}, [], unsuited="its methods need every value measured, in a simple sample")
        if not (cells := split(table.measured, table.cells)):
            return cls({}, [], unsuited="there are too many values")
        flagged = [each for rows in cells.values() for each in _screened(table, rows)]
        if table.service not in cells:
            return cls({}, flagged, unsuited="nothing was tested at the conditions in service")
        rows, methods = cells[table.service], {}
        batches = [x[own] for own in split(rows, table.batches).values()]
        if len(rows) > 1:
            methods["normal"] = each_basis(partial(basis.normal, x[rows]))
        if 1 < len(batches) < len(rows):
            methods["anova"] = each_basis(partial(basis.anova, batches))
        if len(groups := [x[own] for own in cells.values()]) > 1 and max(map(len, groups)) > 1:
            methods["pooled_sd"] = each_basis(partial(basis.pooled_sd, x[rows], groups))
        if len(rows) > 1:
            free = each_basis(lambda p: basis.distribution_free(x[rows], p, from_largest=p < 0.1))
            methods |= {"distribution_free": free} if free != dict.fromkeys(free) else {}
        test = screening.batch_test(batches) if len(batches) > 1 else None
        unsuited = "" if methods else "only one value was tested at the conditions in service"
        return cls(methods, flagged, test, len(rows), len(batches), unsuited)


def _screened(table: Specimens, rows: np.ndarray) -> list[Flagged]:
    """The outliers of one cell: within each batch, and then among all its rows."""
    batches = split(rows, table.batches)
    groups: list[tuple[str | None, np.ndarray]] = [(None, rows)]
    if len(batches) > 1:
        groups[:0] = [(table.batches.names[code], own) for code, own in batches.items()]
    return [
        Flagged(each, name)
        for name, own in groups
        for each in screening.outliers(table.values, own)
    ]
