"""The rows of a file that make up a sample, and those that were left out of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssrjax._files.frame import Frame
from ssrjax._files.sides import LoadedSample, Side, unused_columns


class LeftOut(NamedTuple):
    row: int
    specimen: str
    cell: str  # Its cell in the sample's column, as written.
    why: str


class Origin(NamedTuple):
    label: str
    rows: np.ndarray  # Each value's row in the file.
    specimens: np.ndarray | None  # Each value's cell in the first column, if that has no other use.
    left_out: list[LeftOut]

    @classmethod
    def of(cls, side: Side, sides: Sequence[Side], sample: LoadedSample) -> "Origin":
        frame, column = side.frame, side.frame.columns.index(side.values)
        is_named = frame.columns[0] in unused_columns(frame, sides)

        def listed(own: Frame, chosen: np.ndarray, why: str) -> list[LeftOut]:
            names, values = own.columns[0].cells, own.columns[column]
            return [
                LeftOut(
                    int(values.rows[k]), str(names[k]) if is_named else "", values.cells[k], why
                )
                for k in np.flatnonzero(chosen)
            ]

        used = np.isin(side.values.rows, sample.rows)
        is_within = np.arange(len(used)) < side.values.length
        left_out = listed(frame, ~used & is_within, "dropped as incomplete")
        if frame.excluded:
            left_out += listed(frame.excluded, frame.excluded.columns[0].rows >= 0, "excluded")
        return cls(
            sample.label, sample.rows, frame.columns[0].cells[used] if is_named else None, left_out
        )
