"""Files in and out. Nothing here imports JAX."""

from ssrjax._io.reader import read
from ssrjax._io.table import Table

__all__ = ["Table", "read"]
