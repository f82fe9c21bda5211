"""Lets the library's errors name a row and a column of the user's file."""

import contextlib
from collections.abc import Iterator

from ssrjax._errors import FitError, InputError, Locators, for_command


@contextlib.contextmanager
def naming_cells(locators: Locators) -> Iterator[None]:
    try:
        yield
    except (InputError, FitError) as error:
        cause, remedy = (for_command(text, locators) for text in (error.cause, error.remedy))
        raise type(error)(cause, remedy) from error


def name_cells_in_reasons(rejected: list[dict[str, str]], locators: Locators) -> None:
    """Reword in the same way, and in place, the reason why each family could not be fitted."""
    for row in rejected:
        row["reason"] = for_command(row["reason"], locators)
