"""The copulas that the library ships, by name."""

import re

from ssrjax._errors import InputError, option, unknown_name
from ssrjax.copulas._base import Copula
from ssrjax.copulas._independence import Independence
from ssrjax.copulas._rotated import DEGREES, Rotated

# Rotating any other built-in family gives back a member of the same family.
_ROTATABLE = ("bb1", "clayton", "gumbel", "joe")
# The families that `compare` tries by default.
COMPARED: tuple[str, ...] = ("fgm", "clayton", "frank", "gaussian", "gumbel", "independence", "joe")
COMPARED += tuple(f"{name}{angle}" for name in ("clayton", "gumbel", "joe") for angle in DEGREES)


def registry() -> dict[str, Copula]:
    """A template of each built-in family in `copulas.__all__`, and of its rotations, by name."""
    from ssrjax import copulas

    exported = [getattr(copulas, name) for name in copulas.__all__]
    plain = [family.family_template() for family in exported if family not in (Copula, Rotated)]
    turned = [Rotated(one, angle) for one in plain if one.name in _ROTATABLE for angle in DEGREES]
    return {template.name: template for template in plain + turned}


def copula_family(family: object) -> Copula:
    """The template for a family given by name, by class, or as a rotation."""
    if isinstance(family, Rotated):
        inner = family.copula if isinstance(family.copula, type) else type(family.copula)
        return _rotation(copula_family(inner), family.degrees)
    if isinstance(family, Independence):
        return family
    if isinstance(family, Copula):
        raise InputError(
            f"{family!r} is one copula, but a fit needs a family.",
            f"For the family give the class {type(family).__name__}, and hold parameters with "
            + option("fixed")
            + ".",
        )
    if family is None:
        raise InputError(
            "The copula is None.", "For none, use " + option("copula", "independence") + "."
        )
    if family is Rotated:
        raise InputError(
            "Rotated alone is no family.",
            'Say what to rotate, as in "gumbel180" or Rotated(Gumbel, 180).',
        )
    if isinstance(family, type) and issubclass(family, Copula) and family is not Copula:
        return family.family_template()
    known = registry()
    match = re.fullmatch(r"([a-z_]+|bb1)(90|180|270)?", str(family).strip().lower())
    if not match or match[1] not in known:
        raise unknown_name("copula", family, known)
    return _rotation(known[match[1]], int(match[2])) if match[2] else known[match[1]]


def _rotation(template: Copula, degrees: int) -> Copula:
    return template if isinstance(template, Independence) else Rotated(template, degrees)
