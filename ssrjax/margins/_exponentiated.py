"""A margin whose cdf is raised to a power."""

from typing import ClassVar, Self

import jax.numpy as jnp
from numpy.typing import ArrayLike

from ssrjax._numerics.domain import POSITIVE, Domain
from ssrjax._numerics.elementary import wide_log
from ssrjax._numerics.probability import LOG_NEGLIGIBLE, Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin
from ssrjax.margins._formulas import extend_outside_support
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._starts import MaskedSample
from ssrjax.margins._wrapper import Wrapper


class Exponentiated(Wrapper):
    """The distribution with cdf F^power. For a whole power, the maximum of that many draws from F.

    Args:
        margin: The distribution whose cdf is F, or its class for a family to fit.
        power: A positive number. Leave it out if `margin` is a class.

    Raises:
        InputError: If `margin` is not a margin or already has a power, or `power` is not positive.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Exponentiated(ssr.margins.Normal(0, 1), power=2).cdf(0):.4f}")
        0.2500
    """

    _own: ClassVar = {"power": POSITIVE}
    closed_under_max = True
    _remedies: ClassVar = {"power": "For the law of 1/X, use Inverse."}
    power: Numeric

    def __init__(self, margin: Margin | type[Margin], power: ArrayLike | None = None) -> None:
        super().__init__(margin, power=power)

    def is_redundant(self) -> bool:
        return self.margin.closed_under_max

    @property
    def support(self) -> Domain:  # type: ignore[override]
        return self.margin.support

    @property
    def has_moving_support(self) -> bool:  # type: ignore[override]
        return self.margin.has_moving_support

    def _raised(self, prob: Prob, log_power: Array) -> Prob:
        return Prob.from_cloglog(prob.complement.cloglog + log_power).complement

    @extend_outside_support
    def tails_at(self, at: Point) -> Prob:
        return self._raised(self.margin.tails_at(at), wide_log(self.power))

    def _log_factor(self, tails: Prob) -> Array:
        """log(power·F^(power − 1)), the term added to the log density; −∞ where F underflows."""
        none = tails.log_p == -jnp.inf
        factor = wide_log(self.power) + (self.power - 1) * jnp.where(none, 0.0, tails.log_p)
        return jnp.where(none, -jnp.inf, factor)

    @extend_outside_support
    def log_density_at(self, at: Point) -> Array:
        return self.margin.log_density_at(at) + self._log_factor(self.margin.tails_at(at))

    def log_hazard_at(self, at: Point) -> Array:
        tails = self.margin.tails_at(at)
        # Far in the upper tail, the survival probability is `power` times the wrapped margin's, so
        # the two hazard rates are equal.
        far = tails.log_q + jnp.abs(jnp.log(self.power)) < LOG_NEGLIGIBLE
        change = self._log_factor(tails) + (tails.log_q - self.tails_at(at).log_q)
        return self.margin.log_hazard_at(at) + jnp.where(far, 0.0, change)

    def quantile_at(self, prob: Prob) -> Point:
        return self.margin.quantile_at(self._raised(prob, -wide_log(self.power)))

    def atom_mass(self) -> Prob | None:
        atom = self.margin.atom_mass()
        return atom and self._raised(atom, wide_log(self.power)).finite()

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        starts = []
        for start in self.margin.starting_values(sample):
            power = -1 / sample.mean(start.tails_at(sample.at).finite().log_p)
            starts.append(self.with_fields(**start.field_values, power=power))
        return starts

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        return self.margin.coordinate_shifts(centre)

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        return self.margin.coordinate_units(centre)

    def nearby_limit(self) -> str | None:
        if self.power > 1e3:
            return "gumbel or inverse_weibull"
        return "power function" if self.power < 1e-2 else super().nearby_limit()

    def has_diverged(self, sample: MaskedSample) -> Array | bool:
        return self.margin.has_diverged(sample)

    def parameter_ceilings(self, least: Array) -> dict[str, Array]:
        return self.margin.parameter_ceilings(least)
