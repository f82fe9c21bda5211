"""The terms through which conditions act, such as "log(voltage)". Nothing is evaluated as code."""

import numbers
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ssrjax._errors import InputError, entry, option, term, unknown_name
from ssrjax._model.columns import checked_labels, same_length
from ssrjax._numerics.checks import column, refuse

MOST_TERMS = 50
# Kelvins per electronvolt, which makes the slope of an Arrhenius term its activation energy.
_KELVINS_PER_EV, _ZERO_CELSIUS = 11604.518, 273.15
# For each function, the value that its argument must exceed, and the advice if it does not.
_FLOORS = {
    "log": (0.0, "Its log needs a value above 0. Correct it, or use the condition as it is."),
    "arrhenius": (-_ZERO_CELSIUS, "arrhenius needs a temperature in °C, above absolute zero."),
}
_TERM = re.compile(
    r"(?:(?P<function>log|arrhenius)\s*\(\s*(?P<inner>.*\S)\s*\)|(?P<name>.*?\S))(?P<square>\s*\^\s*2)?"
)
# A name that is likelier to be a formula, which would be mistaken for one that is worked out.
_FORMULA = re.compile(r"^\w+\(|[*^]")


class Term(NamedTuple):
    """A function of one condition, or a label: a condition whose values are text."""

    condition: str
    function: str = ""
    power: int = 1
    levels: tuple[str, ...] = ()  # A label's values, sorted.

    @classmethod
    def parsed(cls, text: object) -> "Term":
        """Read a term.

        >>> Term.parsed("log(wind speed)^2")
        Term(condition='wind speed', function='log', power=2, levels=())
        """
        match = _TERM.fullmatch(text.strip()) if isinstance(text, str) else None
        if not match or _FORMULA.search(name := match["inner"] or match["name"]):
            raise InputError(
                f"{text!r} is not a term.",
                "Write name, log(name) or arrhenius(name), with or without ^2. For anything else, "
                "work the values out, and give them a plain name.",
            )
        return cls(name, match["function"] or "", 2 if match["square"] else 1)

    def __str__(self) -> str:
        base = f"{self.function}({self.condition})" if self.function else self.condition
        return base if self.power == 1 else f"{base}^{self.power}"

    @property
    def names(self) -> list[str]:
        """The name of each of its `columns`."""
        return [f"{self}={level}" for level in self.levels[1:]] if self.levels else [str(self)]

    def columns(self, raw: np.ndarray) -> list[np.ndarray]:
        """Its value for each raw value, or for a label an indicator of each level but the first.

        A label's raw values are positions in `levels`.
        """
        if self.levels:
            return [1.0 * (raw == k) for k in range(1, len(self.levels))]
        if self.function:
            raw = np.log(raw) if self.function == "log" else _KELVINS_PER_EV / (raw + _ZERO_CELSIUS)
        return [raw**self.power]

    def raw_in_service(self, value: object) -> float:
        """The raw value that an entry of `at` stands for, checked."""
        if self.levels:
            if (text := _text(value)) not in self.levels:
                raise unknown_name(f"level of {self.condition}", text, self.levels)
            return self.levels.index(text)
        where = term(f"at[{self.condition!r}]", f"--at {self.condition}")
        if not isinstance(value, numbers.Real | np.bool_) or not np.isfinite(float(value)):
            raise InputError(where + f" is {value!r}.", "Give one finite number.")
        if self.function and float(value) <= _FLOORS[self.function][0]:
            raise InputError(where + f" is {value:g}.", _FLOORS[self.function][1])
        return float(value)


def with_terms(
    terms: Mapping[Term, np.ndarray], given: object, values: np.ndarray
) -> dict[Term, np.ndarray]:
    """These terms and their raw values, followed by those of a user's mapping."""
    if not hasattr(given, "items") or not (items := list(given.items())):
        raise InputError(
            f"The conditions are {given!r:.60}.",
            "Give a dict of columns by term, such as {'log(voltage)': volts}.",
        )
    found = dict(terms)
    for text, cells in items:
        _add_term(found, *_checked_column(Term.parsed(text), cells, values))
    return found


def _add_term(terms: dict[Term, np.ndarray], new: Term, raw: np.ndarray) -> None:
    for old, held in terms.items():
        if old == new:
            raise InputError(f"The term {new} is given twice.", "Give it once.")
        if old.condition == new.condition and not np.array_equal(held, raw):
            raise InputError(
                f"{old} and {new} have different values of {new.condition}.",
                "Give the same raw values for both: the term itself takes any log or square.",
            )
    terms[new] = raw
    if (count := sum(len(each.names) for each in terms)) > MOST_TERMS:
        raise InputError(
            f"The conditions need {count} slopes, above the limit of {MOST_TERMS} terms.",
            "Leave some out, or merge levels.",
        )


def _checked_column(own: Term, cells: object, values: np.ndarray) -> tuple[Term, np.ndarray]:
    name, array = own.condition, np.asarray(cells, object)
    is_word = np.array([isinstance(cell, str | bytes) for cell in array.flat])
    if not is_word.any():
        raw = same_length(name, column(name, cells), values)
        if own.function:
            refuse(name, raw, raw <= _FLOORS[own.function][0], _FLOORS[own.function][1])
        return own, raw
    checked_labels(name, array, len(values))
    if not is_word.all():
        where = entry(name, first := int(is_word.argmax())) + f" is {array[first]!r:.40}"
        raise InputError(where + ", among numbers.", "Give only numbers, or only text.")
    if own != Term(name):
        raise InputError(
            f"{name} holds text, so it has no {own}.", f"Give numbers, or just {name}."
        )
    levels, raw = np.unique([_text(cell) for cell in array.tolist()], return_inverse=True)
    if len(levels) > MOST_TERMS:
        raise InputError(
            f"{name} has {len(levels):,} levels, above the limit of {MOST_TERMS}.",
            "If it is an amount, give numbers. If the levels are a random choice, such as lots, "
            "give them as " + term("in_batches", "--batches") + ".",
        )
    return own._replace(levels=tuple(levels.tolist())), raw.astype(float)


def _text(value: object) -> str:
    return (value.decode() if isinstance(value, bytes) else str(value)).strip()


def checked_service(at: object, terms: Sequence[Term]) -> dict[str, object]:
    """`at` as a dict, if it names each condition of these terms, and no other."""
    names = list(dict.fromkeys(each.condition for each in terms))
    if at is not None and not isinstance(at, Mapping):
        raise InputError(f"at is {at!r}.", "Give a dict of values by name, such as {'temp': 110}.")
    service = dict(at or {})
    if service and not names:
        raise InputError(
            option("at") + " is given, but no sample has conditions.",
            "Name them with " + term("Sample.given", "--covariates") + ", or leave it out.",
        )
    for name in service:
        if name not in names:
            error = unknown_name("condition", name, names)
            raise InputError("In " + option("at") + ": " + error.cause, error.remedy)
    if missing := [name for name in names if name not in service]:
        example = ", ".join(f"{name!r}: ..." for name in names), "=VALUE,".join(names)
        raise InputError(
            f"The value in service of {' and '.join(missing)} is missing.",
            "Give " + term(f"at={{{example[0]}}}", f"--at {example[1]}=VALUE") + ".",
        )
    return service
