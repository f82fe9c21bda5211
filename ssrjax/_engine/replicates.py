"""From a batch of samples to estimates of R, and to their standard errors."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import is_traced
from ssrjax._estimators import sandwich
from ssrjax._estimators.estimator import Estimator
from ssrjax._model import integral
from ssrjax._model.design import is_dependent
from ssrjax._model.model import Model
from ssrjax._model.observed import Observed
from ssrjax._model.system import System
from ssrjax._numerics.elementary import Real

WITH_ASYMPTOTICS = ("mle", "full_mle", "mml")
# A replicate whose integral ends with a larger estimated error counts as failed.
_USABLE_ERROR = 1e-4


class Replicates(NamedTuple):
    """For each lane, the model's parts and logit R; or else their standard errors.

    All are NaN for a lane that failed.
    """

    parts: tuple[Any, ...]
    log_odds: Real


def refit(
    estimator: Estimator,
    parts: tuple[Any, ...],
    samples: tuple[Observed, ...],
    system: System | None,
    warm: bool = True,
) -> Replicates:
    """Fit and integrate each lane. With a warm start, this can be traced whole."""
    estimate = estimator.estimate(parts, samples, warm)
    return answer_for(only_where(estimate.converged, estimate.parts), system)


def answer_for(parts: tuple[Any, ...], system: System | None) -> Replicates:
    found = integral.integrate(Model._of(*parts), system=system, tolerance=integral.REPLICATE)
    usable = (found.error < _USABLE_ERROR) & (abs(found.log_odds) < np.inf)
    return only_where(usable, Replicates(parts, found.log_odds))


def only_where(good: Real, tree: Any) -> Any:
    where: Any = jnp.where if is_traced(good) else np.where
    return jax.tree.map(lambda leaf: where(good, leaf, np.nan), tree)


def sandwich_form(
    estimator: Estimator, copula: Any, samples: tuple[Observed, ...], robust: bool
) -> str:
    """Which covariance the model-based or the robust choice means for this fit."""
    paired = is_dependent(copula)
    if robust or (paired and any(sample.is_censored for sample in samples)):
        return sandwich.ROBUST
    if paired and estimator.method == "mle":
        return sandwich.PUBLISHED_BLOCKS if estimator.as_published else sandwich.EXPECTED
    return sandwich.OBSERVED


def standard_errors(
    estimator: Estimator,
    parts: tuple[Any, ...],
    samples: tuple[Observed, ...],
    system: System | None,
    robust: bool = False,
) -> Replicates:
    """The asymptotic standard errors of each lane's estimates `parts`."""
    form, slots = sandwich_form(estimator, parts[2], samples, robust), estimator.slots(parts)
    if form == sandwich.OBSERVED and estimator.as_published and parts[0].name == "power_lindley":
        form = sandwich.PUBLISHED_KNOWN_SHAPE
    spread = sandwich.covariance(
        parts,
        samples,
        slots=slots,
        form=form,
        two_step=estimator.method != "full_mle",
        rule=sandwich.Quadrature.standard() if form == sandwich.EXPECTED else None,
    )
    found = integral.integrate(Model._of(*parts), system=system, tolerance=integral.PRECISE)
    error = sandwich.log_odds_error(parts, spread, found.panels, slots=slots, system=system)
    return Replicates(spread.errors, error)
