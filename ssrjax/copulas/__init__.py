"""Dependence between strength and stress. Subclass `Copula` for a family of your own."""

from ssrjax.copulas._base import Copula
from ssrjax.copulas._bb1 import BB1
from ssrjax.copulas._clayton import Clayton
from ssrjax.copulas._fgm import FGM
from ssrjax.copulas._frank import Frank
from ssrjax.copulas._gaussian import Gaussian
from ssrjax.copulas._gumbel import Gumbel
from ssrjax.copulas._independence import Independence
from ssrjax.copulas._joe import Joe
from ssrjax.copulas._rotated import Rotated

__all__ = [
    "BB1",
    "FGM",
    "Clayton",
    "Copula",
    "Frank",
    "Gaussian",
    "Gumbel",
    "Independence",
    "Joe",
    "Rotated",
]
