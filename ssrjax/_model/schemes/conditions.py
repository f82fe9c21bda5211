"""Specimens tested at several conditions, each of which moves the margin by its own amount."""

import dataclasses
from collections.abc import Mapping
from dataclasses import field
from typing import ClassVar

import numpy as np

from ssrjax._model.pytree import STATIC, pytree
from ssrjax._model.schemes.base import Observed
from ssrjax._model.schemes.layer import Layer
from ssrjax._model.terms import Term
from ssrjax._numerics.inverse import invert_as_definite
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._sloped import SLOPE, Sloped

# Resampling within smaller cells would understate the scatter by more than a tenth.
_SMALLEST_STRATUM = 5


@pytree
class Conditioned(Layer):
    """A *cell* is a set of rows that were tested at the same conditions."""

    circumstance: ClassVar[str] = "at several conditions"

    raw: tuple[Array, ...]  # For each term, its condition's values.
    terms: tuple[Term, ...] = field(metadata=STATIC)
    # Each column of the terms, minus its value in service. Empty until that is known.
    offsets: tuple[Array, ...] = ()

    @property
    def names(self) -> list[str]:
        return [name for term in self.terms for name in term.names]

    @property
    def cells(self) -> np.ndarray:
        """Each row's cell, numbered in order of first appearance."""
        rows = np.transpose(self.raw)
        _, first, cells = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first))[cells.ravel()]

    def serving(self, at: Mapping[str, object]) -> "Conditioned":
        offsets = []
        for term, raw in zip(self.terms, self.raw, strict=True):
            service = term.columns(np.array(term.raw_in_service(at[term.condition])))
            offsets += [
                z - z0 for z, z0 in zip(term.columns(np.asarray(raw)), service, strict=True)
            ]
        return dataclasses.replace(self, offsets=tuple(offsets))

    def extended(self, margin: Margin) -> Margin:
        if isinstance(margin, Sloped):
            return margin
        return Sloped(self.inner.extended(margin), [SLOPE + name for name in self.names])

    def margin_of_rows(self, margin: Margin) -> Margin:
        assert isinstance(margin, Sloped)
        return margin.under(self.offsets)

    def term_offsets(self) -> tuple[Array, ...]:
        return self.offsets

    def log_likelihoods(self, margin: Margin, at: Point, rows: Observed) -> Array:
        return self.inner.log_likelihoods(self.margin_of_rows(margin), at, rows)

    def tails(self, margin: Margin, at: Point) -> Prob:
        return self.inner.tails(self.margin_of_rows(margin), at)

    def pivot(self, margin: Margin, at: Point) -> Array | None:
        # Even a type II limit does not move with each censored row's own distribution.
        return None if self.has_censored_rows else self.inner.pivot(self.margin_of_rows(margin), at)

    def drawn(self, margin: Margin, prob: Prob) -> Margin:
        return self.margin_of_rows(margin)

    def leaves_open(self, rows: Observed) -> Array:
        """Whether the terms of the measured rows are collinear, as if they share one condition."""
        terms = rows.masked._replace(mask=rows.exact).standardised_terms
        return ~(invert_as_definite(terms @ terms.T).pivots.min() > 1e-9)

    def strata(self, count: int) -> np.ndarray:
        cells = self.cells[:count]
        return cells if (np.bincount(cells) >= _SMALLEST_STRATUM).all() else 0 * cells

    def describe(self, x: np.ndarray, counts: np.ndarray) -> list[str]:
        return [*self.inner.describe(x, counts), f"given {' and '.join(map(str, self.terms))}"]
