"""Checks what is to be fitted and how, before any data is looked at."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ssrjax._errors import InputError, choose, unknown_name
from ssrjax._estimators.chart import slot_count
from ssrjax._estimators.estimator import CRITERIA, Estimator
from ssrjax._estimators.solvers import SOLVERS
from ssrjax._model.design import is_dependent
from ssrjax._model.model import PARTS
from ssrjax._model.vetting import vet_formulas
from ssrjax._numerics.checks import flag
from ssrjax.margins._registry import margin_family

_FOR_ANY_SAMPLE = ("mle", "full_mle")


def margin_pair(margins: Any) -> tuple[Any, Any]:
    pair = list(margins) if isinstance(margins, tuple | list) else [margins]
    if len(pair) not in (1, 2):
        raise InputError(
            f"margins holds {len(pair)} families.", "Give one, or (strength's, stress's)."
        )
    return margin_family(pair[0]), margin_family(pair[-1])


def specify(
    parts: tuple[Any, ...],
    method: str,
    shared: Any = (),
    fixed: Any = None,
    one_step: bool = True,
    as_published: bool = False,
    solver: str = "newton",
) -> tuple[Estimator, tuple[Any, ...]]:
    """The estimator, and `parts` with their fixed values in place."""
    for part in parts:
        vet_formulas(part)
    shared_fields = _shared_fields(parts, [shared] if isinstance(shared, str) else shared or ())
    parts, fixed_fields = _with_fixed(parts, {} if fixed is None else fixed, shared_fields)
    estimator = Estimator(
        choose("method", method, CRITERIA),
        shared_fields,
        fixed_fields,
        flag("one_step", one_step),
        flag("as_published", as_published),
        choose("solver", solver, SOLVERS),
    )
    if not slot_count(estimator.slots(parts)):
        raise InputError("Every parameter is fixed.", "For known parameters, use ssr.Model.")
    if method == "mml" and not _suits_mml(estimator, parts):
        raise InputError(
            "mml is a closed form for margins='weibull', shared=['shape'] and "
            "copula='independence', with nothing fixed.",
            "For other models use method='mle'.",
        )
    if as_published and not _is_published(estimator, parts):
        raise InputError(
            "as_published needs a model that a paper covers: modified Weibull or Weibull margins "
            "under Clayton, or independent Weibull or power Lindley margins with "
            "shared=['shape']; with nothing fixed.",
            "Leave as_published out.",
        )
    return estimator, parts


def check_sample_kinds(
    estimator: Estimator, parts: tuple[Any, ...], samples: Sequence[Any]
) -> None:
    """Refuse a method or a copula that cannot use these padded samples."""
    censored = any(sample.is_censored for sample in samples)
    ranked = any(sample.rank is not None for sample in samples)
    paired = len(parts) == 3 and is_dependent(parts[2])
    if ranked and paired:
        raise InputError(
            f"Ranked sets are not pairs, so cannot take the {parts[2].name} copula.",
            "Use copula='independence'.",
        )
    if estimator.method == "mml":
        if any(sample.left is not None or sample.upper is not None for sample in samples):
            raise InputError(
                "mml handles right censoring only.", "Use method='mle' for this sample."
            )
    elif (censored or ranked) and estimator.method not in _FOR_ANY_SAMPLE:
        kind = "censored" if censored else "ranked set"
        raise InputError(
            f"{estimator.method} cannot use a {kind} sample.",
            "Use method='mle' or 'full_mle', or 'mml' for Weibull margins with one shape.",
        )
    if estimator.as_published and (censored or ranked) and (paired or parts[0].name != "weibull"):
        raise InputError("No paper fits this model to such a sample.", "Leave as_published out.")


def _shared_fields(parts: tuple[Any, ...], names: Any) -> tuple[str, ...]:
    fields = set()
    for name in names:
        strength, stress = parts[:2]
        common = [
            n for n, domain in strength.parameters.items() if stress.parameters.get(n) == domain
        ]
        if not common:
            raise InputError(
                f"{strength.name} and {stress.name} have no parameter in common, so cannot share "
                f"{name!r}.",
                "Leave shared out, or use one family for both.",
            )
        if name not in common and not (
            name in strength.field_domains and name in stress.field_domains
        ):
            raise unknown_name("shared parameter", name, common)
        if strength.field_name(name) != stress.field_name(name):
            raise InputError(f"{name} means different things in the two families: do not share it.")
        fields.add(strength.field_name(name))
    return tuple(sorted(fields))


def _with_fixed(
    parts: tuple[Any, ...], fixed: Any, shared: tuple[str, ...]
) -> tuple[tuple[Any, ...], tuple[str, ...]]:
    if not isinstance(fixed, Mapping):
        raise InputError(
            f"fixed must map names to values, like {{'stress.lam': 0}}, not {fixed!r}."
        )
    # For each name that may be fixed: the part that owns it, and its name there.
    known = {
        name if len(parts) == 1 else f"{PARTS[k]}.{name}": (k, name)
        for k, part in enumerate(parts)
        for name in (*part.parameters, *part.field_domains)
    }
    known |= {
        name: (k, name)
        for k, name in known.values()
        if k == 0 and parts[0].field_name(name) in shared
    }
    values: list[dict[str, float]] = [{} for _ in parts]
    for key, given in fixed.items():
        k, name = known[choose("parameter to fix", key, known)]
        part, field = parts[k], parts[k].field_name(name)
        value = part.checked_value(name, given, (part.field_domains | part.parameters)[name])
        if np.ndim(value):
            raise InputError(f"fixed[{key!r}] holds several values.", "Give one number.")
        value = value if field == name else float(np.log(value))
        for owner in (0, 1) if field in shared and k < 2 else (k,):
            if values[owner].setdefault(field, value) != value:
                raise InputError(f"{key} is fixed at two different values.", "Give it one.")
    for part, own in zip(parts, values, strict=True):
        part.with_fields(**(dict.fromkeys(part.field_domains, np.nan) | own)).check_parameters()
    names = sorted(
        f"{role}.{field}" for role, own in zip(PARTS, values, strict=False) for field in own
    )
    return tuple(part.with_fields(**own) for part, own in zip(parts, values, strict=True)), tuple(
        names
    )


def _families(parts: tuple[Any, ...]) -> tuple[str, ...]:
    return tuple(part.name if part.is_builtin() else "" for part in parts)


def _suits_mml(estimator: Estimator, parts: tuple[Any, ...]) -> bool:
    one_shape = _families(parts) == ("weibull", "weibull", "independence") and estimator.shared == (
        "shape",
    )
    return not estimator.fixed and (one_shape or _families(parts) == ("weibull",))


def _is_published(estimator: Estimator, parts: tuple[Any, ...]) -> bool:
    covered: dict[tuple[str, ...], tuple[str, ...]] = {
        ("modified_weibull", "modified_weibull", "clayton"): (),
        ("weibull", "weibull", "clayton"): (),
        ("weibull", "weibull", "independence"): ("shape",),
        ("power_lindley", "power_lindley", "independence"): ("shape",),
    }
    return not estimator.fixed and covered.get(_families(parts)) == estimator.shared
