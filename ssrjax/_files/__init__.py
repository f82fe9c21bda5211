"""Files in and out. Nothing here imports JAX."""

from ssrjax._files.reader import read
from ssrjax._files.table import Table

__all__ = ["Table", "read"]
