"""Compiles the later steps of an analysis while the first ones compile on another core.

Each task runs a step once on a lane of NaN, which is worth doing only the first time.
"""

from collections.abc import Callable, Hashable

import jax
import numpy as np

from ssrjax._compilation.effort import is_one_off
from ssrjax._compilation.kernel import repeat
from ssrjax._compilation.parallel import Task
from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits
from ssrjax._inference.problem import Problem
from ssrjax._methods.search import Batch
from ssrjax._model.demand import Demand
from ssrjax._model.drawing import draw
from ssrjax._model.parts import Parts
from ssrjax._model.reliability import compile_check
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets.reliability import Reliability

# On more values than this, running a step twice costs more than compiling it late.
_MOST_VALUES = 10_000
_done: set[Hashable] = set()


def rest_of_fit(
    problem: Problem[Data], samples: tuple[Observed, ...], demand: Demand
) -> list[Task]:
    def copula(parts: Parts) -> None:
        batch = Batch(repeat(samples, 1), problem.estimator.solver, warm=False)
        problem.estimator.fit_copula(batch, repeat(parts, 1), no_restart=True)

    def integral(parts: Parts) -> None:
        compile_check(parts, demand)

    first = _first_time(integral, problem, demand.for_kernels)
    return first + _first_time(copula, problem, samples, problem.estimator)


def errors(problem: Problem[Data], demand: Demand, robust: bool) -> list[Task]:
    target, samples = Reliability().under(demand), problem.data.observed

    def run(parts: Parts) -> None:
        Fits(repeat(parts, 1), problem, repeat(samples, 1)).error(target, robust)

    return _first_time(run, problem, (samples, target), problem.estimator, robust)


def draws(problem: Problem[Data]) -> list[Task]:
    def run(parts: Parts) -> None:
        if samplers := problem.data.samplers:
            draw.once(parts, np.zeros(2, np.uint32), np.array(0, np.uint32), samplers=samplers)

    return _first_time(run, problem, problem.data.observed)


def _first_time(
    run: Callable[[Parts], None], problem: Problem[Data], arrays: object, *options: Hashable
) -> list[Task]:
    leaves, structure = jax.tree.flatten((problem.parts, arrays))
    sizes = tuple(map(np.size, leaves))
    key = (run.__qualname__, structure, sizes, options, is_one_off())
    if key in _done or max(sizes) > _MOST_VALUES:
        return []
    _done.add(key)
    return [lambda: run(jax.tree.map(lambda _: np.nan, problem.parts))]
