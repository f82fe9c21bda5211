"""Values tested at other conditions, as they would have been in service."""

import jax
import numpy as np

from ssrjax._model.sample import Sample, scheme_of
from ssrjax._model.schemes.layer import core_of
from ssrjax._numerics.types import Array
from ssrjax.margins import Margin
from ssrjax.margins._effect import acts_in_logs
from ssrjax.margins._sloped import Sloped


def moved_values(margin: Margin, x: np.ndarray, effect: Array) -> np.ndarray:
    return np.asarray(x * np.exp(effect) if acts_in_logs(margin) else x + effect)


def in_service(sample: Sample, margin: Margin) -> Sample:
    """The residuals: each value and limit as it would have been in service, with no layers."""
    scheme = scheme_of(sample)
    x, core = sample.values, core_of(scheme)
    if isinstance(margin, Sloped):
        back = -margin.effect_of(scheme.term_offsets())
        # Every float in a simple scheme is a limit on the values.
        x, core = jax.tree.map(
            lambda leaf: moved_values(margin, leaf, back) if leaf.dtype.kind == "f" else leaf,
            (x, core),
        )
    return Sample.tree_unflatten(sample.scheme, (x, sample.counts, core))
