"""Least squares, plain and weighted, between a cdf and its plotting positions."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from ssrjax._numerics.elementary import Real
from ssrjax._numerics.probability import Prob
from ssrjax.copulas import Copula


class Targets(NamedTuple):
    """The padding has no weight. The others average 1, to suit the solver's tolerance."""

    value: Real
    weight: Real

    @classmethod
    def of(cls, value: Real, weight: Real, mask: Real, weighted: Real) -> "Targets":
        weight = jnp.where(mask, jnp.where(weighted, weight, 1.0), 0)
        return cls(value, weight * (mask.sum() / weight.sum()))

    def terms(self, cdf: Real) -> Real:
        return self.weight * (cdf - self.value) ** 2


def plotting_targets(order: Real, mask: Real, weighted: Real) -> Targets:
    """Median ranks, weighted by the inverse variance of the uniform order statistic."""
    n, order = mask.sum(dtype=float), order.astype(float)
    return Targets.of((order - 0.3) / (n + 0.4), 1 / (order * (n - order + 1)), mask, weighted)


def cdf_derivatives(copula: Copula, u: Prob, v: Prob) -> tuple[Real, Real, Real]:
    """C and its first two derivatives in the copula's parameter."""
    ones = jax.tree.map(jnp.ones_like, copula)

    def with_slope(copula: Copula) -> Any:
        return jax.jvp(lambda copula: copula.cdf_at(u, v), (copula,), (ones,))

    (cdf, slope), (_, bend) = jax.jvp(with_slope, (copula,), (ones,))
    return cdf, slope, bend


def one_step(start: Copula, u: Prob, v: Prob, targets: Targets) -> Copula:
    """One Newton step from `start`, never longer than the Gauss–Newton step."""
    cdf, slope, bend = cdf_derivatives(start, u, v)
    pull = targets.weight * (cdf - targets.value)
    before, gradient, outer, inner = map(
        jnp.sum, [targets.terms(cdf), pull * slope, targets.weight * slope**2, pull * bend]
    )
    moved, clipped = stepped(start, gradient, outer + jnp.maximum(inner, 0))
    # Under near-perfect dependence C is all but flat in θ, and the step can run out of the far
    # end of the domain. A step that leaves the domain and makes the fit worse is not taken.
    worse = clipped & (targets.terms(moved.cdf_at(u, v)).sum() > before)
    return jax.tree.map(lambda a, b: jnp.where(worse, a, b), start, moved)


def stepped(start: Copula, gradient: Real, curvature: Real) -> tuple[Copula, Real]:
    """The copula after a Newton step kept inside its limits, and whether they cut the step."""
    ((name, value),) = start.field_values.items()
    free = value - jnp.where((gradient == 0) | (curvature == 0), 0, gradient / curvature)
    kept = jnp.clip(free, *start.estimate_limits())
    return start.with_fields(**{name: kept}), kept != free
