"""The log posterior density, in coordinates that fill the real line and have no curved ridges.

Each bounded parameter is *stretched* onto the real line by a log or a logit. The margin's
`coordinate_shifts` are then added, which lessens correlation. Two non-negative parameters of one
margin, such as the modified Weibull's b and lam, can compensate for each other, so they are
replaced by the logs of their sum and of their ratio. Of these three changes, only the stretching
has a Jacobian other than 1.

A threshold must stay below the least value. A softplus keeps it there, because chains would
otherwise run into that limit.
"""

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._methods.coordinates import Coordinates, Indices
from ssrjax._methods.parameters import free_parameters
from ssrjax._model.likelihood import Located, joint_terms
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.domain import (
    NONNEGATIVE,
    POSITIVE,
    REAL,
    Domain,
    from_real,
    open_ends,
    to_real,
)
from ssrjax._numerics.elementary import log1mexp, softplus
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._batched import BATCH_SD

# How far inside its range a parameter starts if its estimate is on the edge, or beyond.
_INSET = 0.05


class LogPosterior:
    """The log posterior, built inside a kernel. `parts` holds the estimates and fixed values."""

    def __init__(
        self,
        parts: Parts,
        samples: tuple[Observed, ...],
        priors: tuple[Margin, ...],
        indices: Indices,
    ) -> None:
        self._parts, self._priors = parts, priors
        self._parameters = free_parameters(parts, indices)
        self._ranges = [
            parameter.field_range(prior.value_range)
            for parameter, prior in zip(self._parameters, priors, strict=True)
        ]
        self._located = [Located.of(sample) for sample in samples]
        self._centres = Coordinates.of(parts, samples, indices).centres
        self._compensating = self._find_compensating()
        self._caps = self._find_caps(samples)

    @property
    def stretched(self) -> np.ndarray:
        """Which coordinates are logs or logits, and so have no unit."""
        return np.array([domain != REAL for domain in self._ranges])

    def start(self) -> Array:
        """The coordinates of the estimates, moved inside the range of the priors."""
        point = []
        for index, (domain, shift) in enumerate(
            zip(self._ranges, self._shifts(self._parts), strict=True)
        ):
            value, width = self._parameters[index].value_in(self._parts), domain.high - domain.low
            if index in self._caps:
                top, softness = self._caps[index]
                room = jnp.maximum((top - value) / softness, 1e-3)
                value = top - softness * (room + log1mexp(-room))
            inset = _INSET * (width if math.isfinite(width) else 1 / self._unit(index))
            value = jnp.where(value <= domain.low, domain.low + inset, value)
            value = jnp.where(value >= domain.high, domain.high - inset, value)
            point.append(to_real(domain, value) + shift)
        for i, j in self._compensating:
            first, second = (point[k] + jnp.log(self._unit(k)) for k in (i, j))
            point[i], point[j] = jnp.logaddexp(first, second), first - second
        return jnp.stack(point)

    def parts_at(self, point: Array) -> Parts:
        return self._members(self._separate(point))

    def log_density(self, point: Array) -> Array:
        """The log posterior, up to a constant. Like the likelihood, it allows only forward mode."""
        own = self._separate(point)
        total = sum(terms.sum() for terms in joint_terms(self._members(own), self._located))
        for index, coordinate in enumerate(own):
            total += self._log_prior(index, coordinate)
        return jnp.where(jnp.isfinite(total), total, -jnp.inf)

    def _log_prior(self, index: int, coordinate: Array) -> Array:
        domain = self._ranges[index]
        value, log_slope = self._value(index, coordinate)
        if self._parameters[index].is_held_as_log:
            at, log_slope = Point.from_log(value), log_slope + value
        else:
            is_log = domain == POSITIVE and index not in self._caps
            at = Point.from_log(coordinate) if is_log else Point.of(value)
        return self._priors[index].log_density_at(at) + log_slope

    def _separate(self, point: Array) -> list[Array]:
        """Each parameter's stretched value at `point`, with the pairing and the shifts undone."""
        own = [point[index] for index in range(len(self._parameters))]
        for i, j in self._compensating:
            for k, sign in ((i, 1), (j, -1)):
                own[k] = point[i] + jax.nn.log_sigmoid(sign * point[j]) - jnp.log(self._unit(k))
        # A threshold's shift depends on a scale that is itself shifted, so it needs a second pass.
        shifted = own
        for _ in range(2 if self._caps else 1):
            shifts = self._shifts(self._members(own))
            own = [coordinate - shift for coordinate, shift in zip(shifted, shifts, strict=True)]
        return own

    def _value(self, index: int, coordinate: Array) -> tuple[Array, Array]:
        """A parameter's value at its stretched coordinate, and the log of its derivative there."""
        domain = self._ranges[index]
        value, log_slope = from_real(domain, coordinate), _log_slope(domain, coordinate)
        if index not in self._caps:
            return value, log_slope
        top, softness = self._caps[index]
        room = (top - value) / softness
        return top - softness * softplus(room), log_slope - softplus(-room)

    def _find_caps(self, samples: Sequence[Observed]) -> dict[int, tuple[Array, Array]]:
        """For each threshold, its upper limit and the width of the softplus that enforces it.

        The softplus replaces the upper end of its entry in `_ranges`, so that end is removed.
        """
        caps: dict[int, tuple[Array, Array]] = {}
        for k, (margin, sample) in enumerate(zip(self._parts.margins, samples, strict=True)):
            if not margin.has_moving_support:
                continue
            least = jnp.min(sample.scheme.limits(sample.x)[1], where=sample.mask, initial=jnp.inf)
            parameter_ceilings = margin.parameter_ceilings(least)
            for index, parameter in enumerate(self._parameters):
                if k in parameter.owners and parameter.field in parameter_ceilings:
                    top = caps[index][0] if index in caps else self._ranges[index].high
                    top = jnp.minimum(top, parameter_ceilings[parameter.field])
                    caps[index] = top, self._centres[k].sd / 2
                    self._ranges[index] = Domain(self._ranges[index].low)
        return caps

    def _members(self, own: Sequence[Array]) -> Parts:
        members = list(self._parts.members)
        for index, parameter in enumerate(self._parameters):
            for k in parameter.owners:
                members[k] = members[k].with_fields(
                    **{parameter.field: self._value(index, own[index])[0]}
                )
        return Parts.of(members)

    def _shifts(self, parts: Parts) -> list[Numeric]:
        found = [
            member.coordinate_shifts(centre)
            for member, centre in zip(parts.margins, self._centres, strict=True)
        ]
        shifts = []
        for parameter, domain in zip(self._parameters, self._ranges, strict=True):
            owners = parameter.owners if domain == parameter.field_range(REAL) else ()
            own = [found[k].get(parameter.field, 0.0) for k in owners if k < len(found)]
            shifts.append(sum(own) / len(own) if own else 0.0)
        return shifts

    def _unit(self, index: int) -> Numeric:
        parameter = self._parameters[index]
        if (k := parameter.owners[0]) >= len(self._centres):
            return 1.0
        units = self._parts.margins[k].coordinate_units(self._centres[k])
        return {parameter.field: 1.0, **units}[parameter.field]

    def _find_compensating(self) -> list[list[int]]:
        """The indices of each two parameters that are sampled as their log sum and log ratio."""
        by_owners: dict[tuple[int, ...], list[int]] = {}
        for index, parameter in enumerate(self._parameters):
            is_own = parameter.field != BATCH_SD
            if parameter.domain == NONNEGATIVE and self._ranges[index] == POSITIVE and is_own:
                by_owners.setdefault(parameter.owners, []).append(index)
        return [indices for indices in by_owners.values() if len(indices) == 2]


def _log_slope(domain: Domain, coordinate: Array) -> Array:
    """The log of the derivative of `from_real`, up to a constant."""
    low, high = open_ends(domain)
    if low and high:
        return jax.nn.log_sigmoid(coordinate) + jax.nn.log_sigmoid(-coordinate)
    return (low - high) * coordinate
