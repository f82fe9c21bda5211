"""What an engineer would check of a fit at several conditions: its scatter, terms and reach.

The first two are likelihood-ratio tests against the same model with more columns. If the conditions
repeat, those columns mark the cells. Otherwise they are the terms themselves, or a higher power.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from ssrjax._compilation.effort import one_off
from ssrjax._compilation.kernel import repeat
from ssrjax._errors import Message
from ssrjax._inference.condition_design import independent_columns
from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits
from ssrjax._inference.problem import Problem
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._numerics.status import CONVERGED, DIVERGED, FLAT
from ssrjax.margins._sloped import SLOPE, STRETCH, Sloped

# In small samples these tests reject more often than their level says, so the level is strict.
_SIGNIFICANT = 0.01
_FEWEST_FAILURES = 3
# With more columns than this, the tests are slow, and reject far too often.
_MOST_ADDED = 20
_UNSAFE = "The bound assumes otherwise, so it may be wrong."


class Check(NamedTuple):
    part: str
    name: str  # "scatter", "terms" or "range".
    p_value: float | None
    is_doubtful: bool
    text: Message


def condition_checks(problem: Problem[Data], parts: Parts, loglik: float) -> tuple[Check, ...]:
    """The checks of each sample with conditions. `loglik` is that of the estimates `parts`."""
    found: list[Check] = []
    for k, rows in enumerate(problem.data.rows):
        if isinstance(rows.scheme, Conditioned):
            side = _Side(problem, parts, loglik, k, rows.scheme)
            found += [side.scatter(), *side.terms(), *side.ranges()]
    return tuple(found)


class _Side:
    def __init__(
        self, problem: Problem[Data], parts: Parts, loglik: float, k: int, scheme: Conditioned
    ) -> None:
        self._problem, self._parts, self._loglik, self._k = problem, parts, loglik, k
        self._scheme, self._rows, self._name = scheme, problem.data.rows[k], problem.data.names[k]
        self._cells, self._subject = scheme.cells, f"the {self._name}"
        count = self._cells.max() + 1
        is_repeated = count <= min(_MOST_ADDED + 1, self._rows.weights.sum() / 2)
        self._marks = [1.0 * (self._cells == cell) for cell in range(count if is_repeated else 0)]
        self._bases = {
            t._replace(power=1): r for t, r in zip(scheme.terms, scheme.raw, strict=True)
        }

    def scatter(self) -> Check:
        if self._marks:
            failed = np.isfinite(self._scheme.limits(self._rows.x)[1]) * self._rows.weights
            columns = [
                mark
                for mark in self._marks
                if mark @ failed >= _FEWEST_FAILURES and np.ptp(self._rows.x[mark * failed > 0])
            ][1:]
            how = "difference between the conditions tested"
        else:
            columns = [
                z for term, raw in self._bases.items() for z in term.columns(np.asarray(raw))
            ]
            how = f"trend in {' and '.join(map(str, self._bases))}"
        if isinstance(p := self._p_value(STRETCH, columns, "too few failed"), str):
            text = Message(f"The scatter of {self._subject} is not checked: {p}.")
            return Check(self._name, "scatter", None, False, text)
        verb, remedy = "shows no clear", ""
        if p < _SIGNIFICANT:
            verb, remedy = "shows a", _UNSAFE + " Keep only the rows tested nearest to service."
        text = Message(f"The scatter of {self._subject} {verb} {how} {_stated(p)}.", remedy)
        return Check(self._name, "scatter", p, bool(remedy), text)

    def terms(self) -> Iterator[Check]:
        terms, against = self._scheme.terms, "a separate level for each condition tested"
        if not (candidates := self._marks):
            against = "a higher power"
            candidates = [
                _standardised(base.columns(np.asarray(raw))[0])
                ** (1 + max(term.power for term in terms if term[:2] == base[:2]))
                for base, raw in self._bases.items()
                if not base.levels
            ]
        columns, size = [*self._scheme.offsets, *candidates], len(self._scheme.offsets)
        added = [np.asarray(columns[k]) for k in independent_columns(columns)[size:]]
        listed = f"The terms for {self._subject} ({', '.join(map(str, terms))})"
        if not added and all(term.levels for term in terms):
            return
        if isinstance(p := self._p_value(SLOPE, added, "too few conditions were tested"), str):
            yield Check(
                self._name, "terms", None, False, Message(f"{listed} are not checked: {p}.")
            )
            return
        verb, remedy = "fit about as well as", ""
        if p < _SIGNIFICANT:
            verb, remedy = "fit worse than", _UNSAFE + " Try a log, a square or a label."
        text = Message(f"{listed} {verb} {against} {_stated(p)}.", remedy)
        yield Check(self._name, "terms", p, bool(remedy), text)

    def ranges(self) -> Iterator[Check]:
        numeric = {term.condition: raw for term, raw in self._bases.items() if not term.levels}
        for name, raw in numeric.items():
            value, low, high = float(self._problem.data.at[name]), np.min(raw), np.max(raw)  # type: ignore[arg-type]
            where, remedy = "within", ""
            if (beyond := max(low - value, value - high)) > 0:
                share, side = beyond / (high - low), "below" if value < low else "above"
                remedy = "The result rests on the terms holding that far, which no test can show."
                where = f"{beyond:.4g} {side}"
            cause = f"In service {name} is {value:.6g}: {where} the range tested"
            cause += f", {low:.6g} to {high:.6g}"
            cause += f", so outside it by {share:.0%} of its width." if remedy else "."
            yield Check(self._name, "range", None, bool(remedy), Message(cause, remedy))

    def _p_value(self, kind: str, columns: list[np.ndarray], if_none: str) -> float | str:
        """That of the likelihood ratio for these further columns, or else why there is none."""
        from scipy.special import chdtrc

        if not 0 < len(columns) <= _MOST_ADDED:
            return f"that would take over {_MOST_ADDED} more parameters" if columns else if_none
        margins, samples = list(self._parts.margins), list(self._problem.data.observed)
        margin = margins[self._k]
        assert isinstance(margin, Sloped)
        # No term's name begins with a space.
        names = [*margin.slopes, *(f"{kind} {k}" for k in range(len(columns)))]
        margins[self._k] = Sloped(margin.margin, names).with_fields(**margin.field_values)
        offsets = (*self._scheme.offsets, *map(_standardised, columns))
        wider = replace(self._rows, scheme=replace(self._scheme, offsets=offsets))
        samples[self._k] = wider.padded()
        start, lane = repeat((jax.tree.map(float, Parts(tuple(margins))), tuple(samples)), 1)
        with one_off(self._problem.data.is_light):
            result = replace(self._problem.estimator, solver="newton").fit(start, lane, warm=True)
        gain = Fits(result.last, self._problem, lane).loglik[0] - self._loglik
        p = float(chdtrc(len(columns), 2 * np.maximum(gain, 0)))
        # The supremum is enough, as when a cell with no failure runs off. A search that stops
        # short of it can still show that the simpler model is worse.
        is_found = result.status[0] in (CONVERGED, DIVERGED, FLAT) and np.isfinite(p)
        return p if is_found or p < _SIGNIFICANT else "the wider model could not be fitted"


def _standardised(column: np.ndarray) -> np.ndarray:
    return np.asarray((column - column.mean()) / column.std())


def _stated(p: float) -> str:
    """The p-value, with the limit if a reader who is used to 5% might expect a warning."""
    limit = f"; the limit is {_SIGNIFICANT}" if _SIGNIFICANT <= p < 0.05 else ""
    return f"(p = {p:.2g}{limit})"
