"""The reliability integral, as log(R/(1 − R)), so that R and 1 − R both stay precise.

Gauss–Legendre panels cover the range. A panel is halved for as long as its estimated error matters
to either R or 1 − R, which finds remote peaks and the steps of strong dependence.
"""

from functools import cache, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import kernel
from ssrjax._model.integrand import log_atoms, log_integrands, outcome_at_limit, quickest_form
from ssrjax._model.limit import limit_side
from ssrjax._model.parts import Parts
from ssrjax._model.system import System
from ssrjax._numerics.elementary import at_least, exp
from ssrjax._numerics.iterate import iterate
from ssrjax._numerics.nodes import gauss_legendre
from ssrjax._numerics.probability import LOG_ZERO, Prob
from ssrjax._numerics.types import Array

# Relative tolerances: for a figure that a user reads, and for one replicate among many.
PRECISE, REPLICATE = 1e-12, 1e-7
_NODES, _PANELS = 22, 48
# A probability below e⁻⁷⁰⁰ is 0 as a float, however well its logarithm is known.
LOG_UNDERFLOW = -700.0


class Integral(NamedTuple):
    log_odds: Array
    error: Array  # The estimated relative error of R, plus that of 1 − R.
    # The panels' lower ends and widths, each (panels,). An unused panel has a width of 0.
    panels: tuple[Array, Array]


class _Side(NamedTuple):
    """The integral of R or of 1 − R. `sums` and `errors` are (panels,), over exp(`log_unit`)."""

    sums: Array
    errors: Array
    log_unit: Array


class _Search(NamedTuple):
    low: Array
    width: Array
    sides: tuple[_Side, ...]  # The integrals of R and of 1 − R.
    worst: Array  # The index of the panel to halve next.
    used: Array  # The number of panels in use.
    running: Array


@kernel()
def integrate(parts: Parts, *, system: System | None, tolerance: Array) -> Integral:
    if (exact := outcome_at_limit(parts, system)) is not None:
        log_odds = jnp.where(parts.are_missing, jnp.nan, exact.logit)
        return Integral(log_odds, jnp.zeros(()), (jnp.zeros(1), jnp.zeros(1)))
    system = quickest_form(parts, system)
    empty, first = jnp.zeros(_PANELS), jnp.arange(_PANELS) == 0
    start = _Search(
        low=jnp.where(first, -1, empty),
        width=jnp.where(first, 2, empty),
        sides=(_Side(empty, empty, jnp.zeros(())),) * 2,
        worst=jnp.zeros(()),
        used=jnp.ones(()),
        running=~jnp.isnan(sum(jax.tree.leaves(parts))),
    )
    search = iterate(_halve_worst, start, (parts, system, jnp.asarray(tolerance)))
    log_totals, error = [], jnp.zeros(())
    for side, atom in zip(search.sides, log_atoms(parts, system), strict=True):
        total, missed = side.sums.sum(), side.errors.sum()
        # A peak can be too narrow for any node to hit. The error estimate then replaces the sum.
        log_total = _with_atom(side.log_unit + jnp.log(jnp.where(total == 0, missed, total)), atom)
        log_totals.append(log_total)
        error += jnp.where(log_total < LOG_UNDERFLOW, 0, missed * exp(side.log_unit - log_total))
    log_odds = jnp.where(start.running, log_totals[0] - log_totals[1], jnp.nan)
    return Integral(log_odds, error, (search.low, search.width))


def _halve_worst(search: _Search, inputs: tuple[Parts, System | None, Array]) -> _Search:
    parts, system, tolerance = inputs
    index = jnp.arange(_PANELS, dtype=float)
    old, new = index == search.worst, index == search.used
    low, width = jnp.sum(search.low, where=old), jnp.sum(search.width, where=old) / 2
    points, rules = (np.array(part, width.dtype) for part in _rule())

    def updated(kept: Array, halves: Array | tuple[Array, Array]) -> Array:
        return jnp.where(old, halves[0], jnp.where(new, halves[1], kept))

    def refined(side: _Side, logs: Array) -> _Side:
        # `log_unit` must be able to fall: a node of the old panel may have hit a narrow peak that
        # the nodes of its halves miss.
        others = jnp.where(old, 0, side.sums + side.errors).max()
        log_unit = jnp.maximum(side.log_unit + jnp.log(others), logs.max())
        rescale = jnp.where(others > 0, exp(side.log_unit - log_unit), 0)
        sums, *misses = (width * (exp(logs - log_unit) @ rules)).reshape(3, 2)
        # `miss` is the error of the polynomial through the nodes. Gauss's rule is far more
        # accurate: at best, its relative error is the square of the polynomial's.
        miss = jnp.abs(misses[0]) + jnp.abs(misses[1])
        errors = miss * jnp.sqrt(miss / (sums + miss + jnp.finfo(miss.dtype).tiny))
        return _Side(
            updated(side.sums * rescale, sums), updated(side.errors * rescale, errors), log_unit
        )

    sides = tuple(map(refined, search.sides, log_integrands(parts, system, low + width * points)))
    shares = sum(side.errors * (1 / (side.sums + side.errors).sum()) for side in sides)
    count, floor = search.used + 1, 50 * jnp.finfo(width.dtype).eps
    return _Search(
        low=updated(search.low, (low, low + width)),
        width=updated(search.width, (width, width)),
        sides=sides,
        worst=jnp.argmax(shares).astype(float),
        used=count,
        running=(jnp.sum(shares) > jnp.maximum(tolerance, floor)) & (count < _PANELS),
    )


@cache
def _rule() -> tuple[np.ndarray, np.ndarray]:
    """The points and weights that evaluate both halves of a panel, scaled to [0, 1] and [1, 2].

    The points are each half's nodes and ends. The weights have three columns for each half. One
    column integrates. The other two measure how far the polynomial through the nodes misses the
    integrand at each end, which reveals even a step beyond the outermost node.
    """
    nodes, weights = gauss_legendre(_NODES)
    basis = np.polynomial.legendre.legvander
    to_ends = basis([-1.0, 1.0], _NODES - 1) @ np.linalg.inv(basis(2 * nodes - 1, _NODES - 1))
    rules = np.block([[weights, 0, 0], [to_ends / _NODES, -np.eye(2) / _NODES]])
    points = np.append(nodes, [0, 1])
    return np.append(points, 1 + points), np.hstack([np.kron(np.eye(2), rule).T for rule in rules])


def _with_atom(log_total: Array, log_atom: Array | None) -> Array:
    if log_atom is None:
        return log_total
    return jnp.where(log_atom > LOG_ZERO / 2, jnp.logaddexp(log_total, log_atom), log_total)


def log_odds_on(
    found: Integral, parts: Parts, system: System | None, every_panel: bool = False
) -> Array:
    """logit R of `parts`, summed on the fixed panels of `found` so that it can be differentiated.

    By default a loop visits only the panels in use, and only forward mode can differentiate that
    loop. `every_panel` is slower, but allows reverse mode too.
    """
    if (exact := outcome_at_limit(parts, system)) is not None:
        return exact.logit
    system, (lows, widths) = quickest_form(parts, system), found.panels
    nodes, weights = (np.array(part, lows.dtype) for part in gauss_legendre(_NODES))
    units = Prob.from_logit(found.log_odds)

    def share(low: Array, width: Array) -> Array:
        logs = log_integrands(parts, system, low + width * nodes)
        # A node that adds nothing to the sum may have no finite derivative, so it is left out.
        terms = (
            jnp.where((half - unit > -60) & (width > 0), weights * exp(half - unit), 0)
            for half, unit in zip(logs, units, strict=True)
        )
        return width * jnp.stack([each.sum() for each in terms])

    if every_panel:
        totals = jax.vmap(share)(lows, widths).sum(axis=0)
    else:
        used = jnp.where(jnp.isnan(found.log_odds), 0, (widths > 0).sum())
        totals = jax.lax.fori_loop(
            0, used, lambda k, so_far: so_far + share(lows[k], widths[k]), jnp.zeros(2, lows.dtype)
        )
    holding, failing = (
        _with_atom(unit + _log_share(total, atom), atom)
        for unit, total, atom in zip(units, totals, log_atoms(parts, system), strict=True)
    )
    return holding - failing


def _log_share(total: Array, log_atom: Array | None) -> Array:
    """log(`total`), kept finite if there is an atom.

    With an atom, the panels may add up to 0, where the log has no derivative.
    """
    return jnp.log(total if log_atom is None else at_least(total, 1e-30))


@jax.custom_jvp
def traced_log_odds(parts: Parts, system: System | None) -> Array:
    """The log odds under the caller's own `jit`, `vmap` or `grad`."""
    integral = integrate.single(parts, system=system, tolerance=PRECISE)
    return integral.log_odds


@traced_log_odds.defjvp
def _traced_log_odds_jvp(
    primals: tuple[Parts, System | None], tangents: tuple[Parts, object]
) -> tuple[Array, Array]:
    parts, system = primals
    frozen = jax.lax.stop_gradient(primals)
    found = integrate.single(frozen[0], system=frozen[1], tolerance=PRECISE)
    on_panels = partial(log_odds_on, found, system=system, every_panel=True)
    gradient = jax.jacfwd(on_panels)(parts)
    pairs = zip(jax.tree.leaves(gradient), jax.tree.leaves(tangents[0]), strict=True)
    return on_panels(parts), jnp.asarray(sum(slope * change for slope, change in pairs))


@kernel(policy="costly")
def cross_check(parts: Parts, integral: Integral, *, system: System | None) -> Array:
    """The relative difference between `integral` and quadax's Gauss–Kronrod rule on its panels."""
    if limit_side(parts) is not None:
        return integral.error

    import quadax

    rule, system = quadax.GaussKronrodRule(order=31), quickest_form(parts, system)
    # Compare the smaller of R and 1 − R, because only the smaller keeps its relative precision.
    failing_is_smaller = integral.log_odds > 0
    log_unit = -jax.nn.softplus(jnp.abs(integral.log_odds))

    def smaller(holding: Array, failing: Array) -> Array:
        return jnp.where(failing_is_smaller, failing, holding)

    def all_panels(t: Array) -> jax.Array:
        # quadax treats a non-finite value as 0, which would show up as a disagreement.
        low, width = integral.panels
        values = exp(smaller(*log_integrands(parts, system, low + width * t)) - log_unit)
        return jnp.sum(width * values, where=width > 0)

    total = rule.integrate(all_panels, 0.0, 1.0, ())[0]
    holding, failing = log_atoms(parts, system)
    atom = None if holding is None or failing is None else smaller(holding, failing)
    log_total = _with_atom(log_unit + jnp.log(total), atom)
    return jnp.abs(log_total - log_unit)
