"""Find summary rows, such as means and standard deviations, among a table's specimens.

The rows are visited from the top. A "break" is a label that does not fit the series of labels above
it, as `Mean` does not fit 1, 2, 3. Where a "run" of consecutive summary rows may begin, its numbers
are compared with the statistics of the specimens above. The clearer the break, the weaker the match
that is needed.
"""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ssrjax._files.column import Column
from ssrjax._files.layout.details import marks_a_setting
from ssrjax._files.layout.labels import is_numbered, is_serial, outline, shape
from ssrjax._files.layout.statistics import Specimens
from ssrjax._files.layout.summary_runs import (
    SPECIMEN,
    SUMMARY,
    Row,
    chance,
    compared,
    match_distinct_statistics,
    score,
)
from ssrjax._files.numbers import UNCOMPUTED, is_word, stands_for_a_result
from ssrjax._files.wording import quote, row_list

# For each kind of break, a limit on the probability that real specimens would match the statistics
# as well as the run does. A run within the limit is skipped as summaries.
_CLEAR_BREAK = 1.0  # A word follows labels such as 1, 2, 3.
_SOFT_BREAK = 0.05  # A new word may be a new batch, and a blank row or label an oversight.
_FAINT_BREAK = 1e-3  # `9b` may name a specimen, and a word after the numbers may be a remark.
_NO_BREAK = 1e-5

_MOST_SEARCHED = 5_000  # In a longer table, only this many rows at each end are searched.
_LONGEST_RUN, _LONGEST_UNLABELLED_RUN = 100, 12
_MOST_ODD_SPECIMENS, _MOST_BATCHES = 5, 12
_REMEDY = "Delete any row that is a summary and not a measurement."


class Summaries(NamedTuple):
    rows: np.ndarray  # True for each row to skip.
    unsure: np.ndarray  # True for those of them that might be specimens.
    cautions: list[str]


def find_summaries(columns: Sequence[Column], apart: np.ndarray, excluded: np.ndarray) -> Summaries:
    """Which rows are summaries, and cautions on the rows that could be read either way.

    Both masks have shape (rows,). `apart` marks the rows that follow a blank row. `excluded` marks
    the specimens that a machine may have left out of its statistics.
    """
    serial = [column for column in columns[:3] if is_serial(column)]
    order = np.arange(len(apart))
    down = _Search(columns, serial, order, apart, excluded)
    down.visit(down.summaries_from)
    # Some templates put the statistics above the specimens, so search the remaining rows upwards.
    rest = order[~down.skipped][::-1]
    up = _Search(columns, serial, rest, np.zeros(len(rest), bool), excluded[rest])
    up.visit(up.last_summaries_from)
    skipped, unsure = down.skipped.copy(), down.unsure.copy()
    skipped[rest[up.skipped]] = True
    unsure[rest[up.unsure]] = True
    near_misses = (text for place, text in down.near_misses.items() if not skipped[place])
    on_kept = [*down.about_odd_labels(skipped), *near_misses][:1]
    return Summaries(skipped, unsure, [*down.cautions, *up.cautions, *on_kept])


class _Search:
    """One pass over a table's rows in the given `order`. A row's `place` is its index there."""

    def __init__(
        self,
        columns: Sequence[Column],
        serial: Sequence[Column],
        order: np.ndarray,
        apart: np.ndarray,
        excluded: np.ndarray,
    ) -> None:
        self.order, self.apart, self.excluded, self.end = order, apart, excluded, len(order)
        self.has_serial, self.numbers = bool(serial), columns[0].rows[order]
        self.measured = [column for column in columns if column not in serial]
        places = range(max(0, self.end - _MOST_SEARCHED), self.end)
        names, cells = (_cells(own, order[places.start :]) for own in (serial, self.measured))
        self.rows = {
            k: Row(k, " ".join(name).strip() if serial else next(filter(_is_label, own), ""), own)
            for k, name, own in zip(places, names, cells, strict=False)
        }
        self.skipped, self.unsure = np.zeros(self.end, bool), np.zeros(self.end, bool)
        self.uncounted = excluded.copy()  # Specimens that the summaries may leave out.
        self.cautions: list[str] = []  # Warnings about skipped rows.
        self.near_misses: dict[int, str] = {}  # Warnings about kept runs, by first place.
        self.shapes: set[str] = set()  # The shapes of the specimens' labels so far.
        self.outlines: set[str] = set()
        self.specimens = 0

    def visit(self, summaries_from: Callable[[Row], list[Row]]) -> None:
        for place, row in self.rows.items():
            if self.skipped[place] or self.excluded[place]:
                continue
            if self.specimens and (run := summaries_from(row)):
                self.skipped[place : place + len(run)] = True
            else:
                self.uncounted[place] = self.has_serial and self.specimens > 2 and self._breaks(row)
                self.shapes.add(shape(row.label))
                self.outlines.add(outline(row.label))
                self.specimens += 1

    def summaries_from(self, first: Row) -> list[Row]:
        return self._labelled_summaries(first) or self._unlabelled_summaries(first)

    def last_summaries_from(self, first: Row) -> list[Row]:
        """The run of summaries at `first`, if it reaches the last row and matches a statistic."""
        if self.end - first.place > _LONGEST_UNLABELLED_RUN:
            return []
        return self._labelled_summaries(
            first, lambda run: self._ends(run) and any(row.holds_a_usual_statistic for row in run)
        )

    def _labelled_summaries(
        self, first: Row, is_allowed: Callable[[list[Row]], bool] = bool
    ) -> list[Row]:
        stands_out = self._is_new(first) and (self._breaks(first) or first.is_named)
        if not stands_out or self._starts_a_series(first):
            return []
        run = self._run_of_new_labels(first.place)
        if not (run and is_allowed(run)):
            return []
        if self._are_details(run):
            return self._skipping(run, doubtful=False)
        if run[0].is_unexplained and self._groups_above(first.place)[-1].could_include(first.cells):
            return []
        # `first` may be an oddly named last specimen. Keep it if the rows below match the
        # statistics at least as well when it is counted as a specimen.
        later = (self._run_of_new_labels(row.place) for row in run[1:_MOST_ODD_SPECIMENS])
        if not first.is_named and any(score(other) >= score(run) for other in later):
            return []
        # Where specimens have names, `Max` may be a specimen. Such a run must then end the table,
        # or match the statistics too well for chance.
        may_match = self._breaks(first) or chance(run) < _FAINT_BREAK
        named = (row for row in run if row.is_named)
        if any(self._ends(run) or (may_match and row.holds_a_usual_statistic) for row in named):
            return self._skipping(run, doubtful=False)
        return self._proved_by_numbers(run) if self._breaks(first) else []

    def _proved_by_numbers(self, run: list[Row]) -> list[Row]:
        """`run` if its numbers match well enough for its kind of break; otherwise no rows."""
        matched = [row for row in run if row.holds_a_usual_statistic]
        limit = max(map(self._limit_for, matched), default=0.0)
        if limit == _FAINT_BREAK or self.specimens < 3:
            are_enough = len(matched) > 1 and not any(row.is_unexplained for row in run)
        else:
            are_enough = bool(matched) and (limit == _CLEAR_BREAK or score(run) > 0)
        if are_enough and chance(run) <= limit:
            return self._skipping(run, doubtful=chance(run) > _doubtful_beyond(limit))
        if limit == _SOFT_BREAK and self._ends(run):
            self._note_near_miss(run)
        return []

    def _unlabelled_summaries(self, first: Row) -> list[Row]:
        """The run of summaries at `first`, recognised by its numbers and not by its labels.

        The run must extend to the next blank row or to the end of the table.
        """
        place, longest = first.place, _LONGEST_UNLABELLED_RUN
        if self.specimens < 3 or self.end > _MOST_SEARCHED:
            return []
        size = 1 + [*self.apart[place + 1 : place + longest + 1], True].index(True)
        if size > longest or not (self.apart[place] or place + size == self.end):
            return []
        rows = [self.rows[k] for k in range(place, place + size)]
        runs = (match_distinct_statistics(rows, group) for group in self._groups_above(place))
        if not (run := next(filter(None, runs), [])):
            return []
        is_numbered_on = self.has_serial and not self._is_new(first)
        stands_apart = self.apart[place] and self._ends(run) and not first.label
        limit = _SOFT_BREAK if stands_apart else _NO_BREAK if size > 1 else 0.0
        if chance(run) <= limit and not is_numbered_on:
            return self._skipping(run, doubtful=chance(run) > _doubtful_beyond(limit))
        if (stands_apart and size <= place / 2) or (
            chance(run) < _FAINT_BREAK and size > is_numbered_on
        ):
            self._note_near_miss(run)
        return []

    def _is_new(self, row: Row) -> bool:
        is_blank_remark = not (row.label or self.has_serial)
        is_specimen = self.excluded[row.place] or (SPECIMEN.search(row.label) and not row.is_named)
        return not (shape(row.label) in self.shapes or is_specimen or is_blank_remark)

    def _breaks(self, row: Row) -> bool:
        """Whether the labels so far form a series, which this one does not fit."""
        return len(self.outlines) <= self.specimens / 2 and outline(row.label) not in self.outlines

    def _starts_a_series(self, row: Row, likeness: Callable[[str], str] = str) -> bool:
        """Whether the next row's label is like this row's, as at the start of a new batch.

        Unprintable labels all read `??`, so they do not count as alike.
        """
        following = self.rows.get(row.place + 1)
        is_name = is_numbered(row.label) if self.has_serial else is_word(row.label)
        return (
            is_name and following is not None and likeness(following.label) == likeness(row.label)
        )

    def _ends(self, run: list[Row]) -> bool:
        return run[-1].place == self.end - 1

    def _run_of_new_labels(self, start: int) -> list[Row]:
        """The rows from `start` with labels not seen above, up to the first likely specimen."""
        run, groups = [], [*self._groups_above(start), *self._batches_above(start)]
        rows = (self.rows[k] for k in range(start, min(self.end, start + _LONGEST_RUN)))
        for row in (compared(row, groups) for row in itertools.takewhile(self._is_new, rows)):
            is_plain = row.has_a_known_label or row.is_empty or chance([row]) <= _SOFT_BREAK
            # `Q1` and `Q3` have the same shape, like a series. So compare shapes only if neither
            # the row's numbers nor its label suggest a summary.
            likeness = shape if row.is_unexplained else str
            if self._starts_a_series(row, likeness) or not (is_plain or self._breaks(row)):
                break
            run.append(row)
        return run

    def _limit_for(self, row: Row) -> float:
        """The limit on the chance of a match, by how clearly the label breaks the series."""
        if is_numbered(row.label):  # `101 Gemiddelde` has a word, and `9b` has none.
            return _SOFT_BREAK if re.search(r"(^|\s)[^\W\d]{2,}(\s|$)", row.label) else _FAINT_BREAK
        if row.label == UNCOMPUTED or stands_for_a_result(row.label):
            return _FAINT_BREAK
        if self.has_serial:
            return _CLEAR_BREAK if row.label and len(self.outlines) <= 2 else _SOFT_BREAK
        leads = next(filter(None, row.cells)) == row.label and len(row.label) > 1
        return _SOFT_BREAK if leads else _FAINT_BREAK

    def _are_details(self, run: list[Row]) -> bool:
        """Whether `run` lists details, such as `Speed,5`, after the table and a blank row."""
        first = run[0]
        if not self._breaks(first) or any(row.is_named for row in run) or score(run) >= 1:
            return False
        if (
            not (self._ends(run) and self.apart[first.place])
            or self._limit_for(first) < _SOFT_BREAK
        ):
            return False
        above = self._groups_above(first.place)[-1]
        unlike = sum(not above.could_include(row.cells) for row in run)
        has_sign = any(map(marks_a_setting, (first.label, *first.cells)))
        return unlike >= len(run) / 2 and (len(run) > 1 or has_sign)

    def _groups_above(self, place: int) -> list[Specimens]:
        """The groups of specimens that a summary at `place` may describe.

        These are the specimens since the last summaries, and all the specimens above. Each group is
        also tried without the `uncounted` specimens.
        """
        above = np.flatnonzero(~self.skipped[:place])
        last_run = np.flatnonzero(self.skipped[: above[-1]])
        groups = [above[above > last_run[-1]], above] if len(last_run) else [above]
        if self.uncounted.any():
            groups += [rows[~self.uncounted[rows]] for rows in groups]
        return [Specimens(self.measured, self.order[rows]) for rows in groups]

    def _batches_above(self, place: int) -> list[Specimens]:
        """The specimens above `place`, grouped by batch label, if there are a few batches.

        The summaries of all batches may come together at the end of the table.
        """
        above = [row for k, row in self.rows.items() if k < place and not self.skipped[k]]
        batches: dict[str, list[int]] = {}
        for row in above:
            batches.setdefault(row.cells[0] if row.cells else "", []).append(row.place)
        if not 1 < len(batches) <= min(_MOST_BATCHES, len(above) / 3) or not all(
            map(is_word, batches)
        ):
            return []
        return [Specimens(self.measured, self.order[places]) for places in batches.values()]

    def _skipping(self, run: list[Row], doubtful: bool) -> list[Row]:
        """Return `run`, after recording a caution about its rows that might be specimens."""
        above = self._groups_above(run[0].place)[-1]
        # A single row equal to the minimum or the maximum may well be a tied specimen.
        doubtful |= len(run) == 1 and not run[0].is_named and _is_a_tie(run[0])
        unsure = (row for row in run if doubtful or _is_unsure(row))
        rows = [row for row in unsure if above.could_include(row.cells)]
        if rows:
            self.unsure[[row.place for row in rows]] = True
            text = " ".join(dict.fromkeys(filter(None, [rows[0].label, *rows[0].cells])))
            self.cautions.append(
                f"Skipped {self._listed(rows)} ({quote(text)}) as summaries or remarks, but the "
                "numbers could be a specimen's. If so, label and place the row like the others."
            )
        return run

    def _note_near_miss(self, run: list[Row]) -> None:
        held = ", ".join(row.match.statistic for row in run if row.match)
        self.near_misses[run[0].place] = (
            f"The data include {self._listed(run)}, with the {held} of the rows above. {_REMEDY}"
        )

    def about_odd_labels(self, skipped: np.ndarray) -> Iterator[str]:
        """A caution if rows that stay are labelled like summaries, or break a numbered series."""
        kept = [row for k, row in self.rows.items() if not (skipped[k] or self.excluded[k])]
        odd = {row.place: cell for row in kept for cell in row.cells if SUMMARY.fullmatch(cell)}
        # Such frequent labels are not summaries, but levels of a factor, as `max` and `min` may be.
        if len(odd) > max(3, len(kept) // 4):
            odd = {}
        if self.has_serial:
            words = [row for row in kept if is_word(row.label) and not is_numbered(row.label)]
            odd |= {row.place: row.label for row in words}
        if odd:
            yield (
                f"The data include {row_list(self.numbers[sorted(odd)])}, with labels such as "
                f"{quote(odd[min(odd)])}. {_REMEDY}"
            )

    def _listed(self, run: list[Row]) -> str:
        return row_list(sorted(self.numbers[row.place] for row in run))


def _is_unsure(row: Row) -> bool:
    """Whether only a row's label or position, and hardly its numbers, suggest a summary."""
    if row.holds_a_usual_statistic or (row.has_a_known_label and (row.match or not row.is_named)):
        return False
    return row.match is None or row.match.chance > _doubtful_beyond(_CLEAR_BREAK)


def _is_a_tie(row: Row) -> bool:
    return row.match is not None and row.match.statistic in ("least value", "greatest value")


def _doubtful_beyond(limit: float) -> float:
    """The chance of a match above which a skipped run also gets a warning."""
    return 0.2 if limit == _CLEAR_BREAK else _NO_BREAK


def _cells(columns: Sequence[Column], rows: np.ndarray) -> Iterator[tuple[str, ...]]:
    cells = [column.cells.take(rows).tolist() for column in columns]
    return zip(*cells, strict=True) if cells else itertools.repeat(())


def _is_label(cell: str) -> bool:
    return (is_word(cell) and cell != UNCOMPUTED) or cell.startswith("??")
