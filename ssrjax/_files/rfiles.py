"""Read the vectors, matrices and data frames in R's .rda and .rds files."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import limits
from ssrjax._files.column import Column
from ssrjax._files.decoding import encodable
from ssrjax._files.grid import TEXT
from ssrjax._files.source import damaged
from ssrjax._files.wording import give, name_list, printable, quote

_WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n")
_SINGLE_OBJECT = re.compile(rb"X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n")


def is_r_file(content: bytes) -> bool:
    return bool(_WORKSPACE.match(content) or _SINGLE_OBJECT.match(content))


def r_columns(
    content: bytes, stem: str, wanted: str | int | None, decimal: str | None
) -> tuple[list[Column], list[str]]:
    """The columns and notes of an R file. A lone, nameless vector is called `stem`."""
    objects = _objects(content, stem)
    if wanted is not None:
        chosen = {k: v for k, v in objects.items() if k.casefold() == str(wanted).casefold()}
        if not chosen:
            raise InputError(
                f"There is no object {quote(wanted)}. Objects: {name_list(list(objects))}."
            )
        objects = chosen
    found = {name: list(_vectors(name, value)) for name, value in objects.items()}
    usable = [name for name in found if found[name]]
    if not usable:
        raise InputError("The file holds no vector, matrix or data frame.", "Save one from R.")
    if len(usable) > 1 and any(len(found[name]) > 1 for name in usable):
        raise InputError(
            f"The file holds several objects: {name_list(usable)}.",
            give("sheet", usable[0]),
        )
    vectors = [vector for name in usable for vector in found[name]]
    height = max(len(values) for _, values in vectors)
    limits.check_rows(height)
    limits.check_shape(height, len(vectors))
    if height == 0:
        raise InputError("The file has no data rows.", "Save it again with its data.")
    columns = [_column(name, values, height, decimal) for name, values in vectors]
    skipped = [name for name in found if not found[name]]
    return columns, [f"Skipped objects that are no tables: {name_list(skipped)}."] * bool(skipped)


def _objects(content: bytes, stem: str) -> dict[str, Any]:
    import rdata

    workspace = _WORKSPACE.match(content)
    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: np.asarray(days, dtype=float).astype("datetime64[D]"),
        "POSIXct": lambda seconds, _: np.asarray(seconds, dtype=float).astype("datetime64[s]"),
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # A tibble, say, is rightly read as a data frame.
            parsed = rdata.parser.parse_data(content, extension=".rda" if workspace else ".rds")
            value = rdata.conversion.convert(parsed, constructors)
        return {str(k): v for k, v in (value or {}).items()} if workspace else {stem: value}
    except Exception as error:  # The parser lets through whatever a bad byte provokes.
        raise InputError(
            f"{damaged('R file')} If R can load it, write the data with write.csv()."
        ) from error


def _vectors(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if hasattr(value, "items") and not hasattr(value, "ndim"):  # A named list.
        yield from ((str(k), v) for k, v in value.items() if getattr(v, "ndim", 0) == 1)
    elif hasattr(value, "columns"):
        yield from ((str(key), vector) for key, vector in value.items())
    elif getattr(value, "ndim", 0) == 1:
        yield name, value
    elif getattr(value, "ndim", 0) == 2:
        labels = value.coords.get(value.dims[1]) if hasattr(value, "coords") else None
        for index in range(value.shape[1]):
            label = f"column {index + 1}" if labels is None else str(labels.values[index])
            yield label, value[:, index]


def _column(name: str, values: Any, height: int, decimal: str | None) -> Column:
    import pandas as pd

    series = pd.Series(values.values if hasattr(values, "coords") else values)
    numeric = series.dtype.kind in "iuf"
    texts = [encodable(str(value).strip()) for value in series.tolist()]
    cells = np.zeros(height, dtype=TEXT)
    cells[: len(texts)] = texts
    if numeric:
        cells[: len(texts)] = [text.removesuffix(".0") for text in texts]
    elif series.dtype.kind == "M":
        cells[: len(texts)] = [text.removesuffix(" 00:00:00") for text in texts]
    cells[np.flatnonzero(series.isna())] = "NA"
    rows = np.arange(1, height + 1)
    return Column(printable(name), cells, rows, typed=np.full(height, numeric), decimal=decimal)
