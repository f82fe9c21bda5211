"""`assess`, and its result."""

import dataclasses
import os
from collections.abc import Sequence
from functools import cached_property

from numpy.typing import ArrayLike

from ssrjax._api.bound import Bound
from ssrjax._api.compare import families_in
from ssrjax._api.fit import Fit
from ssrjax._api.result import Tabular, warned
from ssrjax._errors import InputError, option
from ssrjax._files.atomic import write_atomically
from ssrjax._inference.data import Data, Values, can_be_pairs
from ssrjax._inference.problem import Margins, known_sides
from ssrjax._inference.verdict.assessed import COPULAS, FAMILIES, UNPAIR, Verdict, assess_models
from ssrjax._inference.verdict.rivals import ModelRow
from ssrjax._model.demand import Demand
from ssrjax._model.limit import KnownSide
from ssrjax._model.parts import SIDES
from ssrjax._model.targets.base import checked_share
from ssrjax._numerics.checks import confidence_level, flag
from ssrjax._numerics.domain import REAL
from ssrjax._presentation.data_forms import Json
from ssrjax._presentation.tables import Block
from ssrjax._presentation.verdict import verdict_blocks, verdict_dict
from ssrjax.copulas._registry import copula_family
from ssrjax.margins._registry import margin_family


def assess(
    strength: Values | KnownSide,
    stress: Values | KnownSide,
    require: float | None = None,
    level: float = 0.95,
    margins: Margins | Sequence[Margins | None] | None = None,
    paired: bool = False,
    loads: int = 1,
    system: tuple[int, int] = (1, 1),
    *,
    groups: ArrayLike | None = None,
) -> "Assessment":
    """Decide whether test results show a required R, whichever plausible family is the true one.

    Args:
        strength: A column of numbers, or a `Sample`; or if it is known, a number or a margin.
        stress: Likewise.
        require: The R to be shown. Without it there is a bound, but no verdict or safety factor.
        level: The confidence level. The basis values keep their own, 95%.
        margins: The families to try: a list for both sides, or two lists, the strength's and the
            stress's. By default normal, lognormal and Weibull, and for the stress Gumbel too.
        paired: Row i of both samples is one unit. The Clayton, Gumbel and Frank copulas are then
            tried beside independence.
        loads: How many independent stresses each strength must withstand.
        system: `(r, m)`: at least r of m components must hold.
        groups: A label for each row, where rows come in clusters such as batches.

    Returns:
        The verdict, which prints on one screen. A `FitWarning` tells if no model fits.

    Raises:
        InputError: Both sides are known; a sample has fewer than 5 values, or suits no family; or
            pairs meet a known side, a system or repeated loads.
        FitError: No model can be fitted, or none gives a bound.

    Examples:
        >>> import ssrjax as ssr
        >>> found = ssr.assess(ssr.datasets.fibres()["mm20"], 0.5, require=0.99)
        >>> found.demonstrated, f"{found.bound:.4f}"
        (True, '0.9995')
    """
    require = None if require is None else checked_requirement(require)
    known, level = known_sides((strength, stress)), confidence_level(level)
    if flag("paired", paired):
        _check_can_pair([SIDES[k] for k in known], loads, system)
    families = [
        [known[k]] if k in known else families_in(own, FAMILIES[k], margin_family)
        for k, own in enumerate(_for_each_side(margins))
    ]
    data = Data.of((strength, stress), [REAL] * 2, False, groups, known=known)
    if paired and not can_be_pairs(data.samples):
        raise InputError(
            "The samples, of {} values and of {}, cannot be pairs.".format(*data.sizes), UNPAIR
        )
    data = dataclasses.replace(data, paired=paired or data.paired)
    copulas = list(map(copula_family, COPULAS if paired else COPULAS[:1]))
    demand = Demand(system, loads).checked(copulas[0])
    return Assessment(warned(assess_models(data, demand, families, copulas, require, level)))


def checked_requirement(require: object) -> float:
    return checked_share(option("require"), require, "For a failure in 1,000, use 0.999.")


def _for_each_side(margins: object) -> Sequence[object]:
    """Split `margins` into the strength's and the stress's. A flat list serves both sides."""
    match margins:
        case [list() | tuple(), _] | [_, list() | tuple()]:
            return margins
    return [margins, margins]


def _check_can_pair(known: list[str], loads: object, system: Sequence[int]) -> None:
    if known:
        what = f"A known {known[0]} is"
    elif loads != 1:
        what = "Repeated loads are"
    elif system not in ((1, 1), [1, 1]):
        what = "A system's strengths are"
    else:
        return
    raise InputError(
        f"{what} independent of the other side, so pairs have no dependent copula.", UNPAIR
    )


class Assessment(Tabular[Verdict]):
    """What `assess` found. Each bound is the least among the plausible models."""

    @property
    def demonstrated(self) -> bool | None:
        """Whether the bound meets the requirement. None without one."""
        return self._record.demonstrated

    @property
    def bound(self) -> Bound:
        """The lower bound for R. It is a number, and prints as a sentence."""
        found = self._bound("bound", "R")
        assert found is not None
        return found

    @property
    def b_basis(self) -> Bound | None:
        """What 90% of strengths exceed, with 95% confidence. None if the strength is known."""
        return self._bound("b_basis", "quantile(0.1)")

    @property
    def a_basis(self) -> Bound | None:
        """What 99% of strengths exceed, with 95% confidence. None if the strength is known."""
        return self._bound("a_basis", "quantile(0.01)")

    @property
    def safety_factor(self) -> Bound | None:
        """The multiple of the stress at which the requirement is just shown, if there is one."""
        return self._bound("safety_factor", f"safety_factor({self._record.require!r})")

    @property
    def n_needed(self) -> dict[str, int] | None:
        """About how many values of each side would show the requirement, if they were like these.

        None if it is shown already, or if more would not help.
        """
        return self._record.n_needed

    @cached_property
    def fit(self) -> Fit:
        """The fit of the model that sets the bound."""
        return Fit(self._record.fitted)

    @property
    def rows(self) -> list[ModelRow]:
        """A dict for each model, the best AIC first.

        It holds `strength`, `stress`, `copula`, `aic`, `delta` (the AIC above the best's),
        `plausible`, and the estimates `R` and `failure_probability`. A plausible model also has
        `bound`, `failure_bound`, their `kind`, `b_basis`, `a_basis` and `safety_factor`.
        """
        return self._record.rows

    @property
    def rejected(self) -> list[dict[str, str]]:
        """Each family that could not be fitted to a sample, with the reason."""
        return self._record.rejected

    def to_dict(self) -> Json:
        """Everything but `fit`.

        Returns:
            Strict JSON types.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.assess(ssr.datasets.fibres()["mm20"], 0.5).to_dict()["model"]["strength"]
            'weibull'
        """
        return verdict_dict(self._record)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """One self-contained page, with every model and plots of their tails.

        Args:
            path: A file to write it to as well.

        Returns:
            The page.

        Raises:
            InputError: The file cannot be written.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.assess(ssr.datasets.fibres()["mm20"], 0.5).to_html()[:15]
            '<!DOCTYPE html>'
        """
        from ssrjax._presentation.decision_pages import verdict_page

        content = verdict_page(self._record)
        if path is not None:
            write_atomically(path, content)
        return content

    def _bound(self, key: str, name: str) -> Bound | None:
        if (found := self._record.least.get(key)) is None:
            return None
        value, estimate, level, kind, fallback, _ = found
        return Bound(value, kind, "lower", level, name, estimate, fallback)

    def _blocks(self) -> list[Block]:
        return verdict_blocks(self._record)
