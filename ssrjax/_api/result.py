"""Base classes of the public results.

Each result wraps a record: the plain object in which a lower layer returns its findings.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from ssrjax._errors import warn
from ssrjax._presentation.tables import Block, as_frame, as_html, as_text

if TYPE_CHECKING:
    import pandas


class _Warns(Protocol):
    @property
    def warnings(self) -> tuple[str, ...]: ...


Record = TypeVar("Record", bound=_Warns)
Record_co = TypeVar("Record_co", bound=_Warns, covariant=True)


@dataclass(frozen=True, repr=False, eq=False)
class Result(Generic[Record_co]):
    """A public result, which prints itself from the paragraphs and tables of `_blocks`."""

    _record: Record_co

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each `FitWarning` that was issued while this result was made."""
        return self._record.warnings

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())


class Tabular(Result[Record_co]):
    """A result whose figures are a list of `rows`."""

    @property
    def rows(self) -> Sequence[Mapping[str, object]]:
        raise NotImplementedError

    def to_frame(self) -> "pandas.DataFrame":
        """Return `rows` as a table.

        Returns:
            A pandas data frame, with a row for each dict in `rows` and a column for each key.

        Examples:
            >>> import ssrjax as ssr
            >>> found = ssr.assess(ssr.datasets.fibres()["mm20"], 0.5)
            >>> len(found.to_frame()), len(found.rows)
            (3, 3)
        """
        return as_frame(self.rows)


def record_of(result: Result[Record]) -> Record:
    """Return the record inside a public result. Other modules use this, not `_record`."""
    return result._record  # noqa: SLF001


def warned(record: Record) -> Record:
    """Issue a record's warnings in the calling thread, and return the record."""
    warn_of(record.warnings)
    return record


def warn_of(messages: Iterable[str]) -> None:
    for message in messages:
        warn(message)
