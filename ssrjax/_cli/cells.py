"""Reword the library's messages to name a row and a column of the user's file.

The library refers to a value by its index, as in `strength[3]`. A "locator" is a function that
turns such an index into a place in the file.
"""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

from ssrjax._errors import FitError, FitWarning, InputError, Locators, for_command


@contextlib.contextmanager
def naming_cells(locators: Locators) -> Iterator[None]:
    """Reword any `InputError` or `FitError` that the block raises, and any `FitWarning`."""
    show = warnings.showwarning

    def reworded(message: Warning | str, *rest: Any, **named: Any) -> None:
        if isinstance(message, FitWarning):
            message = FitWarning(for_command(message.message, locators))
        show(message, *rest, **named)

    warnings.showwarning = reworded
    try:
        yield
    except (InputError, FitError) as error:
        cause, remedy = (for_command(text, locators) for text in (error.cause, error.remedy))
        raise type(error)(cause, remedy) from error
    finally:
        warnings.showwarning = show


def name_cells_in_reasons(rejected: list[dict[str, str]], locators: Locators) -> None:
    """Reword, in place, the reason why each `rejected` family could not be fitted."""
    for row in rejected:
        row["reason"] = for_command(row["reason"], locators)
