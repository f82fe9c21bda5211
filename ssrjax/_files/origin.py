"""The rows of a file that make up a sample, and those that were left out of it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ssrjax._files.frame import Frame
from ssrjax._files.names import CONDITION
from ssrjax._files.sides import LoadedSample, Side, unused_columns


class LeftOut(NamedTuple):
    row: int
    cells: dict[str, str]  # As in `Origin.cells`.
    value: str  # Its cell in the sample's column, as written.
    why: str


class Origin(NamedTuple):
    label: str
    rows: np.ndarray  # Each value's row in the file.
    # By column, the cells that a sample does not keep: its specimens' names, forces and areas.
    cells: dict[str, np.ndarray]
    left_out: list[LeftOut]
    selection: dict[str, str]  # By column, the label by which the rows were chosen.
    condition_units: dict[str, str]  # By condition, as its heading gives it.

    @classmethod
    def of(cls, side: Side, sides: Sequence[Side], sample: LoadedSample) -> "Origin":
        frame, place = side.frame, side.frame.columns.index
        lost = [column for column in frame.columns[:1] if column in unused_columns(frame, sides)]
        if "area" in side.companions:
            lost += [side.values, side.companions["area"]]

        def listed(own: Frame, chosen: np.ndarray, why: str) -> Iterator[LeftOut]:
            values = own.columns[place(side.values)]
            for k in np.flatnonzero(chosen):
                cells = {column.name: own.columns[place(column)].cells[k] for column in lost}
                value = "" if side.values in lost else values.cells[k]
                yield LeftOut(int(values.rows[k]), cells, value, why)

        used = np.isin(side.values.rows, sample.rows)
        is_within = np.arange(len(used)) < side.values.length
        left_out = list(listed(frame, ~used & is_within, "incomplete"))
        if frame.excluded:
            every = np.ones(len(frame.excluded.columns[0].cells), bool)
            left_out += listed(frame.excluded, every, "marked as excluded")
        cells = {column.name: column.cells[used] for column in lost}
        units = {
            kind.removeprefix(CONDITION): column.unit
            for kind, column in side.companions.items()
            if kind.startswith(CONDITION)
        }
        return cls(sample.label, sample.rows, cells, left_out, frame.selection, units)
