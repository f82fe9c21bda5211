"""Figures as text, rounded so that a printed bound never claims more than the exact one."""

import decimal
import math


def rounded(value: float, digits: int, up: bool = False) -> decimal.Decimal:
    """Round down, or `up`, to `digits` significant digits."""
    context = decimal.Context(digits, decimal.ROUND_CEILING if up else decimal.ROUND_FLOOR)
    return context.create_decimal(repr(float(value)))


def reliability_text(value: float, require: float | None, cautious: bool = True) -> str:
    """R with enough decimals for two digits of 1 − R, and for all of the requirement's.

    With `cautious`, which is for bounds, the value is rounded down.
    """
    if value > 1 - 1e-14:
        return "over 0.99999999999999" if cautious else "almost 1"
    places = max(1 - math.floor(math.log10(1 - value)), 3)
    places = max(places, len(f"{decimal.Decimal(repr(require or 0.0)):f}") - 2)
    rounding = decimal.ROUND_FLOOR if cautious else decimal.ROUND_HALF_EVEN
    return f"{decimal.Decimal(repr(value)).quantize(decimal.Decimal(10) ** -places, rounding):f}"


def figure_text(value: object, nearest: bool = False) -> str:
    """A lower bound to four digits, rounded down or to the `nearest`; or nothing for None."""
    if not isinstance(value, float):
        return ""
    digits = decimal.Decimal(f"{value:.3e}") if nearest else rounded(value, 4)
    return f"{digits:{'f' if 1e-4 < abs(value) < 1e9 else 'g'}}"
