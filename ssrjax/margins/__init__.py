"""Distributions for strength and for stress. Subclass `Margin` for a family of your own."""

from ssrjax.margins._base import Margin
from ssrjax.margins._burr_xii import BurrXII
from ssrjax.margins._exponential import Exponential
from ssrjax.margins._gamma import Gamma
from ssrjax.margins._gumbel import Gumbel
from ssrjax.margins._kumaraswamy import Kumaraswamy
from ssrjax.margins._loglogistic import Loglogistic
from ssrjax.margins._lognormal import Lognormal
from ssrjax.margins._modified_weibull import ModifiedWeibull
from ssrjax.margins._normal import Normal
from ssrjax.margins._power_lindley import PowerLindley
from ssrjax.margins._weibull import Weibull

__all__ = [
    "BurrXII",
    "Exponential",
    "Gamma",
    "Gumbel",
    "Kumaraswamy",
    "Loglogistic",
    "Lognormal",
    "Margin",
    "ModifiedWeibull",
    "Normal",
    "PowerLindley",
    "Weibull",
]
