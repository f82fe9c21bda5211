"""The problem of fitting a copula alone, with both margins known."""

from dataclasses import replace

import numpy as np

from ssrjax._errors import InputError
from ssrjax._inference.data import Data, Values
from ssrjax._inference.problem import Problem
from ssrjax._methods.estimator import Estimator
from ssrjax._model.parts import SIDES, Parts
from ssrjax._numerics.domain import REAL
from ssrjax.copulas import Copula
from ssrjax.margins import Margin
from ssrjax.margins._uniform import Uniform

UNIFORM = (Uniform(), Uniform())


def copula_problem(
    estimator: Estimator, copula: Copula, values: tuple[Values, Values], margins: tuple[Margin, ...]
) -> Problem[Data]:
    """The problem of fitting `copula` to paired values with known `margins`.

    If `margins` is empty, the copula is fitted to the scaled ranks, whose margins are uniform.
    """
    data = Data.of(values, [margin.value_range for margin in margins] or [REAL] * 2, paired=True)
    for name, rows in zip(data.names, data.rows, strict=True):
        if np.ptp(rows.x) == 0:
            raise InputError(
                f"{name} has too few distinct values: 1.", "Dependence needs at least 2."
            )
    parts = Parts(margins or UNIFORM, copula)
    return Problem(replace(estimator, known=SIDES), parts, data if margins else data.scaled_ranks())
