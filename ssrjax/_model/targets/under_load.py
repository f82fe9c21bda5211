"""R under another load than the model's own. A bound on it can be inverted over that load."""

from dataclasses import field
from typing import Self

from ssrjax._compilation.kernel import arrays_for
from ssrjax._model.integral import Integral
from ssrjax._model.limit import FixedLimit
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._model.stresses import with_stress_scaled
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.types import Array


@pytree
class UnderLoad(Reliability):
    """R against the fixed `limit`, or else with the stress multiplied by exp(`log_factor`)."""

    limit: float | None = field(default=None, kw_only=True)
    log_factor: float | None = field(default=None, kw_only=True)

    @property
    def underlying(self) -> Self:
        return self

    def loaded(self, parts: Parts) -> Parts:
        zero = arrays_for(parts).zeros_like(parts.are_missing, float)
        if self.limit is None:
            return with_stress_scaled(parts, zero + self.log_factor)
        stress = FixedLimit.family_template().with_fields(value=zero + self.limit)
        return Parts((parts.margins[0], stress))

    def prepare(self, parts: Parts, tolerance: float) -> Integral:
        return super().prepare(self.loaded(parts), tolerance)

    def working_at(self, parts: Parts, prepared: object) -> Array:
        return super().working_at(self.loaded(parts), prepared)
