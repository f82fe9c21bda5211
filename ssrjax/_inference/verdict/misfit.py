"""Warnings that a measured sample may not support the families fitted to it."""

import numpy as np

from ssrjax._errors import FitError, InputError, Message, option, term
from ssrjax._inference.candidates import SideFits
from ssrjax._inference.goodness import check_fit

_SIGNIFICANCE = 0.05
# A large sample gets only enough replicates to tell whether p is below `_SIGNIFICANCE`.
_REPLICATES, _FEW_REPLICATES, _LARGE = 256, 40, 10_000


def lone_failure(side: SideFits) -> list[str]:
    """A warning if a scatter is estimated from one failure among survivors."""
    rows = side.fits[0].data.rows[0]
    failures = rows.weights @ np.isfinite(rows.scheme.limits(rows.x)[1])
    if failures > 1 or all(len(fit.problem.free) < 2 for fit in side.fits):
        return []
    return [
        Message(
            f"The scatter of the {side.role} rests on one failure: the nearer it lies to the "
            "others' limits, the higher the bound.",
            "Unless it was measured precisely, enter it as a fail: censored below that limit.",
        )
    ]


def misfit(side: SideFits) -> list[str]:
    """A warning if the Anderson–Darling test rejects every family, or cannot be made."""
    best = 0.0
    for fit in sorted(side.fits, key=lambda fit: fit.scores["aic"]):
        replicates = _REPLICATES if fit.data.unit_count <= _LARGE else _FEW_REPLICATES
        try:
            rows = check_fit(fit, replicates, seed=0, progress=False).rows
        except (InputError, FitError):
            cause = f"No test could check that any family fits this sample of the {side.role}."
            return [Message(cause, "Look at its probability plot.")]
        best = max(best, *(row["p_value"] for row in rows if row["test"] == "ad"))
        if best >= _SIGNIFICANCE:
            return []
    return [
        Message(
            f"No model fits the {side.role} (Anderson-Darling p is {best:.1g} at best), so the "
            "bound may be wrong.",
            "Look for outliers or mixed batches in " + term("to_html()", "--report")
            + ", or try other " + option("margins") + ".",
        )
    ]  # fmt: skip
