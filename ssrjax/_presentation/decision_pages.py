"""The HTML pages of `assess` and `plan`."""

from collections.abc import Sequence
from functools import partial

from ssrjax._inference.planning import SampleSizePlan
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.verdict.record import Verdict
from ssrjax._model.parts import SIDES
from ssrjax._presentation import planning, verdict
from ssrjax._presentation.markup import (
    Picture,
    blocks,
    code,
    figures,
    made_with,
    section,
    whole_page,
)
from ssrjax._presentation.page import condition_pictures
from ssrjax._presentation.plots.chance import chance
from ssrjax._presentation.plots.interference import interference
from ssrjax._presentation.plots.probability import probability
from ssrjax._presentation.plots.verdict import failure_bounds, tails


def verdict_page(found: Verdict, names: Sequence[str] = SIDES, command: str | None = None) -> str:
    """Return the HTML page of an assessment.

    `names` are the names of the strength's and the stress's columns. `command` is the command line
    that repeats the run.
    """
    values = verdict.design_values(found)
    return whole_page(
        "Reliability assessment",
        verdict.verdict(found),
        [text for text in found.warnings if text not in found.doubts],
        blocks([*verdict.setting(found), verdict.extrapolation(found)]),
        section("Design values", blocks(values)) if values else "",
        *(_model_sections(found, found.fitted, names) if found.fitted else []),
        section("To reproduce", code(command) if command else "", blocks([made_with()])),
    )


def _model_sections(found: Verdict, fitted: SingleFit, names: Sequence[str]) -> list[str]:
    rivals = [
        Picture(
            "plot of the tails",
            partial(tails, found, names=names),
            "The fitted distributions are similar over the range of the data, but differ in the "
            "tails beyond it, where failures happen.",
        ),
        Picture(
            "plot of the bounds",
            partial(failure_bounds, found),
            "The verdict uses the highest bound on the failure probability, furthest to the right.",
        ),
    ]
    governing = [
        Picture(
            "interference plot",
            partial(interference, fitted, names=names),
            "The fitted densities over the data, with this model's estimate of R, not its bound.",
        ),
        *(
            Picture(
                f"probability plot of the {SIDES[k]}",
                partial(probability, fitted, SIDES[k], level=0.95, name=names[k]),
                "Points should follow the line. A stray point or a bend suggests that the fitted "
                "distribution is wrong.",
            )
            for k in found.problem.data.measured
        ),
        *condition_pictures(fitted),
    ]
    return [
        section("Models", figures(rivals), blocks([verdict.model_table(found, every=True)])),
        section("The model that sets the bound", figures(governing)),
    ]


def plan_page(found: SampleSizePlan, command: str) -> str:
    caption = "Each point is the share of simulated tests whose bound met the requirement."
    return whole_page(
        "Test plan",
        planning.plan_in_words(found),
        found.warnings,
        figures([Picture("plot of the chance", partial(chance, found), caption)]),
        blocks([planning.chance_table(found)]),
        section("To reproduce", code(command), blocks([made_with()])),
    )
