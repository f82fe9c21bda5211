"""What an assessment is asked: the data, the models to try, and the requirement."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ssrjax._errors import InputError, option, unknown_name
from ssrjax._inference.data import Data
from ssrjax._model.demand import Demand
from ssrjax._model.parts import SIDES
from ssrjax.copulas import Copula
from ssrjax.margins import Margin, Normal

# The default families for the strength and for the stress, and the default copulas for pairs.
FAMILIES = (("normal", "lognormal", "weibull"), ("normal", "lognormal", "weibull", "gumbel"))
COPULAS = ("independence", "clayton", "gumbel", "frank")
FEWEST_VALUES = 5  # With fewer, families cannot be compared.
UNPAIR = "Leave " + option("paired") + " out."


def fixed_on(fixed: Mapping[str, float], k: int) -> dict[str, float]:
    """The fixed parameters of side k, by their own names."""
    names = {key: key.partition(".") for key in fixed}
    return {own: fixed[key] for key, (role, _, own) in names.items() if role == SIDES[k]}


class Question(NamedTuple):
    data: Data
    demand: Demand
    families: Sequence[Sequence[Margin]]  # For each side. A known side has only its known margin.
    copulas: Sequence[Copula]
    require: float | None
    level: float
    fixed: Mapping[str, float] = {}
    with_basis: bool = True  # Whether the basis values are wanted.
    # If False, only the basis values are wanted, and the known stress merely fills its place.
    has_load: bool = True

    def fixed_on(self, k: int) -> dict[str, float]:
        return fixed_on(self.fixed, k)

    def _parameters(self, k: int, family: Margin) -> list[str]:
        """The family's parameters, and then those of sample k's batches and conditions."""
        plain = Normal.family_template()
        extended = self.data.schemes[k].extended(plain).parameters
        return [*family.parameters, *list(extended)[len(plain.parameters) :]]

    def fixing(self, fixed: Mapping[str, float]) -> "Question":
        """This question with these parameters fixed, for just the families that have them."""
        if not isinstance(fixed, Mapping):
            example = "{'strength.shape': 8}"
            raise InputError(f"fixed must map names to values, like {example}, not {fixed!r}.")
        names = [
            f"{SIDES[k]}.{name}"
            for k in self.data.measured
            for family in self.families[k]
            for name in self._parameters(k, family)
        ]
        for key in fixed:
            if key not in names:
                raise unknown_name("parameter to fix", key, list(dict.fromkeys(names)))
        asked = self._replace(fixed=dict(fixed))
        families = [
            [family for family in own if set(asked.fixed_on(k)) <= {*self._parameters(k, family)}]
            for k, own in enumerate(self.families)
        ]
        if not all(families):
            raise InputError(
                f"No family has all of {', '.join(fixed)}.", "Fix the parameters of one family."
            )
        return asked._replace(families=families)
