"""A sample as kernels see it: padded to a bucket, with a mask."""

from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._numerics.elementary import Real


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Observed:
    """Features that a sample lacks are None, so their formulas are never compiled."""

    x: Real
    mask: Real  # True for the values, which come before the padding.
    right: Real = None  # True where the value lies above x.
    left: Real = None  # True where it lies below x.
    upper: Real = None  # Above x where the value lies between the two.
    rank: Real = None
    kept: Real = None  # Under type II censoring, how many of the value's cycle are uncensored.
    group: Real = None
    set_size: int = field(default=1, metadata={"static": True})

    @property
    def is_censored(self) -> bool:
        return any(part is not None for part in (self.right, self.left, self.upper))

    @property
    def exact(self) -> Real:
        """True where the value was measured."""
        between = None if self.upper is None else self.upper > self.x
        exact = jnp.ones_like(self.mask)
        for censored in (self.right, self.left, between):
            exact = exact if censored is None else exact & ~censored
        return exact


def padded(values: np.ndarray, size: int) -> np.ndarray:
    """Lengthen with copies of the first entry, for which every formula holds."""
    return np.concatenate([values, np.full(size - len(values), values[0])])
