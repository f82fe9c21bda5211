"""All that an assessment takes for granted, and the meaning of its terms."""

from collections.abc import Iterator

from ssrjax._inference.verdict.record import ANY_FAMILY, Verdict, stated
from ssrjax._model.parts import SIDES
from ssrjax._model.schemes.batches import batch_count, batch_counts
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._model.schemes.layer import layer_in
from ssrjax._presentation.verdict.words import has_copulas, known_in_words

_KINDS = {
    "rstar": "r* is the method behind the bound: a likelihood-ratio test, corrected so that its "
    "confidence holds in small samples.",
    "calibrated": "A calibrated bound comes from the same likelihood-ratio test as r*, with its "
    "critical value found by simulating the test. It serves where the formula for r* is too rough.",
    "exact": "An exact bound comes from the chance that so few specimens fail, with no fit.",
}


def assumptions(found: Verdict) -> Iterator[str]:
    data = found.problem.data
    yield (
        "The parts in service are like those tested: in material, manufacture and way of failing. "
        "No rare flaw exists that the test missed."
    )
    for k in data.measured:
        yield from _of_sample(found, k)
    for k in found.known:
        yield f"The {SIDES[k]} is {known_in_words(found, k)}, with no error in that."
    if found.has_load:
        yield from _of_loading(found)
    if found.assumption:
        yield f"The test does not prove that {stated(found.assumption.fixed)}. That is assumed."
    yield (
        "The values are free of measuring error, and the number of specimens did not depend on "
        "how near the test was to passing."
    )


def _of_sample(found: Verdict, k: int) -> Iterator[str]:
    data, role, scheme = found.problem.data, SIDES[k], found.problem.data.schemes[k]
    names = list(dict.fromkeys(str(row.get(role)) for row in found.rows if row["plausible"]))
    if ANY_FAMILY not in names:
        which = f"follows one of these distributions: {', '.join(names)}"
        unchecked = " Its mean and SD cannot check that." if found.summarised(k) else ""
        yield (
            f"The {role} {which if names[1:] else f'is {names[0]}'}, even in the tail beyond the "
            f"data.{unchecked}"
        )
    if count := batch_count(scheme):
        effect = "" if found.is_exact else ", whose effects are normal and leave the scatter alone"
        yield f"The {count} batches of the {role} are a random sample of all batches{effect}."
    elif data.is_grouped:
        yield f"The {data.group_count} groups of the {role} are independent of one another."
    else:
        yield f"The values of the {role} are drawn at random from one population, with no batches."
    if conditions := layer_in(scheme, Conditioned):
        yield (
            f"The {role} follows a straight line in {' and '.join(map(str, conditions.terms))}, "
            "and has one scatter at all conditions. For a family of positive values, such as the "
            "Weibull or the lognormal, that is said of its logarithm."
        )
    if data.samples[k].censored.any():
        yield f"Where a value of the {role} is censored, its limit does not depend on that value."


def _of_loading(found: Verdict) -> Iterator[str]:
    demand = found.demand
    if has_copulas(found):
        yield (
            "The strength and the stress of a unit are independent, or depend on each other as a "
            "Clayton, Gumbel or Frank copula says. AIC ranks these, and no test checks them."
        )
    else:
        yield "The stress that a part meets does not depend on its strength."
    loads = f"{demand.loads:,} independent loads" if demand.loads > 1 else "one load"
    yield f"A part meets {loads} in its life, and loses no strength by age, wear or fatigue."
    if not demand.is_one_component:
        yield (
            "The system holds if at least {} of its {} components do. Their strengths are "
            "independent, and each bears the whole stress, whatever the others do."
        ).format(*demand.system)
    yield "The strength and the stress are in the same unit."


def terms(found: Verdict) -> Iterator[str]:
    if found.has_load:
        yield "R, the reliability, is the probability that the strength exceeds the stress."
    kinds = {each.kind for each in found.least.values()} | (set() if found.is_exact else {"rstar"})
    yield from (text for kind, text in _KINDS.items() if kind in kinds)
    if found.require is not None:
        yield (
            "The safety factor is the greatest number by which the stress can be multiplied while "
            "the requirement stays demonstrated. It is not the ratio of the means."
        )
    if 0 in found.problem.data.measured:
        yield "CMH-17 is the Composite Materials Handbook. Its values do not enter the verdict."
    if found.is_exact:
        return
    yield (
        "AIC scores a model's fit, and lower is better. Delta AIC is its distance from the best, "
        "and alone decides whether a model is plausible. An Anderson-Darling p below 0.05 speaks "
        "against a family, but to keep that family can only lower the bound."
    )
    yield "The parameters are by maximum likelihood, so a normal sigma lies a little below the SD."
    if any(batch_counts(found.problem.data.schemes)):
        yield (
            "batch_sd is the SD between batches: in the unit of the data or, for a family of "
            "positive values, as a share. From few batches it is often estimated at 0, and the "
            "bound allows for more."
        )
    if found.problem.data.at:
        yield (
            "A slope is the change for each unit of its term, in the unit of the data or, for a "
            "family of positive values, as a share. The other parameters are those in service."
        )
