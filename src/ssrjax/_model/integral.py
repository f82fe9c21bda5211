"""The reliability integral, as the log odds log(R/(1 − R)), so that both keep their digits.

Gauss–Legendre panels cover the range. A panel is halved for as long as its estimated error
matters to either R or 1 − R, which finds remote peaks and the steps of strong dependence.
"""

from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._core.elementary import Real
from ssrjax._core.iterate import iterate
from ssrjax._core.kernel import kernel
from ssrjax._core.nodes import gauss_legendre
from ssrjax._core.probability import LOG_ZERO
from ssrjax._model.integrand import log_atoms, log_integrands
from ssrjax._model.system import System

if TYPE_CHECKING:
    from ssrjax._model.model import Model

# Relative tolerances: for a figure that a user reads, and for one replicate among many.
PRECISE, REPLICATE = 1e-12, 1e-7
_NODES, _PANELS = 22, 48
# A probability below e⁻⁷⁰⁰ is 0 as a float, however well its logarithm is known.
LOG_UNDERFLOW = -700.0


class Integral(NamedTuple):
    log_odds: Real
    error: Real  # The larger of the estimated relative errors of R and of 1 − R.
    panels: Real  # Their lower ends, then their upper ends. Unused ones have no width.


class _Search(NamedTuple):
    """Axis 0 of `sums`, `errors` and `log_unit` runs over holding and failing."""

    panels: Real
    sums: Real
    errors: Real
    log_unit: Real
    worst: Real
    count: Real
    running: Real


@kernel()
def integrate(model: "Model", *, system: System | None, tolerance: Real) -> Integral:
    empty = jnp.zeros((2, _PANELS))
    start = _Search(
        panels=empty.at[:, 0].set(jnp.array([-1.0, 1.0])),
        sums=empty,
        errors=empty,
        log_unit=jnp.full(2, 4 * LOG_ZERO),
        worst=jnp.zeros(()),
        count=jnp.ones(()),
        running=~jnp.isnan(sum(jax.tree.leaves(model))),
    )
    search = iterate(_halve_worst, start, (model, system, jnp.asarray(tolerance)))
    totals, errors = search.sums.sum(axis=1), search.errors.sum(axis=1)
    totals = jnp.where(totals == 0, errors, totals)  # A peak too narrow for any node to hit.
    log_totals = _with_atoms(search.log_unit + jnp.log(totals), model, system)
    errors = errors * jnp.exp(search.log_unit - log_totals)
    error = jnp.where(log_totals < LOG_UNDERFLOW, 0.0, errors).max()
    log_odds = jnp.where(start.running, log_totals[0] - log_totals[1], jnp.nan)
    return Integral(log_odds, error, search.panels)


def _halve_worst(search: _Search, inputs: Any) -> _Search:
    model, system, tolerance = inputs
    index = jnp.arange(_PANELS)
    old, new = index == search.worst, index == search.count
    low, high = jnp.where(old, search.panels, 0).sum(axis=1)
    width = (high - low) / 2
    points, rules = (np.array(part, width.dtype) for part in _rule())
    s = low + width * np.concatenate([points, 1 + points])
    logs = jnp.stack(log_integrands(model, system, s))
    # The unit must be able to fall: the halved panel's best node may have been a lucky one.
    others = jnp.where(old, 0, search.sums + search.errors).max(axis=1)
    log_unit = jnp.maximum(search.log_unit + jnp.log(others), logs.max(axis=1))
    values = jnp.exp(logs - log_unit[:, None]).reshape(2, 2, 1, -1)
    sums, *misses = jnp.moveaxis(width * (values * rules).sum(axis=-1), -1, 0)
    # Gauss's rule is far better than the polynomial through its nodes: squared, at best.
    miss = jnp.abs(misses[0]) + jnp.abs(misses[1])
    errors = miss * jnp.sqrt(miss / (sums + miss + jnp.finfo(miss.dtype).tiny))

    def updated(kept: Real, halves: Real) -> Real:
        return jnp.where(old, halves[:, :1], jnp.where(new, halves[:, 1:], kept))

    rescale = jnp.where(others > 0, jnp.exp(search.log_unit - log_unit), 0)[:, None]
    sums, errors = updated(search.sums * rescale, sums), updated(search.errors * rescale, errors)
    middle = low + width
    panels = updated(search.panels, jnp.array([[low, middle], [middle, high]]))
    shares = (errors / (sums + errors).sum(axis=1, keepdims=True)).sum(axis=0)
    count = search.count + 1
    floor = 50 * jnp.finfo(shares.dtype).eps
    running = (shares.sum() > jnp.maximum(tolerance, floor)) & (count < _PANELS)
    return _Search(panels, sums, errors, log_unit, shares.argmax().astype(float), count, running)


@cache
def _rule() -> tuple[np.ndarray, np.ndarray]:
    """The nodes on [0, 1] with both ends, and three rows of weights.

    The first row integrates. The others say by how much the polynomial through the nodes
    misses each end, so not even a step beyond the outermost node goes unseen.
    """
    nodes, weights = gauss_legendre(_NODES)
    basis = np.polynomial.legendre.legvander
    to_ends = basis([-1.0, 1.0], _NODES - 1) @ np.linalg.inv(basis(2 * nodes - 1, _NODES - 1))
    rules = np.block([[weights, 0, 0], [to_ends / _NODES, -np.eye(2) / _NODES]])
    return np.append(nodes, [0, 1]), rules


def _with_atoms(log_totals: Real, model: "Model", system: System | None) -> Real:
    atoms = log_atoms(model, system)
    if atoms is None:
        return log_totals
    present = atoms > LOG_ZERO / 2
    return jnp.where(present, jnp.logaddexp(log_totals, atoms), log_totals)


def log_odds_on(panels: Real, model: "Model", system: System | None) -> Real:
    """The same sum on given panels, for forward-mode derivatives."""
    nodes, weights = (np.array(part, panels.dtype) for part in gauss_legendre(_NODES))
    width = (panels[1] - panels[0])[:, None]
    logs = jnp.stack(log_integrands(model, system, (panels[0][:, None] + width * nodes).ravel()))
    logs = logs + jnp.log(width * weights).ravel()
    top = jax.lax.stop_gradient(logs.max(axis=1, keepdims=True))
    # Nodes without weight can have no finite derivative.
    terms = jnp.where(logs - top > -60, jnp.exp(logs - top), 0.0)
    holding, failing = _with_atoms(top[:, 0] + jnp.log(terms.sum(axis=1)), model, system)
    return holding - failing


@jax.custom_jvp
def traced_log_odds(model: "Model", system: System | None) -> Real:
    """The log odds under the caller's own `jit`, `vmap` or `grad`."""
    integral = integrate.single(model, system=system, tolerance=PRECISE)
    return integral.log_odds


@traced_log_odds.defjvp
def _traced_log_odds_jvp(primals: Any, tangents: Any) -> tuple[Real, Real]:
    model, system = primals
    frozen = jax.lax.stop_gradient(primals)
    panels = integrate.single(frozen[0], system=frozen[1], tolerance=PRECISE).panels
    gradient = jax.jacfwd(log_odds_on, argnums=1)(panels, model, system)
    pairs = zip(jax.tree.leaves(gradient), jax.tree.leaves(tangents[0]), strict=True)
    return log_odds_on(panels, model, system), sum(slope * change for slope, change in pairs)


@kernel(policy="costly")
def cross_check(model: "Model", integral: Integral, *, system: System | None) -> Real:
    """The log odds again, by quadax's adaptive Gauss–Kronrod rule."""
    import quadax

    log_unit = -jax.nn.softplus(jnp.array([-1, 1]) * integral.log_odds)
    breaks = jnp.sort(jnp.append(integral.panels[0], 1.0))
    # quadax takes a non-finite value for 0, which would show as a disagreement.
    totals, _ = quadax.quadgk(
        lambda s: jnp.exp(jnp.stack(log_integrands(model, system, s)) - log_unit),
        breaks,
        epsabs=1e-11,
        epsrel=0.0,
        max_ninter=4 * _PANELS,
        order=31,
        extrapolate=False,
    )
    holding, failing = _with_atoms(log_unit + jnp.log(totals), model, system)
    return holding - failing
