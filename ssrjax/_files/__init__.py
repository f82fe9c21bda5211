"""Files in and out. Nothing here imports JAX."""

from ssrjax._files.table import Table, read

__all__ = ["Table", "read"]
