"""Names for the models and designs that a user has not labelled."""

import itertools
from collections.abc import Sequence

from ssrjax._model.design import Design
from ssrjax._model.model import Model
from ssrjax._model.parts import ROLES


def model_labels(models: Sequence[Model]) -> list[str]:
    """Label each model by how it differs from the others, such as "copula.theta=2".

    If that does not give distinct labels, they are "model 1", "model 2" and so on.
    """
    facts = [
        {role: getattr(model, role).name for role in ROLES}
        | {name: f"{value:.6g}" for name, value in model.params.items()}
        | {"loads": str(model.loads)}
        for model in models
    ]
    labels = [
        " ".join(
            f"{name}={value}"
            for name, value in own.items()
            if any(other.get(name) != value for other in facts)
        )
        for own in facts
    ]
    if all(labels) and len(set(labels)) == len(labels):
        return labels
    return [f"model {position}" for position in range(1, len(models) + 1)]


def design_label(pair: tuple[Design, Design]) -> str:
    strength, stress = map(_words, pair)
    return strength if strength == stress else f"{strength} / {stress}"


def _words(design: Design) -> str:
    words = [f"sets of {design.set_size}" if design.set_size > 1 else "simple"]
    if design.removals:
        words = [f"removals ({_runs(design.removals)})"]
        if design.group_size > 1:
            words.append(f"in groups of {design.group_size}")
    if design.records:
        words = [f"{design.records} records"]
    if design.batches:
        words = [f"{design.batches} batches"]
    if design.size:
        words.append(f"(size {design.size})")
    for side, end in zip(("above", "below"), design.truncation or (), strict=False):
        if end is not None:
            words.append(f"seen {side} {end:.10g}")
    if design.limit is not None:
        words.append(f"{'adapted' if design.adaptive else 'censored'} at {design.limit:.10g}")
    if design.censored_share:
        words.append(f"{100 * design.censored_share:.10g}% censored")
    return " ".join(words)


def _runs(removals: Sequence[int]) -> str:
    """Abbreviate repeats as papers do: "0*14 5" is fourteen zeros, and then 5."""
    runs = ((value, len(list(run))) for value, run in itertools.groupby(removals))
    return " ".join(f"{value}*{count}" if count > 1 else str(value) for value, count in runs)
