"""What R is asked for: m independent strengths meet k loads, and at least r must hold them all."""

import math
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.hardware import bucket
from ssrjax._errors import InputError, option, term
from ssrjax._model.parts import is_dependent
from ssrjax._numerics.checks import whole_number
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.copulas import Copula

SINGLE = (1, 1)
MAX_COMPONENTS, MAX_LOADS = 100_000, 10**15


class System(NamedTuple):
    """A system as kernels see it, so that systems of similar size share one compilation."""

    r: float
    m: float
    log_binomials: Array
    loads: float | None = None  # None for one.

    def holds(self, component: Prob) -> Prob:
        """P(at least r hold), where each does with probability `component`.

        Both tails are sums of positive terms, so neither loses digits at large m.
        """
        count = jnp.arange(self.log_binomials.size)
        log_p, log_q = (half[..., None] for half in component.finite())
        terms = self.log_binomials + count * log_p + (self.m - count) * log_q
        return Prob(
            jax.nn.logsumexp(terms, axis=-1, where=(count >= self.r) & (count <= self.m)),
            jax.nn.logsumexp(terms, axis=-1, where=count < self.r),
        )


def checked_loads(loads: object, copula: Copula) -> int:
    if isinstance(loads, float) and loads.is_integer():
        loads = int(loads)  # Such as 1e6.
    count = whole_number(option("loads"), loads, 1, MAX_LOADS)
    if count > 1 and is_dependent(copula):
        raise InputError(
            f"Repeated loads are independent of the strength, so cannot take the {copula.name} "
            "copula.",
            "Use " + option("copula", "independence") + ".",
        )
    return count


def checked_system(system: object, copula: Copula) -> tuple[int, int]:
    try:
        r, m = cast(tuple[int, int], system)
    except (TypeError, ValueError):
        raise InputError(f"system must be (r, m), such as (2, 4), not {system!r}.") from None
    r, m = whole_number("The system's r", r), whole_number("The system's m", m, 1, MAX_COMPONENTS)
    if r > m:
        raise InputError(
            f"A system cannot need r = {r} of only m = {m} components.",
            "Give " + term("(r, m)", "--system R,M") + ".",
        )
    if (r, m) != SINGLE and is_dependent(copula):
        raise InputError(
            f"A {r}-out-of-{m} system has strengths independent of the stress, so it cannot take "
            f"the {copula.name} copula.",
            "Use " + option("copula", "independence") + ".",
        )
    return r, m


def traced_system(system: tuple[int, int], loads: int = 1) -> System | None:
    """What kernels take: None for a single component under a single load."""
    r, m = system
    if system == SINGLE and loads == 1:
        return None
    log_binomials = np.zeros(8 if m < 8 else bucket(m + 1))
    ways = 1
    for count in range(m + 1):
        log_binomials[count], ways = math.log(ways), ways * (m - count) // (count + 1)
    return System(float(r), float(m), log_binomials, float(loads) if loads > 1 else None)


def demand_in_words(system: tuple[int, int], loads: int) -> list[str]:
    """What sets it apart from one component under one load."""
    words = ["{}-out-of-{} system".format(*system)] * (system != SINGLE)
    return words + [f"{loads:,} loads"] * (loads > 1)


def untraced(system: System | None) -> tuple[tuple[int, int], int]:
    """The inverse of `traced_system`."""
    if system is None:
        return SINGLE, 1
    return (int(system.r), int(system.m)), int(system.loads or 1)
