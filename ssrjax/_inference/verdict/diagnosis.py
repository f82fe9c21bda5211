"""Warnings that a measured sample may not support the families fitted to it, and why."""

from typing import NamedTuple

import numpy as np

from ssrjax._errors import FitError, InputError, Message, option, term
from ssrjax._inference.candidates import SideFits
from ssrjax._inference.goodness import TestRow, check_fit
from ssrjax._inference.handbook.screening import outliers
from ssrjax._inference.residuals import in_service
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.specimens import Specimens, magnitude, split
from ssrjax._inference.verdict import causes
from ssrjax._model.schemes.base import Sequential
from ssrjax._model.schemes.summarised import Summarised

_SIGNIFICANCE = 0.05
# A large sample gets only enough replicates to tell whether p is below `_SIGNIFICANCE`.
_REPLICATES, _FEW_REPLICATES, _LARGE = 256, 40, 10_000
# Fewer values than this are outliers, and not a cluster; and too few to be screened by themselves.
_FEWEST_TOGETHER = 3


class Diagnosis(NamedTuple):
    warnings: list[str]
    outliers: list[int]  # The rows that no family explains. The warnings do not name them.


def diagnose(side: SideFits) -> Diagnosis:
    fits = sorted(side.fits, key=lambda fit: fit.scores["aic"])
    if isinstance(fits[0].data.schemes[0], Summarised):
        return Diagnosis([], [])
    values, groups = _comparable(fits[0])
    total = fits[0].data.sizes[0]
    suspects = sorted({row for own in groups for row in causes.strays(values, own, total)})
    sound = [own[~np.isin(own, suspects)] for own in groups]
    step = causes.rounding_step(values[np.concatenate(sound)]) if groups else 0
    unit = magnitude(values)
    sd = unit * max(((values[own] / unit).std(ddof=1) for own in sound), default=np.inf)
    p_value, warnings = _best_p_value(fits), _lone_failure(side)
    if p_value is None:
        untested = f"No test could check that any family fits this sample of the {side.role}."
        warnings.insert(0, Message(untested, "Look at its probability plot."))
    is_misfit = p_value is not None and p_value < _SIGNIFICANCE
    # A coarse grid upsets the fit itself, and a fine one only the test of a large sample.
    is_rounded = step >= sd or (is_misfit and not suspects and step * total**0.5 >= 2 * sd)
    if is_rounded:
        cause = _rounded(side.role, step, sd)
    elif is_misfit:
        cause, suspects = _cause_of_misfit(values, groups, suspects)
    else:
        return Diagnosis(warnings, suspects)
    if is_misfit:
        cause = cause.prefixed(
            f"No model fits the {side.role} (Anderson-Darling p is {p_value:.1g} at best), so the "
            "bound may be wrong. "
        )
    return Diagnosis([cause, *warnings], suspects)


def fit_test(fit: SingleFit) -> TestRow | None:
    """The Anderson–Darling test of one family, or None if it cannot be made."""
    replicates = _REPLICATES if fit.data.unit_count <= _LARGE else _FEW_REPLICATES
    try:
        rows = check_fit(fit, replicates, seed=0, progress=False).rows
    except (InputError, FitError):
        return None
    return next(row for row in rows if row["test"] == "ad")


def _best_p_value(fits: list[SingleFit]) -> float | None:
    """The highest p-value among the families, which are tested until one fits."""
    best = 0.0
    for fit in fits:
        if (test := fit_test(fit)) is None:
            return None
        if (best := max(best, test["p_value"])) >= _SIGNIFICANCE:
            break
    return best


def _comparable(fit: SingleFit) -> tuple[np.ndarray, list[np.ndarray]]:
    """The values, and groups of measured rows whose values should come from one distribution.

    An outlier distorts the fitted slopes, so residuals serve only if the cells are too small.
    """
    table = Specimens.of(fit.data, 0)
    if isinstance(fit.data.schemes[0], Sequential) or len(table.measured) < _FEWEST_TOGETHER:
        return table.values, []
    groups = list(split(table.measured, table.cells).values())
    if min(map(len, groups)) >= _FEWEST_TOGETHER:
        return table.values, groups
    return in_service(fit.data.samples[0], fit.parts.margins[0]).values, [table.measured]


def _cause_of_misfit(
    values: np.ndarray, groups: list[np.ndarray], strays: list[int]
) -> tuple[Message, list[int]]:
    """The likeliest cause, and the rows that are outliers."""
    flagged = {each.row for own in groups for each in outliers(values, own)}
    # A small sample often falls into clusters by chance, so only the largest group is asked.
    if groups and (found := causes.clusters(values, max(groups, key=len))):
        if len(fewer := min(found, key=len)) >= _FEWEST_TOGETHER:
            return _mixture(values, found), []
        # Two outliers on one side can hide each other from the handbook's test.
        flagged |= set(fewer.tolist())
    if len(flagged) < _FEWEST_TOGETHER:
        strays = sorted(flagged.union(strays))
    if strays:
        return Message("Outliers are the likely cause."), strays
    remedy = "Look for mixed batches or failure modes in " + term("to_html()", "--report")
    remedy += ", or try other " + option("margins") + "."
    return Message("Neither outliers nor rounding explain that.", remedy), []


def _mixture(values: np.ndarray, found: causes.Clusters) -> Message:
    low, high = (
        f"{len(rows):,} from {values[rows[0]]:.6g} to {values[rows[-1]]:.6g}" for rows in found
    )
    return Message(
        f"The values fall into two clusters, {low} and {high}, as in a mixture of two failure "
        "modes or of two batches.",
        "Find what sets them apart. If it is the batch, name it with "
        + term("Sample.in_batches", "--batches")
        + ". If it is the failure mode, assess each kind of specimen by itself.",
    )


def _rounded(role: str, step: float, sd: float) -> Message:
    return Message(
        f"The values of the {role} are rounded to steps of {step:.3g}, which is coarse beside "
        f"their SD of {sd:.2g}.",
        f"Give more digits, or enter each as an interval of {step / 2:.3g} either way, with "
        + term("Sample.interval_censored", f"--{role} LOW --{role}-upper HIGH")
        + ".",
    )


def _lone_failure(side: SideFits) -> list[str]:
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
