"""From priors as the user gives them to one margin for each free parameter."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import jax
import numpy as np

from ssrjax._compilation import settings
from ssrjax._compilation.kernel import kernel
from ssrjax._errors import InputError, term, unknown_name
from ssrjax._methods.estimator import Estimator
from ssrjax._methods.parameters import FreeParameter, free_parameters
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.domain import NONNEGATIVE, POSITIVE
from ssrjax._numerics.types import Array
from ssrjax.margins import Lognormal, Margin, Normal
from ssrjax.margins._effect import family_in
from ssrjax.margins._point import Centre

# One prior for all free parameters, or priors for some of them by name.
Prior: TypeAlias = Margin | Mapping[str, Margin]
# A prior with less mass than this on its parameter's domain is refused as a mistake.
_LEAST_MASS = 1e-12
# The widths of default priors, as multiples of a parameter's size: on the log scale, and on the
# parameter's own scale.
_LOG_WIDTH, _WIDTH = 3.0, 10.0
_EXAMPLE = "ssr.margins.Gamma(shape=2, scale=0.5)"


def given_priors(estimator: Estimator, parts: Parts, prior: Prior | None) -> list[Margin | None]:
    """The user's prior for each free parameter, checked; None where the default is to serve."""
    parameters = free_parameters(parts, estimator.indices(parts))
    if prior is None:
        return [None] * len(parameters)
    if not isinstance(prior, Mapping):
        return [_checked("prior", prior, parameter) for parameter in parameters]
    known = [name for each in parameters for name in (*each.full_names, each.name)]
    for key in prior:
        if key in known:
            continue
        if key in _fixed_names(estimator):
            raise InputError(
                f"{key} is fixed, so it takes no prior.", "Leave it out of one of them."
            )
        if (plain := str(key).replace("log_", "")) in known:
            raise InputError(
                f"{key} takes no prior of its own.",
                f"Give it to {plain}: a Lognormal prior there is a Normal prior on the logarithm.",
            )
        raise unknown_name("parameter in prior", key, dict.fromkeys(known))
    return [_entry(prior, parameter) for parameter in parameters]


def with_defaults(
    given: Sequence[Margin | None],
    estimator: Estimator,
    parts: Parts,
    samples: Sequence[Observed],
) -> tuple[Margin, ...]:
    """`given`, with each None replaced by a weak prior around the estimate in `parts`."""
    parameters = free_parameters(parts, estimator.indices(parts))
    return tuple(
        _default(parameter, parts, samples) if prior is None else prior
        for prior, parameter in zip(given, parameters, strict=True)
    )


def _fixed_names(estimator: Estimator) -> list[str]:
    full = [*estimator.fixed, *(name.replace(".log_", ".") for name in estimator.fixed)]
    return full + [name.partition(".")[2] for name in full]


def _entry(priors: Mapping[str, Margin], parameter: FreeParameter) -> Margin | None:
    """The user's prior for this parameter, or None.

    A full name overrides a bare name. For a shared parameter, all its names must have equal priors.
    """
    keys = [key for key in (*parameter.full_names, parameter.name) if key in priors]
    keys = keys if len(parameter.owners) > 1 else keys[:1]
    found = [_checked(f"prior[{key!r}]", priors[key], parameter) for key in keys]
    if any(other != found[0] for other in found):
        raise InputError(
            f"{parameter.name} is shared, so it has one prior, but {' and '.join(keys)} differ.",
            "Give only " + _as_option(parameter.name) + ".",
        )
    return found[0] if found else None


def _checked(where: str, prior: object, parameter: FreeParameter) -> Margin:
    if not isinstance(prior, Margin):
        raise InputError(
            f"{where} is {prior!r}.", f"Pass a margin with values, such as {_EXAMPLE}."
        )
    if any(np.ndim(leaf) for leaf in jax.tree.leaves(prior)):
        raise InputError(f"{where} has arrays for parameters.", "Give it single numbers.")
    low, high = parameter.overlap(prior.support)
    whole = (low, high) == (prior.support.low, prior.support.high)
    if not whole and (low >= high or np.diff(prior.cdf([low, high]))[0] < _LEAST_MASS):
        raise InputError(
            f"{where}, {prior!r}, has no mass on {parameter.domain}, the domain of "
            f"{parameter.label}.",
            "Give that parameter another prior: " + _as_option(parameter.label) + ".",
        )
    return prior


def _as_option(name: str) -> str:
    return term(f"prior={{{name!r}: ...}}", f'--prior "{name}=FAMILY(...)"')


def _default(parameter: FreeParameter, parts: Parts, samples: Sequence[Observed]) -> Margin:
    domain, owner = parameter.domain, parameter.owners[0]
    estimate = float(parameter.value_in(parts))
    sample = samples[owner] if owner < len(samples) else None
    values = None if sample is None else sample.x[sample.mask]
    counts = None if sample is None or sample.counts is None else sample.counts[sample.mask]
    centre = 1.0 if values is None else float(np.average(values, weights=counts))
    if domain == POSITIVE:
        log_estimate = estimate if parameter.is_held_as_log else math.log(estimate)
        width = _LOG_WIDTH * (1 + abs(log_estimate))
        if values is not None and _has_coordinate_shift(parts.margins[owner], parameter):
            # This parameter, such as a rate, varies as the data's unit to the power of a shape.
            width *= _WIDTH * (1 + abs(math.log(centre)))
        return Lognormal(log_estimate, width)
    ends = [end for end in (domain.low, domain.high) if math.isfinite(end)]
    if len(ends) == 2:
        return Normal(sum(ends) / 2, _WIDTH * (ends[1] - ends[0]))
    if sample is None or values is None:
        return Normal(sum(ends), _WIDTH * max(1, abs(estimate - sum(ends))))
    margin = family_in(parts.margins[owner])
    if parameter.field not in margin.field_domains:
        # An effect's parameter has the size at which it alone would explain the data's spread.
        size = 1 / _units.once(parts.margins[owner], sample)[parameter.field]
        return Normal(ends[0] if ends else estimate, _WIDTH * max(float(size), abs(estimate)))
    if parameter.field in margin.parameter_ceilings(values.min()):
        return Normal(estimate, _WIDTH * (values.max() - estimate))
    if not ends:
        return Normal(estimate, _WIDTH * max(1, abs(estimate), np.abs(values).max()))
    units = margin.coordinate_units(Centre(np.asarray(centre), np.asarray(values.std())))
    unit = float(units.get(parameter.field, 1))
    # An estimate on its bound gives no scale, so the margin's other non-negative parameters, which
    # play the same role, are used too.
    sizes = [abs(estimate - ends[0]) * unit] + [
        float(value * units.get(field, 1))
        for field, value in margin.field_values.items()
        if units and margin.field_domains[field] == NONNEGATIVE
    ]
    return Normal(ends[0], _WIDTH * max(1, *sizes) / unit)


@kernel(policy="costly")
def _units(margin: Margin, sample: Observed) -> dict[str, Array]:
    return margin.coordinate_units(sample.masked.centre)


def _has_coordinate_shift(margin: Margin, parameter: FreeParameter) -> bool:
    """Whether this is a positive family's parameter that `coordinate_shifts` names, as a rate."""
    if margin.value_range.low < 0:
        return False
    with settings.own_settings():
        centre = Centre(np.ones(()), np.ones(()))
        return parameter.field in jax.eval_shape(type(margin).coordinate_shifts, margin, centre)
