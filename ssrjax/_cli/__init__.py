"""The command line. Its modules import JAX and NumPy only once a command runs."""

import sys


def main(argv: list[str] | None = None) -> int:
    """Run `ssrjax` with these arguments, or the process's own, and return the exit status."""
    try:
        from ssrjax._cli.entry import run

        return run(argv)
    except KeyboardInterrupt:
        # It came during the imports, before `run` could install its own handler.
        print("Interrupted.", file=sys.stderr)
        return 130
