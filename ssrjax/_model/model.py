"""Two margins and the copula that joins them."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import is_traced, kernel
from ssrjax._errors import FitError, InputError, warn
from ssrjax._family import Family
from ssrjax._model import integral
from ssrjax._model.design import Blank, Design, design_pair, draw, is_dependent
from ssrjax._model.integrand import conditional_outcome, log_atoms, swept_margin
from ssrjax._model.sample import Sample
from ssrjax._model.system import SINGLE, System, checked_system, traced_system
from ssrjax._model.vetting import vet
from ssrjax._numerics.checks import MAX_VALUES, whole_number
from ssrjax._numerics.elementary import Real
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.random import key_words, resolve_seed, uniforms
from ssrjax.copulas import Copula, Independence
from ssrjax.margins import Margin

PARTS = ("strength", "stress", "copula")
# The relative error that R and 1 − R are held to; beyond it the user is told.
_PROMISED_ERROR = 1e-8
_DRAWS_PER_BLOCK = 4096


class MonteCarloEstimate(NamedTuple):
    """A simulated value and its standard error."""

    value: float
    standard_error: float


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True)
class Model:
    """Strength and stress with known distributions, joined by a copula.

    `system=(r, m)` is a system that holds if r of its m components do.

    >>> import ssrjax as ssr
    >>> x = ssr.margins.ModifiedWeibull(a=0.75, b=1.25, lam=0.6)
    >>> y = ssr.margins.ModifiedWeibull(a=2, b=1.5, lam=0.25)
    >>> print(f"{ssr.Model(x, y, ssr.copulas.Clayton(theta=2)).reliability():.6f}")
    0.764028
    """

    strength: Margin
    stress: Margin
    copula: Copula = field(default_factory=Independence)
    system: tuple[int, int] = SINGLE

    def __post_init__(self) -> None:
        if self.copula is None:
            vars(self)["copula"] = Independence()
        for name, base in zip(PARTS, (Margin, Margin, Copula), strict=True):
            if not isinstance(part := getattr(self, name), base):
                example = "margins.Weibull(2, 10)" if base is Margin else "copulas.Clayton(2)"
                raise InputError(
                    f"{name} is {part!r}.",
                    f"Pass a {base.__name__.lower()} with values, such as ssr.{example}.",
                )
            vet(part)
        vars(self)["system"] = checked_system(self.system, self.copula)

    @property
    def params(self) -> dict[str, Real]:
        """Every parameter by its full name, such as "strength.shape"."""
        return {
            f"{role}.{name}": value
            for role, part in zip(PARTS, self._parts, strict=True)
            for name, value in part.params.items()
        }

    def reliability(self, system: tuple[int, int] | None = None) -> Real:
        """R = P(strength > stress). Warns if the integral misses a relative error of 1e-8."""
        return probability(self._log_odds(system))

    def failure_probability(self, system: tuple[int, int] | None = None) -> Real:
        """1 − R, to its own relative precision."""
        return probability(-self._log_odds(system))

    def reliability_monte_carlo(
        self, draws: int = 100_000, seed: Any = None, system: tuple[int, int] | None = None
    ) -> MonteCarloEstimate:
        """R as the mean of its conditional probability over random draws."""
        draws = whole_number("draws", draws, 2, 10**9)
        blocks = np.arange(-(-draws // _DRAWS_PER_BLOCK), dtype=np.uint32)
        sizes = np.minimum(draws - blocks.astype(float) * _DRAWS_PER_BLOCK, _DRAWS_PER_BLOCK)
        means, squares = _simulate_block(
            blocks,
            sizes,
            model=self._scalar(),
            system=self._system(system),
            key=key_words(resolve_seed(seed)),
            steps=np.arange(_DRAWS_PER_BLOCK),
        )
        mean = float(sizes @ means / draws)
        variance = (squares.sum() + sizes @ (means - mean) ** 2) / (draws - 1)
        return MonteCarloEstimate(mean, math.sqrt(variance / draws))

    def sample(self, n: int, seed: Any = None, design: Any = None) -> tuple[Any, Any]:
        """Draw `n` pairs, as the arrays of strength and of stress.

        With a `Design`, or one for each of the two, the result is two `Sample`s.
        """
        n, designs = whole_number("n", n, 1, MAX_VALUES), design_pair(design)
        blanks, model = self._blanks(n, designs), self._scalar()
        lane = (model._margins, model.copula, key_words(seed), np.uint32(0))
        xp: Any = jnp if is_traced(lane) else np
        drawn = draw(*jax.tree.map(lambda leaf: xp.asarray(leaf)[None], lane), blanks=blanks)
        drawn = jax.tree.map(lambda part: xp.array(part)[0, :n], drawn)
        if design is None:
            return drawn[0].x, drawn[1].x
        strength, stress = (
            Sample._of(
                each.x,
                _right=each.right,
                rank=each.rank,
                cycle=None if each.rank is None else np.arange(n, dtype=np.int32) // each.set_size,
                set_size=each.set_size,
                scheme=plan.scheme,
            )
            for each, plan in zip(drawn, designs, strict=True)
        )
        return strength, stress

    def tree_flatten(self) -> tuple[tuple[Family, ...], Any]:
        return self._parts, self.system

    @classmethod
    def tree_unflatten(cls, system: Any, parts: Any) -> Self:
        model = object.__new__(cls)
        vars(model).update(zip(PARTS, parts, strict=True), system=system)
        return model

    @classmethod
    def _of(cls, *parts: Any) -> Self:
        """An unchecked model of a single component, as kernels take it."""
        return cls.tree_unflatten(SINGLE, parts)

    @property
    def _margins(self) -> tuple[Margin, Margin]:
        return self.strength, self.stress

    @property
    def _parts(self) -> tuple[Margin, Margin, Copula]:
        return self.strength, self.stress, self.copula

    def _scalar(self) -> Self:
        if any(np.ndim(leaf) for leaf in jax.tree.leaves(self)):
            raise InputError("This needs scalar parameters.", "Use jax.vmap for arrays of them.")
        xp: Any = jnp if is_traced(self) else np
        return self._of(*jax.tree.map(lambda leaf: xp.asarray(leaf, float), self._parts))

    def _system(self, system: Any) -> System | None:
        return traced_system(self.system if system is None else checked_system(system, self.copula))

    def _blanks(self, n: int, designs: tuple[Design, Design]) -> tuple[Blank, ...]:
        if is_dependent(self.copula) and any(design.set_size > 1 for design in designs):
            raise InputError("Ranked sets are not pairs.", "Use the independence copula with them.")
        for role, margin, design in zip(PARTS, self._margins, designs, strict=False):
            if design.limit is not None and not margin.support.contains(design.limit):
                raise InputError(
                    f"The {role}'s limit, {design.limit}, must lie in {margin.support}."
                )
        return tuple(Blank.of_design(design, n) for design in designs)

    def _log_odds(self, system: Any = None) -> Real:
        if is_traced(self):
            return integral.traced_log_odds(self._scalar(), self._system(system))
        result, doubts = self._checked_integral(system)
        for doubt in doubts:
            warn(doubt)
        return float(result.log_odds)

    def _checked_integral(self, system: Any = None) -> tuple[integral.Integral, list[str]]:
        """The integral, with a warning to pass on if a second rule does not confirm it."""
        model, system = self._scalar(), self._system(system)
        cautions = [caution for margin in self._margins for caution in vet(margin)]
        result = integral.integrate.once(model, system=system, tolerance=integral.PRECISE)
        if not np.isfinite(result.log_odds):
            raise FitError(
                f"The reliability integrand of {self} is not finite.",
                "Check the families' formulas far in their tails, or use reliability_monte_carlo.",
            )
        if abs(result.log_odds) > -integral.LOG_UNDERFLOW:
            tiny = "The failure probability" if result.log_odds > 0 else "R"
            doubt = f"{tiny} is below 1e-304, and may show as 0. Only the model says so."
            return result, [*cautions, doubt]
        error = integral.cross_check.once(model, result, system=system)
        doubt = (
            f"The reliability integral missed its tolerance of {_PROMISED_ERROR:g}: two rules "
            f"differ by {error:.1e}, relative to the smaller of R and 1 - R. Trust only the "
            "digits above that."
        )
        return result, cautions if error <= _PROMISED_ERROR else [*cautions, doubt]


def probability(log_odds: Real) -> Real:
    """The probability with these log odds: a float, an array or a tracer, like its argument."""
    if is_traced(log_odds):
        return Prob.from_logit(log_odds).p
    with np.errstate(invalid="ignore"):
        value = np.exp(-np.logaddexp(0, -log_odds))
    return value if value.ndim else float(value)


@kernel()
def _simulate_block(
    block: Real, size: Real, *, model: Model, system: System | None, key: Real, steps: Real
) -> tuple[Real, Real]:
    """The mean of a block of conditional probabilities, and their sum of squares about it."""
    prob = Prob.of(uniforms(key, block, 1, steps.size)[0])
    values = conditional_outcome(model, system, prob).p
    if (atom := swept_margin(model, system).atom_mass()) is not None:
        on_atom = jnp.exp(log_atoms(model, system)[0] - atom.log_p)
        values = jnp.where(prob.log_p <= atom.log_p, on_atom, values)
    mean = values.sum(where=steps < size) / size
    return mean, jnp.sum((values - mean) ** 2, where=steps < size)
