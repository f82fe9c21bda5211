"""Reading tables and writing files. Nothing here imports JAX."""

from ssrjax._files.table import Table, read

__all__ = ["Table", "read"]
