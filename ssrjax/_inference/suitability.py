"""Refuses, before any fit, a sample that lies outside its margin's range or has no optimum."""

import numpy as np

from ssrjax._errors import FitError, InputError, term
from ssrjax._inference.data import Data
from ssrjax._inference.problem import Problem
from ssrjax._inference.proof_test import ProofTest
from ssrjax._methods.parameters import own_free_count
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.schemes.layer import layers_of
from ssrjax._numerics.checks import refuse
from ssrjax._numerics.domain import interior
from ssrjax._numerics.ranks import TIE
from ssrjax.margins import Margin
from ssrjax.margins._effect import family_in
from ssrjax.margins._registry import registry

_USE_ASSESS = (
    term("ssr.assess", "ssrjax assess")
    + " takes strengths that only passed or failed, unless they are truncated, ranked or at "
    "several conditions."
)


def check_suitable(problem: Problem[Data]) -> None:
    data, parts, indices = problem.data, problem.parts, problem.indices
    _check_supports(data, parts)
    for k, (name, rows, margin) in enumerate(
        zip(data.names, data.rows, parts.margins, strict=True)
    ):
        if k in problem.known:
            continue
        # Only the family's own parameters need distinct values. Those of effects come after them.
        margin = family_in(margin)
        free_alone = own_free_count(
            (*indices[:k], indices[k][: len(margin.parameters)], *indices[k + 1 :]), k
        )
        if np.less(*rows.scheme.limits(rows.x)).any():
            _check_censoring(name, rows, margin, free_alone)
        else:
            _check_variety(name, rows, margin, max(free_alone, 2 if data.has_pairs else 1))


def _check_supports(data: Data, parts: Parts) -> None:
    for name, rows, margin in zip(data.names, data.all_rows, parts.margins, strict=True):
        x, inside = np.asarray(rows.x), interior(margin.value_range)
        counted = np.isfinite(rows.scheme.limits(x)).any(axis=0)
        counted = counted & (True if rows.counts is None else np.asarray(rows.counts) > 0)
        if (outside := ~inside.contains(x) & counted).any():
            able = [n for n, other in registry().items() if other.value_range.contains(x).all()]
            remedy = (
                f"The {margin.name} margin holds only values in {inside}. Correct it, or use a "
                f"family that would serve: {', '.join(able)}."
            )
            if (x[outside] == inside.low).any():
                remedy += (
                    " If it was too small to measure, give the limit of detection, with left "
                    "censoring: " + term("ssr.Sample.left_censored", "a cell such as <0.1") + "."
                )
            refuse(name, x, outside, remedy)


def _check_variety(name: str, rows: Observed, margin: Margin, needed: int) -> None:
    ordered = np.sort(rows.x)
    distinct = 1 + int((np.diff(ordered) > TIE * np.abs(ordered[1:])).sum())
    if distinct < needed:
        raise InputError(
            f"{name} has too few distinct values: {distinct}, where this {margin.name} fit needs "
            f"at least {needed}.",
            "Add data, measure more finely, or use fewer free parameters.",
        )


def _check_censoring(name: str, rows: Observed, margin: Margin, free_alone: int) -> None:
    low, high = map(np.asarray, rows.scheme.limits(rows.x))
    unconstrained = free_alone == len(margin.parameters)
    if (np.isinf(high).all() or np.isinf(low).all()) and unconstrained:
        raise one_sided(name, bool(np.isinf(high).all()))
    if not unconstrained or free_alone < 2:
        return
    if ProofTest.of(rows):
        raise FitError(
            f"The units in {name} only passed or failed at {low.max():g}, which says nothing of "
            "their scatter. So the likelihood has no single finite optimum.",
            "Fix the shape. " + _USE_ASSESS,
        )
    if layers_of(rows.scheme):
        return
    touching = low.max() == high.min() and (low == high).any()
    if low.max() < high.min() or touching:
        raise FitError(
            f"Every value of {name} is consistent with the one point {low.max():g}, as when the "
            "only failure is the largest value. So the likelihood has no finite optimum: it rises "
            "for ever as the distribution narrows.",
            "Fix or share the shape, or add failures.",
        )


def one_sided(name: str, on_the_right: bool) -> FitError:
    what = "Nothing failed" if on_the_right else "Nothing was measured"
    return FitError(
        f"{what} in {name}. All values are censored on one side, so the likelihood has no finite "
        "optimum: it rises for ever as the distribution moves past them.",
        "It needs at least one measured value. " + _USE_ASSESS,
    )
