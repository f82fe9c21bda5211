"""The log-likelihood for a caller's own optimiser or sampler."""

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from ssrjax._compilation import settings
from ssrjax._compilation.kernel import is_traced, kernel
from ssrjax._model.likelihood import Located, joint_terms
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.rows import TracedValues, rows_for
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.checks import column
from ssrjax._numerics.roots import with_slope
from ssrjax._numerics.types import Array, Numeric

Samples = tuple[Observed, ...]


@settings.for_tracing()
def log_likelihood(parts: Parts, strength: TracedValues, stress: TracedValues) -> Numeric:
    samples = rows_for(parts, (strength, stress))
    if is_traced((parts, samples)):
        return _reversible(*jax.tree.map(jnp.asarray, (parts, samples)))
    for name, sample in zip(SIDES, samples, strict=True):
        column(name, sample.x)
    kept = (jax.tree.map(lambda leaf, own=own: leaf[own.mask], own) for own in samples)
    return float(_total.once(parts, tuple(sample.padded() for sample in kept)))


def _terms(parts: Parts, samples: Samples) -> list[Array]:
    return joint_terms(parts, list(map(Located.of, samples)))


@kernel(policy="costly")
def _total(parts: Parts, samples: Samples) -> Array:
    """The log-likelihood, or −∞ if a parameter or a measured value is outside its range."""
    impossible = jnp.array(False)
    for member in parts.members:
        for name, value in member.field_values.items():
            impossible |= ~member.field_domains[name].contains(value) & ~jnp.isnan(value)
    for margin, sample in zip(parts.margins, samples, strict=True):
        outside = (sample.x <= margin.support.low) | (sample.x >= margin.support.high)
        impossible |= (outside & sample.exact).any()
    return jnp.where(impossible, -jnp.inf, sum(terms.sum() for terms in _terms(parts, samples)))


@jax.custom_jvp
def _reversible(parts: Parts, samples: Samples) -> Array:
    """`_total`, with a derivative rule that also works in reverse mode."""
    return _total.single(parts, samples)


def _reversible_jvp(
    primals: tuple[Parts, Samples], tangents: tuple[Parts, Samples]
) -> tuple[Array, Array]:
    """The JVP of `_reversible`.

    The slopes are found in forward mode, where a NaN in the unused branch of a `where` does not
    spread.
    """
    (parts, samples), value = primals, _reversible(*primals)
    leaves, structure = jax.tree.flatten(samples)

    def by_row(k: int) -> Array:
        """The derivative of each row's term in that row's entry of leaf k.

        A row's term depends on no other row, so one pass gives every row's derivative.
        """

        def terms(leaf: Array) -> list[Array]:
            moved = [*leaves[:k], leaf, *leaves[k + 1 :]]
            return _terms(parts, jax.tree.unflatten(structure, moved))

        slopes = with_slope(terms, leaves[k])[1]
        return jnp.asarray(sum(each for each in slopes if each.shape == np.shape(leaves[k])))

    gradient = jax.tree.leaves(jax.jacfwd(_total.single)(parts, samples))
    change = jnp.zeros_like(value)
    for k, tangent in enumerate(jax.tree.leaves(tangents), -len(gradient)):
        if not isinstance(tangent, SymbolicZero):
            change += ((gradient[k] if k < 0 else by_row(k)) * tangent).sum()
    return value, change


_reversible.defjvp(settings.for_tracing()(_reversible_jvp), symbolic_zeros=True)
