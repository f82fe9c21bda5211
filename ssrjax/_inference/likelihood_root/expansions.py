"""The derivatives that r* needs at one point: the likelihood's, and the target's.

They are two kernels, so that all targets share the first, and all sample sizes the second.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from ssrjax._compilation.kernel import kernel
from ssrjax._methods.coordinates import Coordinates, Indices
from ssrjax._model.likelihood import Located, joint_terms
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets.base import Target
from ssrjax._numerics.derivatives import Quadratic, gradient_and_value, quadratic
from ssrjax._numerics.newton import Box
from ssrjax._numerics.roots import with_slope
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Point


class Position(NamedTuple):
    """A point in the solver's coordinates, and the parameters there.

    `room` holds the coordinates' bounds, measured from the point.
    """

    point: Array
    room: Box
    coordinates: Coordinates


class Phi(NamedTuple):
    """φ, the canonical parameter of the exponential model that is tangent to ours at the data."""

    value: Array  # (coordinates,)
    slopes: Array  # (coordinates, coordinates): the derivatives of φ.


@kernel("indices", policy="costly")
def expand_likelihood(
    maximum: Parts, samples: tuple[Observed, ...], offset: Array, *, indices: Indices
) -> tuple[Position, Quadratic, Phi]:
    """The position, the log-likelihood's quadratic expansion and φ, at `offset` from the maximum.

    `offset` is in the solver's coordinates.
    """
    coordinates = Coordinates.of(maximum, samples, indices)
    box, origin = coordinates.box, coordinates.encode(maximum)
    # A step that aims at a bound must land on it, whatever the rounding.
    point, slack = origin + offset, 1e-13 * (jnp.abs(origin) + jnp.abs(offset))
    point = jnp.where(point <= box.low + slack, box.low, point)
    point = jnp.where(point >= box.high - slack, box.high, point)
    layers = [(layer, _directions(coordinates, origin, layer)) for layer in _layers(samples)]

    def phi(point: Array) -> Array:
        parts = coordinates.decode(point)
        terms = (
            signal @ own
            for layer, directions in layers
            for signal, (_, own) in zip(
                _phi_terms(parts, layer, directions), directions, strict=True
            )
        )
        return jnp.asarray(sum(terms))

    located = list(map(Located.of, samples))
    loglik = quadratic(
        lambda at: jnp.asarray(sum(map(jnp.sum, joint_terms(coordinates.decode(at), located)))),
        point,
    )
    slopes, value = gradient_and_value(phi, point)
    here = Coordinates(coordinates.settle(point), coordinates.centres, indices)
    room = Box(box.low - point, box.high - point, box.logarithmic)
    return Position(point, room, here), loglik, Phi(value, slopes)


@kernel(policy="costly")
def expand_target(place: Position, prepared: object, *, target: Target) -> Quadratic:
    return quadratic(
        lambda at: target.working_at(place.coordinates.decode(at), prepared), place.point
    )


def _row_terms(parts: Parts, samples: Sequence[Observed], values: Sequence[Array]) -> list[Array]:
    """The log-likelihood by independent unit: one array for pairs, or one for each sample."""
    located = [Located(s, Point.of(x)) for s, x in zip(samples, values, strict=True)]
    terms = joint_terms(parts, located)
    return [sum(terms[1:], terms[0])] if parts.is_paired else terms


def _layers(samples: Sequence[Observed]) -> list[list[Observed]]:
    """The samples split by `Scheme.layers`, as a list of layers. φ has one formula in each."""
    split = [sample.scheme.layers(sample) for sample in samples]
    return [
        [own[k] if k < len(own) else own[0].only_if(False) for own in split]
        for k in range(max(map(len, split)))
    ]


def _directions(
    coordinates: Coordinates, origin: Array, samples: Sequence[Observed]
) -> list[tuple[bool, Array]]:
    """For each sample: whether it is continuous, and the weights of its `_phi_terms` in φ.

    The weights have the shape (rows, coordinates). In a continuous sample, they are the derivatives
    of the values in the parameters, with the sampler's uniform draws held fixed. In any other
    sample, they are the units' scores (Severini, 1999).
    """
    parts, values = coordinates.parts, [sample.x for sample in samples]

    def pivot(k: int, point: Array, x: Array) -> Array | None:
        moved = coordinates.decode(point)
        if not (parts.is_paired and k == 1):
            return samples[k].scheme.pivot(moved.margins[k], Point.of(x))
        u = parts.margins[0].tails_at(Point.of(values[0])).finite()
        return moved.copula.conditional_at(u, moved.margins[1].tails_at(Point.of(x)).finite()).logit

    def movement(k: int) -> Array | None:
        if (steepness := with_slope(partial(pivot, k, origin), values[k])[1]) is None:
            return None
        return -jax.jacfwd(pivot, argnums=1)(k, origin, values[k]) / steepness[:, None]

    def scores(k: int) -> Array:
        rows = jax.jacfwd(lambda at: _row_terms(coordinates.decode(at), samples, values)[k])(origin)
        counts = samples[k].counts
        return rows if counts is None else rows / counts[:, None]

    if parts.is_paired and any(sample.scheme.has_censored_rows for sample in samples):
        return [(False, scores(0))]
    movements = map(movement, range(len(samples)))
    return [(own is not None, scores(k) if own is None else own) for k, own in enumerate(movements)]


def _phi_terms(
    parts: Parts, samples: Sequence[Observed], directions: list[tuple[bool, Array]]
) -> list[Array]:
    """The terms that φ weights and sums, as (rows,) for each sample.

    A term is the row's log-likelihood or, in a continuous sample, its derivative in the row's
    value.
    """
    values = [sample.x for sample in samples]

    def terms(k: int, x: Array) -> Array:
        moved = [*values[:k], x, *values[k + 1 :]]
        return _row_terms(parts, samples, moved)[0 if parts.is_paired else k]

    return [
        with_slope(partial(terms, k), values[k])[1] if continuous else terms(k, values[k])
        for k, (continuous, _) in enumerate(directions)
    ]
