"""The log posterior density, in coordinates that fill the real line and have no curved ridges.

Each parameter is stretched by a log or a logit, and measured at the data's centre as the solver
does. Two non-negative parameters of one margin, such as the modified Weibull's b and lam, stand
in for each other: they become the logs of their sum and of their ratio. Only the stretching has
a Jacobian other than 1.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._bayes.parameters import free_parameters
from ssrjax._estimators.chart import Slots, chart_for
from ssrjax._estimators.likelihood import Located, joint_terms
from ssrjax._model.observed import Observed
from ssrjax._numerics.domain import (
    NONNEGATIVE,
    POSITIVE,
    REAL,
    Domain,
    open_ends,
    stretch,
    unstretch,
)
from ssrjax._numerics.elementary import Real
from ssrjax.margins._base import Margin, Point

# How far inside its range a parameter starts if its estimate is on the edge, or beyond.
_INSET = 0.05


class Target:
    """Built inside a kernel. `parts` are the estimates, and carry the fixed values."""

    def __init__(
        self,
        parts: tuple[Any, ...],
        samples: tuple[Observed, ...],
        priors: tuple[Margin, ...],
        slots: Slots,
    ) -> None:
        self._parts, self._priors = parts, priors
        self._parameters = free_parameters(parts, slots)
        self._ranges = [
            parameter.field_range(prior.support)
            for parameter, prior in zip(self._parameters, priors, strict=True)
        ]
        self._located = [Located.of(sample) for sample in samples]
        self._centres = chart_for(parts, samples).centres[: len(samples)]
        self._pairs = self._find_pairs()

    @property
    def stretched(self) -> np.ndarray:
        """Which coordinates are logs or logits, and so have no unit."""
        return np.array([domain != REAL for domain in self._ranges])

    def start(self) -> Real:
        """The coordinates of the estimates, moved inside the range of the priors."""
        point = []
        for slot, (domain, shift) in enumerate(
            zip(self._ranges, self._shifts(self._parts), strict=True)
        ):
            value, width = self._parameters[slot].value_in(self._parts), domain.high - domain.low
            inset = _INSET * (width if math.isfinite(width) else 1 / self._unit(slot))
            value = jnp.where(value <= domain.low, domain.low + inset, value)
            value = jnp.where(value >= domain.high, domain.high - inset, value)
            point.append(stretch(domain, value) + shift)
        for i, j in self._pairs:
            first, second = (point[k] + jnp.log(self._unit(k)) for k in (i, j))
            point[i], point[j] = jnp.logaddexp(first, second), first - second
        return jnp.stack(point)

    def parts_at(self, point: Real) -> tuple[Any, ...]:
        return self._members(self._separate(point))

    def log_density(self, point: Real) -> Real:
        """Up to a constant. Differentiate it in forward mode only, as the likelihood demands."""
        own = self._separate(point)
        total = sum(terms.sum() for terms in joint_terms(self._members(own), self._located))
        for slot, coordinate in enumerate(own):
            total += self._log_prior(slot, coordinate)
        return jnp.where(jnp.isfinite(total), total, -jnp.inf)

    def _log_prior(self, slot: int, coordinate: Real) -> Real:
        domain = self._ranges[slot]
        value, log_slope = unstretch(domain, coordinate), _log_slope(domain, coordinate)
        if self._parameters[slot].is_held_as_log:
            at, log_slope = Point.from_log(value), log_slope + value
        else:
            at = Point.from_log(coordinate) if domain == POSITIVE else Point.of(value)
        return self._priors[slot].log_density_at(at) + log_slope

    def _separate(self, point: Real) -> list[Real]:
        """Each parameter's own stretched value."""
        own = [point[slot] for slot in range(len(self._parameters))]
        for i, j in self._pairs:
            for k, sign in ((i, 1), (j, -1)):
                own[k] = point[i] + jax.nn.log_sigmoid(sign * point[j]) - jnp.log(self._unit(k))
        # Shifts depend only on parameters that have none.
        shifts = self._shifts(self._members(own))
        return [coordinate - shift for coordinate, shift in zip(own, shifts, strict=True)]

    def _members(self, own: Sequence[Real]) -> tuple[Any, ...]:
        members = list(self._parts)
        for parameter, domain, coordinate in zip(self._parameters, self._ranges, own, strict=True):
            for k in parameter.owners:
                members[k] = members[k].with_fields(
                    **{parameter.field: unstretch(domain, coordinate)}
                )
        return tuple(members)

    def _shifts(self, members: Sequence[Any]) -> list[Real]:
        found = [
            member.coordinate_shifts(centre)
            for member, centre in zip(members, self._centres, strict=False)
        ]
        shifts = []
        for parameter, domain in zip(self._parameters, self._ranges, strict=True):
            owners = parameter.owners if domain == parameter.field_range(REAL) else ()
            own = [found[k].get(parameter.field, 0.0) for k in owners if k < len(found)]
            shifts.append(sum(own) / len(own) if own else 0.0)
        return shifts

    def _unit(self, slot: int) -> Real:
        parameter = self._parameters[slot]
        if (k := parameter.owners[0]) >= len(self._centres):
            return 1.0
        return self._parts[k].coordinate_units(self._centres[k]).get(parameter.field, 1.0)

    def _find_pairs(self) -> list[list[int]]:
        by_owners: dict[tuple[int, ...], list[int]] = {}
        for slot, parameter in enumerate(self._parameters):
            if parameter.domain == NONNEGATIVE and self._ranges[slot] == POSITIVE:
                by_owners.setdefault(parameter.owners, []).append(slot)
        return [slots for slots in by_owners.values() if len(slots) == 2]


def _log_slope(domain: Domain, coordinate: Real) -> Real:
    """The log of the derivative of `unstretch`, up to a constant."""
    low, high = open_ends(domain)
    if low and high:
        return jax.nn.log_sigmoid(coordinate) + jax.nn.log_sigmoid(-coordinate)
    return (low - high) * coordinate
