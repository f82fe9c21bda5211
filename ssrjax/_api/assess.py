"""`assess`, and its result."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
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
from ssrjax._inference.verdict.assessed import assess_models
from ssrjax._inference.verdict.question import COPULAS, FAMILIES, UNPAIR, Question
from ssrjax._inference.verdict.record import ModelRow, Verdict
from ssrjax._model.demand import Demand
from ssrjax._model.limit import KnownSide
from ssrjax._model.parts import SIDES
from ssrjax._model.schemes.layer import layers_of
from ssrjax._numerics.checks import checked_share, confidence_level, flag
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
    fixed: Mapping[str, float] | None = None,
    at: Mapping[str, object] | None = None,
) -> "Assessment":
    """Decide whether test results demonstrate a required reliability R = P(strength > stress).

    `assess` fits several families of distributions, and keeps the plausible models: those whose AIC
    is within 8 of the best, or within a wider limit if there are groups. It compares the lowest of
    their confidence bounds with the requirement. If the strengths only passed or failed, nothing is
    fitted, and the bound is exact.

    Args:
        strength: The measured strengths, as a column of numbers or a `Sample`. If the strength is
            known, give a number, or a distribution such as `ssr.margins.Normal(140, 6)`.
        stress: The stresses, in any of the same forms. At most one of the two sides can be known.
        require: The R to demonstrate. Without it the result has a bound, but no verdict and no
            safety factor.
        level: The confidence level. The A- and B-basis values always use 95%.
        margins: The families to try: a list for both sides, or two lists, the strength's and the
            stress's. By default normal, lognormal and Weibull, and for the stress Gumbel too.
        paired: Whether row i of both samples belongs to the same unit. If so, the Clayton, Gumbel
            and Frank copulas are tried as well as independence.
        loads: How many independent stresses each strength must withstand.
        system: `(r, m)`. R is then the probability that at least r of m components withstand the
            stress.
        groups: A label for each row, where rows come in clusters. For unpaired specimens in
            batches, prefer `Sample.in_batches`.
        fixed: Parameters to assume, such as `{"strength.shape": 8}`. Only the families that have
            them are tried, and the result also gives the bound without them.
        at: As in `fit`.

    Returns:
        The assessment. Print it to read the verdict. A `FitWarning` is issued if no family fits the
        data well.

    Raises:
        InputError: Both sides are known; a sample has fewer than 5 values, or suits no family; or
            `paired` is combined with a known side, a system or repeated loads.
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
    data = Data.of((strength, stress), [REAL] * 2, False, groups, known=known, at=at)
    for layer in (layer for scheme in data.schemes for layer in layers_of(scheme) if paired):
        raise InputError(f"A {layer.noun} is independent of the other side.", UNPAIR)
    if paired and not can_be_pairs(data.samples):
        raise InputError(
            "The samples, of {} values and of {}, cannot be pairs.".format(*data.sizes), UNPAIR
        )
    data = dataclasses.replace(data, paired=paired or data.paired)
    copulas = list(map(copula_family, COPULAS if paired else COPULAS[:1]))
    demand = Demand(system, loads).checked(copulas[0])
    question = Question(data, demand, families, copulas, require, level)
    return Assessment(warned(assess_models(question, fixed)))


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
    """The verdict of `assess`. Each bound is the lowest among the plausible models."""

    @property
    def demonstrated(self) -> bool | None:
        """Whether the bound meets the requirement. None if `require` was not given."""
        return self._record.demonstrated

    @property
    def bound(self) -> Bound:
        """The lower bound for R. It is a number, and prints as a sentence."""
        found = self._bound("bound", "R")
        assert found is not None
        return found

    @property
    def b_basis(self) -> Bound | None:
        """The value that 90% of strengths exceed, with 95% confidence.

        None if the strength is known.
        """
        return self._bound("b_basis", "quantile(0.1)")

    @property
    def a_basis(self) -> Bound | None:
        """The value that 99% of strengths exceed, with 95% confidence.

        None if the strength is known.
        """
        return self._bound("a_basis", "quantile(0.01)")

    @property
    def safety_factor(self) -> Bound | None:
        """The largest multiple of the stress at which the required R is still demonstrated.

        None if `require` was not given, or if the factor cannot be found.
        """
        return self._bound("safety_factor", f"safety_factor({self._record.require!r})")

    @property
    def n_needed(self) -> dict[str, int] | None:
        """Roughly how many values in all, by side, would demonstrate the requirement.

        This assumes that further values resemble those measured. None if there is no requirement,
        if the bound meets it already, or if more values would not help.
        """
        return self._record.n_needed

    @property
    def kind(self) -> str:
        """The kind of the bound, as in `Bound.kind`. It is "exact" if nothing was fitted."""
        return self._record.bound.kind

    @cached_property
    def fit(self) -> Fit | None:
        """The fit of the model that sets the bound. None if the strengths only passed or failed."""
        return None if self._record.fitted is None else Fit(self._record.fitted)

    @property
    def rows(self) -> list[ModelRow]:
        """A dict for each model, in order of AIC with the best first.

        Each holds `strength`, `stress`, `copula`, `aic`, `delta` (the model's AIC minus the best
        AIC), `plausible`, and the estimates `R` and `failure_probability`. A plausible model also
        has `bound`, `failure_bound`, their `kind`, `b_basis`, `a_basis` and `safety_factor`. Where
        nothing was fitted, `aic` and `delta` are None.
        """
        return self._record.rows

    @property
    def rejected(self) -> list[dict[str, str]]:
        """Each family that could not be fitted to a sample, with the reason."""
        return self._record.rejected

    def to_dict(self) -> Json:
        """Return the assessment as a dict, without `fit`.

        Returns:
            A dict of plain JSON types.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.assess(ssr.datasets.fibres()["mm20"], 0.5).to_dict()["model"]["strength"]
            'weibull'
        """
        return verdict_dict(self._record)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return a self-contained HTML page with the verdict, every model, and plots.

        Args:
            path: A file to write the page to, if any.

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
