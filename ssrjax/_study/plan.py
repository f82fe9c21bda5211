"""A study's grid, checked in full before any work starts."""

import dataclasses
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ssrjax._analysis.specification import check_sample_kinds
from ssrjax._errors import InputError, choose
from ssrjax._files.wording import printable, quote
from ssrjax._model.design import Blank, Design, design_pair
from ssrjax._model.model import PARTS, Model
from ssrjax._model.observed import Observed
from ssrjax._model.system import checked_system
from ssrjax._numerics.checks import MAX_VALUES, confidence_level, whole_number
from ssrjax._numerics.random import derive_seed, resolve_seed
from ssrjax._study.keys import blame, checked_label, entries, refuse_repeats, table
from ssrjax._study.labels import design_label, model_labels
from ssrjax._study.methods import Method, checked_methods, for_model

_MOST_RUNS = 10**9


@dataclass(frozen=True)
class Cell:
    """One model, design and sample size. Its methods and systems all see the same samples."""

    position: int  # Of the model in the whole study, from 1.
    model_label: str
    model: Model
    design_label: str
    design: tuple[Design, Design]
    n: int
    runs: int
    systems: tuple[tuple[int, int], ...]
    methods: tuple[Method, ...]
    quantities: tuple[str, ...]

    @property
    def blanks(self) -> tuple[Blank, ...]:
        return self.model._blanks(self.n, self.design)

    @property
    def cost(self) -> int:
        return sum(method.cost for method in self.methods)

    @property
    def design_values(self) -> list[list[Any]]:
        """The design as plain numbers, however it was spelt."""
        return [
            [
                int(d.set_size),
                None if d.limit is None else float(d.limit),
                float(d.censored_share or 0),
            ]
            for d in self.design
        ]

    def seed(self, study_seed: int) -> int:
        return derive_seed(study_seed, "study", self.position, self.n, self.design_values)

    def estimates(self, method: Method, quantity: str) -> bool:
        """Whether the method estimates this quantity of the true model."""
        role, dot, name = quantity.partition(".")
        if not dot:
            return True
        fitted, true = method.parts[PARTS.index(role)], getattr(self.model, role)
        fixed = f"{role}.{fitted.field_name(name)}" in method.estimator.fixed
        return fitted.name == true.name and not fixed


@dataclass(frozen=True)
class Plan:
    cells: tuple[Cell, ...]
    level: float
    seed: int | None

    def only(self, **chosen: Sequence[Any] | None) -> "Plan":
        """Part of the grid, by `models`, `designs`, `n` and `methods`. Samples stay the same."""
        cells = self.cells
        for key, field in (("models", "model_label"), ("designs", "design_label"), ("n", "n")):
            if wanted := chosen.get(key):
                known = [str(getattr(cell, field)) for cell in self.cells]
                kept = _chosen(key, wanted, known)
                cells = tuple(cell for cell in cells if str(getattr(cell, field)) in kept)
        if not cells:
            raise InputError(
                "No cell has both these designs and these n.", "Choose more of either."
            )
        if wanted := chosen.get("methods"):
            kept = _chosen("methods", wanted, [method.label for method in cells[0].methods])
            cells = tuple(
                dataclasses.replace(cell, methods=tuple(m for m in cell.methods if m.label in kept))
                for cell in cells
            )
        return dataclasses.replace(self, cells=cells)


def make_plan(
    model: Any,
    n: Any,
    methods: Any = "mle",
    runs: Any = 1000,
    seed: Any = None,
    design: Any = None,
    system: Any = None,
    level: float = 0.95,
    of: Any = None,
    **options: Any,
) -> Plan:
    """Check the arguments of `simulate`, which are also the keys of a study file."""
    with blame("level"):
        level = confidence_level(level)
    with blame("seed"):
        seed = None if seed is None else resolve_seed(seed)
    models, designs = _models(model), _designs(design)
    sizes, recipes = _sizes(n, list(designs)), checked_methods(methods, options)
    counts = _run_counts(runs, sorted({size for own in sizes.values() for size in own}))
    asked = _asked_quantities(of, list(models.values()))
    cells = []
    for position, (label, true) in enumerate(models.items(), 1):
        ready = {}
        for key, recipe in recipes.items():
            with blame(key + (f" for {quote(label)}" if len(models) > 1 else "")):
                ready[key] = for_model(recipe, true)
        systems = _systems(system, true, list(ready.values()))
        names = [name for name in asked or (*true.params, "R") if name in _quantity_names(true)]
        for design_name, pair in designs.items():
            for size in sizes[design_name]:
                grid = (position, label, true, design_name, pair, size, counts[size], systems)
                cells.append(Cell(*grid, tuple(ready.values()), tuple(names)))
                _check_cell(cells[-1], list(ready))
    return Plan(tuple(cells), level, seed)


def _labelled(key: str, value: Mapping[Any, Any]) -> list[tuple[str, Any]]:
    if not value:
        raise InputError(f"{key}: There is none.", "Give at least one.")
    return [(f"{key} {quote(checked_label(key, label))}", each) for label, each in value.items()]


def _models(given: Any) -> dict[str, Model]:
    listed = _labelled("model", given) if isinstance(given, Mapping) else entries("model", given)
    for key, model in listed:
        with blame(key):
            if not isinstance(model, Model):
                raise InputError(f"{quote(model)} is not an ssr.Model.", "Pass one, or a list.")
            model._scalar()
    models = [model for _, model in listed]
    labels = given if isinstance(given, Mapping) else model_labels(models)
    return dict(zip(labels, models, strict=True))


def _designs(given: Any) -> dict[str, tuple[Design, Design]]:
    if isinstance(given, Mapping):
        listed = _labelled("design", given)
    else:
        # As in `Model.sample`, a pair holds the strength's design and the stress's.
        listed = [("design", given)] if isinstance(given, tuple) else entries("design", given)
    pairs = []
    for key, design in listed:
        with blame(key):
            pairs.append(design_pair(design))
    labels = list(given if isinstance(given, Mapping) else map(design_label, pairs))
    refuse_repeats("design", [design_label(pair) for pair in pairs])
    return dict(zip(labels, pairs, strict=True))


def _sizes(given: Any, designs: list[str]) -> dict[str, list[int]]:
    by_design = table("n", given, designs, designs) if isinstance(given, Mapping) else None
    found: dict[str, list[int]] = {design: [] for design in designs}
    for design, sizes in found.items():
        key, own = ("n", given) if by_design is None else (f"n.{quote(design)}", by_design[design])
        for entry_key, size in entries(key, own):
            with blame(entry_key):
                sizes.append(whole_number("n", size, 2, MAX_VALUES))
        refuse_repeats(key, sizes)
    return found


def _run_counts(given: Any, sizes: list[int]) -> dict[int, int]:
    if not isinstance(given, Mapping):
        with blame("runs"):
            return dict.fromkeys(sizes, whole_number("runs", given, 1, _MOST_RUNS))
    names, counts = [str(size) for size in sizes], {}
    for size, count in table("runs", {str(k): v for k, v in given.items()}, names, names).items():
        with blame(f"runs.{size}"):
            counts[int(size)] = whole_number("runs", count, 1, _MOST_RUNS)
    return counts


def _systems(given: Any, model: Model, methods: list[Method]) -> tuple[tuple[int, int], ...]:
    listed = entries("system", [model.system] if given is None else given)
    if isinstance(listed[0][1], numbers.Number):
        listed = [("system", given)]
    systems = []
    for key, system in listed:
        with blame(key):
            systems.append(checked_system(system, model.copula))
            for method in methods:
                checked_system(system, method.parts[2])
    refuse_repeats("system", systems)
    return tuple(systems)


def _quantity_names(model: Model) -> list[str]:
    parts = zip(PARTS, model._parts, strict=True)
    names = [
        f"{role}.{name}" for role, part in parts for name in part.parameters | part.field_domains
    ]
    return [*names, "R", "failure_probability"]


def _asked_quantities(given: Any, models: list[Model]) -> list[str]:
    known = dict.fromkeys(name for model in models for name in _quantity_names(model))
    asked = []
    for key, name in [] if given is None else entries("of", given):
        with blame(key):
            asked.append(choose("quantity", name, known))
    refuse_repeats("of", asked)
    if asked and any(set(asked).isdisjoint(_quantity_names(model)) for model in models):
        raise InputError("of: One of the models has none of these quantities.", "Add 'R'.")
    return asked


def _check_cell(cell: Cell, method_keys: list[str]) -> None:
    with blame(f"design {quote(cell.design_label)} with n = {cell.n}"):
        blanks = cell.blanks
    outlines = [
        Observed(None, blank.mask, blank.mask if design.scheme else None, rank=blank.rank)
        for blank, design in zip(blanks, cell.design, strict=True)
    ]
    for key, method in zip(method_keys, cell.methods, strict=True):
        with blame(f"{key} with design {quote(cell.design_label)}"):
            check_sample_kinds(method.estimator, method.parts, outlines)
        strength, stress = (set(own) for own in method.estimator.slots(method.parts)[:2])
        needed = max(len(strength - stress - {None}), len(stress - strength - {None}))
        if cell.n < needed:
            raise InputError(
                f"n: {cell.n} values are too few for {key}, which fits {needed} parameters to one "
                "sample.",
                "Raise n.",
            )


def _chosen(key: str, wanted: Sequence[Any], known: list[str]) -> set[str]:
    """The labels meant by `wanted`, which holds labels or, except for n, positions from 1."""
    labels = list(dict.fromkeys(known))
    meant = {} if key == "n" else {str(k): label for k, label in enumerate(labels, 1)}
    meant |= {label: label for label in labels}
    with blame(f"--{key}"):
        return {
            meant.get(str(each)) or choose("entry", each, map(printable, labels)) for each in wanted
        }
