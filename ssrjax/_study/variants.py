"""A study's methods: an estimator's name, or a labelled variant with options."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from ssrjax._errors import InputError, choose
from ssrjax._inference.bayes.draws import DRAWS, SAMPLERS, WARMUP, Loss, LossName, checked_length
from ssrjax._inference.bayes.priors import Prior, given_priors
from ssrjax._inference.bayes.sampler import CHAINS
from ssrjax._inference.bootstrap import checked_replicates, checked_resample
from ssrjax._inference.problem import checked_covariance, margin_pair, specify
from ssrjax._inference.rules import FROM_FITS, FROM_REPLICATES
from ssrjax._methods import METHODS, SOLVERS
from ssrjax._methods.estimator import Estimator
from ssrjax._model.limit import limit_side
from ssrjax._model.parts import SIDES, Parts
from ssrjax._numerics.checks import flag
from ssrjax._study.keys import blame, checked_label, entries, refuse_repeats, table
from ssrjax.copulas import Copula
from ssrjax.copulas._registry import copula_family
from ssrjax.margins import Margin

BAYES = "bayes"
MethodEntry: TypeAlias = str | Mapping[str, object]
# An interval from a likelihood root costs about as much as this many fits.
_ROOT_COSTS = dict.fromkeys(FROM_FITS[1:], 100) | {"calibrated": 4000}


@dataclass(frozen=True)
class Options:
    """The options that a study takes for a single method, or for all methods."""

    margins: tuple[Margin, Margin] | None = None
    copula: Copula | None = None
    known: str | None = None
    shared: tuple[str, ...] = ()
    fixed: Mapping[str, float] | None = None
    one_step: bool = True
    as_published: bool = False
    solver: str = "newton"
    covariance: str = "model"
    replicates: int = 0
    resample: str = "parametric"
    kind: tuple[str, ...] = ("percentile",)
    prior: Prior | None = None
    draws: int = DRAWS
    warmup: int = WARMUP
    loss: LossName = "squared"
    c: float | None = None
    sampler: str = "nuts"


OPTIONS = tuple(field.name for field in dataclasses.fields(Options))
_FOR_BAYES = ("prior", "draws", "warmup", "loss", "c", "sampler")
_NOT_FOR_BAYES = ("covariance", "replicates", "resample", "kind")


@dataclass(frozen=True)
class Variant:
    """A method made ready for one model. `parts` holds the families and the fixed values."""

    label: str
    estimator: Estimator
    parts: Parts
    options: Options
    is_bayes: bool

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of interval that this method computes."""
        if self.is_bayes:
            return ("hpd",)
        asked = {"asymptotic", *self.options.kind}
        resampled = [kind for kind in FROM_REPLICATES if kind in asked] or ["percentile"]
        return (*(k for k in FROM_FITS if k in asked), *(resampled if self.replicates else ()))

    @property
    def replicates(self) -> int:
        return 0 if self.is_bayes else self.options.replicates

    @property
    def loss(self) -> Loss:
        return Loss(self.options.loss, self.options.c)

    @property
    def cost(self) -> int:
        """The work of one run, roughly, in fits."""
        if self.is_bayes:
            return 1 + CHAINS * (self.options.draws + self.options.warmup)
        return 1 + self.replicates + sum(_ROOT_COSTS.get(kind, 0) for kind in self.kinds)


@dataclass(frozen=True)
class Recipe:
    """A method and its options, for any model."""

    name: str
    label: str
    options: Options

    def for_model(self, true: Parts) -> Variant:
        """Return the method ready for a model. By default it fits that model's own families."""
        blank = [
            each.with_fields(**dict.fromkeys(each.field_domains, 0.0)) for each in true.members
        ]
        own, given, bayes = Parts.of(blank), self.options, self.name == BAYES
        known = _known_roles(true, given.known)
        margins = zip(SIDES, true.margins, given.margins or own.margins, strict=True)
        fitted = tuple(exact if role in known else family for role, exact, family in margins)
        families = Parts(fitted, given.copula or own.copula)
        estimator, parts = specify(
            families, "mle" if bayes else self.name,
            given.shared, given.fixed, given.one_step, given.as_published, given.solver, known,
        )  # fmt: skip
        if bayes:
            given_priors(estimator, parts, given.prior)
            Loss(given.loss, given.c)
        return Variant(self.label, estimator, parts, given, bayes)


def _known_roles(true: Parts, asked: str | None) -> tuple[str, ...]:
    """Return the sides that are not estimated: the side `asked` for, and any fixed limit."""
    known = tuple(role for k, role in enumerate(SIDES) if role == asked or k == limit_side(true))
    if len(known) == len(SIDES):
        raise InputError(
            f"The {asked} is known and the other side is a fixed limit, so there is nothing to "
            "estimate.",
            "Leave known out.",
        )
    return known


def checked_methods(methods: object, common: Mapping[str, object]) -> dict[str, Recipe]:
    """Return each method's recipe by its key, such as "methods#2".

    `common` holds the options that were given for all methods.
    """
    shared, found = _checked(Options(), "", table("", common, OPTIONS)), {}
    for key, entry in entries("methods", methods):
        own = {"method": entry} if isinstance(entry, str) else entry
        own = table(key, own, ("method", "label", *OPTIONS), ["method"])
        options = _checked(shared, f"{key}.", own)
        with blame(key if isinstance(entry, str) else f"{key}.method"):
            name = choose("method", own["method"], (*METHODS, BAYES))
        # A method ignores a common option that it cannot use, but refuses one given to it alone.
        for option in _NOT_FOR_BAYES if name == BAYES else _FOR_BAYES:
            if own.get(option):
                raise InputError(f"{key}.{option}: {name} makes no use of it.", "Leave it out.")
        found[key] = Recipe(name, checked_label(f"{key}.label", own.get("label", name)), options)
    if all(recipe.name != BAYES for recipe in found.values()):
        for option in _FOR_BAYES:
            if getattr(shared, option) != getattr(Options, option):
                raise InputError(
                    f"{option}: No method makes use of it.", "Leave it out, or add bayes."
                )
    labels = [recipe.label for recipe in found.values()]
    refuse_repeats("methods", labels, "Give each variant a label of its own.")
    return found


def _checked(options: Options, prefix: str, given: Mapping[str, object]) -> Options:
    for name, value in given.items():
        if name in OPTIONS:
            with blame(prefix + name):
                checked = _CHECKS[name](value) if name in _CHECKS else value
            options = dataclasses.replace(options, **{name: checked})  # type: ignore[arg-type]
    return options


def _names(value: object) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
        raise InputError(f"{value!r} is not a list of names.", "Write it like ['shape'].")
    return tuple(names)


def _kinds(value: object) -> tuple[str, ...]:
    known = (*FROM_FITS, *FROM_REPLICATES)
    return tuple(choose("kind of interval", kind, known) for _, kind in entries("kind", value))


def _replicates(value: object) -> int:
    if (count := checked_replicates(value, least=0)) == 1:
        raise InputError("One replicate gives no interval.", "Use more, or 0 for none.")
    return count


_CHECKS: dict[str, Callable[..., object]] = {
    "margins": lambda value: None if value is None else margin_pair(value),
    "copula": lambda value: None if value is None else copula_family(value),
    "known": lambda value: None if value is None else choose("known side", value, SIDES),
    "shared": lambda value: _names(value or ()),
    "one_step": partial(flag, "one_step"),
    "as_published": partial(flag, "as_published"),
    "solver": lambda value: choose("solver", value, SOLVERS),
    "covariance": checked_covariance,
    "replicates": _replicates,
    "resample": lambda value: checked_resample(value or "parametric"),
    "kind": _kinds,
    "sampler": lambda value: choose("sampler", value, SAMPLERS),
    "draws": partial(checked_length, "draws"),
    "warmup": partial(checked_length, "warmup"),
}
