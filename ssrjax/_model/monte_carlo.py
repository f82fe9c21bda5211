"""R as the mean of its conditional probability over random draws."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation import settings
from ssrjax._compilation.kernel import is_traced, kernel
from ssrjax._model.integrand import conditional_outcome, log_atoms, outcome_at_limit, swept_margin
from ssrjax._model.parts import Parts
from ssrjax._model.system import System
from ssrjax._numerics.elementary import exp
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.random import key_words, uniforms
from ssrjax._numerics.types import Array, Numeric, Seed

_DRAWS_PER_BLOCK = 4096


class MonteCarloEstimate(NamedTuple):
    """A simulated value and its standard error."""

    value: Numeric
    standard_error: Numeric


@settings.for_tracing()
def simulate_reliability(
    parts: Parts, system: System | None, draws: int, seed: Seed
) -> MonteCarloEstimate:
    blocks, key = np.arange(-(-draws // _DRAWS_PER_BLOCK), dtype=np.uint32), key_words(seed)
    sizes = np.minimum(draws - blocks.astype(float) * _DRAWS_PER_BLOCK, _DRAWS_PER_BLOCK)
    means, squares = _block(
        blocks, sizes, parts=parts, system=system, key=key, steps=np.arange(_DRAWS_PER_BLOCK)
    )
    mean = (sizes * means).sum() / draws
    variance = (squares + sizes * (means - mean) ** 2).sum() / (draws - 1)
    found = MonteCarloEstimate(mean, (variance / draws) ** 0.5)
    return found if is_traced(found) else jax.tree.map(float, found)


@kernel()
def _block(
    block: Array, size: Array, *, parts: Parts, system: System | None, key: Array, steps: Array
) -> tuple[Array, Array]:
    """The mean of a block of conditional probabilities, and their sum of squares about it."""
    values = _chances(parts, system, Prob.of(uniforms(key, block, 1, steps.size)[0]))
    mean = values.sum(where=steps < size) / size
    return mean, jnp.sum((values - mean) ** 2, where=steps < size)


def _plain_chances(parts: Parts, system: System | None, prob: Prob) -> Array:
    if (exact := outcome_at_limit(parts, system)) is not None:
        return exact.p + jnp.zeros_like(prob.log_p)
    values = conditional_outcome(parts, system, prob).p
    atom, on_atom = swept_margin(parts, system).atom_mass(), log_atoms(parts, system)[0]
    if atom is None or on_atom is None:
        return values
    return jnp.where(prob.log_p <= atom.log_p, exp(on_atom - atom.log_p), values)


_chances = jax.custom_jvp(_plain_chances)


@_chances.defjvp
def _chances_jvp(
    primals: tuple[Parts, System | None, Prob], tangents: tuple[Parts, object, object]
) -> tuple[Array, Array]:
    """The JVP, in forward mode: there a NaN in a `where`'s unused branch does not spread."""
    parts, system, prob = primals
    slopes = jax.jacfwd(partial(_plain_chances, system=system, prob=prob))(parts)
    pairs = zip(jax.tree.leaves(slopes), jax.tree.leaves(tangents[0]), strict=True)
    return _plain_chances(*primals), jnp.asarray(sum(slope * change for slope, change in pairs))
