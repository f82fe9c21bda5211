"""A batch of fits to one problem: a study's runs, a bootstrap's replicates, or a single fit."""

import dataclasses
import functools
import operator
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import kernel, lane_count
from ssrjax._inference.problem import Problem, Sampling
from ssrjax._methods import full_mle, mle
from ssrjax._methods.coordinates import Coordinates, Indices
from ssrjax._methods.covariance import Covariance, covariance, delta_error
from ssrjax._methods.estimator import Estimate
from ssrjax._methods.search import Batch, only_where
from ssrjax._model import integral
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.system import System
from ssrjax._model.targets.base import Estimates, Quantity, Target
from ssrjax._numerics.status import CONVERGED
from ssrjax._numerics.types import Array

Value = TypeVar("Value")
# A replicate whose integral ends with a larger estimated error counts as failed.
_USABLE_ERROR = 1e-4


class Memo(dict[Hashable, object]):
    """Results worth keeping, but not pickling: a key may be a user's lambda."""

    def of(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if key not in self:
            self[key] = make()
        return cast(Value, self[key])

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Memo, ()


@dataclass(frozen=True, eq=False)
class Fits:
    problem: Problem[Sampling]
    samples: tuple[Observed, ...]
    estimates: Estimates
    memo: Memo = field(default_factory=Memo, init=False)

    @classmethod
    def of(
        cls, problem: Problem[Sampling], samples: tuple[Observed, ...], start: Parts, warm: bool
    ) -> "Fits":
        """Fit and integrate each lane. With a warm start, this can be traced whole."""
        found = problem.estimator.estimate(start, samples, warm)
        parts = only_where(found.converged, found.parts)
        return cls(problem, samples, integrated(parts, problem.traced_system))

    def __len__(self) -> int:
        return lane_count(self.samples)

    def for_system(self, system: tuple[int, int]) -> "Fits":
        problem = dataclasses.replace(self.problem, system=system)
        return Fits(problem, self.samples, integrated(self.estimates.parts, problem.traced_system))

    def quantity(self, target: Target) -> Quantity:
        return self.memo.of(target, lambda: target.quantity(self.estimates, self.system))

    @property
    def system(self) -> System | None:
        return self.memo.of("system", lambda: self.problem.traced_system)

    def with_error(self, target: Target, robust: bool) -> Quantity:
        """With its asymptotic standard error, which is NaN where there is none."""
        return self.quantity(target)._replace(working_error=self.error(target.basis, robust))

    def error(self, target: Target, robust: bool) -> np.ndarray:
        """On the target's working scale."""

        def by_delta_method() -> np.ndarray:
            parts, spread = self.estimates.parts, self.covariance(robust)
            if (error := target.error_among(parts, spread.errors)) is None:
                anchor = target.anchor(parts, self.system, integral.PRECISE)
                indices = self.problem.indices
                error = np.asarray(
                    delta_method(
                        parts, spread, anchor, target=target, system=self.system, indices=indices
                    )
                )
            return np.where(np.isfinite(error), error, np.nan)

        return self.memo.of((target, robust), by_delta_method)

    def covariance(self, robust: bool) -> Covariance:
        estimator, parts = self.problem.estimator, self.estimates.parts
        setting = estimator.setting(parts, [sample.scheme for sample in self.samples])
        form, indices = estimator.method.covariance(setting, robust), self.problem.indices
        return self.memo.of(
            ("covariance", robust),
            lambda: covariance(parts, self.samples, form=form, indices=indices),
        )

    @property
    def by_likelihood(self) -> "Fits":
        """These fits if they are by maximum likelihood, and else the same samples by `mle`."""
        own = self.problem.estimator
        if own.method in (mle.METHOD, full_mle.METHOD):
            return self
        problem = dataclasses.replace(
            self.problem, estimator=dataclasses.replace(own, method=mle.METHOD)
        )
        start = self.estimates.parts
        return self.memo.of("mle", lambda: Fits.of(problem, self.samples, start, warm=True))

    @property
    def maximum(self) -> Parts:
        """Each lane's maximum of the whole likelihood, whichever method made these fits."""

        def refit() -> Parts:
            parts = self.by_likelihood.estimates.parts
            joint = dataclasses.replace(self.problem.estimator, method=full_mle.METHOD)
            batch = Batch(self.samples, "newton", True, len(self) == 1)
            found = joint.fit_jointly(
                batch, Estimate(parts, (np.full(len(self), CONVERGED),)), parts
            )
            return only_where(found.converged, found.parts)

        return self.memo.of("maximum", refit)

    def on_scale(self, quantity: Quantity) -> Quantity:
        """The 2026 paper builds its intervals without a log or a logit."""
        plain = self.problem.estimator.method.is_published and self.problem.parts.is_paired
        return quantity.plain() if plain else quantity


def integrated(parts: Parts, system: System | None) -> Estimates:
    if len(parts.margins) < 2:
        return Estimates(parts, 0 * functools.reduce(operator.add, jax.tree.leaves(parts)))
    found = integral.integrate(parts, system=system, tolerance=integral.REPLICATE)
    usable = (found.error < _USABLE_ERROR) & (-np.inf < found.log_odds) & (found.log_odds < np.inf)
    return only_where(usable, Estimates(parts, found.log_odds))


@kernel("indices", policy="costly")
def delta_method(
    parts: Parts,
    spread: Covariance,
    anchor: object,
    *,
    target: Target,
    system: System | None,
    indices: Indices,
) -> Array:
    def slope(tangent: Parts) -> Array:
        # Taken at the parts themselves, where a parameter on its bound is exactly on it.
        return jax.jvp(lambda at: target.working_at(at, anchor, system), (parts,), (tangent,))[1]

    coordinates = Coordinates(parts, spread.centres, indices)
    gradient = jax.vmap(slope)(jax.jacfwd(coordinates.decode)(coordinates.encode(parts)))
    return delta_error(jnp.where(jnp.diag(spread.matrix) == 0, 0, gradient), spread.matrix)
