"""Checks of the columns that accompany a sample's values, such as counts and censoring flags."""

import numpy as np
from numpy.typing import ArrayLike

from ssrjax._errors import InputError, entry
from ssrjax._numerics.checks import column, refuse

# Beyond this a log-likelihood has too few digits left to be maximised.
MOST_UNITS = 10**10


def same_length(name: str, array: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return `array`, after checking that it has one entry for each value."""
    if len(array) != len(values):
        raise InputError(
            f"{name} has {len(array)} entries for {len(values)} values.", "Give one for each value."
        )
    return array


def checked_flags(censored: ArrayLike, values: np.ndarray) -> np.ndarray:
    flags = same_length("censored", column("censored", censored), values)
    refuse("censored", flags, (flags != 0) & (flags != 1), "Use True or 1 for censored, else 0.")
    return flags == 1


def checked_counts(counts: ArrayLike | None, values: np.ndarray) -> np.ndarray | None:
    if counts is None:
        return None
    return same_length("counts", checked_units("counts", counts, 1), values).astype(np.int64)


def checked_units(name: str, given: object, least: int = 0) -> np.ndarray:
    """A column of numbers of units, such as counts or removals, whose sum is at least `least`."""
    units = column(name, given)
    wrong = (units != np.round(units)) | (units < 0)
    refuse(name, units, wrong, "Give a whole number of units, 0 or more.")
    if not least <= units.sum() <= MOST_UNITS:
        raise InputError(
            f"The numbers in {name} add up to {units.sum():,.0f}.",
            f"Give {least} to {MOST_UNITS:,} units.",
        )
    return units


def present(values: np.ndarray, counts: np.ndarray | None) -> np.ndarray:
    """True for each row whose count is at least 1."""
    return np.ones(len(values), bool) if counts is None else counts > 0


def label_codes(name: str, labels: ArrayLike, count: int) -> np.ndarray:
    """Labels of any kind as the numbers 0, 1, 2, …, in order of first appearance."""
    entries = np.asarray(labels, object)
    if entries.shape != (count,):
        raise InputError(f"{name} must hold one label for each of the {count} values.")
    for position, label in enumerate(entries):
        if label is None or type(label).__name__ == "NAType" or label != label:
            raise InputError(entry(name, position) + " is missing.", "Give every value a label.")
    codes: dict[object, int] = {}
    return np.array([codes.setdefault(label, len(codes)) for label in entries], np.int32)


def checked_labels(name: str, labels: ArrayLike, count: int) -> np.ndarray:
    """`label_codes`, with blank text refused as missing."""
    codes = label_codes(name, labels, count)
    first = np.unique(codes, return_index=True)[1]
    for position, label in zip(first, np.asarray(labels, object)[first], strict=True):
        if not str(label).strip():
            raise InputError(entry(name, position) + " is blank.", "Give every value a label.")
    return codes
