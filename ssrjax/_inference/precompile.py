"""Compiles the later steps of an analysis while the first ones compile on another core.

Each task runs a step once on a lane of NaN, which is worth doing only the first time.
"""

from collections.abc import Callable, Hashable

import jax
import numpy as np

from ssrjax._compilation.kernel import repeat
from ssrjax._compilation.parallel import Task
from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits
from ssrjax._inference.problem import Problem
from ssrjax._methods.search import Batch
from ssrjax._model.drawing import draw
from ssrjax._model.integral import PRECISE, cross_check, integrate
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets.base import Estimates
from ssrjax._model.targets.reliability import RELIABILITY

# On more values than this, running a step twice costs more than compiling it late.
_MOST_VALUES = 10_000
_done: set[Hashable] = set()


def rest_of_fit(problem: Problem[Data], samples: tuple[Observed, ...]) -> list[Task]:
    def copula(parts: Parts) -> None:
        batch = Batch(repeat(samples, 1), problem.estimator.solver, warm=False, alone=False)
        problem.estimator.fit_copula(batch, repeat(parts, 1), hopeless=True)

    def integral(parts: Parts) -> None:
        found = integrate.once(parts, system=problem.traced_system, tolerance=PRECISE)
        cross_check.once(parts, found, system=problem.traced_system)

    return _first_time(integral, problem, None) + _first_time(
        copula, problem, samples, problem.estimator
    )


def errors(problem: Problem[Data], robust: bool) -> list[Task]:
    def run(parts: Parts) -> None:
        lane = problem.data.observed, Estimates(parts, np.array(np.nan))
        Fits(problem, *repeat(lane, 1)).error(RELIABILITY, robust)

    return _first_time(run, problem, problem.data.observed, problem.estimator, robust)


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
    key = (run.__qualname__, structure, sizes, problem.system, problem.loads > 1, options)
    if key in _done or max(sizes) > _MOST_VALUES:
        return []
    _done.add(key)
    return [lambda: run(jax.tree.map(lambda _: np.nan, problem.parts))]
