"""A fit as a pure function, for the caller's own `jit`, `vmap` and `grad`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation import settings
from ssrjax._compilation.hardware import bucket
from ssrjax._errors import InputError
from ssrjax._inference.problem import CopulaFamily, Margins, check_method, margin_pair, specify
from ssrjax._inference.pure import FitSearch, Solved, StandardErrorSearch
from ssrjax._methods.estimator import Estimator
from ssrjax._model.demand import Demand
from ssrjax._model.model import Model, model_of, parts_of
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import STATIC
from ssrjax._model.rows import Mask, TracedValues, rows_for
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.slopes import differentiable
from ssrjax._numerics.status import CONVERGED
from ssrjax.copulas._registry import copula_family


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Estimate:
    """The result of the function that `estimator` returns.

    It is a JAX pytree. Each `vmap` adds a leading axis to every field. Where a fit fails,
    `converged` is false and every estimate is NaN.

    Attributes:
        model: The fitted `Model`.
        reliability: R.
        failure_probability: 1 − R. It keeps its digits even where R rounds to 1.
        converged: Whether the fit found an optimum, and R could be computed accurately in JAX's
            current precision.
        status: How the fit ended. 0: it converged. 1: it did not converge. 2: a parameter grows
            without limit. 3: the objective is not finite at the start. 4: other parameters fit
            equally well. 5: an end of the fitted support ran into a value. 6: the pairs are
            perfectly dependent. 7: the data are faulty. 8: JAX's current precision is too low.

    Examples:
        >>> import ssrjax as ssr
        >>> out = ssr.estimator("weibull", "independence")([1.0, 2.0, -3.0], [1.0, 1.5, 2.0])
        >>> print(out.converged, out.status, out.reliability)
        False 7 nan
    """

    model: Model
    reliability: jax.Array
    failure_probability: jax.Array
    converged: jax.Array
    status: jax.Array
    _samples: tuple[Observed, ...] = field(repr=False)
    _estimator: Estimator = field(repr=False, metadata=STATIC)

    @property
    @settings.for_tracing()
    def standard_error(self) -> jax.Array:
        """R's asymptotic standard error, as in `Fit.standard_error`. It is computed when read.

        It is NaN where `Fit.standard_error` raises an error, as it does when the information matrix
        is not positive definite. A bootstrap still works there.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> out = ssr.estimator("weibull", "independence")(fibres["mm20"], fibres["mm50"])
            >>> print(f"{out.standard_error:.2f}")
            0.05
        """

        def of_logit(model: Model, samples: tuple[Observed, ...]) -> jax.Array:
            fit, like = (parts_of(model), samples), np.zeros(())
            return jnp.asarray(
                differentiable(
                    StandardErrorSearch(self._estimator), like, _size(samples), fit, None
                )
            )

        for _ in self.reliability.shape:
            of_logit = jax.vmap(of_logit)
        slope = self.reliability * self.failure_probability
        error = of_logit(self.model, self._samples) * slope
        # Where R or 1 − R has underflowed to 0, its standard error has too.
        return jnp.where(slope == 0, 0, jnp.where(jnp.isinf(error), jnp.nan, error))


class Estimating(Protocol):
    def __call__(
        self,
        strength: TracedValues,
        stress: TracedValues,
        start: Model | None = None,
        mask: Mask | None = None,
    ) -> Estimate: ...


def estimator(
    margins: Margins = "modified_weibull",
    copula: CopulaFamily = "clayton",
    method: str = "mle",
    shared: str | Sequence[str] = (),
    fixed: Mapping[str, float] | None = None,
) -> Estimating:
    """Return a version of `fit` that is a pure function, for `jax.jit`, `vmap` and `grad`.

    Args:
        margins: As in `fit`.
        copula: As in `fit`.
        method: As in `fit`.
        shared: As in `fit`.
        fixed: As in `fit`.

    Returns:
        A function `estimate(strength, stress, start=None, mask=None)`, which returns an `Estimate`
        in JAX's current precision. `start` is a `Model` whose parameters are tried as starting
        values before those computed from the data. `mask` is true for the rows to use; unpaired
        samples may have a tuple of two masks. Faulty values in the data never raise an error: they
        make `converged` false.

    Raises:
        InputError: An option has an unknown value, or two options conflict.

    Examples:
        >>> import ssrjax as ssr
        >>> fibres = ssr.datasets.fibres()
        >>> estimate = ssr.estimator("weibull", "independence")
        >>> print(f"{estimate(fibres['mm20'], fibres['mm50']).reliability:.2f}")
        0.62
    """
    own, parts = specify(Parts(margin_pair(margins), copula_family(copula)), method, shared, fixed)

    @settings.for_tracing()
    def estimate(
        strength: TracedValues,
        stress: TracedValues,
        start: Model | None = None,
        mask: Mask | None = None,
    ) -> Estimate:
        samples = tuple(map(_padded, rows_for(parts, (strength, stress), mask)))
        check_method(own, parts, [sample.scheme for sample in samples])
        if not own.method.takes_counts and any(each.counts is not None for each in samples):
            raise InputError(f"{own.method.name} cannot take counts here.", "Write the rows out.")
        first = parts if start is None else _with_start(own, parts, start)
        search, like = FitSearch(own, start is not None), Solved(parts, np.zeros(()), np.zeros(()))
        found = differentiable(search, like, _size(samples), samples, first)
        holds, fails = (jax.nn.sigmoid(sign * found.log_odds) for sign in (1, -1))
        model, status = model_of(found.parts, Demand()), jnp.asarray(found.status, jnp.int32)
        return Estimate(model, holds, fails, status == CONVERGED, status, samples, own)

    return estimate


def _padded(rows: Observed) -> Observed:
    """Pad the rows to a standard length, so that samples of similar size share compiled code."""
    room = bucket(max(len(rows.x), 1)) - len(rows.x)
    return jax.tree.map(lambda leaf: jnp.pad(leaf, (0, room)), rows)


def _size(samples: tuple[Observed, ...]) -> int:
    return max(sample.x.size for sample in samples)


def _with_start(own: Estimator, parts: Parts, start: Model) -> Parts:
    """Return `parts` with each free parameter set to its value in `start`."""
    given = parts_of(start) if isinstance(start, Model) else None
    structure = jax.tree.structure(parts)
    if jax.tree.structure(given) != structure:  # type: ignore[operator]
        names = ", ".join(member.name for member in parts.members)
        raise InputError(f"start is {start!r}.", f"Pass a Model of these families: {names}.")
    free = [index is not None for member in own.indices(parts) for index in member]
    leaves = zip(free, jax.tree.leaves(given), jax.tree.leaves(parts), strict=True)
    return jax.tree.unflatten(structure, [new if f else old for f, new, old in leaves])
