"""Find the rows that summarise specimens, by their numbers and by the break in the labels.

The rows are visited from the top. Where one may open a run of summaries, the run is compared with
the statistics of the specimens above. The clearer the break, the less the numbers must prove.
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
    each_another_statistic,
    score,
)
from ssrjax._files.numbers import UNCOMPUTED, is_word, stands_for_a_result
from ssrjax._files.wording import quote, row_list

# A run is skipped if the chance that specimens would match as well is at most this.
_CLEAR_BREAK = 1.0  # A word follows labels such as 1, 2, 3.
_SOFT_BREAK = 0.05  # A new word may be a new batch, and a blank row or label an oversight.
_FAINT_BREAK = 1e-3  # `9b` may name a specimen, and a word after the numbers may be a remark.
_NO_BREAK = 1e-5

_MOST_SEARCHED = 5_000  # Of a longer table, only so many rows at each end are searched.
_LONGEST_RUN, _LONGEST_UNLABELLED_RUN = 100, 12
_MOST_ODD_SPECIMENS, _MOST_BATCHES = 5, 12
_REMEDY = "Delete any row that is a summary and not a measurement."


class Summaries(NamedTuple):
    rows: np.ndarray  # True for each row to skip.
    unsure: np.ndarray  # True for those of them that might be specimens.
    cautions: list[str]


def find_summaries(columns: Sequence[Column], apart: np.ndarray, excluded: np.ndarray) -> Summaries:
    """Which rows are summaries, and cautions on the rows that could be read either way.

    `apart` marks the rows below a blank one. `excluded` marks the specimens that a machine may
    have left out of its statistics.
    """
    serial = [column for column in columns[:3] if is_serial(column)]
    order = np.arange(len(apart))
    down = _Search(columns, serial, order, apart, excluded)
    down.visit(down.summaries_from)
    # Some templates put the statistics above the specimens, so the rest is visited from the foot.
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
    """One pass over a table's rows in the given `order`. A row's `place` counts in that order."""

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
            k: Row(
                k, " ".join(name).strip() if serial else next(filter(_is_label, own), ""), own, None
            )
            for k, name, own in zip(places, names, cells, strict=False)
        }
        self.skipped, self.unsure = np.zeros(self.end, bool), np.zeros(self.end, bool)
        self.uncounted = excluded.copy()  # Specimens that the summaries may leave out.
        self.cautions: list[str] = []  # On rows that were skipped.
        self.near_misses: dict[int, str] = {}  # On rows that stay, by the first of them.
        self.shapes: set[str] = set()  # Those of the specimens' labels so far.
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
        """Only a run that ends the rows, and whose numbers match."""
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
        # An oddly named last specimen explains the summaries below it better by being counted.
        later = (self._run_of_new_labels(row.place) for row in run[1:_MOST_ODD_SPECIMENS])
        if not first.is_named and any(score(other) >= score(run) for other in later):
            return []
        # Among names, `Max` may be one, so there it must end the table or match beyond chance.
        may_match = self._breaks(first) or chance(run) < _FAINT_BREAK
        named = (row for row in run if row.is_named)
        if any(self._ends(run) or (may_match and row.holds_a_usual_statistic) for row in named):
            return self._skipping(run, doubtful=False)
        return self._proved_by_numbers(run) if self._breaks(first) else []

    def _proved_by_numbers(self, run: list[Row]) -> list[Row]:
        """A run whose labels break the series, if it matches as well as that break demands."""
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
        """Summaries that no label gives away. They fill the rest of their block of rows."""
        place, longest = first.place, _LONGEST_UNLABELLED_RUN
        if self.specimens < 3 or self.end > _MOST_SEARCHED:
            return []
        size = 1 + [*self.apart[place + 1 : place + longest + 1], True].index(True)
        if size > longest or not (self.apart[place] or place + size == self.end):
            return []
        rows = [self.rows[k] for k in range(place, place + size)]
        runs = (each_another_statistic(rows, group) for group in self._groups_above(place))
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
        """Whether the next label is like it, as in a new batch. Unprintable ones all read `??`."""
        following = self.rows.get(row.place + 1)
        is_name = is_numbered(row.label) if self.has_serial else is_word(row.label)
        return (
            is_name and following is not None and likeness(following.label) == likeness(row.label)
        )

    def _ends(self, run: list[Row]) -> bool:
        return run[-1].place == self.end - 1

    def _run_of_new_labels(self, start: int) -> list[Row]:
        """The rows from `start` whose labels are new, down to one that is likelier a specimen."""
        run, groups = [], [*self._groups_above(start), *self._batches_above(start)]
        rows = (self.rows[k] for k in range(start, min(self.end, start + _LONGEST_RUN)))
        for row in (compared(row, groups) for row in itertools.takewhile(self._is_new, rows)):
            is_plain = row.has_a_known_label or row.is_empty or chance([row]) <= _SOFT_BREAK
            # `Q1` and `Q3` have one shape too, but their numbers tell.
            likeness = shape if row.is_unexplained else str
            if self._starts_a_series(row, likeness) or not (is_plain or self._breaks(row)):
                break
            run.append(row)
        return run

    def _limit_for(self, row: Row) -> float:
        """How clearly a row's label breaks the series."""
        if is_numbered(row.label):  # `101 Gemiddelde` has a word, and `9b` has none.
            return _SOFT_BREAK if re.search(r"(^|\s)[^\W\d]{2,}(\s|$)", row.label) else _FAINT_BREAK
        if row.label == UNCOMPUTED or stands_for_a_result(row.label):
            return _FAINT_BREAK
        if self.has_serial:
            return _CLEAR_BREAK if row.label and len(self.outlines) <= 2 else _SOFT_BREAK
        leads = next(filter(None, row.cells)) == row.label and len(row.label) > 1
        return _SOFT_BREAK if leads else _FAINT_BREAK

    def _are_details(self, run: list[Row]) -> bool:
        """Details such as `Speed,5` may follow a table, below a blank row."""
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
        """What summaries here may describe: the specimens since the last summaries, or all."""
        above = np.flatnonzero(~self.skipped[:place])
        last_run = np.flatnonzero(self.skipped[: above[-1]])
        groups = [above[above > last_run[-1]], above] if len(last_run) else [above]
        if self.uncounted.any():
            groups += [rows[~self.uncounted[rows]] for rows in groups]
        return [Specimens(self.measured, self.order[rows]) for rows in groups]

    def _batches_above(self, place: int) -> list[Specimens]:
        """The specimens under each of a few repeated labels, whose summaries may all come last."""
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
        """The run, after a caution on those of its rows that might have been specimens."""
        above = self._groups_above(run[0].place)[-1]
        # Alone, a copy of the least or the greatest value may well be a tie.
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
        if len(odd) > max(3, len(kept) // 4):  # So many are levels, as `max` and `min` may be.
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
    """Whether little but its label or its place among summaries says that a row is one."""
    if row.holds_a_usual_statistic or (row.has_a_known_label and (row.match or not row.is_named)):
        return False
    return row.match is None or row.match.chance > _doubtful_beyond(_CLEAR_BREAK)


def _is_a_tie(row: Row) -> bool:
    return row.match is not None and row.match.statistic in ("least value", "greatest value")


def _doubtful_beyond(limit: float) -> float:
    """A run that is skipped on a greater chance than this is warned of."""
    return 0.2 if limit == _CLEAR_BREAK else _NO_BREAK


def _cells(columns: Sequence[Column], rows: np.ndarray) -> Iterator[tuple[str, ...]]:
    cells = [column.cells.take(rows).tolist() for column in columns]
    return zip(*cells, strict=True) if cells else itertools.repeat(())


def _is_label(cell: str) -> bool:
    return (is_word(cell) and cell != UNCOMPUTED) or cell.startswith("??")
