"""Study files: TOML whose keys are the arguments of `simulate`."""

import dataclasses
import itertools
import os
import tomllib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ssrjax._errors import InputError, choose
from ssrjax._model.design import Design
from ssrjax._model.model import Model
from ssrjax._model.parts import ROLES
from ssrjax._notation import parse_copula, parse_margin, parse_side
from ssrjax._study.keys import blame, check_each, checked_label, entries, refuse_repeats, table
from ssrjax._study.labels import design_label, model_labels
from ssrjax._study.plan import Plan, make_plan
from ssrjax._study.variants import OPTIONS

FORMAT = 1
_KEYS = ("format", "model", "n", "methods", "runs", "seed", "design", "system", "level", "of")
_DESIGN_KEYS = tuple(field.name for field in dataclasses.fields(Design))


def read_study(path: str | os.PathLike[str], **overrides: int | None) -> tuple[Plan, list[str]]:
    """Return a study file's plan, and the names of the quantities to plot.

    Each of the `overrides` that is not None replaces the file's setting.
    """
    with blame(os.fspath(path)):
        settings = _load(Path(path).expanduser())
        if settings.pop("format", FORMAT) != FORMAT:
            raise InputError(f"format: This ssrjax reads format {FORMAT} only.", "Upgrade ssrjax.")
        settings = _options("", table("", settings, (*_KEYS, "plots", *OPTIONS), ("model", "n")))
        plots = settings.pop("plots", None)
        settings["model"] = _models(settings["model"])
        if "design" in settings:
            settings["design"], settings["n"] = _designs(settings["design"], settings["n"])
        settings["methods"] = [
            _options(f"{key}.", entry) if isinstance(entry, dict) else entry
            for key, entry in entries("methods", settings.get("methods", "mle"))
        ]
        plan = make_plan(**settings)
        plots = _plots(plots, plan)
    given = {name: value for name, value in overrides.items() if value is not None}
    for method in settings["methods"]:
        # A method with its own `replicates` takes the override, unless the file set it to 0.
        if "replicates" in given and isinstance(method, dict) and method.get("replicates"):
            method["replicates"] = given["replicates"]
    return make_plan(**settings | given) if given else plan, plots


def _load(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_bytes().decode("utf-8-sig"))
    except OSError as error:
        raise InputError(
            f"Cannot read it: {error.strerror}.", "Check its name and folder."
        ) from None
    except UnicodeDecodeError:
        raise InputError("This is not UTF-8 text.", "Save it as such.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid TOML: {error}.", "Correct that line.") from None


def _options(prefix: str, given: dict[str, Any]) -> dict[str, Any]:
    """Return the options with nested names joined by dots, and priors parsed into margins."""
    options = dict(given)
    if isinstance(given.get("fixed"), dict):
        options["fixed"] = _dotted(given["fixed"])
    prior = given.get("prior")
    if isinstance(prior, dict) and "family" not in prior:
        options["prior"] = {}
        for name, text in _dotted(prior).items():
            with blame(f"{prefix}prior.{name}"):
                options["prior"][name] = parse_margin(text)
    elif prior is not None:
        with blame(f"{prefix}prior"):
            options["prior"] = parse_margin(prior)
    return options


def _dotted(given: Mapping[str, object]) -> dict[str, object]:
    """Flatten {"stress": {"lam": 0}}, which is how TOML reads stress.lam, to {"stress.lam": 0}."""
    flat: dict[str, object] = {}
    for name, value in given.items():
        if name in ROLES and isinstance(value, dict):
            flat |= {f"{name}.{own}": v for own, v in value.items()}
        else:
            flat[name] = value
    return flat


def _models(given: object) -> dict[str, Model]:
    models, labels = [], []
    for key, entry in entries("model", given):
        entry = table(key, entry, (*ROLES, "loads", "label"), ROLES[:2])
        choices: list[list[Any]] = []
        for role in ROLES:
            texts = entries(f"{key}.{role}", entry.get(role, "independence"))
            parse = parse_copula if role == "copula" else partial(parse_side, role)
            choices.append(check_each(texts, parse))
        choices += [[(1, 1)], [k for _, k in entries(f"{key}.loads", entry.get("loads", 1))]]
        with blame(key):
            grid = [Model(*settings) for settings in itertools.product(*choices)]
        label = checked_label(f"{key}.label", entry["label"]) if "label" in entry else None
        models += grid
        labels += (
            [label and f"{label} {own}" for own in model_labels(grid)] if grid[1:] else [label]
        )
    labels = [own or made for own, made in zip(labels, model_labels(models), strict=True)]
    refuse_repeats("model", labels, "Give each model a label of its own.")
    return dict(zip(map(str, labels), models, strict=True))


def _designs(given: object, n: object) -> tuple[dict[str, tuple[Design, Design]], object]:
    """Return the designs by label, and n. If any design has its own n, n is by label too."""
    pairs, labels, sizes = [], [], []
    for key, entry in entries("design", given):
        entry = table(key, entry, (*_DESIGN_KEYS, *ROLES[:2], "label", "n"))
        pair = []
        for role in ROLES[:2]:
            own = table(f"{key}.{role}", entry.get(role, {}), _DESIGN_KEYS)
            with blame(f"{key}.{role}" if own else key):
                pair.append(Design(**{k: entry[k] for k in _DESIGN_KEYS if k in entry} | own))  # type: ignore[arg-type]
        pairs.append((pair[0], pair[1]))
        labels.append(checked_label(f"{key}.label", entry.get("label", design_label(pairs[-1]))))
        sizes.append(entry.get("n", n))
    refuse_repeats("design", labels, "Give it once, or with a label of its own.")
    by_label = dict(zip(labels, sizes, strict=True))
    return dict(zip(labels, pairs, strict=True)), n if sizes == [n] * len(sizes) else by_label


def _plots(given: object, plan: Plan) -> list[str]:
    known = dict.fromkeys(target.name for cell in plan.cells for target in cell.targets)
    if given is None or given == []:
        return ["R"] if given is None and "R" in known else []
    return check_each(entries("plots", given), lambda name: choose("quantity", name, known))
