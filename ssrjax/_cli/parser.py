"""The argument parser: the list of commands, and the errors for mistyped commands and options."""

import argparse
import difflib
import re
from collections.abc import Iterable
from types import ModuleType
from typing import Any, NoReturn

from ssrjax._cli import assess, compare, demo, fit, plan, reliability, simulate
from ssrjax._errors import InputError, unknown_name
from ssrjax._version import __version__

_COMMANDS: dict[str, tuple[ModuleType, str]] = {
    "demo": (demo, "show a verdict on data that come with ssrjax"),
    "assess": (assess, "decide whether test results show a required R"),
    "plan": (plan, "find how many specimens a test needs"),
    "fit": (fit, "estimate R from a file, with intervals"),
    "compare": (compare, "rank distributions and copulas for a file, and show how R varies"),
    "reliability": (reliability, "compute R from known parameters"),
    "simulate": (simulate, "run a simulation study from a TOML file"),
}


class _Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, and suggests the nearest name."""

    def error(self, message: str) -> NoReturn:
        message = re.sub(r"^argument ", "", message).rstrip(".")
        raise InputError(f"{message[:1].upper()}{message[1:]}.", f"See {self.prog} --help.")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self._subparsers is None:  # This is one command's parser, and not the top one.
            self._refuse_unknown_options(args or ())
        return super().parse_known_args(args, namespace)

    def _refuse_unknown_options(self, words: Iterable[str]) -> None:
        for word in words:
            if word == "--":
                return
            name = word.partition("=")[0]
            if re.fullmatch(r"--\w[\w-]*", name) and name not in self._option_string_actions:
                nearest = difflib.get_close_matches(name.lower(), self._option_string_actions, 1)
                self.error(f"Unknown option {name}" + "".join(f"; try {n}" for n in nearest))

    def _check_value(self, action: argparse.Action, value: object) -> None:
        if action.choices is not None and value not in action.choices:
            kind = f"value for {action.option_strings[0]}:" if action.option_strings else "command"
            raise unknown_name(kind, value, action.choices)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ssrjax",
        description="Stress-strength reliability, R = P(strength > stress), with intervals.",
        epilog="Start with: ssrjax demo. For a command's options: ssrjax COMMAND --help.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ssrjax {__version__}")
    parser.set_defaults(run=lambda _: parser.error(f"Name a command: {', '.join(_COMMANDS)}"))
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, (module, summary) in _COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(
            name, help=summary, description=description, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
