"""The margins that the library ships, by name."""

from ssrjax._errors import InputError, unknown_name
from ssrjax.margins._base import Margin

# What `compare` tries unless it is told.
COMPARED = (
    "burr_xii", "exponential", "gamma", "gumbel", "kumaraswamy", "loglogistic", "lognormal",
    "modified_weibull", "normal", "power_lindley", "weibull",
)  # fmt: skip


def registry() -> dict[str, Margin]:
    """A template of each built-in family. A family joins by being exported."""
    from ssrjax import margins

    families = [getattr(margins, name) for name in margins.__all__ if name != "Margin"]
    return {family.family_name(): family.family_template() for family in families}


def margin_family(family: object) -> Margin:
    """The template for a family given by name or class."""
    if isinstance(family, type) and issubclass(family, Margin) and family is not Margin:
        return family.family_template()
    if isinstance(family, Margin):
        raise InputError(
            f"{family!r} is one distribution, not a family.",
            f"Pass {type(family).__name__} itself, and use fixed= to hold parameters.",
        )
    known = registry()
    spelt = str(family).strip().lower().replace("_", "").replace("-", "")
    for name, template in known.items():
        if spelt == name.replace("_", ""):
            return template
    raise unknown_name("margin", family, known)
