"""Checks of ordinary arguments, made once when a public function is called."""

import numbers
from collections.abc import Sized

import jax
import numpy as np

from ssrjax._compilation.kernel import is_traced
from ssrjax._errors import InputError, entry, option
from ssrjax._numerics.types import Array

MAX_VALUES = 5_000_000
MAX_REPLICATES = 10_000_000


def whole_number(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(name + f" must be a whole number, not {value!r}.", "Pass an int.")
    if int(value) < least:
        raise InputError(name + f" must be at least {least}, not {value}.", "Use more.")
    if most is not None and int(value) > most:
        raise InputError(name + f" is {int(value):,}, above the limit of {most:,}.", "Use fewer.")
    return int(value)


def flag(name: str, value: object) -> bool:
    """`value` as a bool. Text is refused, because `bool("False")` would be true."""
    if not (isinstance(value, numbers.Integral | np.bool_) and value in (0, 1)):
        raise InputError(name + f" must be True or False, not {value!r}.", "Pass a bool.")
    return bool(value)


def checked_share(name: str, share: object, remedy: str) -> float:
    if not (isinstance(share, numbers.Real) and 0 < float(share) < 1):
        raise InputError(name + f" must lie between 0 and 1, not {share!r}.", remedy)
    return float(share)


def confidence_level(level: object) -> float:
    return checked_share(option("level"), level, "For 95%, use 0.95.")


def refuse_traced(name: str, values: object) -> None:
    if is_traced(values):
        raise InputError(
            f"{name} is traced by jax.jit, jax.vmap or jax.grad, and this call needs its values.",
            "Call it outside the transform, or use ssr.estimator, which is fit as a pure function.",
        )


def numbers_in(name: str, values: object) -> np.ndarray:
    """Any array-like as a float64 copy. A masked or missing entry becomes NaN."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.asarray(values)
    except (ValueError, jax.errors.TracerArrayConversionError):
        refuse_traced(name, values)
        raise InputError(f"{name} has rows of different lengths.", "Pass one column.") from None
    if array.dtype.kind in "fiub":
        return array.astype(float)
    converted = np.empty(array.shape)
    for position, item in enumerate(np.asarray(values, object).flat):
        if array.dtype.kind in "mM" or isinstance(item, complex):
            raise InputError(f"{name} holds {array.dtype} values.", "Convert them to real numbers.")
        try:
            missing = item is None or type(item).__name__ == "NAType"
            converted.flat[position] = np.nan if missing else float(item)
        except (TypeError, ValueError):
            where = entry(name, position) if array.ndim else name
            raise InputError(where + f" is {item!r}, not a number.", "Pass numbers only.") from None
    return converted


def column(name: str, values: object, allow_infinite: bool = False) -> np.ndarray:
    """One sample's values as a read-only vector of finite numbers."""
    if isinstance(values, Sized) and getattr(values, "ndim", None) != 0:
        whole_number(f"The length of {name}", len(values), 0, MAX_VALUES)
    array = numbers_in(name, values)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise InputError(f"{name} has shape {array.shape}.", "Pass one column of numbers.")
    if not array.size:
        raise InputError(f"{name} is empty.", "Pass the measured values.")
    bad = np.isnan(array) if allow_infinite else ~np.isfinite(array)
    refuse(name, array, bad, "Remove or correct it: nothing is dropped for you.")
    array.flags.writeable = False
    return array


def refuse(name: str, values: np.ndarray, bad: Array, remedy: str) -> None:
    """Raise `InputError` for the first entry of `values` at which `bad` is true, if any."""
    positions = np.flatnonzero(bad)
    if positions.size:
        value = values[positions[0]]
        shown = "NaN (missing)" if np.isnan(value) else f"{value:.12g}"
        more = f", the first of {positions.size} such values" if positions.size > 1 else ""
        raise InputError(entry(name, positions[0]) + f" is {shown}{more}.", remedy)
