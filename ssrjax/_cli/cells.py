"""Reword the library's messages to name a row and a column of the user's file.

The library refers to a value by its index, as in `strength[3]`. A "locator" is a function that
turns such an index into a place in the file.
"""

import contextlib
from collections.abc import Iterator

from ssrjax._errors import FitError, InputError, Locators, for_command


@contextlib.contextmanager
def naming_cells(locators: Locators) -> Iterator[None]:
    """Reword any `InputError` or `FitError` that the block raises."""
    try:
        yield
    except (InputError, FitError) as error:
        cause, remedy = (for_command(text, locators) for text in (error.cause, error.remedy))
        raise type(error)(cause, remedy) from error


def name_cells_in_reasons(rejected: list[dict[str, str]], locators: Locators) -> None:
    """Reword, in place, the reason why each `rejected` family could not be fitted."""
    for row in rejected:
        row["reason"] = for_command(row["reason"], locators)
