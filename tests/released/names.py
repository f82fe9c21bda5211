"""The public names, their parameters and the commands' options, as plain data.

`python tests/released/names.py docs/api.md > second_names.json` records them. The record beside it
is from commit a8f14fa, and is never made again.
"""

import argparse
import dataclasses
import inspect
import json
import re
import sys
from pathlib import Path

import ssrjax as ssr
from ssrjax._cli.parser import build_parser

ENTRY = re.compile(r"^::: ssrjax\.(\S+)\n((?: +.*\n?)*)", re.MULTILINE)
# An instance's own attributes cannot be seen on its class.
INSTANCES = {
    "Domain": lambda: ssr.Domain(0, 1),
    "Model": lambda: ssr.Model(ssr.margins.Weibull(2, 3), ssr.margins.Weibull(2, 2)),
    "Sample": lambda: ssr.Sample([1.0, 2.0]),
    "margins.Margin": lambda: ssr.margins.Weibull(2, 3),
    "copulas.Copula": lambda: ssr.copulas.Clayton(2),
    "InputError": lambda: ssr.InputError("A cause."),
    "FitError": lambda: ssr.FitError("A cause."),
    "FitWarning": lambda: ssr.FitWarning("A cause."),
}


def listed(page):
    """Each name on the reference page, and whether users call it if it is a class."""
    found = {"__version__": False}
    for name, options in ENTRY.findall(page):
        found[name] = "merge_init_into_class" in options
        for members in re.findall(r"members: \[(.*?)\]", options, re.DOTALL):
            found |= {f"{name}.{member}": True for member in re.findall(r"\w+", members)}
    return found


def look_up(name):
    """What the name stands for, or None for a field. Raises AttributeError if it is gone."""
    owner_name, _, member = name.rpartition(".")
    owner = look_up(owner_name) if owner_name else ssr
    if hasattr(owner, member):
        return getattr(owner, member)
    if owner_name in INSTANCES:
        getattr(INSTANCES[owner_name](), member)
    elif not (dataclasses.is_dataclass(owner) and member in owner.__dataclass_fields__):
        raise AttributeError(f"ssrjax.{name} is gone")
    return None


def kind_of(value):
    if inspect.ismodule(value):
        return "module"
    return "class" if inspect.isclass(value) else "function" if callable(value) else "value"


def parameters(function):
    """By name. One that can only be given by keyword has no position."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return {
        p.name: {"kind": p.kind.name.lower()}
        | ({"position": k} if p.kind <= p.POSITIONAL_OR_KEYWORD else {})
        | ({} if p.default is p.empty else {"default": repr(p.default)})
        for k, p in enumerate(given)
    }


def described(name, is_called):
    value = look_up(name)
    kind = kind_of(value)
    has_parameters = kind == "function" or (kind == "class" and is_called)
    return {"kind": kind} | ({"parameters": parameters(value)} if has_parameters else {})


def options(parser):
    """By flag, or for a positional argument by its place."""
    found = {}
    places = (f"argument {k}" for k in range(len(parser._actions)))
    for action in parser._actions:
        entry = {
            "values": action.nargs,
            "required": action.required,
            "default": None if action.default == argparse.SUPPRESS else repr(action.default),
            "choices": list(action.choices or ()),
        }
        found |= dict.fromkeys(action.option_strings or [next(places)], entry)
    return found


def commands():
    parser = build_parser()
    (own,) = (each for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    return {name: options(each) for name, each in ({"ssrjax": parser} | own.choices).items()}


if __name__ == "__main__":
    page = Path(sys.argv[1]).read_text(encoding="utf-8")
    names = {name: described(name, is_called) for name, is_called in listed(page).items()}
    print(json.dumps({"names": names, "commands": commands()}, indent=0))
