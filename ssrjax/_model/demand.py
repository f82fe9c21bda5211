"""The demand that defines R: how many components must hold, and under how many loads."""

from typing import NamedTuple, cast

from ssrjax._errors import InputError, option, term
from ssrjax._model.parts import is_dependent
from ssrjax._model.system import System, binomial_system
from ssrjax._numerics.checks import whole_number
from ssrjax.copulas import Copula

MAX_COMPONENTS, MAX_LOADS = 100_000, 10**15


class Demand(NamedTuple):
    """`system` is (r, m): at least r of m components must withstand all of `loads` stresses."""

    system: tuple[int, int] = (1, 1)
    loads: int = 1

    def checked(self, copula: Copula) -> "Demand":
        """This demand in plain integers. Raises if a value is faulty or does not suit `copula`."""
        return Demand(_checked_system(self.system, copula), _checked_loads(self.loads, copula))

    @property
    def is_one_component(self) -> bool:
        return self.system == (1, 1)

    @property
    def for_kernels(self) -> System | None:
        """The form that kernels take. None stands for one component under one load."""
        return None if self == Demand() else binomial_system(*self.system, self.loads)

    def in_words(self, system: str = "{}", loads: str = "{}") -> list[str]:
        """Phrases for how this demand differs from one component under one load.

        `system` and `loads` are format templates, each wrapped around its own phrase.
        """
        words = []
        if not self.is_one_component:
            words.append(system.format("{}-out-of-{} system".format(*self.system)))
        if self.loads > 1:
            words.append(loads.format(f"{self.loads:,} loads"))
        return words


def _checked_loads(loads: object, copula: Copula) -> int:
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


def _checked_system(system: object, copula: Copula) -> tuple[int, int]:
    try:
        r, m = cast(tuple[int, int], system)
    except (TypeError, ValueError):
        raise InputError(f"system must be (r, m), such as (2, 4), not {system!r}.") from None
    r, m = whole_number("The system's r", r), whole_number("The system's m", m, 1, MAX_COMPONENTS)
    if r > m:
        raise InputError(
            f"A system cannot need r = {r} of only m = {m} components.",
            "Give " + term("(r, m)", "--system r,m") + ".",
        )
    if (r, m) != (1, 1) and is_dependent(copula):
        raise InputError(
            f"A {r}-out-of-{m} system has strengths independent of the stress, so it cannot take "
            f"the {copula.name} copula.",
            "Use " + option("copula", "independence") + ".",
        )
    return r, m
