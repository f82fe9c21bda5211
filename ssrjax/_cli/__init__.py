"""The command line. Its modules import JAX and NumPy only once a command runs."""

from ssrjax._cli.entry import main

__all__ = ["main"]
