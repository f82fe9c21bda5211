"""A copula rotated by a multiple of 90 degrees."""

import numbers
from collections.abc import Hashable, Iterable
from typing import Self

import jax.numpy as jnp
from numpy.typing import ArrayLike

from ssrjax._errors import InputError
from ssrjax._numerics.domain import Domain
from ssrjax._numerics.elementary import at_least, at_most
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas._base import Copula

DEGREES = (90, 180, 270)


class Rotated(Copula):
    """`copula` rotated by 90, 180 or 270 degrees. Its parameters keep their names and domains.

    C₉₀ = v − C(1 − u, v) and C₂₇₀ = u − C(u, 1 − v) reverse the sign of the dependence.
    C₁₈₀ = u + v − 1 + C(1 − u, 1 − v) swaps the tails. Given a class, as in `Rotated(Gumbel, 90)`,
    the result names a family to fit.

    Args:
        copula: A copula, or its class.
        degrees: 90, 180 or 270.

    Raises:
        InputError: If `copula` is not a copula or is already rotated, or `degrees` is invalid.

    Examples:
        >>> import ssrjax as ssr
        >>> turned = ssr.copulas.Rotated(ssr.copulas.Clayton(theta=2), 90)
        >>> turned.name, turned.theta, turned.tau
        ('clayton90', 2.0, -0.5)
    """

    copula: Copula  # May be a class, until `copula_family` replaces it with a template.
    degrees: int

    def __init__(self, copula: Copula | type[Copula], degrees: int) -> None:
        kind = copula if isinstance(copula, type) else type(copula)
        if not issubclass(kind, Copula) or kind is Copula:
            raise InputError(
                f"Rotated needs a copula, not {copula!r}.",
                "Give one such as ssr.copulas.Gumbel(2).",
            )
        if issubclass(kind, Rotated):
            raise InputError("This copula is rotated already.", "Rotate the original one, once.")
        if not isinstance(degrees, numbers.Real) or degrees not in DEGREES:
            raise InputError(
                f"Rotated's degrees must be 90, 180 or 270, not {degrees!r}.",
                "For no rotation use the copula itself.",
            )
        vars(self).update(copula=copula, degrees=DEGREES[DEGREES.index(degrees)])

    @property
    def parameters(self) -> dict[str, Domain]:  # type: ignore[override]
        """The domains of the parameters by name."""
        return self.copula.parameters

    @property
    def name(self) -> str:
        """The family's name as `fit` takes it, such as "gumbel180"."""
        return f"{self.copula.family_name()}{self.degrees}"

    def __getattr__(self, name: str) -> Numeric:
        # Unpickling asks for attributes before there is a copula.
        if "copula" in vars(self) and name in self.copula.parameters:
            return getattr(self._member(), name)
        raise AttributeError(f"Rotated has no attribute {name!r}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rotated) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((self.copula, self.degrees))

    def __repr__(self) -> str:
        shown = self.copula.__name__ if isinstance(self.copula, type) else repr(self.copula)
        return f"Rotated({shown}, degrees={self.degrees})"

    def _member(self) -> Copula:
        if isinstance(self.copula, type):
            values = ", ".join(f"{name}=..." for name in self.parameters)
            raise InputError(
                f"{self!r} is a family to fit, and has no parameter values.",
                f"For one member write Rotated({self.copula.__name__}({values}), {self.degrees}).",
            )
        return self.copula

    @property
    def field_domains(self) -> dict[str, Domain]:
        return self._member().field_domains

    @property
    def innermost(self) -> Copula:
        return self.copula

    def with_params(self, *values: ArrayLike, **named: ArrayLike) -> Self:
        return type(self)(self.copula.with_params(*values, **named), self.degrees)

    def _flatten(self) -> tuple[list[object], Hashable]:
        return [self._member()], self.degrees

    @classmethod
    def _unflatten(cls, degrees: Hashable, leaves: Iterable[object]) -> Self:
        (copula,), member = leaves, object.__new__(cls)
        vars(member).update(copula=copula, degrees=degrees)
        return member

    def _u(self, u: Prob) -> Prob:
        """Convert u between the rotated and the unrotated copula, in either direction."""
        return u if self.degrees == 270 else u.complement

    def _v(self, v: Prob) -> Prob:
        return v if self.degrees == 90 else v.complement

    @property
    def _sign(self) -> int:
        return 1 if self.degrees == 180 else -1

    def cdf_at(self, u: Prob, v: Prob) -> Array:
        rest = {90: v.p, 180: u.p - v.q, 270: u.p}[self.degrees]
        value = rest + self._sign * self.copula.cdf_at(self._u(u), self._v(v))
        # The difference can round past the bounds that every copula obeys.
        return at_most(at_least(value, 0.0), jnp.minimum(u.p, v.p))

    def log_density_at(self, u: Prob, v: Prob) -> Array:
        return self.copula.log_density_at(self._u(u), self._v(v))

    def conditional_at(self, u: Prob, v: Prob) -> Prob:
        return self._v(self.copula.conditional_at(self._u(u), self._v(v)))

    def conditional_on_v_at(self, u: Prob, v: Prob) -> Prob:
        return self._u(self.copula.conditional_on_v_at(self._u(u), self._v(v)))

    def quantile_at(self, u: Prob, w: Prob) -> Prob:
        return self._v(self.copula.quantile_at(self._u(u), self._v(w)))

    def log_volume_at(self, u_low: Prob, u_high: Prob, v_low: Prob, v_high: Prob) -> Array:
        us = (u_low, u_high) if self.degrees == 270 else (u_high, u_low)
        vs = (v_low, v_high) if self.degrees == 90 else (v_high, v_low)
        return self.copula.log_volume_at(*map(self._u, us), *map(self._v, vs))

    def kendall_tau(self) -> Numeric:
        return self._sign * self.copula.kendall_tau()

    def with_tau(self, tau: Array) -> Self:
        return self._unflatten(self.degrees, [self.copula.with_tau(self._sign * tau)])

    def estimate_limits(self, name: str = "") -> tuple[float, float]:
        return self.copula.estimate_limits(name)
