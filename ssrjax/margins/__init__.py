"""Distributions for strength and for stress. Subclass `Margin` for a family of your own."""

from ssrjax.margins._base import Margin
from ssrjax.margins._batched import Batched
from ssrjax.margins._burr_xii import BurrXII
from ssrjax.margins._chen import Chen
from ssrjax.margins._exponential import Exponential
from ssrjax.margins._exponentiated import Exponentiated
from ssrjax.margins._gamma import Gamma
from ssrjax.margins._gev import GEV
from ssrjax.margins._gompertz import Gompertz
from ssrjax.margins._gumbel import Gumbel
from ssrjax.margins._inverse import Inverse
from ssrjax.margins._kumaraswamy import Kumaraswamy
from ssrjax.margins._loglogistic import Loglogistic
from ssrjax.margins._lognormal import Lognormal
from ssrjax.margins._lomax import Lomax
from ssrjax.margins._modified_weibull import ModifiedWeibull
from ssrjax.margins._normal import Normal
from ssrjax.margins._power_lindley import PowerLindley
from ssrjax.margins._shifted import Shifted
from ssrjax.margins._smallest_extreme import SmallestExtreme
from ssrjax.margins._weibull import Weibull
from ssrjax.margins._weibull3 import Weibull3

__all__ = [
    "GEV",
    "Batched",
    "BurrXII",
    "Chen",
    "Exponential",
    "Exponentiated",
    "Gamma",
    "Gompertz",
    "Gumbel",
    "Inverse",
    "Kumaraswamy",
    "Loglogistic",
    "Lognormal",
    "Lomax",
    "Margin",
    "ModifiedWeibull",
    "Normal",
    "PowerLindley",
    "Shifted",
    "SmallestExtreme",
    "Weibull",
    "Weibull3",
]
