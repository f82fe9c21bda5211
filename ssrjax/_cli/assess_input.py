"""The data of `ssrjax assess`: from files or a summary, and with or without a stress."""

from argparse import Namespace
from dataclasses import replace

from ssrjax._cli.companions import SIDES
from ssrjax._cli.effect_options import has_effects
from ssrjax._cli.input_options import input_options_in
from ssrjax._cli.known_options import known_sides
from ssrjax._cli.samples import Samples, read_samples
from ssrjax._errors import InputError
from ssrjax._files.units import unit_key
from ssrjax._files.wording import quote
from ssrjax._notation import parse_summary

_NO_STRESS = "There is no stress. For a verdict, give --known-stress VALUE and --require R."


def assessed_samples(args: Namespace) -> Samples:
    known, given = known_sides(args), input_options_in(args)
    if args.summary is None:
        of_stress = [name for name in given if name.startswith("stress")]
        needs_stress = bool(known or of_stress or args.require or args.paired)
        samples = read_samples(
            args, args.paired and not has_effects(args), known, None, needs_stress
        )
    elif given:
        what = "the file" if given[0] == "file" else "--" + given[0].replace("_", "-")
        raise InputError("--summary takes the place of a file.", f"Leave out {what}, or --summary.")
    else:
        role = "stress" if "strength" in known else "strength"
        samples = Samples({role: parse_summary(args.summary)}, (), known)
    if len(samples.sides) == len(SIDES):
        return samples
    if args.stress_margins:
        raise InputError("--stress-margins needs a stress.", "Name its column with --stress.")
    return replace(samples, notes=(*samples.notes, _NO_STRESS))


def units_of(samples: Samples, stated: str) -> tuple[str, str]:
    """The unit of the strength and of the stress. A side that names none has the other's."""
    named = [unit for unit in samples.units.values() if unit]
    for unit in (unit for unit in named if stated and unit_key(unit) != unit_key(stated)):
        raise InputError(
            f"--unit says {quote(stated)}, but the file's values are in {quote(unit)}.",
            "Leave --unit out: it only labels the figures, and converts nothing.",
        )
    strength, stress = (stated or samples.units.get(role) or [*named, ""][0] for role in SIDES)
    return strength, stress
