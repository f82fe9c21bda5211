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
