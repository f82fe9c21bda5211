"""Refuses conditions whose slopes the data cannot determine."""

from collections.abc import Sequence

import numpy as np

from ssrjax._errors import InputError
from ssrjax._model.schemes.base import Observed
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._model.schemes.layer import layer_in
from ssrjax._numerics.types import Array

# A term is collinear if the others leave less than this share of its spread unexplained.
_LEAST_NEW = 1e-6


def check_conditions(name: str, rows: Observed) -> None:
    if (conditions := layer_in(rows.scheme, Conditioned)) is None:
        return
    low, high = map(np.isfinite, rows.scheme.limits(rows.x))
    for term, raw in zip(conditions.terms, map(np.asarray, conditions.raw), strict=True):
        if np.ptp(raw) == 0:
            raise InputError(
                f"{term.condition} is constant in {name}, so it has no slope.",
                "Leave it out: the result then holds at that one value.",
            )
        for k, level in enumerate(term.levels):
            if not (high[raw == k].any() and low[raw == k].any()):
                what = "was measured" if high[raw == k].any() else "failed"
                raise InputError(
                    f"Nothing {what} in {name} where {term.condition} is {level!r}, so that level "
                    "has no finite slope.",
                    "Leave its rows out, or merge it with another level. A numeric term may have "
                    "values with no failure.",
                )
    kept = independent_columns(conditions.offsets)
    for k in sorted(set(range(len(conditions.offsets))) - set(kept)):
        raise InputError(
            f"The term {conditions.names[k]} is collinear with those before it in {name}, or "
            "constant, so its slope cannot be told from theirs.",
            "Leave it out, or test at more combinations of conditions.",
        )
    if (units := rows.weights.sum()) < len(kept) + 2:
        raise InputError(
            f"{name} has {units:.0f} values, which leave no scatter beside {len(kept)} slopes.",
            "Add data, or use fewer terms.",
        )


def independent_columns(columns: Sequence[Array]) -> list[int]:
    """The indices of the columns that a constant and the earlier columns do not explain."""
    basis, kept = np.empty((len(columns), len(columns[0]))), list[int]()
    for k, column in enumerate(columns):
        rest = np.asarray(column) - np.mean(column)
        least = _LEAST_NEW * np.linalg.norm(rest) + 1e-13 * np.linalg.norm(column)
        for _ in range(2):  # The second pass removes what rounding left.
            rest = rest - basis[: len(kept)] @ rest @ basis[: len(kept)]
        if (size := np.linalg.norm(rest)) > least:
            basis[len(kept)] = rest / size
            kept.append(k)
    return kept
