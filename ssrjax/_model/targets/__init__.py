"""What can be estimated: one kind of quantity a file."""

from typing import TypeAlias

from ssrjax._errors import choose
from ssrjax._model.parts import Parts
from ssrjax._model.targets.base import Target
from ssrjax._model.targets.parameter import parameters_of
from ssrjax._model.targets.reliability import FAILURE, RELIABILITY

# What a user may give as `of`.
Of: TypeAlias = str | Target
# The quantities of a whole model that go by a name. Reports list the first two.
NAMED: tuple[Target, ...] = (RELIABILITY, FAILURE)


def reported_targets(parts: Parts) -> dict[str, Target]:
    """Those that tables list without being asked."""
    whole = NAMED[:2] if len(parts.margins) == 2 else ()
    return {target.name: target for target in (*parameters_of(parts), *whole)}


def named_targets(parts: Parts) -> dict[str, Target]:
    whole = NAMED if len(parts.margins) == 2 else ()
    return reported_targets(parts) | {target.name: target for target in whole}


def target_for(of: Of, parts: Parts) -> Target:
    if isinstance(of, Target):
        return of.for_model(parts)
    known = named_targets(parts)
    return known[choose("quantity", of, known)]
