"""Compiles the later steps of an analysis while the first ones compile on another core.

A rehearsal runs a step once on a lane of NaN. It is worth that only the first time.
"""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from ssrjax._analysis.data import Data
from ssrjax._compilation.kernel import repeat
from ssrjax._engine.replicates import standard_errors
from ssrjax._engine.sources import from_model
from ssrjax._estimators.estimator import Estimator
from ssrjax._model.design import Blank
from ssrjax._model.integral import PRECISE, cross_check, integrate
from ssrjax._model.model import Model
from ssrjax._model.system import traced_system

Chores = list[Callable[[], Any]]
# On more values than this, running a step twice costs more than compiling it late.
_MOST_VALUES = 10_000
_rehearsed: set[Any] = set()


def of_integral(parts: tuple[Any, ...], system: tuple[int, int]) -> Chores:
    def run() -> None:
        model, traced = Model._of(*_empty(parts)), traced_system(system)
        cross_check.once(
            model, integrate.once(model, system=traced, tolerance=PRECISE), system=traced
        )

    return _first_time(run, parts, system)


def of_errors(
    estimator: Estimator, parts: tuple[Any, ...], data: Data, system: tuple[int, int], robust: bool
) -> Chores:
    def run() -> None:
        empty, samples = repeat((_empty(parts), data.observed), 1)
        standard_errors(estimator, empty, samples, traced_system(system), robust)

    return _first_time(run, (parts, data.observed), estimator, system, robust)


def of_draws(parts: tuple[Any, ...], data: Data) -> Chores:
    blanks: Any = tuple(map(Blank.of_sample, data.samples))

    def run() -> None:
        strength, stress, copula = _empty(parts)
        from_model((strength, stress), copula, blanks, 0).samples(np.zeros(1, np.uint32))

    return [] if None in blanks else _first_time(run, (parts, blanks))


def _empty(parts: tuple[Any, ...]) -> tuple[Any, ...]:
    return jax.tree.map(lambda _: np.nan, parts)


def _first_time(run: Callable[[], None], arrays: Any, *options: Any) -> Chores:
    leaves, structure = jax.tree.flatten(arrays)
    sizes = tuple(map(np.size, leaves))
    key = (run.__qualname__, structure, sizes, options)
    if key in _rehearsed or max(sizes, default=0) > _MOST_VALUES:
        return []
    _rehearsed.add(key)
    return [run]
