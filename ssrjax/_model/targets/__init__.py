"""Targets, the quantities that can be estimated: one kind per file."""

import re
from typing import TypeAlias

from ssrjax._errors import InputError, unknown_name
from ssrjax._model.parts import Parts
from ssrjax._model.targets.base import Target
from ssrjax._model.targets.function import Function, OwnFunction
from ssrjax._model.targets.parameter import parameters_of
from ssrjax._model.targets.quantile import MarginQuantile, Quantile
from ssrjax._model.targets.reliability import FailureProbability, Reliability
from ssrjax._model.targets.reliability_index import ReliabilityIndex
from ssrjax._model.targets.safety_factor import Factor, SafetyFactor

# What a user may give as `of`.
Of: TypeAlias = str | Quantile | SafetyFactor | OwnFunction
# The quantities of a whole model that go by a name. Reports list the first two.
NAMED: tuple[Target, ...] = (Reliability(), FailureProbability(), ReliabilityIndex())
_EXAMPLES = "quantile(0.1), quantile(0.99, stress) or safety_factor(0.999)"
_WRITTEN = re.compile(
    r"(?:(quantile)|safety_factor)\(\s*(\d*\.?\d+(?:e[+-]?\d+)?)\s*(?(1)(?:,\s*(\w+)\s*)?)\)"
)


def named_targets(parts: Parts, named: tuple[Target, ...] = NAMED) -> dict[str, Target]:
    """The parameters, and for a model with both margins the `named` quantities."""
    whole = named if len(parts.margins) == 2 else ()
    return {target.name: target for target in (*parameters_of(parts), *whole)}


def target_for(of: Of, parts: Parts) -> Target:
    """The target that a user's `of` means for these families. `Target.under` sets its demand."""
    of = spelt_out(of)
    if isinstance(of, Quantile):
        return MarginQuantile.of(of, parts)
    if isinstance(of, SafetyFactor):
        if len(parts.margins) < 2:
            raise InputError(
                "A safety factor needs a strength and a stress.",
                "Use ssr.fit, which takes a number for a known side.",
            )
        return Factor(of.reliability)
    if of is Quantile or of is SafetyFactor:  # type: ignore[comparison-overlap]
        raise InputError(
            "That quantity needs a value.", "Write ssr.Quantile(0.1) or ssr.SafetyFactor(0.999)."
        )
    if callable(of):
        return Function.of(of, parts)
    known = named_targets(parts)
    if not (isinstance(of, str) and of in known):
        raise unknown_quantity(of, list(known))
    return known[of]


def spelt_out(of: Of) -> Of:
    """Parse text such as "quantile(0.1)" into its quantity. Any other `of` is returned as it is."""
    if not (isinstance(of, str) and (match := _WRITTEN.fullmatch(of.strip()))):
        return of
    if match[1]:
        return Quantile(float(match[2]), match[3] or "strength")  # type: ignore[arg-type]
    return SafetyFactor(float(match[2]))


def unknown_quantity(of: object, names: list[str]) -> InputError:
    error = unknown_name("quantity", of, names)
    return InputError(error.cause, f"{error.remedy} Or write one like {_EXAMPLES}.")
