"""Distributions written as text, such as "weibull(shape=3, scale=250)". Nothing is evaluated."""

import numbers
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ssrjax._errors import InputError
from ssrjax._files.wording import quote

if TYPE_CHECKING:
    from ssrjax._model.sample import Sample
    from ssrjax.copulas import Copula
    from ssrjax.margins import Margin

_CALL = re.compile(r"([\w-]+)\s*(?:\(([^()]*)\))?")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def parse_margin(text: object) -> "Margin":
    """Read a margin from text, or from a dict such as {"family": "weibull", "shape": 3, ...}.

    >>> parse_margin("weibull(shape=3, scale=250)"), parse_margin("Exponential(2)")
    (Weibull(shape=3, scale=250), Exponential(scale=2))
    >>> parse_margin("normal(mean=500, cv=3%)")
    Normal(mu=500, sigma=15)
    """
    from ssrjax.margins._moments import MOMENTS, parameters_for
    from ssrjax.margins._registry import margin_family

    name, values, named = _split(text, "weibull(shape=3, scale=250)")
    family = margin_family(name, to_fit=False)
    if named.keys() & MOMENTS - family.parameters.keys():
        unnamed = {"a value with no name": 0.0} if values else {}
        values, named = parameters_for(family.name, unnamed | named), {}
    return family.with_params(*values, **named)


def parse_summary(text: str) -> "Sample":
    """Read a sample's mean, SD and size.

    >>> parse_summary("mean=505, sd=10, n=16")
    Sample(16 values, known by their mean 505 and SD 10)
    """
    from ssrjax._model.sample import Sample

    pairs = [[piece.strip() for piece in each.partition("=")] for each in text.split(",")]
    if sorted(name.lower() for name, *_ in pairs) != ["mean", "n", "sd"]:
        raise InputError(
            f"{quote(text)} is not a summary.",
            "Write it like 'mean=505,sd=10,n=16', with a point for decimals.",
        )
    mean, n, sd = (_number(value) for _, value in sorted((k.lower(), v) for k, _, v in pairs))
    return Sample.from_summary(mean, sd, int(n) if n.is_integer() else n)  # type: ignore[arg-type]


def parse_side(role: str, text: object) -> "Margin":
    """Read a strength or a stress: a margin, or a number that stands for a fixed limit.

    >>> parse_side("stress", "120"), parse_side("stress", "normal(110, 6)")
    (FixedLimit(value=120), Normal(mu=110, sigma=6))
    """
    from ssrjax._model.limit import known_margin

    if isinstance(text, str) and re.match(r"\s*[-+.\d]", text):
        text = _number(text.strip())
    return known_margin(role, text) or parse_margin(text)


def parse_copula(text: object) -> "Copula":
    """Read a copula from text, or from a dict such as {"family": "clayton", "theta": 2}.

    >>> parse_copula("gumbel180(theta=2)"), parse_copula("independence")
    (Rotated(Gumbel(theta=2), degrees=180), Independence())
    """
    from ssrjax.copulas._registry import copula_family

    name, values, named = _split(text, "clayton(theta=2)")
    return copula_family(name).with_params(*values, **named)


def _split(text: object, example: str) -> tuple[str, list[float], dict[str, float]]:
    """Return the family's name, the values given by position, and the values given by name."""
    if isinstance(text, Mapping):
        if not isinstance(text.get("family"), str):
            raise InputError("The table names no family.", f"Add one, or write text: {example!r}.")
        given = {key: value for key, value in text.items() if key != "family"}
        return text["family"], [], {_name(key): _number(v) for key, v in given.items()}
    match = _CALL.fullmatch(text.strip()) if isinstance(text, str) else None
    if not match:
        raise InputError(f"{quote(text)} is not a distribution.", f"Write it like {example!r}.")
    values: list[float] = []
    named: dict[str, float] = {}
    inside = (match[2] or "").strip().removesuffix(",")
    for argument in inside.split(",") if inside else ():
        key, equals, value = (piece.strip() for piece in argument.rpartition("="))
        if key in named:
            raise InputError(f"{quote(text)} gives {quote(key)} twice.", "Give it once.")
        if equals:
            is_percent = key == "cv" and value.endswith("%")
            named[_name(key)] = _number(value[:-1].rstrip()) / 100 if is_percent else _number(value)
        elif named:
            raise InputError(
                f"{quote(value)} in {quote(text)} has no name.",
                f"Write it like {example!r}, with a point for decimals.",
            )
        else:
            values.append(_number(value))
    return match[1], values, named


def _name(key: object) -> str:
    if not isinstance(key, str) or not key.isidentifier() or key == "self":
        raise InputError(f"{quote(key)} is not a parameter's name.", "Write name=value.")
    return key


def _number(value: object) -> float:
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        return float(value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(str(value))  # Through text, a huge integer becomes inf and is refused later.
    raise InputError(f"{quote(value)} is not a number.", "Write one like 2.5 or 1e-3.")
