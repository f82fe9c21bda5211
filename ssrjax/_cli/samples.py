"""Turn the columns that were read into the library's `Sample` objects."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ssrjax._cli.cells import naming_cells
from ssrjax._cli.companions import SIDES, records_in
from ssrjax._cli.effect_options import service_in, terms_in
from ssrjax._cli.input_checks import check_combination
from ssrjax._cli.input_samples import load_input
from ssrjax._errors import InputError, Locators, for_command, warn
from ssrjax._files.frame import Frame
from ssrjax._files.names import CONDITION
from ssrjax._files.origin import Origin
from ssrjax._files.sides import LoadedSample
from ssrjax._files.wording import quote
from ssrjax._model.sample import Sample
from ssrjax.margins import Margin

Record = TypeVar("Record", bound=Any)


@dataclass(frozen=True)
class Samples:
    """A command's data, with the messages from reading them.

    The mappings are keyed by role: "strength" or "stress". `notes` say how the file was read, and
    `cautions` warn that it may have been read wrongly.
    """

    measured: Mapping[str, Sample]
    notes: tuple[str, ...]
    known: Mapping[str, Margin] = field(default_factory=dict)  # Given by an option, and not read.
    groups: np.ndarray | None = None
    locators: Locators = field(default_factory=dict)
    names: tuple[str, str] = ("strength", "stress")  # The labels for plots.
    cautions: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # The cautions that stop `assess` from saying "Demonstrated".
    at: Mapping[str, object] = field(default_factory=dict)  # The conditions in service.
    units: Mapping[str, str] = field(default_factory=dict)  # As the columns' headings give them.
    origins: Mapping[str, Origin] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)  # Each file's SHA-256, by its name.

    @property
    def sides(self) -> list[Sample | Margin]:
        """The strength and any stress, as the library takes them."""
        given: dict[str, Sample | Margin] = {**self.measured, **self.known}
        return [given[role] for role in SIDES if role in given]

    def annotate(self, record: Record) -> Record:
        """A copy of `record`, which holds a result's data, with these notes and cautions added.

        The record's own warnings are reworded to name options and cells, and not Python's keywords.
        """
        own = (for_command(text, self.locators) for text in record.warnings)
        return replace(record, notes=self.notes, warnings=(*self.cautions, *own))


def read_samples(
    args: Namespace,
    paired: bool,
    known: Mapping[str, Margin],
    tables: list[Frame] | None = None,
    needs_stress: bool = True,
) -> Samples:
    """Read the sample of each side that is not `known`. `load_input` explains the rest."""
    roles = [role for role in SIDES if role not in known]
    loaded = load_input(args, paired, tables, roles, needs_stress)
    # Warn before fitting, because a caution may explain why the fit fails.
    for caution in loaded.cautions:
        warn(caution)
    files = dict(zip(roles, (args.file, args.stress_file or args.file), strict=False))
    samples, notes, locators = {}, list(map(for_command, loaded.notes)), {}
    for role, own in loaded.samples.items():
        locators[role] = _locator(own, files[role])
        terms = terms_in(args, role)
        cells = {name: _locator(own._replace(name=name), files[role]) for name in terms.values()}
        with naming_cells(dict.fromkeys(("values", "low", "counts"), locators[role]) | cells):
            samples[role] = _with_effects(_sample(role, own, args), own, terms)
        if "rank" in own.companions and args.set_size is None:
            notes.append(
                f"The {role}'s set size is taken to be its largest rank, "
                f"{own.companions['rank'].max()}; --set-size gives another."
            )
    groups = [
        own.companions["groups"] for own in loaded.samples.values() if "groups" in own.companions
    ]
    strength, stress = (loaded.samples[r].label if r in samples else r for r in SIDES)
    labels = [
        kind.removeprefix(CONDITION)
        for own in loaded.samples.values()
        for kind, cells in own.companions.items()
        if cells.dtype.kind != "f"
    ]
    return Samples(
        samples,
        tuple(notes),
        known,
        next(iter(groups), None),
        locators,
        (strength, stress),
        tuple(map(for_command, loaded.cautions)),
        tuple(map(for_command, loaded.doubts)),
        service_in(args, labels),
        {role: own.unit for role, own in loaded.samples.items()},
        loaded.origins,
        loaded.files,
    )


def _with_effects(sample: Sample, loaded: LoadedSample, terms: Mapping[str, str]) -> Sample:
    own = loaded.companions
    if "batches" in own:
        sample = sample.in_batches(own["batches"])
    conditions = {text: own[CONDITION + name] for text, name in terms.items()}
    return sample.given(conditions) if conditions else sample


def _locator(sample: LoadedSample, file: str) -> Callable[[int], str]:
    """A function that says where in the file the sample's k-th value is."""
    source = "standard input" if file == "-" else quote(file)
    return lambda k: f"Row {sample.rows[k]}, column {quote(sample.name)} of {source}"


def _sample(role: str, loaded: LoadedSample, args: Namespace) -> Sample:
    own, records = loaded.companions, records_in(args, role)
    check_combination(role, [*own, "records"] if records else own)
    if records:
        return Sample.records(loaded.values, records, own.get("counts"))
    if "removed" in own:
        return Sample.progressive(loaded.values, own["removed"], counts=own.get("counts"))
    return _censored(role, loaded, args).truncated(own.get("entry"))


def _censored(role: str, loaded: LoadedSample, args: Namespace) -> Sample:
    """A plain or ranked set sample, with any censoring that its flags or upper ends give."""
    own = loaded.companions
    low, high = loaded.values, own.get("upper", loaded.values)
    # A flag applies only to a plain number. A cell such as <5 already says how it is censored.
    flagged = own.get("censored", False) & (low == high)
    if args.censoring == "left":
        low = np.where(flagged, -np.inf, low)
    else:
        high = np.where(flagged, np.inf, high)
    running = np.isinf(high)
    on_the_right = bool(np.all(running | (low == high)))
    scheme = args.scheme if "censored" in own or "upper" in own else None
    if not on_the_right and (scheme or "rank" in own):
        raise InputError(
            f"The {role} has values censored on the left or in intervals, but "
            f"{'--scheme' if scheme else 'a ranked set sample'} is for censoring on the right.",
            f"Leave out {'--scheme' if scheme else 'the ranks'}.",
        )
    if "rank" in own:
        size = args.set_size or int(own["rank"].max())
        return Sample.ranked_set(low, own["rank"], size, running, own.get("cycle"), scheme)
    if on_the_right:
        return Sample.right_censored(low, running, scheme, own.get("counts"))
    return Sample.interval_censored(low, high, own.get("counts"))
