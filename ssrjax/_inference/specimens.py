"""A sample as a plain table: each specimen's value, batch and conditions."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ssrjax._inference.data import Data
from ssrjax._model.sample import scheme_of, units_in
from ssrjax._model.schemes.batches import InBatches
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._model.schemes.layer import layer_in
from ssrjax._model.terms import Term
from ssrjax._numerics.checks import MAX_VALUES


class Labels(NamedTuple):
    """A label for each row: its position in `names`."""

    codes: np.ndarray
    names: list[str]


class Specimens(NamedTuple):
    """Each array has an entry for each row of the sample, in the order in which they were given.

    A *cell* is a set of rows that were tested at the same conditions. A sample without batches or
    conditions has one of each, with an empty name.
    """

    values: np.ndarray
    units: np.ndarray
    exact: np.ndarray
    batches: Labels
    cells: Labels
    service: int | None  # The cell that was tested at the conditions in service, if any was.

    @classmethod
    def of(cls, data: Data, k: int, units: Mapping[str, str] | None = None) -> "Specimens":
        """Sample k of the data. The cells' names give the conditions in these `units`."""
        sample = data.samples[k]
        batches = cells = Labels(np.zeros(len(sample), int), [""])
        service: int | None = 0
        if layer := layer_in(scheme_of(sample), InBatches):
            batches = Labels(np.asarray(layer.batch), list(layer.labels))
        elif data.groups is not None:
            batches = Labels(data.groups, [f"group {j + 1}" for j in range(data.groups.max() + 1)])
        if conditions := layer_in(scheme_of(sample), Conditioned):
            cells, service = _cells(conditions, data, units or {})
        return cls(sample.values, units_in(sample), ~sample.censored, batches, cells, service)

    @property
    def measured(self) -> np.ndarray:
        """The row of each measured unit. It is empty if there are too many units to list."""
        units = self.units * self.exact
        return np.repeat(np.arange(len(units)), units if units.sum() <= MAX_VALUES else 0)


def magnitude(x: np.ndarray) -> float:
    """A power of two near the largest value. Divided by it, values can be squared in any unit."""
    return float(np.ldexp(0.5, np.frexp(abs(x).max())[1]))


def split(rows: np.ndarray, labels: Labels) -> dict[int, np.ndarray]:
    """These rows, by the code of their label."""
    ordered = rows[np.argsort(labels.codes[rows], kind="stable")]
    codes, starts = np.unique(labels.codes[ordered], return_index=True)
    return dict(zip(codes.tolist(), np.split(ordered, starts[1:]), strict=False))


def _cells(layer: Conditioned, data: Data, units: Mapping[str, str]) -> tuple[Labels, int | None]:
    def stated(term: Term, value: float) -> str:
        text = term.levels[int(value)] if term.levels else f"{value:.10g}"
        return f"{term.condition} = {text} {units.get(term.condition, '')}".rstrip()

    codes = layer.cells
    raw = np.array(layer.raw)[:, np.unique(codes, return_index=True)[1]].T
    names = [", ".join(dict.fromkeys(map(stated, layer.terms, cell))) for cell in raw.tolist()]
    service = [term.raw_in_service(data.at[term.condition]) for term in layer.terms]
    matches = np.flatnonzero((raw == service).all(axis=1)).tolist()
    return Labels(codes, names), next(iter(matches), None)
