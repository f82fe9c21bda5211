"""The base class of copulas: the public methods, which handle precision and edge cases."""

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from ssrjax._compilation.kernel import elementwise, kernel
from ssrjax._errors import InputError
from ssrjax._family import checked_probability
from ssrjax._numerics.elementary import exp
from ssrjax._numerics.probability import CERTAIN, IMPOSSIBLE, Prob, select
from ssrjax._numerics.random import draw_uniforms
from ssrjax._numerics.types import Array, Numeric, Seed
from ssrjax.copulas._formulas import MAX_TAU as MAX_TAU, CopulaFormulas


class Copula(CopulaFormulas):
    """The joint distribution of u, the strength's cdf value, and v, the stress's cdf value.

    A family of your own needs `parameters` and `cdf`. It may also give `logpdf`,
    `conditional` and a property `tau`. Write formulas with jax.numpy, for 0 < u, v < 1.

    Attributes:
        parameters: The `Domain` of each parameter, by name. A member takes their values by
            position or by name, as numbers or as arrays.

    Raises:
        InputError: If a parameter is missing, unknown or outside its domain.

    Examples:
        >>> import ssrjax as ssr
        >>> class AliMikhailHaq(ssr.copulas.Copula):
        ...     parameters = {"theta": ssr.Domain(-1, 1, closed="low")}
        ...     def cdf(self, u, v):
        ...         return u * v / (1 - self.theta * (1 - u) * (1 - v))
        >>> print(f"{AliMikhailHaq(theta=0.5).tau:.4f}")
        0.1288
    """

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """C(u, v), the probability that U ≤ u and V ≤ v.

        Args:
            u: The strength's probabilities.
            v: The stress's probabilities. u and v broadcast against the parameters.

        Returns:
            The probability at each pair.

        Raises:
            InputError: If u or v is not from 0 to 1.

        Examples:
            >>> import ssrjax as ssr
            >>> print(f"{ssr.copulas.Clayton(theta=1).cdf(0.5, 0.5):.4f}")
            0.3333
        """
        return self._apply("cdf", u, v)

    def pdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The density.

        Args:
            u: The strength's probabilities.
            v: The stress's probabilities. u and v broadcast against the parameters.

        Returns:
            Its value at each pair.

        Raises:
            InputError: If u or v is not from 0 to 1.

        Examples:
            >>> import ssrjax as ssr
            >>> print(f"{ssr.copulas.Clayton(theta=1).pdf(0.5, 0.5):.4f}")
            1.1852
        """
        return self._apply("pdf", u, v)

    def logpdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The log of the density.

        Args:
            u: The strength's probabilities.
            v: The stress's probabilities. u and v broadcast against the parameters.

        Returns:
            Its value at each pair.

        Raises:
            InputError: If u or v is not from 0 to 1.

        Examples:
            >>> import ssrjax as ssr
            >>> print(f"{ssr.copulas.Clayton(theta=1).logpdf(0.5, 0.5):.4f}")
            0.1699
        """
        return self._apply("logpdf", u, v)

    def conditional(self, u: ArrayLike, v: ArrayLike) -> Array:
        """∂C/∂u: the probability that V ≤ v, given U = u.

        Args:
            u: The strength's probabilities.
            v: The stress's probabilities. u and v broadcast against the parameters.

        Returns:
            The probability at each pair.

        Raises:
            InputError: If u or v is not from 0 to 1.

        Examples:
            >>> import ssrjax as ssr
            >>> print(f"{ssr.copulas.Clayton(theta=1).conditional(0.5, 0.5):.4f}")
            0.4444
        """
        return self._apply("conditional", u, v)

    @property
    def tau(self) -> Numeric:
        """Kendall's τ, from −1 to 1.

        Raises:
            InputError: If a family of your own has a `cdf` from which τ cannot be found.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.copulas.Clayton(theta=2).tau
            0.5
        """
        tau = elementwise(_kendall, self, 0.0)
        if isinstance(tau, float | np.ndarray) and np.isnan(tau).any():
            raise InputError(
                f"The cdf of {self!r} overflows or is not a copula's, so τ cannot be found.",
                "Check the formula, or give the family a property tau.",
            )
        return float(tau) if isinstance(tau, float) else tau

    def sample(self, n: int, seed: Seed = None) -> tuple[Array, Array]:
        """Draw independent pairs (u, v) from the copula.

        Args:
            n: The number of pairs.
            seed: An integer or a JAX key. Without one, each call differs.

        Returns:
            The arrays u and v, of n values each.

        Raises:
            InputError: If n is not a whole number, or the seed is not an integer or a JAX key.

        Examples:
            >>> import ssrjax as ssr
            >>> u, v = ssr.copulas.Clayton(theta=1).sample(3, seed=0)
            >>> u.shape, v.shape
            ((3,), (3,))
        """
        u, w = draw_uniforms(seed, 2, n)
        return u, elementwise(_evaluate, self, u, w, quantity="invert")

    def _apply(self, quantity: str, u: ArrayLike, v: ArrayLike) -> Array:
        u, v = checked_probability("u", u), checked_probability("v", v)
        return elementwise(_evaluate, self, u, v, quantity=quantity)


class Exchangeable(Copula):
    """A copula with C(u, v) = C(v, u)."""

    def conditional_on_v_at(self, u: Prob, v: Prob) -> Prob:
        return self.conditional_at(v, u)


@kernel("quantity", policy="elementwise")
def _evaluate(copula: Copula, plain_u: Array, plain_v: Array, *, quantity: str) -> Array:
    u, v = _inside(plain_u), _inside(plain_v)
    if quantity == "invert":
        return copula.quantile_at(u, v).p
    if quantity == "conditional":
        return jnp.where((plain_v == 0) | (plain_v == 1), plain_v, copula.conditional_at(u, v).p)
    if quantity == "cdf":
        on_edge = (plain_u == 0) | (plain_u == 1) | (plain_v == 0) | (plain_v == 1)
        return jnp.where(on_edge, plain_u * plain_v, copula.cdf_at(u, v))
    log_density = copula.log_density_at(u, v)
    return log_density if quantity == "logpdf" else exp(log_density)


def _inside(p: Array) -> Prob:
    """p as a `Prob`, with finite logs and gradients at 0 and 1, so formulas give their limits."""
    inner = Prob.of(jnp.where((p == 0) | (p == 1), 0.5, p))
    return select(p == 0, IMPOSSIBLE, select(p == 1, CERTAIN, inner))


@kernel(policy="elementwise")
def _kendall(copula: Copula, zero: Array) -> Array:
    """τ. `zero` gives `elementwise` an array to broadcast, even if there are no parameters."""
    return copula.kendall_tau() + zero
