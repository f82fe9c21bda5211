"""The papers' own forms, for `as_published=True`. docs/differences.md says why they differ."""

from typing import Any

import jax.numpy as jnp

from ssrjax._estimators.chart import Slots
from ssrjax._estimators.least_squares import Targets, cdf_derivatives, stepped
from ssrjax._numerics.elementary import Real, log
from ssrjax._numerics.probability import Prob
from ssrjax.copulas import Copula


def empirical_targets(below: Real, mask: Real, weighted: Real) -> Targets:
    share = below / mask.sum(dtype=float)
    return Targets.of(share, 1 / (share * (1 - share) + 1e-6), mask, weighted)


def one_step(start: Any, u: Prob, v: Prob, targets: Targets) -> Copula:
    """The 2026 paper's step for Clayton, whose C̃ is not the second derivative of C."""
    theta = start.theta
    cdf, slope, _ = cdf_derivatives(start, u, v)
    log_s = -theta * log(cdf)
    powers = [(-prob.log_p, jnp.exp(-theta * prob.log_p - log_s)) for prob in (u, v)]
    first, second = (sum(rate**order * share for rate, share in powers) for order in (1, 2))
    bend = (log_s / theta**2 + first / theta) ** 2 - 2 * log_s / theta**3
    bend = jnp.where(cdf > 0, cdf * (bend + (second - first**2) / theta), 0)
    residual = cdf - targets.value
    curvature = (targets.weight * (slope**2 + residual * bend)).sum()
    # C̃ grows without end as θ → 0, so the step there is nil.
    gradient = jnp.where(theta > 0, (targets.weight * residual * slope).sum(), 0)
    return stepped(start, gradient, curvature)[0]


def sorted_cdf_spacings(copula: Copula, u: Prob, v: Prob, mask: Real) -> Real:
    """The log gaps between the sorted C(uᵢ, vᵢ). A repeated pair's gap is left out."""
    heights = jnp.sort(jnp.where(mask, copula.cdf_at(u, v), 1.0))
    gaps = jnp.diff(heights, prepend=0.0, append=1.0)
    return jnp.where(gaps > 1e-14, log(gaps), 0)


def diagonal_blocks(information: Real, slots: Slots) -> Real:
    """The 2026 paper's M: D without the entries that link two parts of the model."""
    owner = jnp.array([k for k, own in enumerate(slots) for slot in own if slot is not None])
    return jnp.where(owner[:, None] == owner[None, :], information, 0)


def known_shape_covariance(margins: Any, counts: list[Real], slots: Slots) -> Real:
    """The 2018 paper's variances of the power Lindley log rates."""
    variances = jnp.zeros(3)
    for margin, n, (_, slot) in zip(margins, counts, slots, strict=False):
        rate = margin.rate
        variances = variances.at[slot].set((rate + 1) ** 2 / (n * (rate**2 + 4 * rate + 2)))
    return jnp.diag(variances)
