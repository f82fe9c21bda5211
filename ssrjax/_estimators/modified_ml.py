"""Modified maximum likelihood: the closed form for Weibull margins with one shape."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp

from ssrjax._compilation.kernel import kernel
from ssrjax._estimators.likelihood import Located, margin_terms
from ssrjax._estimators.status import CONVERGED, DIVERGED
from ssrjax._model.observed import Observed
from ssrjax._numerics.elementary import Real, log
from ssrjax._numerics.ranks import TIE, positions
from ssrjax.margins import Weibull
from ssrjax.margins._base import Point


@kernel()
def modified_ml(samples: tuple[Observed, ...]) -> tuple[tuple[Weibull, ...], Real]:
    """The margins and a status. The letters are those of docs/censoring.md."""
    a, b, c, centres = 0.0, 0.0, 0.0, []
    for sample in samples:
        delta, gamma = _tangents(sample)
        log_x = log(sample.x)
        k = (gamma * log_x).sum() / gamma.sum()
        a += (sample.exact & sample.mask).sum()
        b += (delta * (log_x - k)).sum()
        c += (gamma * (log_x - k) ** 2).sum()
        centres.append((k, delta.sum() / gamma.sum()))
    eta = (-b + jnp.sqrt(b**2 + 4 * a * c)) / (2 * a)
    margins = tuple(Weibull(1 / eta, jnp.exp(k - eta * offset)) for k, offset in centres)
    informed = jnp.stack([(sample.exact & sample.mask).any() for sample in samples]).all()
    return margins, jnp.where(informed & (eta > TIE), CONVERGED, DIVERGED).astype(jnp.int32)


def _tangents(sample: Observed) -> tuple[Real, Real]:
    """Δ and γ of the line that stands in for each observation's score, Δ − γz."""

    def loglik(z: Real) -> Real:
        standard = Located(dataclasses.replace(sample, x=jnp.exp(z)), Point.from_log(z), None)
        jacobian = jnp.where(sample.exact & sample.mask, z, 0)
        return margin_terms(Weibull(1.0, 1.0), standard) + jacobian

    def score(z: Real) -> Any:
        return jax.jvp(loglik, (z,), (jnp.ones_like(z),))[1]

    t = log(-log(1 - _expected_probability(sample)))
    slope, bend = jax.jvp(score, (t,), (jnp.ones_like(t),))
    return slope - bend * t, -bend


def _expected_probability(sample: Observed) -> Real:
    if sample.rank is not None:
        rank = (
            sample.rank
            if sample.kept is None
            else jnp.where(sample.exact, sample.rank, sample.kept)
        )
        return rank.astype(float) / (sample.set_size + 1)
    # A value censored at x comes after one measured at x.
    order = positions(sample.x * jnp.where(sample.exact, 1, 1 + TIE), sample.mask) + 1
    return jnp.minimum(order, (sample.exact & sample.mask).sum()) / (
        sample.mask.sum(dtype=float) + 1
    )
