"""A study's methods: an estimator's name, or a labelled variant with options."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ssrjax._analysis.specification import margin_pair, specify
from ssrjax._bayes.batch import DRAWS, WARMUP
from ssrjax._bayes.priors import given_priors
from ssrjax._bayes.sampler import CHAINS
from ssrjax._engine.replicates import WITH_ASYMPTOTICS
from ssrjax._errors import InputError, choose
from ssrjax._estimators.estimator import CRITERIA, Estimator
from ssrjax._estimators.solvers import SOLVERS
from ssrjax._model.design import is_dependent
from ssrjax._model.model import Model
from ssrjax._numerics.checks import whole_number
from ssrjax._study.keys import blame, checked_label, entries, refuse_repeats, table
from ssrjax.copulas._registry import copula_family

BAYES = "bayes"
# Each kind of bootstrap interval, and how its columns begin.
BOOTSTRAPS = {"percentile": "bootstrap", "basic": "bootstrap_basic", "t": "bootstrap_t"}
# One run's replicates or draws are held at once, for their quantiles.
MOST_REPLICATES = 100_000
DEFAULTS: dict[str, Any] = {
    "margins": None,
    "copula": None,
    "shared": (),
    "fixed": None,
    "one_step": True,
    "as_published": False,
    "solver": "newton",
    "covariance": "model",
    "replicates": 0,
    "kind": "percentile",
    "prior": None,
    "draws": DRAWS,
    "warmup": WARMUP,
}
# The options that only some methods use.
_USERS = dict.fromkeys(("prior", "draws", "warmup"), (BAYES,)) | {"covariance": WITH_ASYMPTOTICS}


@dataclass(frozen=True)
class Method:
    """A method made ready for one model. `parts` holds the families and the fixed values."""

    label: str
    estimator: Estimator
    parts: tuple[Any, ...]
    robust: bool
    replicates: int
    kinds: tuple[str, ...]
    prior: Any
    draws: int  # For each chain; 0 unless the method is Bayes's.
    warmup: int

    @property
    def intervals(self) -> tuple[str, ...]:
        if self.draws:
            return ("hpd",)
        asymptotic = ("asymptotic",) if self.estimator.method in WITH_ASYMPTOTICS else ()
        return (*asymptotic, *(BOOTSTRAPS[kind] for kind in self.kinds))

    @property
    def on_plain_scale(self) -> bool:
        """Whether intervals are built without a log or logit, as `Fit` builds published ones."""
        return self.estimator.as_published and is_dependent(self.parts[2])

    @property
    def cost(self) -> int:
        """The work of one run, roughly, in fits."""
        return 1 + self.replicates + CHAINS * (self.draws + self.warmup)


def checked_methods(methods: Any, common: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each method's full options under its key. `common` holds those given for all methods."""
    common = _checked_options("", table("", common, DEFAULTS))
    found = {}
    for key, entry in entries("methods", methods):
        own = {"method": entry} if isinstance(entry, str) else entry
        own = _checked_options(
            f"{key}.", table(key, own, ("method", "label", *DEFAULTS), ["method"])
        )
        with blame(key if isinstance(entry, str) else f"{key}.method"):
            name = choose("method", own["method"], (*CRITERIA, BAYES))
        options = DEFAULTS | common | own | {"label": own.get("label", name)}
        checked_label(f"{key}.label", options["label"])
        _refuse_unused(key, name, own)
        found[key] = options
    names = {options["method"] for options in found.values()}
    for option, users in _USERS.items():
        if common.get(option, DEFAULTS[option]) != DEFAULTS[option] and not names & set(users):
            raise InputError(
                f"{option}: No method makes use of it.",
                f"Leave it out, or add {' or '.join(users)}.",
            )
    labels = [options["label"] for options in found.values()]
    refuse_repeats("methods", labels, "Give each variant a label of its own.")
    return found


def for_model(options: Mapping[str, Any], model: Model) -> Method:
    """Unless the options name other families, the model's own are fitted."""
    own = [part.with_fields(**dict.fromkeys(part.field_domains, 0.0)) for part in model._parts]
    families = (*(options["margins"] or own[:2]), options["copula"] or own[2])
    if len(families[2].parameters) > 1:
        raise InputError("The copula has several parameters. A fit takes one at most.")
    bayes = options["method"] == BAYES
    estimator, parts = specify(
        families,
        "mle" if bayes else options["method"],
        *(options[name] for name in ("shared", "fixed", "one_step", "as_published", "solver")),
    )
    kinds = tuple(
        kind
        for kind in BOOTSTRAPS
        if kind in _kinds(options) and (kind != "t" or estimator.method in WITH_ASYMPTOTICS)
    )
    replicates = options["replicates"] if kinds and not bayes else 0
    if bayes:
        given_priors(estimator, parts, options["prior"])
    return Method(
        options["label"],
        estimator,
        parts,
        options["covariance"] == "robust",
        replicates,
        kinds if replicates else (),
        *((options["prior"], options["draws"], options["warmup"]) if bayes else (None, 0, 0)),
    )


def _kinds(options: Mapping[str, Any]) -> list[str]:
    return [kind for _, kind in entries("kind", options["kind"])]


def _checked_options(prefix: str, options: dict[str, Any]) -> dict[str, Any]:
    checked = {}
    for name, value in options.items():
        with blame(prefix + name):
            checked[name] = _checked_option(name, value)
    return checked


def _checked_option(name: str, value: Any) -> Any:
    match name:
        case "margins" if value is not None:
            return margin_pair(value)
        case "copula" if value is not None:
            return copula_family(value)
        case "shared" if value is not None:
            names = [value] if isinstance(value, str) else value
            if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
                raise InputError(f"{value!r} is not a list of names.", "Write it like ['shape'].")
        case "one_step" | "as_published" if not isinstance(value, bool):
            raise InputError(f"{value!r} is neither true nor false.", "Write one, without quotes.")
        case "solver":
            choose("solver", value, SOLVERS)
        case "covariance":
            choose("covariance", value, ("model", "robust"))
        case "kind":
            for kind in _kinds({"kind": value}):
                choose("kind of interval for a study", kind, BOOTSTRAPS)
        case "replicates":
            if whole_number(name, value, 0, MOST_REPLICATES) == 1:
                raise InputError("One replicate gives no interval.", "Use more, or 0 for none.")
            return int(value)
        case "draws" | "warmup":
            return whole_number(name, value, 20, MOST_REPLICATES // CHAINS)
    return value


def _refuse_unused(key: str, name: str, own: dict[str, Any]) -> None:
    """An option for all methods reaches those that can use it; a method's own must be usable."""
    unused = ["replicates", "kind"] if name == BAYES else []
    unused += [option for option, users in _USERS.items() if name not in users]
    for option in unused:
        if own.get(option):
            raise InputError(f"{key}.{option}: {name} makes no use of it.", "Leave it out.")
    if "kind" in own and "t" in _kinds(own) and name not in WITH_ASYMPTOTICS:
        raise InputError(
            f"{key}.kind: The t bootstrap needs standard errors, which {name} lacks.",
            "Use percentile or basic.",
        )
