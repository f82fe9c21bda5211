"""What is to be fitted, and how. Every name that a user gave becomes an object here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Literal, TypeAlias, TypeVar

import jax
import numpy as np
from numpy.typing import ArrayLike

from ssrjax._errors import InputError, choose, option, term, unknown_name
from ssrjax._inference.data import UNPAIRED, Data, Values
from ssrjax._inference.experiment import Experiment
from ssrjax._methods import METHODS, SOLVERS, method_named
from ssrjax._methods.base import Method
from ssrjax._methods.coordinates import Indices, free_count
from ssrjax._methods.estimator import Estimator
from ssrjax._methods.parameters import FreeParameter, free_parameters
from ssrjax._methods.published import LEAVE_OUT, PUBLISHED
from ssrjax._model.demand import Demand
from ssrjax._model.limit import KnownSide, check_independent, known_margin
from ssrjax._model.parts import ROLES, SIDES, Parts
from ssrjax._model.sample import Sample, scheme_of
from ssrjax._model.schemes.base import Scheme
from ssrjax._model.schemes.batches import batch_counts
from ssrjax._model.schemes.layer import has_layers, layers_of
from ssrjax._model.validation import validate, validate_formulas
from ssrjax._numerics.checks import flag, refuse_traced
from ssrjax.copulas import Copula
from ssrjax.copulas._registry import copula_family
from ssrjax.margins import Batched, Margin
from ssrjax.margins._registry import margin_family

MarginFamily: TypeAlias = str | type[Margin] | Margin
Margins: TypeAlias = MarginFamily | Sequence[MarginFamily]
CopulaFamily: TypeAlias = str | type[Copula] | Copula
CovarianceName: TypeAlias = Literal["model", "robust"]
SolverName: TypeAlias = Literal["newton", "lbfgsb", "lbfgs"]


# A user's samples, or those that a study will draw.
Sampling: TypeAlias = Data | Experiment
Samples_co = TypeVar("Samples_co", bound=Sampling, covariant=True)


@dataclass(frozen=True, eq=False)
class Problem(Generic[Samples_co]):
    """An estimator, a model and data. The constructor checks that they suit each other.

    `parts` holds the families and the fixed values.
    """

    estimator: Estimator
    parts: Parts
    data: Samples_co

    def __post_init__(self) -> None:
        check_method(self.estimator, self.parts, self.data.schemes)

    @cached_property
    def indices(self) -> Indices:
        return self.estimator.indices(self.parts)

    @cached_property
    def free(self) -> list[FreeParameter]:
        return free_parameters(self.parts, self.indices)

    @property
    def known(self) -> dict[int, Margin]:
        """The margins that are given, and not estimated, by their index."""
        return {k: self.parts.margins[k] for k in map(SIDES.index, self.estimator.known)}

    def is_robust(self, covariance: object) -> bool:
        if covariance is None:
            return self.data.is_grouped
        is_robust = checked_covariance(covariance) == "robust"
        for scheme in self.data.schemes if is_robust else ():
            scheme.require_values("The robust covariance")
        return is_robust


def problems_for(
    values: tuple[Values | KnownSide, Values | KnownSide],
    margins: Margins,
    copula: CopulaFamily | None,
    demand: Demand,
    groups: ArrayLike | None,
    at: Mapping[str, object] | None,
    methods_for: Callable[[Data], Sequence[str]],
    **options: Any,
) -> tuple[list[Problem[Data]], Demand]:
    """A problem for each method, all on the same data; and the checked demand.

    `options` are the keyword arguments of `specify`.
    """
    known, pair = known_sides(values), margin_pair(margins)
    roles = tuple(SIDES[k] for k in known)
    if known and pair[0] != pair[1]:
        raise InputError(
            f"The {roles[0]} is known, so only one family is fitted.",
            "Give " + option("margins") + " one.",
        )
    own = tuple(known.get(k, family) for k, family in enumerate(pair))
    is_layered = has_layers(scheme_of(each) for each in values if isinstance(each, Sample))
    families = Parts(own, checked_copula(copula, roles, is_layered))
    demand, supports = demand.checked(families.copula), [margin.value_range for margin in own]
    data = Data.of(values, supports, families.is_paired, groups, known=known, at=at)
    families = extended(families, data)
    specified = (specify(families, name, known=roles, **options) for name in methods_for(data))
    return [Problem(*each, data) for each in specified], demand


def extended(parts: Parts, data: Sampling) -> Parts:
    """The families, with the parameters that belong to the samples: of batches and conditions."""
    schemes = map(scheme_of, data.samples) if isinstance(data, Data) else data.schemes
    pairs = zip(schemes, parts.margins, strict=True)
    return Parts(tuple(scheme.extended(margin) for scheme, margin in pairs), parts.copula)


def planned_problem(estimator: Estimator, parts: Parts, data: Experiment) -> Problem[Experiment]:
    """The problem of a study or a plan. As in `fit`, batches add `batch_sd` to the family."""
    for role, margin, size, count in zip(
        SIDES, parts.margins, data.sizes, batch_counts(data.schemes), strict=True
    ):
        if size and ((isinstance(margin, Batched) and not count) or count == size):
            raise InputError(
                f"Each {role} would come from a batch of its own, which cannot show batch_sd.",
                "Give fewer batches than values, as in "
                + term("ssr.Design(batches=3)", "--batches 3") + ".",
            )  # fmt: skip
    return Problem(estimator, extended(parts, data), data)


def known_sides(values: tuple[object, object]) -> dict[int, Margin]:
    """The margin of any side given as a number or a distribution, keyed by the side's index."""
    margins = map(known_margin, SIDES, values)
    known = {k: margin for k, margin in enumerate(margins) if margin is not None}
    if len(known) == len(SIDES):
        raise InputError(
            "Both the strength and the stress are known, so there is nothing to estimate.",
            "Give measured values for one of them, or use ssr.Model(strength, stress).",
        )
    for k, margin in known.items():
        refuse_traced(SIDES[k], margin)
        if any(np.ndim(leaf) for leaf in jax.tree.leaves(margin)):
            raise InputError(f"The {SIDES[k]} has arrays for parameters.", "Give single numbers.")
        validate(margin)
    return known


def checked_copula(copula: CopulaFamily | None, known: Sequence[str], is_layered: bool) -> Copula:
    """The copula's family. The default is Clayton, if no side is `known` or has layers."""
    usual = "independence" if known or is_layered else "clayton"
    family = copula_family(usual if copula is None else copula)
    for role in known:
        check_independent(role, family)
    return family


def checked_covariance(name: object) -> str:
    return choose("covariance", name, ("model", "robust"))


def check_method(estimator: Estimator, parts: Parts, schemes: Sequence[Scheme] = ()) -> None:
    if parts.is_paired:
        for scheme in schemes:
            scheme.check_can_pair("Use " + UNPAIRED + f" in place of {parts.copula.name}.")
    method = estimator.method
    for layer in (layer for scheme in schemes for layer in layers_of(scheme)):
        if method.is_published or method.name not in ("mle", "full_mle"):
            raise InputError(
                f"{method.name}{' as published' if method.is_published else ''} cannot use a "
                f"{layer.noun}: it takes all values to come from one distribution.",
                LEAVE_OUT if method.is_published else "Use " + option("method", "mle") + ".",
            )
    remedy = estimator.method.equations.dependence.single_parameter_remedy()
    if remedy and len(parts.copula.parameters) > 1 and free_count(estimator.indices(parts)[-1:]):
        raise InputError(
            f"{estimator.method.name} needs a copula with a single parameter, and "
            f"{parts.copula.name} has {len(parts.copula.parameters)}.",
            remedy,
        )
    estimator.method.check(estimator.method.name, estimator.setting(parts, schemes))


def margin_pair(margins: Margins) -> tuple[Margin, Margin]:
    pair = list(margins) if isinstance(margins, tuple | list) else [margins]
    if len(pair) not in (1, 2):
        raise InputError(
            f"margins holds {len(pair)} families.",
            "Give one, or two: the strength's, then the stress's.",
        )
    return margin_family(pair[0]), margin_family(pair[-1])


def specify(
    parts: Parts,
    method: str = "mle",
    shared: str | Sequence[str] | None = (),
    fixed: Mapping[str, float] | None = None,
    one_step: bool = True,
    as_published: bool = False,
    solver: str = "newton",
    known: tuple[str, ...] = (),
) -> tuple[Estimator, Parts]:
    """The estimator, and `parts` with the fixed values filled in.

    A `known` side must already have its values in `parts`.
    """
    for role, member in parts.by_role.items():
        validate_formulas(member, for_fit=role not in known)
    for role in known:
        check_independent(role, parts.copula)
        if shared or any(str(key).startswith(f"{role}.") for key in fixed or ()):
            raise InputError(
                f"The {role} is known, so it has no parameter to share or to fix.",
                "Leave it out of " + option("shared") + " and " + option("fixed") + ".",
            )
    shared_fields = _shared_fields(parts, [shared] if isinstance(shared, str) else shared or ())
    parts, fixed_fields = _with_fixed(parts, {} if fixed is None else fixed, shared_fields)
    chosen = _published(method) if flag("as_published", as_published) else method_named(method)
    one_step = flag("one_step", one_step)
    estimator = Estimator(
        chosen if one_step else chosen.fully_optimised(),
        shared_fields,
        fixed_fields,
        choose("solver", solver, SOLVERS),
        one_step,
        known,
    )
    if parts.margins and not free_count(estimator.indices(parts)):
        raise InputError(
            "Every parameter is fixed.",
            "For known parameters, use " + term("ssr.Model", "ssrjax reliability") + ".",
        )
    check_method(estimator, parts)
    return estimator, parts


def _published(name: str) -> Method:
    if choose("method", name, METHODS) not in PUBLISHED:
        raise InputError(f"No paper uses {name}, so it has no published form.", LEAVE_OUT)
    return PUBLISHED[name]


def _shared_fields(parts: Parts, names: Sequence[str]) -> tuple[str, ...]:
    fields = set()
    for name in names:
        strength, stress = parts.margins
        common = [
            n for n, domain in strength.parameters.items() if stress.parameters.get(n) == domain
        ]
        if not common:
            raise InputError(
                f"{strength.name} and {stress.name} have no parameter in common, so cannot share "
                f"{name!r}.",
                "Leave " + option("shared") + " out, or use one family for both.",
            )
        if name not in common and not all(name in m.field_domains for m in parts.margins):
            raise unknown_name("shared parameter", name, common)
        if strength.field_name(name) != stress.field_name(name):
            raise InputError(f"{name} means different things in the two families: do not share it.")
        fields.add(strength.field_name(name))
    return tuple(sorted(fields))


def _with_fixed(
    parts: Parts, fixed: Mapping[str, float], shared: tuple[str, ...]
) -> tuple[Parts, tuple[str, ...]]:
    if not isinstance(fixed, Mapping):
        raise InputError(
            f"fixed must map names to values, like {{'stress.lam': 0}}, not {fixed!r}."
        )
    members = parts.members
    # For each name that may be fixed: the member that owns it, and its name there.
    known = {
        prefix + name: (k, name)
        for k, (prefix, member) in enumerate(zip(parts.prefixes, members, strict=True))
        for name in (*member.parameters, *member.field_domains)
    }
    known |= {
        name: (k, name)
        for k, name in known.values()
        if k == 0 and members[0].field_name(name) in shared
    }
    values: list[dict[str, float]] = [{} for _ in members]
    for key, given in fixed.items():
        refuse_traced(f"fixed[{key!r}]", given)
        k, name = known[choose("parameter to fix", key, known)]
        member, field = members[k], members[k].field_name(name)
        checked = member.checked_value(
            name, given, (member.field_domains | member.parameters)[name]
        )
        if np.ndim(checked):
            raise InputError(f"fixed[{key!r}] holds several values.", "Give one number.")
        value = float(checked if field == name else np.log(checked))
        for owner in (0, 1) if field in shared and k < 2 else (k,):
            if values[owner].setdefault(field, value) != value:
                raise InputError(f"{key} is fixed at two different values.", "Give it one.")
    pairs = list(zip(members, values, strict=True))
    for member, own in pairs:
        member.with_fields(**(dict.fromkeys(member.field_domains, np.nan) | own)).check_parameters()
    names = sorted(
        f"{role}.{name}" for role, own in zip(ROLES, values, strict=False) for name in own
    )
    return Parts.of([member.with_fields(**own) for member, own in pairs]), tuple(names)
