"""The copulas that the library ships, by name."""

from typing import Any

from ssrjax._errors import InputError, unknown_name
from ssrjax.copulas._base import Copula


def registry() -> dict[str, Copula]:
    """A template of each built-in family. A family joins by being exported."""
    from ssrjax import copulas

    families = [getattr(copulas, name) for name in copulas.__all__ if name != "Copula"]
    return {family._class_name(): family._template() for family in families}


def copula_family(family: Any) -> Copula:
    """The template for a family given by name or class."""
    if isinstance(family, type) and issubclass(family, Copula) and family is not Copula:
        if len(family.parameters) > 1:
            raise InputError(f"{family.__name__} has several parameters. A fit takes one at most.")
        return family._template()
    known = registry()
    if (name := str(family).strip().lower()) in known:
        return known[name]
    raise unknown_name("copula", family, known)
