"""An estimator: a method with its constraints, from a batch of samples to parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssrjax._methods import mle
from ssrjax._methods.base import Method, Setting
from ssrjax._methods.coordinates import Indices, free_count
from ssrjax._methods.objective import Solver
from ssrjax._methods.search import Batch, Optimum, Starts, best_of
from ssrjax._model.parts import ROLES, Parts
from ssrjax._model.schemes.base import Observed, Scheme
from ssrjax._model.targets.base import Target
from ssrjax._model.targets.parameter import Parameter
from ssrjax._numerics.status import CONVERGED
from ssrjax._numerics.types import Array


class Estimate(NamedTuple):
    parts: Parts
    statuses: tuple[Array, ...]  # For each member of `parts`.

    @property
    def converged(self) -> Array:
        return sum(status != CONVERGED for status in self.statuses) == 0  # type: ignore[return-value]


@dataclass(frozen=True)
class Estimator:
    """`shared` holds field names ("shape") and `fixed` full ones ("stress.lam"). `known` holds
    the side, if any, of which nothing is estimated.
    """

    method: Method = mle.METHOD
    shared: tuple[str, ...] = ()
    fixed: tuple[str, ...] = ()
    solver: str = "newton"
    one_step: bool = True  # As it was asked for; `method` is the form that follows from it.
    known: tuple[str, ...] = ()

    def setting(self, parts: Parts, schemes: Sequence[Scheme] = ()) -> Setting:
        own = (m for role, m in zip(ROLES, parts.margins, strict=False) if role not in self.known)
        return Setting(Parts(tuple(own), parts.copula), schemes, self.shared, self.fixed)

    def is_fixed(self, target: Target) -> bool:
        return isinstance(target, Parameter) and self._holds(ROLES[target.member], target.leaf)

    def _holds(self, role: str, name: str) -> bool:
        return role in self.known or f"{role}.{name}" in self.fixed

    def indices(self, parts: Parts, roles: Sequence[str] | None = None) -> Indices:
        """Number the free parameters of `parts`. `roles` are its members', if not the usual."""
        numbers: dict[str, int] = {}

        def index(role: str, name: str) -> int | None:
            if self._holds(role, name):
                return None
            key = name if name in self.shared and role != "copula" else f"{role}.{name}"
            return numbers.setdefault(key, len(numbers))

        pairs = zip(roles or parts.by_role, parts.members, strict=True)
        return tuple(tuple(index(role, name) for name in own.field_domains) for role, own in pairs)

    def estimate(
        self, parts: Parts, samples: tuple[Observed, ...], warm: bool, alone: bool = False
    ) -> Estimate:
        """Fit every lane. `parts` gives the families, the fixed values, and, if `warm`, the start.

        A lane that fails is tried again from the data's own starting values. On traced samples,
        all of this is one program.
        """
        batch, everyone = Batch(samples, self.solver, warm, alone), list(range(len(samples)))
        blocks = [everyone] if self.shared else [[k] for k in everyone]
        optima = [self._fit_margins(batch, block, parts) for block in blocks]
        margins = tuple(margin for optimum in optima for margin in optimum.parts.margins)
        statuses = [optimum.status for optimum in optima for _ in optimum.parts.margins]
        step = self.fit_copula(batch, Parts(margins, parts.copula), sum(statuses) != CONVERGED)
        two_step = Estimate(Parts(margins, step.parts.copula), (*statuses, step.status))
        return self.fit_jointly(batch, two_step, parts)

    def _fit_margins(self, batch: Batch, block: list[int], parts: Parts) -> Optimum:
        held = Parts(tuple(parts.margins[k] for k in block))
        indices = self.indices(held, [ROLES[k] for k in (*block, 2)])
        if not free_count(indices):
            return _as_given(held, batch)
        return self.method.equations.objective.fit(batch, block, held, indices)

    def fit_copula(self, batch: Batch, parts: Parts, hopeless: Array | np.bool_ | bool) -> Optimum:
        """Only the second step. A `hopeless` lane gets no second start."""
        indices = self.indices(Parts((), parts.copula))
        if not free_count(indices):
            return _as_given(parts, batch)
        hopeless = hopeless | np.zeros(batch.count, bool)
        return self.method.equations.dependence.fit(batch, parts, indices, hopeless)

    def fit_jointly(self, batch: Batch, two_step: Estimate, parent: Parts) -> Estimate:
        """The last step, if the method has one. A warm batch's `parent` is its second start."""
        indices = tuple(
            own if k in self.method.equations.joint else (None,) * len(own)
            for k, own in enumerate(self.indices(two_step.parts))
        )
        if not (two_step.parts.is_paired and free_count(indices)):
            return two_step
        solve = Solver(
            mle.Likelihood(), batch, two_step.parts, batch.samples, (None, None), indices
        )
        starts = Starts(lambda: [two_step.parts, *[parent] * batch.warm])
        joint = solve.if_strict(best_of(batch, solve, [starts]))
        return Estimate(joint.parts, (joint.status,) * 3)


def _as_given(parts: Parts, batch: Batch) -> Optimum:
    return Optimum(parts, np.zeros(batch.count), np.full(batch.count, CONVERGED, np.int32))
