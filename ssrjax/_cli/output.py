"""How a command gives its result: as text or JSON on standard output, and as a web page."""

import argparse
import dataclasses
import shlex
from collections.abc import Callable
from typing import Any

from ssrjax._cli import streams


def add_output_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    output = parser.add_argument_group("output")
    add = output.add_argument
    add("--json", action="store_true", help="print the results as JSON")
    add("--report", metavar="OUT.html", help="also write a page with tables and plots")
    add_progress_option(output)
    return output


def add_progress_option(
    group: argparse._ActionsContainer,
    text: str = "show progress bars (default: for long work in a terminal)",
) -> None:
    group.add_argument("--progress", action=argparse.BooleanOptionalAction, help=text)


def put_result(result_class: Callable[[Any], Any], record: Any, as_json: bool) -> None:
    """Print a result as JSON or as text.

    `record` holds the result's data, and `result_class`, such as `Assessment`, formats them.
    The text leaves out the warnings, because they were printed on standard error as they arose.
    """
    if as_json:
        streams.put_json(result_class(record).to_dict())
    else:
        streams.put(result_class(dataclasses.replace(record, warnings=())))


def command_line(args: argparse.Namespace, seed: int | None = None) -> str:
    """The command that was run, quoted for a shell, to be shown on a page.

    If `seed` was drawn at random, it is added, so that the run can be repeated.
    """
    name, *options = args.words
    drawn = ["--seed", str(seed)] if seed is not None and args.seed is None else []
    return shlex.join(["ssrjax", name, *drawn, *options])


def write_page(path: str, page: str) -> None:
    from ssrjax._files.atomic import write_atomically

    write_atomically(path, page)
    streams.tell(f"Wrote {path}.")
