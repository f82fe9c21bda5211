"""`assess`."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ssrjax._api.assessment import Assessment
from ssrjax._api.compare import families_in
from ssrjax._api.result import warned
from ssrjax._errors import InputError, option, term
from ssrjax._inference.data import Data, Values, as_sample, can_be_pairs
from ssrjax._inference.problem import Margins, known_sides
from ssrjax._inference.verdict.assessed import assess_models
from ssrjax._inference.verdict.question import COPULAS, FAMILIES, UNPAIR, Question
from ssrjax._model.demand import Demand
from ssrjax._model.limit import KnownSide, known_margin
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import Sample, scheme_of
from ssrjax._model.schemes.layer import layers_of
from ssrjax._model.schemes.summarised import Summarised
from ssrjax._numerics.checks import checked_share, confidence_level, flag
from ssrjax._numerics.domain import REAL
from ssrjax.copulas._registry import copula_family
from ssrjax.margins._registry import margin_family


def assess(
    strength: Values | KnownSide,
    stress: Values | KnownSide | None = None,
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
) -> Assessment:
    """Decide whether test results demonstrate a required reliability R = P(strength > stress).

    `assess` fits several families of distributions, and keeps the plausible models: those whose AIC
    is within 8 of the best, or within a wider limit if there are groups. It compares the lowest of
    their confidence bounds with the requirement. If the strengths only passed or failed, nothing is
    fitted, and the bound is exact.

    Args:
        strength: The measured strengths, as a column of numbers or a `Sample`. If the strength is
            known, give a number, or a distribution such as `ssr.margins.Normal(140, 6)`.
        stress: The stresses, in any of the same forms. At most one of the two sides can be known.
            Without a stress, the result has only the basis values.
        require: The R to demonstrate. Without it the result has a bound, but no verdict and no
            safety factor.
        level: The confidence level. The A- and B-basis values always use 95%.
        margins: The families to try: a list for both sides, or two lists, the strength's and the
            stress's. By default normal, lognormal and Weibull, and for the stress Gumbel too. A
            `Sample.from_summary` takes the normal alone.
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
        data well, or if they have outliers. No value is dropped.

    Raises:
        InputError: Both sides are known; a sample has fewer than 5 values, or suits no family;
            `paired` is combined with a known side, a system or repeated loads; or an argument
            needs a stress, and there is none.
        FitError: No model can be fitted, or none gives a bound.

    Examples:
        >>> import ssrjax as ssr
        >>> found = ssr.assess(ssr.datasets.fibres()["mm20"], 0.5, require=0.99)
        >>> found.demonstrated, f"{found.bound:.4f}"
        (True, '0.9995')
        >>> f"{ssr.assess(ssr.datasets.fibres()['mm20']).b_basis:.2f}"
        '1.60'
    """
    require = None if require is None else checked_requirement(require)
    has_load = stress is not None
    if stress is None:
        stress = _stand_in_for_load(strength, require, paired, loads, system)
    known, level = known_sides((strength, stress)), confidence_level(level)
    if flag("paired", paired):
        _check_can_pair([SIDES[k] for k in known], loads, system)
    usual = map(_usual_families, (strength, stress), FAMILIES)
    families = [
        [known[k]] if k in known else families_in(own, default, margin_family)
        for k, (own, default) in enumerate(zip(_for_each_side(margins), usual, strict=True))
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
    question = Question(data, demand, families, copulas, require, level, has_load=has_load)
    return Assessment(warned(assess_models(question, fixed)))


def checked_requirement(require: object) -> float:
    return checked_share(option("require"), require, "For a failure in 1,000, use 0.999.")


def _stand_in_for_load(
    strength: object, require: float | None, paired: bool, loads: int, system: Sequence[int]
) -> float:
    """A fixed limit among the strengths. Every model has two sides, though nothing reads this."""
    asked = {
        "require": require is not None,
        "paired": paired,
        "loads": loads != 1,
        "system": system not in ((1, 1), [1, 1]),
    }
    for name in (name for name, is_given in asked.items() if is_given):
        raise InputError(
            option(name) + " needs a stress.",
            "Give " + term("one", "--known-stress VALUE") + ", or leave " + option(name) + " out.",
        )
    if known_margin("strength", strength):
        raise InputError("The strength is known, and there is no stress.", "Give measured values.")
    return float(np.median(as_sample("strength", strength).values))


def _usual_families(values: object, usual: Sequence[str]) -> Sequence[str]:
    is_summary = isinstance(values, Sample) and isinstance(scheme_of(values), Summarised)
    return ["normal"] if is_summary else usual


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
