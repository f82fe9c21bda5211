"""Reads checkpoints of format 1, whose chunks hold 17 measures by position."""

from collections.abc import Mapping, Sequence

import numpy as np

from ssrjax._study.identity import Description

_INTERVALS = ("asymptotic", "bootstrap", "bootstrap_basic", "bootstrap_t", "hpd")
_MEASURES = (
    *("error", "squared_error", "paired_first", "paired_own", "paired_difference"),
    *("failed_replicates", "replicates_without_error"),
    *(f"{interval}_{what}" for interval in _INTERVALS for what in ("length", "coverage")),
)
_WITH_ERRORS = ("mle", "full_mle", "mml")
_KINDS = {"bootstrap": "percentile", "bootstrap_basic": "basic", "bootstrap_t": "t"}


def described(study: Description) -> Description:
    """Return the study's description as format 1 stored it.

    In that format only three methods had a t interval.
    """

    def method(own: Description) -> Description:
        kinds = [kind for kind in own["kinds"] if kind != "t" or own["method"] in _WITH_ERRORS]
        return own | {"kinds": kinds, "replicates": own["replicates"] if kinds else 0}

    cells = [cell | {"methods": list(map(method, cell["methods"]))} for cell in study["cells"]]
    return study | {"cells": cells}


def measures(
    body: Mapping[str, Sequence[float | str]],
    shape: tuple[int, ...],
    methods: Sequence[Description],
) -> dict[str, np.ndarray]:
    """Return a chunk's counts, sums and squares by measure, for the `methods` of its cell.

    `shape` is (demands, methods, quantities), and each array has the shape (3, *shape).
    """
    moments = np.array([body[name] for name in ("counts", "sums", "squares")], float)
    found = dict(zip(_MEASURES, np.moveaxis(moments.reshape(3, *shape, -1), -1, 0), strict=True))
    for interval in _INTERVALS:
        tried = (
            np.array([_had(method, interval) for method in methods])[:, None] * found["error"][0]
        )
        missing = (tried - found[f"{interval}_length"][0]) * (tried > 0)
        found[f"{interval}_missing"] = np.stack([tried, missing, 0 * tried])
    return found


def _had(method: Description, interval: str) -> bool:
    if method["draws"]:
        return interval == "hpd"
    if interval == "asymptotic":
        return method["method"] in _WITH_ERRORS
    return _KINDS.get(interval) in method["kinds"]
