"""Read the tables that the options name, and keep the rows that they choose."""

import argparse
import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ssrjax._cli.companions import SIDES, companions_in
from ssrjax._cli.effect_options import check_effect_options
from ssrjax._cli.input_checks import check_companions, check_sources
from ssrjax._errors import InputError
from ssrjax._files.column import Column
from ssrjax._files.frame import Frame
from ssrjax._files.layout.choice import Wanted
from ssrjax._files.layout.exclusions import without_excluded
from ssrjax._files.reader import read_frame
from ssrjax._files.wording import count, name_list, typed


def read_tables(args: argparse.Namespace, roles: Sequence[str] = SIDES) -> list[Frame]:
    """Read one table that holds all the samples in `roles`, or a table for each sample."""
    check_sources(args, roles)
    check_companions(args, roles)
    check_effect_options(args, roles)
    layout = ("delimiter", "decimal", "encoding", "header_row")
    options = {name: getattr(args, name) for name in layout}
    paths = [path for path in (args.file, args.stress_file) if path is not None]
    sheets = args.sheet or [None]
    # Take the first of each list and, if either has two items, the last. A lone item serves twice.
    ends = (0, -1)[: max(len(paths), len(sheets))]
    frames = []
    for k in ends:
        own = roles if len(ends) == 1 else [roles[k]]
        wanted = Wanted([name for role in own if (name := getattr(args, role) or args.values)], own)
        frame = read_frame(paths[k], sheet=sheets[k], wanted=wanted, **options)
        frames.append(without_excluded(frame, args.keep_excluded, _named_columns(args, frame)))
    for text in args.split or ():
        frames = _split(frames, text, len(roles), args.drop_missing)
    return frames


def _named_columns(args: argparse.Namespace, frame: Frame) -> list[Column]:
    """The columns that options name. Their flags are not taken to mark excluded specimens."""
    names = [name for role in SIDES for name in companions_in(args, role).values()]
    names += [text.partition("=")[0] for text in args.split or ()]
    names += ignored_names(args, [frame])
    return [column for name in names for column in frame.candidates(name)]


def ignored_names(args: argparse.Namespace, frames: Sequence[Frame]) -> list[str]:
    """The names given to `--ignore`. Each value is split at commas, unless it names a column."""
    return [
        name.strip()
        for text in args.ignore or ()
        for name in ([text] if any(f.candidates(text) for f in frames) else text.split(","))
    ]


def _split(frames: list[Frame], text: str, samples: int, skip_unlabelled: bool) -> list[Frame]:
    """Apply one `--split`, whose `text` is `COLUMN=LABEL` or `COLUMN=LABEL,LABEL`.

    One label keeps its rows in every frame. Two labels select the strength's rows and the stress's.
    `samples` is the number of samples being read.
    """
    name, _, rest = text.partition("=")
    labels = [
        label.strip()
        for row in csv.reader(rest.splitlines(), skipinitialspace=True)
        for label in row
    ]
    if not 0 < len(labels) <= samples or not all(labels):
        present = list(dict.fromkeys(frames[0].find(name).cells.tolist()))
        form = "STRENGTH_LABEL,STRESS_LABEL" if samples == 2 else "LABEL"
        raise InputError(
            f"--split {typed(text)} does not give a label for each sample.",
            f"Write --split {typed(f'{name}={form}')}. Labels: {name_list(present)}.",
        )
    ends = (0, -1)[: max(len(frames), len(labels))]
    chosen = [frames[k].where(name, labels[k], skip_unlabelled) for k in ends]
    # Report the rows left out, so that a row with a misspelt label is not lost silently.
    left = Counter(cell for frame in frames for cell in frame.find(name).cells.tolist())
    left -= Counter(cell for frame in chosen for cell in frame.find(name).cells.tolist())
    note = f"Left out {count(left.total(), 'row')} where {name!r} is {name_list(list(left))}."
    return [replace(frame, notes=(*frame.notes, note)) if left else frame for frame in chosen]
