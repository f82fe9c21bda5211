"""The options that name a sample's batches and conditions, and the conditions in service."""

import argparse
import contextlib
from collections.abc import Collection, Sequence

from ssrjax._cli import values
from ssrjax._errors import InputError

# The strength's options have no prefix.
_PREFIXES = {"strength": "", "stress": "stress_"}


def add_effect_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("batches and conditions").add_argument
    add("--batches", metavar="COLUMN", help="each specimen's batch, such as its lot or heat")
    add("--stress-batches", metavar="COLUMN", help="the same, for the stress")
    terms = values.name_list("TERM")
    add(
        "--covariates",
        **terms,
        help="the conditions of each specimen's test: COLUMN, log(COLUMN) or arrhenius(COLUMN), "
        "with or without ^2; a column of text is a label",
    )
    add("--stress-covariates", **terms, help="the same, for the stress")
    add("--at", **values.name_list("NAME=VALUE"), help="the conditions in service")


def batches_in(args: argparse.Namespace, role: str) -> str | None:
    return getattr(args, _PREFIXES[role] + "batches")


def terms_in(args: argparse.Namespace, role: str) -> dict[str, str]:
    """Each of one sample's terms as it was written, with the name of its column."""
    if not (texts := getattr(args, _PREFIXES[role] + "covariates")):
        return {}
    from ssrjax._model.terms import Term

    return values.by_name("--covariates", [(text, Term.parsed(text).condition) for text in texts])


def has_effects(args: argparse.Namespace) -> bool:
    return any(batches_in(args, role) or terms_in(args, role) for role in _PREFIXES)


def check_effect_options(args: argparse.Namespace, roles: Sequence[str]) -> None:
    """Refuse options for a known side. `roles` are the sides to be read."""
    for known in _PREFIXES.keys() - set(roles):
        for kind in ("batches", "covariates"):
            if getattr(args, _PREFIXES[known] + kind):
                own, other = (
                    f"--{_PREFIXES[role]}{kind}".replace("_", "-") for role in (known, roles[0])
                )
                raise InputError(
                    f"{own} describes the {known}, which is known.",
                    f"Leave it out, or give {other} for the {roles[0]}.",
                )


def service_in(args: argparse.Namespace, labels: Collection[str]) -> dict[str, object]:
    """The values of `--at`: text for the conditions that are `labels`, and else numbers."""
    pairs: list[tuple[str, object]] = []
    for text in args.at or ():
        name, equals, value = map(str.strip, text.partition("="))
        if not equals:
            raise InputError(f"--at {text} is not NAME=VALUE.", "Write it like temp=110.5,lot=A.")
        pairs.append((name, value))
        with contextlib.suppress(ValueError):
            pairs[-1] = name, value if name in labels else float(value)
    return values.by_name("--at", pairs)
