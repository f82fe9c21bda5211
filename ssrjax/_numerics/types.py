"""Names for the kinds of array that formulas and host code take."""

from typing import TypeAlias

import jax
import numpy as np

# A JAX array, a NumPy array or a JAX tracer. Kernels take and return all three.
Array: TypeAlias = jax.Array | np.ndarray
# An array, or a Python number that broadcasts against one.
Numeric: TypeAlias = Array | float
# A whole number or a JAX key. None draws a fresh seed.
Seed: TypeAlias = int | np.integer | Array | None
