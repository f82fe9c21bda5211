"""A file's columns, and how a name finds one."""

import difflib
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files.column import Column
from ssrjax._files.decoding import other_readings
from ssrjax._files.wording import name_list, quote


@dataclass(frozen=True, eq=False)
class Frame:
    """Columns of one height. `Table` is its public face."""

    columns: list[Column]
    source: str
    notes: tuple[str, ...] = ()

    def matching(self, name: str) -> list[Column]:
        """The columns that `name` means, under the strictest rule that finds any."""
        key = name_key(name)
        rules: list[Callable[[str], bool]] = [
            lambda own: own == name.strip(),
            lambda own: name_key(own) == key,
            lambda own: bare_name(own) == key,
            lambda own: not own.isascii() and key in map(name_key, other_readings(own)),
        ]
        return next(filter(None, ([c for c in self.columns if r(c.name)] for r in rules)), [])

    def candidates(self, name: str | int) -> list[Column]:
        """The columns of that name, or else the one at that position."""
        found = self.matching(name) if isinstance(name, str) else []
        return found or [c for j, c in enumerate(self.columns, 1) if str(j) == str(name).strip()]

    def find(self, name: str | int) -> Column:
        found = self.candidates(name)
        if len(found) > 1:
            positions = " or ".join(str(self.columns.index(column) + 1) for column in found)
            raise InputError(
                f"{self.source}: Several columns are called {quote(name)}.",
                f"Give the position of one: {positions}.",
            )
        if found:
            return found[0]
        names = {name_key(column.name): column.name for column in self.columns}
        nearest = difflib.get_close_matches(name_key(str(name)), names, n=1)
        hint = f"Did you mean {quote(names[nearest[0]])}? " if nearest else ""
        raise InputError(
            f"{self.source}: There is no column {quote(name)}.",
            f"{hint}Columns: {name_list([column.name for column in self.columns])}.",
        )

    def take(self, keep: np.ndarray, *notes: str) -> "Frame":
        columns = [column.take(keep) for column in self.columns]
        return replace(self, columns=columns, notes=(*self.notes, *notes))


def name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def bare_name(name: str) -> str:
    """A name's key, less its unit."""
    return re.sub(r" ?[(\[].*[)\]]$|, .*", "", name_key(name))
