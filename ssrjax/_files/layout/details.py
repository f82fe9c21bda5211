"""Recognise a list of "details": a test's settings, such as `Operator,Kim` and `Speed,5`."""

import re
from collections.abc import Sequence

import numpy as np

from ssrjax._files.column import Column
from ssrjax._files.layout.labels import form_a_series
from ssrjax._files.names import names_a_quantity, role_by_name
from ssrjax._files.numbers import is_word
from ssrjax._files.units import unit_kind


def is_details(columns: Sequence[Column]) -> bool:
    """Whether a table is really a list of settings, with a different name in each row."""
    numeric = [column for column in columns if np.isfinite(column.likely_values).any()]
    if any(column.stated_unit for column in numeric):
        return False
    with_numbers = np.any([np.isfinite(column.likely_values) for column in numeric], axis=0)
    if with_numbers.sum() < 2:
        return True
    labels = columns[0].cells[with_numbers].tolist()
    if not all(map(is_word, labels)) or form_a_series(labels):
        return False
    if len(labels) < 3 or not with_numbers.all() or any(s.endswith((":", "=")) for s in labels):
        return True
    # The rows may still be individually named specimens, so look for a column of measurements.
    return not any(
        role_by_name(c.name) or names_a_quantity(c.name) or _are_alike(c.likely_values)
        for c in numeric
    )


def marks_a_setting(cell: str) -> bool:
    """Whether a cell has a colon or is a unit, as in the settings `Speed:,5`, `Width,(mm),10`."""
    return bool(re.search(r"\D:", cell) or (cell[1:] and unit_kind(cell.strip("()[]"))))


def _are_alike(values: np.ndarray) -> bool:
    return bool(np.abs(values).max() < 2 * np.abs(values).min())
