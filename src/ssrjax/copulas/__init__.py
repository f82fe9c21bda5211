"""Dependence between strength and stress. Subclass `Copula` for a family of your own."""

from ssrjax.copulas._base import Copula
from ssrjax.copulas._clayton import Clayton
from ssrjax.copulas._independence import Independence

__all__ = ["Clayton", "Copula", "Independence"]
