"""Names for the models and designs that a user has not labelled."""

from collections.abc import Sequence

from ssrjax._model.design import Design
from ssrjax._model.model import Model
from ssrjax._model.parts import ROLES


def model_labels(models: Sequence[Model]) -> list[str]:
    """What sets each model apart, such as "copula.theta=2"; failing that, its position."""
    facts = [
        {role: getattr(model, role).name for role in ROLES}
        | {name: f"{value:.6g}" for name, value in model.params.items()}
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
    words = f"sets of {design.set_size}" if design.set_size > 1 else "simple"
    if design.limit is not None:
        return f"{words} censored at {design.limit:.10g}"
    if design.censored_share:
        return f"{words} {100 * design.censored_share:.10g}% censored"
    return words
