"""From the columns that were read to the samples that the library takes."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ssrjax._cli.cells import naming_cells
from ssrjax._cli.input_options import load_input
from ssrjax._errors import InputError, Locators, for_command, warn
from ssrjax._files.frame import Frame
from ssrjax._files.samples import LoadedSample
from ssrjax._files.wording import quote
from ssrjax._model.sample import Sample


@dataclass(frozen=True)
class Samples:
    strength: Sample
    stress: Sample
    notes: tuple[str, ...]
    groups: np.ndarray | None = None
    locators: Locators = field(default_factory=dict)
    names: tuple[str, str] = ("strength", "stress")
    cautions: tuple[str, ...] = ()

    @property
    def are_plain(self) -> bool:
        both = (self.strength, self.stress)
        return not any(sample.censored.any() or sample.set_size > 1 for sample in both)


def read_samples(args: Namespace, paired: bool, tables: list[Frame] | None = None) -> Samples:
    loaded = load_input(args, paired, tables)
    # Said at once, since they may explain a fit that fails.
    for caution in loaded.cautions:
        warn(caution)
    files = {"strength": args.file, "stress": args.stress_file or args.file}
    samples, notes, locators = [], list(map(for_command, loaded.notes)), {}
    for role, file in files.items():
        columns = getattr(loaded, role)
        locators[role] = _locator(columns, file)
        with naming_cells(dict.fromkeys(("values", "low"), locators[role])):
            samples.append(_sample(role, columns, args))
        if columns.rank is not None and args.set_size is None:
            notes.append(
                f"The {role}'s set size is taken to be its largest rank, {samples[-1].set_size}; "
                "--set-size gives another."
            )
    names = loaded.strength.name, loaded.stress.name
    cautions = tuple(map(for_command, loaded.cautions))
    return Samples(samples[0], samples[1], tuple(notes), loaded.groups, locators, names, cautions)


def _locator(columns: LoadedSample, file: str) -> Callable[[int], str]:
    source = "standard input" if file == "-" else quote(file)
    return lambda k: f"Row {columns.rows[k]}, column {quote(columns.name)} of {source}"


def _sample(role: str, columns: LoadedSample, args: Namespace) -> Sample:
    values, censored = columns.values, columns.censored
    left = censored is not None and args.censoring == "left"
    scheme = None if censored is None else args.scheme
    if columns.rank is not None:
        if left or columns.upper is not None:
            raise InputError(
                f"The {role} is a ranked set sample, which can only be censored on the right.",
                f"Leave out {'--censoring left' if left else f'--{role}-upper'}, or the ranks.",
            )
        size = args.set_size or int(columns.rank.max())
        return Sample.ranked_set(values, columns.rank, size, censored, columns.cycle, scheme)
    if columns.upper is not None:
        return Sample.interval_censored(values, columns.upper)
    if censored is None:
        return Sample(values)
    if left:
        return Sample.left_censored(values, censored)
    return Sample.right_censored(values, censored, scheme)
