"""A copula fitted alone: to scaled ranks, or under given margins."""

from functools import cached_property

import jax
import numpy as np

from ssrjax._compilation.kernel import repeat, take
from ssrjax._errors import InputError
from ssrjax._inference import outcome
from ssrjax._inference.data import Data, Values
from ssrjax._inference.distances import pseudo_observations
from ssrjax._inference.fitted import Fitted, criteria, samples_for
from ssrjax._inference.problem import Problem
from ssrjax._inference.suitability import check_supports
from ssrjax._methods.estimator import Estimator
from ssrjax._methods.search import Batch
from ssrjax._model.likelihood import log_likelihoods
from ssrjax._model.parts import Parts
from ssrjax._model.vetting import vet
from ssrjax._numerics.domain import REAL, UNIT
from ssrjax.copulas import Copula
from ssrjax.margins import Margin
from ssrjax.margins._uniform import Uniform

UNIFORM = (Uniform(), Uniform())


class FittedCopula(Fitted):
    """Its problem has no margins to fit. Those in `parts` were given."""

    @cached_property
    def scores(self) -> dict[str, float]:
        loglik = float(sum(log_likelihoods.once(self.parts, self.data.observed)[2:]))
        return criteria(loglik, len(self.parts.copula.parameters), self.data.unit_count)


def fit_alone(
    estimator: Estimator, copula: Copula, values: tuple[Values, Values], margins: tuple[Margin, ...]
) -> FittedCopula:
    data = Data.of(values, [margin.value_range for margin in margins] or [REAL] * 2, paired=True)
    for name, rows in zip(data.names, data.rows, strict=True):
        if np.ptp(rows.x) == 0:
            raise InputError(
                f"{name} has too few distinct values: 1.", "Dependence needs at least 2."
            )
    cautions = data.pairing_cautions()
    if margins:
        check_supports(data, Parts(margins))
    elif not data.is_complete:
        raise InputError("Ranks need complete samples.", "Give margins=, and use method='mle'.")
    else:
        ranks = [pseudo_observations.once(each).x[each.mask] for each in data.written_out.observed]
        data, margins = Data.of(ranks, [UNIT] * 2, paired=True), UNIFORM
    problem = Problem(estimator, Parts((), copula), data)
    parts, samples = repeat((Parts(margins, copula), samples_for(problem)), 1)
    found = take(
        estimator.fit_copula(Batch(samples, estimator.solver, False, True), parts, False), 0
    )
    outcome.raise_if_failed(problem, f"the {copula.name} copula", int(found.status), copula)
    copula = jax.tree.map(float, found.parts.copula)
    cautions += vet(copula) + (
        outcome.copula_cautions(copula, data, problem.indices) if copula.parameters else []
    )
    return FittedCopula(problem, Parts(margins, copula), warnings=tuple(cautions))
