"""A quantile of the strength or of the stress."""

from dataclasses import dataclass, field
from typing import Literal

import jax.numpy as jnp

from ssrjax._errors import choose
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.pytree import STATIC, pytree
from ssrjax._model.targets.base import LogScale, Scale, Side, Target
from ssrjax._numerics.checks import checked_share
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array


@dataclass(frozen=True)
class Quantile:
    """The `p` quantile of the strength, or of a single load. Give it as `of`.

    Its 95% lower bound is the B-basis value at p = 0.1, and the A-basis value at p = 0.01.

    Args:
        p: Between 0 and 1.
        part: "strength" or "stress". For a `MarginFit` it only sets the side of `bound`.

    Raises:
        InputError: An argument is out of range.

    Examples:
        >>> import ssrjax as ssr
        >>> fit = ssr.fit_margin(ssr.datasets.fibres()["mm20"], "weibull")
        >>> print(f"{fit.bound(ssr.Quantile(0.1)).value:.1f}")
        1.6
    """

    p: float
    part: Literal["strength", "stress"] = "strength"

    def __post_init__(self) -> None:
        vars(self)["p"] = checked_share("A quantile's p", self.p, "For the lowest 10%, use 0.1.")
        choose("part", self.part, SIDES)


@pytree
class MarginQuantile(Target):
    """A margin's quantile. A positive family's is worked in logs, so intervals stay positive."""

    p: float  # Not compiled in, so that the A- and B-basis values share their kernels.
    part: str = field(metadata=STATIC)
    member: int = field(metadata=STATIC)
    in_logs: bool = field(metadata=STATIC)

    @classmethod
    def of(cls, asked: Quantile, parts: Parts) -> "MarginQuantile":
        member = min(SIDES.index(asked.part), len(parts.margins) - 1)
        return cls(asked.p, asked.part, member, parts.margins[member].value_range.low == 0)

    @property
    def name(self) -> str:
        return f"quantile({self.p!r}, stress)" if self.part == "stress" else f"quantile({self.p!r})"

    @property
    def scale(self) -> Scale:
        return LogScale() if self.in_logs else Scale()

    @property
    def safe_side(self) -> Side:
        return "upper" if self.part == "stress" else "lower"

    def working_at(self, parts: Parts, prepared: object) -> Array:
        at = parts.margins[self.member].quantile_at(Prob.of(jnp.asarray(self.p)))
        return at.log_x if self.in_logs else at.x
