"""Distributions for strength and for stress. Subclass `Margin` for a family of your own."""

from ssrjax.margins._base import Margin
from ssrjax.margins._modified_weibull import ModifiedWeibull
from ssrjax.margins._weibull import Weibull

__all__ = ["Margin", "ModifiedWeibull", "Weibull"]
