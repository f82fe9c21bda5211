"""One order for the rows of a sample with layers, so that no result depends on the order given."""

import dataclasses

import numpy as np

from ssrjax._compilation.kernel import take
from ssrjax._model.schemes.base import Observed
from ssrjax._model.schemes.batches import InBatches
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._model.schemes.layer import core_of, layer_in, layers_of, stacked


def arranged(rows: Observed) -> Observed:
    """The rows by batch and then by value, with the batches numbered by their means and unnamed."""
    if not layers_of(rows.scheme):
        return rows
    conditions = layer_in(rows.scheme, Conditioned)
    keys = (*(conditions.raw if conditions else ()), *rows.scheme.limits(rows.x), rows.x)
    rows = take(rows, np.lexsort(keys))
    if (batches := layer_in(rows.scheme, InBatches)) is None:
        return rows
    _, first, batch = np.unique(batches.batch, return_index=True, return_inverse=True)
    sizes = np.bincount(batch, rows.weights)
    order = np.lexsort((first, sizes, np.bincount(batch, rows.weights * rows.x) / sizes))
    batch = np.argsort(order)[batch]
    layers = [*layers_of(rows.scheme)[:-1], InBatches.numbered(batch)]
    rows = dataclasses.replace(rows, scheme=stacked(layers, core_of(rows.scheme)))
    return take(rows, np.argsort(batch, kind="stable"))
