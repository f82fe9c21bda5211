"""Read the vectors, matrices and data frames in R's .rda and .rds files.

This module walks the parsed tree itself, because converting to pandas would realign time series and
lose names.
"""

from __future__ import annotations

import re
import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ssrjax._errors import InputError, printable
from ssrjax._files import limits
from ssrjax._files.column import Column
from ssrjax._files.decoding import utf8_or_western
from ssrjax._files.grid import TEXT
from ssrjax._files.wording import give, name_list, quote

if TYPE_CHECKING:
    from rdata.parser import RObject

_WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n")
_SINGLE_OBJECT = re.compile(rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n(\d{6}\r?\n){2}")


class _Vector(NamedTuple):
    name: str
    cells: list[str]
    typed: bool = False


def is_r_file(content: bytes) -> bool:
    return bool(_WORKSPACE.match(content) or _SINGLE_OBJECT.match(content))


def r_columns(
    content: bytes, stem: str, wanted: str | int | None, decimal: str | None
) -> tuple[list[Column], list[str]]:
    """The columns and notes of an R file. A lone, nameless vector is called `stem`."""
    found = _objects(content, stem)
    # R too hides names that begin with a dot.
    names = [name for name in found if name[:1] != "." or name == stem]
    if wanted is not None:
        names = [name for name in found if name.casefold() == str(wanted).casefold()]
        names = [str(wanted)] if wanted in names else names
        if not names:
            listed = name_list(list(found))
            raise InputError(f"There is no object {quote(wanted)}.", f"Objects: {listed}.")
    heights = {name: max((len(v.cells) for v in found[name]), default=0) for name in names}
    usable = [name for name in names if heights[name]]
    tables = [name for name in usable if len(found[name]) > 1]
    if not usable:
        raise InputError("The file holds no vector, matrix or data frame.", "Save one from R.")
    if tables and len(usable := [n for n in usable if heights[n] > 1] or usable) > 1:
        cause = f"The file holds several objects: {name_list(usable)}."
        raise InputError(cause, give("sheet", tables[0]))
    vectors, height = [v for name in usable for v in found[name]], max(heights.values())
    limits.check_rows(height)
    limits.check_shape(height, len(vectors))
    rows, columns = np.arange(1, height + 1), []
    for j, (name, cells, typed) in enumerate(vectors, 1):
        padded = np.array(cells + [""] * (height - len(cells)), dtype=TEXT)
        name = printable(name) or f"column {j}"
        columns.append(Column(name, padded, rows, np.full(height, typed), decimal))
    skipped = [name for name in names if name not in usable]
    note = f"Skipped objects that are not tables: {name_list(skipped)}."
    return columns, [note] if skipped else []


def _objects(content: bytes, stem: str) -> dict[str, list[_Vector]]:
    from rdata import parser

    wrappers = {b"wrap_list": parser.DEFAULT_ALTREP_MAP[b"wrap_real"], **parser.DEFAULT_ALTREP_MAP}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The warnings are only about the file's extension.
            root = parser.parse_data(content, altrep_constructor_dict=wrappers).object
            objects = _pairs(root) if _WORKSPACE.match(content) else {stem: root}
            return {name: _vectors(node, name, nested=False) for name, node in objects.items()}
    except Exception as error:  # Malformed bytes can make the parser raise any exception.
        raise InputError(
            "The R file holds a kind of object that cannot be read, or it is truncated.",
            "Load it in R, and save the data alone with saveRDS() or write.csv().",
        ) from error


def _vectors(node: RObject, name: str, nested: bool) -> list[_Vector]:
    """An R object's columns. Columns of a nested object are named as write.csv() names them."""
    attributes = _pairs(node.attributes)
    classes, labels = _cells(attributes.get("class")), _cells(attributes.get("names"))
    if node.info.type.name == "VEC":
        if classes and not {"data.frame", "list", "AsIs"} & set(classes):
            return []  # A fitted model, say.
        if not labels and (nested or all(len(_cells(item)) == 1 for item in node.value)):
            cells = [own[0] if len(own := _cells(item)) == 1 else "(list)" for item in node.value]
            return [_Vector(name, cells)]
        items = zip(node.value, labels or [""] * len(node.value), strict=True)
        parts = [part for item, label in items for part in _vectors(item, label, nested=True)]
    else:
        cells, shape = _cells(node), list(map(int, _cells(attributes.get("dim"))))
        typed = node.info.type.name != "STR" and "factor" not in classes
        labels = _cells(attributes["dimnames"].value[-1]) if "dimnames" in attributes else []
        if not cells or len(shape) > 2:
            return []
        if "table" in classes and len(shape) == 1:
            return [_Vector(name, labels), _Vector("Freq", cells, typed)]
        if len(shape) < 2 or (shape[1] == 1 and nested):
            return [_Vector(name, cells, typed)]
        labels = labels or [str(j + 1) if nested else "" for j in range(shape[1])]
        matrix = [cells[start : start + shape[0]] for start in range(0, len(cells), shape[0])]
        if "Surv" in classes and _cells(attributes.get("type")) == ["interval"]:
            ends = map(_interval, *matrix)
            labels, matrix = ["low", "high"], [list(end) for end in zip(*ends, strict=True)]
        parts = [_Vector(label, own, typed) for label, own in zip(labels, matrix, strict=True)]
    return [_Vector(f"{name}.{p.name}", p.cells, p.typed) for p in parts] if nested else parts


def _interval(first: str, second: str, status: str) -> tuple[str, str]:
    """The low and high ends for one row of an interval-censored `Surv` object."""
    # The times need the status to be interpreted. The unit failed after (0), at (1) or before (2)
    # the first time, or between the two times (3).
    ends = {"0": (first, "NA"), "1": (first, first), "2": ("NA", first), "3": (first, second)}
    return ends.get(status, ("NA", "NA"))


def _cells(node: RObject | None) -> list[str]:
    """A vector's values as text, or an empty list for any other object."""
    if node is None or node.info.type.name not in ("STR", "LGL", "INT", "REAL"):
        return []
    if node.info.type.name == "STR":
        return ["NA" if s.value is None else utf8_or_western(s.value).strip() for s in node.value]
    attributes, values = _pairs(node.attributes), node.value
    classes = _cells(attributes.get("class"))
    if "factor" in classes:
        levels = _cells(attributes["levels"])
        return ["NA" if code is None else levels[code - 1] for code in values.tolist()]
    if "integer64" in classes:  # Its bits are stored as if they were a double's.
        values = np.ma.masked_equal(values.view(np.int64), -(2**63))
    elif "Date" in classes or "POSIXct" in classes:
        unit = "D" if "Date" in classes else "s"
        values = np.ma.filled(values.astype(float), np.nan).astype(f"datetime64[{unit}]")
    texts = ("NA" if value is None or value != value else str(value) for value in values.tolist())
    return [text.removesuffix(".0").removesuffix(" 00:00:00") for text in texts]


def _pairs(node: RObject | None) -> dict[str, RObject]:
    """An R pairlist as a dict by tag: a workspace's objects, or an object's attributes."""
    found = {}
    while node is not None and node.info.type.name == "LIST" and node.tag is not None:
        symbol = node.tag.referenced_object or node.tag
        found[utf8_or_western(symbol.value.value)], node = node.value
    return found
