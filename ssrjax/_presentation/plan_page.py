"""The HTML page of `plan`."""

from functools import partial

from ssrjax._inference.planning.plan import SampleSizePlan
from ssrjax._presentation import planning
from ssrjax._presentation.markup import Picture, blocks, figures, reproduction, whole_page
from ssrjax._presentation.plots.chance import chance


def plan_page(found: SampleSizePlan, command: str) -> str:
    caption = "Each point is the share of simulated tests whose bound met the requirement."
    return whole_page(
        "Test plan",
        planning.plan_in_words(found),
        found.warnings,
        figures([Picture("plot of the chance", partial(chance, found), caption)]),
        blocks([planning.chance_table(found)]),
        reproduction(command),
    )
