"""Refuses batches whose effects the data cannot tell from the scatter, or from the conditions."""

import numpy as np

from ssrjax._errors import InputError, term
from ssrjax._inference.condition_design import independent_columns
from ssrjax._model.schemes.base import Observed
from ssrjax._model.schemes.batches import InBatches, batch_count
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._model.schemes.layer import layer_in

_LEAVE_OUT = "leave out " + term("in_batches", "--batches")


def check_batches(name: str, rows: Observed) -> None:
    """`rows` must be `arranged`."""
    if (batches := layer_in(rows.scheme, InBatches)) is None:
        return
    batch, count = np.asarray(batches.batch), batch_count(rows.scheme)
    if count == 1:
        raise InputError(
            f"All of {name} comes from one batch, which cannot show how batches differ.",
            "Test two or more batches; or " + _LEAVE_OUT + ", for an R of this batch alone.",
        )
    if count == rows.weights.sum():
        raise InputError(
            f"Every batch of {name} has one specimen, so the scatter within a batch cannot be told "
            "from that between batches.",
            "They are a plain sample of new batches, so " + _LEAVE_OUT + ".",
        )
    conditions = layer_in(rows.scheme, Conditioned)
    if conditions and (names := _confounded(conditions, batch)):
        raise InputError(
            f"The batches of {name} are confounded with {' and '.join(names)}: a difference "
            "between batches cannot be told from the effect of the condition.",
            "Test a batch at several conditions, or several batches at one.",
        )


def _confounded(conditions: Conditioned, batch: np.ndarray) -> list[str]:
    """A condition that has a value for each batch, or all if they leave batches nothing to vary."""
    first = np.unique(batch, return_index=True)[1]
    for own, raw in zip(conditions.terms, map(np.asarray, conditions.raw), strict=True):
        if (raw == raw[first][batch]).all() and len(np.unique(raw)) == len(first):
            return [own.condition]
    within = [np.asarray(z) - np.asarray(z)[first][batch] for z in conditions.offsets]
    between_only = len(within) - len(independent_columns(within))
    names = dict.fromkeys(each.condition for each in conditions.terms)
    return list(names) if between_only >= len(first) - 1 else []
