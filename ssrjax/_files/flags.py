"""Recognise a column of censoring flags, by its name or by its cells."""

import re
from collections.abc import Sequence

import numpy as np

from ssrjax._files.column import Column
from ssrjax._files.names import (
    CENSORED_NAME,
    FAILURE_NAME,
    name_key,
    names_a_batch_or_condition,
    truth_of,
)
from ssrjax._files.numbers import DID_NOT_FAIL, UNCOMPUTED, is_missing, is_word

# Words that say that a specimen did not fail. They may appear in any column, such as remarks.
_SURVIVED = re.compile(
    rf"\b({DID_NOT_FAIL}|censored|suspen(ded|sion)|surviv\w+|"
    r"(no|not|did ?n[o']t)[ _-](break|broken?|fail(ed|ure)?|fractured?|ruptured?))\b"
)
_SIGN = re.compile(r"([<>]=?|[≤≥]) ?(lo[dq]|[dq]l)?|nb")
_PAIRS = [set(pair.split()) for pair in ("s f", "c f", "p f", "pass fail", "passed failed")]
_MODE_NAMES = ("failure", "break", "fracture", "bruch")
_MOST_KINDS = 4
_MOST_SEARCHED = 10_000


def holds_flags(column: Column) -> bool:
    """Whether the column's name or cells suggest that some rows are censored."""
    name = name_key(column.name)
    is_named = bool(CENSORED_NAME.search(name) or FAILURE_NAME.search(name))
    if column.is_numeric and not is_named and len(set(column.cells[:200].tolist())) > _MOST_KINDS:
        return False
    cells = set(column.cells.tolist())
    if len(cells) > _MOST_SEARCHED:
        return False
    kinds = {cell.lower() for cell in cells if not is_missing(cell)}
    has_gaps, rows = any(map(is_missing, cells)), len(column.cells)
    if is_named and len(kinds) == 1:
        # The column has only one distinct flag. That suggests censoring if only some rows have the
        # flag, or if the flag says that no specimen failed.
        none_failed = truth_of(*kinds) is bool(CENSORED_NAME.search(name))
        if has_gaps or none_failed or UNCOMPUTED in kinds:
            return True
    # A column called just `failure` may hold the failure mode, such as cohesive or adhesive.
    if (
        is_named
        and name not in _MODE_NAMES
        and 1 < len(kinds) <= max(2, min(_MOST_KINDS, rows // 2))
    ):
        return True
    are_flags = set(map(truth_of, kinds)) == {True, False} or kinds in _PAIRS
    if rows > 3 and (are_flags or (kinds == {"x"} and has_gaps)):
        return not names_a_batch_or_condition(column.name, column.unit)
    if column.is_numeric:  # Words among measurements are censored values that lack a limit.
        return False
    return any(_SIGN.fullmatch(c) or (is_word(c) and _SURVIVED.search(c)) for c in kinds)


def survivors_among(columns: Sequence[Column], rows: np.ndarray) -> list[int]:
    """The indices in `rows` at which some cell says that the specimen did not fail."""
    rows = rows[:_MOST_SEARCHED]
    cells = zip(*(column.cells.take(rows).tolist() for column in columns), strict=True)
    return [
        k for k, own in zip(rows, cells, strict=True) if _SURVIVED.search(" ".join(own).lower())
    ]
