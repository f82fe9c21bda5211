"""`Estimator.fit`: the one function that takes a batch of samples to parameters and a status.

A single fit is a batch of one, and raises its status as an error. A bootstrap or a study counts the
lanes that failed, and `ssr.estimator` hands the status to its caller.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from ssrjax._compilation.kernel import by_lane, only_where
from ssrjax._methods import mle
from ssrjax._methods.base import Method, Setting
from ssrjax._methods.coordinates import Indices, free_count
from ssrjax._methods.covariance import Covariance, covariance
from ssrjax._methods.objective import Solver
from ssrjax._methods.search import Batch, Optimum, Starts, best_of
from ssrjax._model.parts import ROLES, Parts
from ssrjax._model.schemes.base import Observed, Scheme
from ssrjax._model.targets.base import Target
from ssrjax._model.targets.parameter import Parameter
from ssrjax._numerics.status import CONVERGED, PERFECT_DEPENDENCE
from ssrjax._numerics.types import Array


class FitResult(NamedTuple):
    """Every array has the shape (lanes,). The codes are those of `_numerics/status.py`."""

    last: Parts  # Where each search stopped, even if it failed.
    statuses: tuple[Array, ...]  # One for each margin, and then the copula's.

    @property
    def status(self) -> Array:
        """Each lane's first status that is a failure, or `CONVERGED` if there is none."""
        return reduce(lambda first, later: by_lane(first != CONVERGED, first, later), self.statuses)

    @property
    def parts(self) -> Parts:
        """The estimates, with NaN in the lanes that failed."""
        return only_where(self.status == CONVERGED, self.last)


@dataclass(frozen=True)
class Estimator:
    """A method with its constraints.

    `shared` holds field names ("shape"), and `fixed` full names ("stress.lam"). `known` holds the
    roles ("stress") of margins that are given, and not estimated. Nothing else records that a side
    is known. As with a fixed parameter, its values are in the `Parts` that a fit starts from.
    """

    method: Method = mle.METHOD
    shared: tuple[str, ...] = ()
    fixed: tuple[str, ...] = ()
    solver: str = "newton"
    one_step: bool = True  # The user's option, kept as a record. `method` already allows for it.
    known: tuple[str, ...] = ()

    def setting(self, parts: Parts, schemes: Sequence[Scheme] = ()) -> Setting:
        own = (m for role, m in zip(ROLES, parts.margins, strict=False) if role not in self.known)
        return Setting(Parts(tuple(own), parts.copula), schemes, self.shared, self.fixed)

    def is_fixed(self, target: Target) -> bool:
        return isinstance(target, Parameter) and self._holds(ROLES[target.member], target.leaf)

    def _holds(self, role: str, name: str) -> bool:
        return role in self.known or f"{role}.{name}" in self.fixed

    def indices(self, parts: Parts, roles: Sequence[str] | None = None) -> Indices:
        """Number the free parameters of `parts`. `roles` overrides the members' usual roles."""
        numbers: dict[str, int] = {}

        def index(role: str, name: str) -> int | None:
            if self._holds(role, name):
                return None
            key = name if name in self.shared and role != "copula" else f"{role}.{name}"
            return numbers.setdefault(key, len(numbers))

        pairs = zip(roles or parts.by_role, parts.members, strict=True)
        return tuple(tuple(index(role, name) for name in own.field_domains) for role, own in pairs)

    def fit(self, parts: Parts, samples: tuple[Observed, ...], warm: bool) -> FitResult:
        """Fit every lane. The leaves of `parts` are (lanes,), and those of `samples` (lanes, rows).

        `parts` gives the families and the values that are not estimated. If `warm`, it is also the
        first start, and a lane that fails from there is tried again from the data's own starting
        values. This never raises, and on traced samples it is one program.
        """
        batch, everyone = Batch(samples, self.solver, warm), list(range(len(samples)))
        blocks = [everyone] if self.shared else [[k] for k in everyone]
        optima = [self._fit_margins(batch, block, parts) for block in blocks]
        margins = tuple(margin for optimum in optima for margin in optimum.parts.margins)
        statuses = [optimum.status for optimum in optima for _ in optimum.parts.margins]
        step = self.fit_copula(batch, Parts(margins, parts.copula), sum(statuses) != CONVERGED)
        two_step = FitResult(Parts(margins, step.parts.copula), (*statuses, step.status))
        return self._with_unbounded_failed(batch, self.fit_jointly(batch, two_step, parts))

    def _with_unbounded_failed(self, batch: Batch, found: FitResult) -> FitResult:
        """`found`, marked `PERFECT_DEPENDENCE` where the copula's objective has no optimum."""
        (margins, copula), step = found.last, self.method.equations.dependence
        if not free_count(self.indices(Parts((), copula))):
            return found
        unbounded = step.has_no_optimum(copula, lambda: step.pairs(batch, margins))
        status = by_lane(~unbounded, found.statuses[-1], PERFECT_DEPENDENCE)
        return found._replace(statuses=(*found.statuses[:-1], status))

    def covariance(self, parts: Parts, samples: tuple[Observed, ...], robust: bool) -> Covariance:
        """The asymptotic covariance of each lane's estimates, `parts`."""
        form = self.method.covariance(self.setting(parts, [s.scheme for s in samples]), robust)
        return covariance(parts, samples, form=form, indices=self.indices(parts))

    def _fit_margins(self, batch: Batch, block: list[int], parts: Parts) -> Optimum:
        held = Parts(tuple(parts.margins[k] for k in block))
        indices = self.indices(held, [ROLES[k] for k in (*block, 2)])
        if not free_count(indices):
            return _as_given(held, batch)
        return self.method.equations.objective.fit(batch, block, held, indices)

    def fit_copula(
        self, batch: Batch, parts: Parts, no_restart: Array | np.bool_ | bool
    ) -> Optimum:
        """Fit only the copula, given the margins. A `no_restart` lane tries only one start."""
        indices = self.indices(Parts((), parts.copula))
        if not free_count(indices):
            return _as_given(parts, batch)
        no_restart = no_restart | np.zeros(batch.count, bool)
        return self.method.equations.dependence.fit(batch, parts, indices, no_restart)

    def fit_jointly(self, batch: Batch, two_step: FitResult, parent: Parts) -> FitResult:
        """Refit the method's `joint` members, if any, by the whole likelihood.

        The search starts from `two_step`. In a warm batch, lanes that fail start again from
        `parent`.
        """
        indices = tuple(
            own if k in self.method.equations.joint else (None,) * len(own)
            for k, own in enumerate(self.indices(two_step.last))
        )
        if not (two_step.last.is_paired and free_count(indices)):
            return two_step
        solve = Solver(mle.Likelihood(), batch, two_step.last, batch.samples, (None, None), indices)
        starts = Starts(lambda: [two_step.last, parent] if batch.warm else [two_step.last])
        joint = solve.reject_if_flat(best_of(batch, solve, [starts]))
        return FitResult(joint.parts, (joint.status,) * 3)


def _as_given(parts: Parts, batch: Batch) -> Optimum:
    return Optimum(parts, np.zeros(batch.count), np.full(batch.count, CONVERGED, np.int32))
