"""`ssrjax reliability`."""

import argparse

from ssrjax._cli import streams, values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    examples = {"strength": "weibull(shape=3, scale=250)", "stress": "normal(mu=120, sigma=20)"}
    for role, example in examples.items():
        text = f'such as "{example}", or a number for a fixed limit'
        add(f"--{role}", required=True, metavar="FAMILY(...)", help=text)
    add(
        "--copula",
        default="independence",
        metavar="FAMILY(...)",
        help='such as "clayton(theta=2)" (default: independence)',
    )
    add(
        "--system",
        type=values.system,
        default=(1, 1),
        metavar="R,M",
        help="at least R of M components must hold",
    )
    add(
        "--loads",
        type=values.loads,
        default=1,
        metavar="K",
        help="how many independent stresses the one strength must withstand",
    )
    add("--json", action="store_true", help="print the results as JSON")


def run(args: argparse.Namespace) -> None:
    from ssrjax._model.model import Model, log_odds_of
    from ssrjax._model.notation import parse_copula, parse_side
    from ssrjax._model.parts import ROLES
    from ssrjax._model.reliability import probability
    from ssrjax._model.system import SINGLE
    from ssrjax._presentation.data_forms import document
    from ssrjax._presentation.tables import show
    from ssrjax._version import __version__

    sides = parse_side("strength", args.strength), parse_side("stress", args.stress)
    parts = (*sides, parse_copula(args.copula))
    model = Model(*parts, system=args.system, loads=args.loads)
    log_odds = float(log_odds_of(model))
    answers = {"R": probability(log_odds), "failure_probability": probability(-log_odds)}
    if args.json:
        families = {role: part.name for role, part in zip(ROLES, parts, strict=True)}
        about = {
            "version": __version__,
            "model": families | {"system": model.system, "loads": model.loads},
            "params": {name: float(value) for name, value in model.params.items()},
        }
        streams.put_json(document(about | answers))
        return
    lines = [f"{role.capitalize()}: {part}" for role, part in zip(ROLES, parts, strict=True)]
    if model.system != SINGLE:
        lines.append("System: {}-out-of-{}".format(*model.system))
    lines += [f"Loads: {model.loads:,}"] * (model.loads > 1)
    lines.append(f"R = {show(answers['R'], 8)}")
    lines.append(f"Failure probability = {show(answers['failure_probability'], 8)}")
    streams.put("\n".join(lines))
