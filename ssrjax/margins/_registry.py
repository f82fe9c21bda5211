"""The margins that the library ships, by name."""

import re

from ssrjax._errors import InputError, option, term, unknown_name
from ssrjax.margins._base import Margin
from ssrjax.margins._batched import Batched
from ssrjax.margins._exponentiated import Exponentiated
from ssrjax.margins._inverse import Inverse
from ssrjax.margins._shifted import Shifted
from ssrjax.margins._wrapper import Wrapper

# The families that `compare` tries by default.
COMPARED = (
    "burr_xii", "exponential", "gamma", "gumbel", "kumaraswamy", "loglogistic", "lognormal",
    "modified_weibull", "normal", "power_lindley", "weibull",
)  # fmt: skip
_WRAPPERS = (Inverse, Exponentiated, Shifted, Batched)
# Common alternative names, listed because the closest spelling would suggest the wrong family.
_KNOWN_AS = {
    "weibull3": "threeparameterweibull 3parameterweibull weibullthreeparameter weibull3p",
    "gev": "genextreme generalizedextremevalue generalisedextremevalue",
    "smallest_extreme": "sev gumbell gumbelmin smallestextremevalue",
    "inverse_weibull": "frechet fréchet invweibull",
    "exponentiated_exponential": "generalizedexponential generalisedexponential",
    "shifted_lognormal": "threeparameterlognormal lognormal3",
    "shifted_gamma": "threeparametergamma gamma3",
    "shifted_exponential": "twoparameterexponential exponential2",
}


def registry() -> dict[str, Margin]:
    """A template of each built-in family in `margins.__all__`, by name, excluding the wrappers."""
    from ssrjax import margins

    exported = [getattr(margins, name) for name in margins.__all__]
    families = [family for family in exported if family not in (Margin, *_WRAPPERS)]
    return {family.family_name(): family.family_template() for family in families}


def margin_family(family: object, to_fit: bool = True) -> Margin:
    """The template for a family given by name, by class, or as a wrapper around a class."""
    if isinstance(family, type) and issubclass(family, Margin) and family is not Margin:
        return family.family_template()
    if isinstance(family, Wrapper) and family.names_family:
        inner = family.margin if isinstance(family.margin, Wrapper) else type(family.margin)
        return _wrapped(type(family), margin_family(inner, to_fit), to_fit)
    if isinstance(family, Margin):
        kind = type(family).__name__
        whole = f"{kind} around a class" if isinstance(family, Wrapper) else f"{kind} itself"
        raise InputError(
            f"{family!r} is one distribution, not a family.",
            f"Pass {whole}, and use " + option("fixed") + " to hold parameters.",
        )
    spelt = re.sub(r"[-_ ]", "", str(family).strip().lower())
    if (template := _named(spelt, to_fit)) is None:
        for name, others in _KNOWN_AS.items():
            if spelt in others.split():
                raise InputError(f"Unknown margin {family!r}.", f"Did you mean {name!r}?")
        prefix = next((p for w in _WRAPPERS if spelt.startswith(p := w.family_name())), None)
        error = unknown_name(
            "margin", family, [f"{prefix}_{n}" if prefix else n for n in registry()]
        )
        hint = "" if prefix else " Put inverse_, exponentiated_ or shifted_ before one to wrap it."
        raise InputError(error.cause, error.remedy + hint)
    return template


def _named(spelt: str, to_fit: bool) -> Margin | None:
    for kind in _WRAPPERS:
        # Allow each wrapper only once in a name, which also limits the depth of the recursion.
        if spelt.startswith(prefix := kind.family_name()) and spelt.count(prefix) == 1:
            inner = _named(spelt.removeprefix(prefix), to_fit)
            return inner and _wrapped(kind, inner, to_fit)
    return next((each for name, each in registry().items() if spelt == name.replace("_", "")), None)


def _wrapped(kind: type[Wrapper], inner: Margin, to_fit: bool) -> Margin:
    template = kind.template_around(inner)
    if to_fit and kind is Batched:
        raise InputError(
            "Batches belong to the sample, and not to the family that is fitted.",
            f"Fit {inner.name}, and name them with " + term("Sample.in_batches", "--batches") + ".",
        )
    if to_fit and template.is_redundant():
        raise InputError(
            f"{template.name} cannot be fitted: {kind.__name__} adds nothing to {inner.name}.",
            f"Use {inner.name} itself.",
        )
    return template
