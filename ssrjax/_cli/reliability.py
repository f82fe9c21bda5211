"""`ssrjax reliability`: compute R = P(strength > stress) from known parameters."""

import argparse

from ssrjax._cli import streams
from ssrjax._cli.demand_options import add_demand_options, demand_in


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
    add_demand_options(parser)
    add("--json", action="store_true", help="print the results as JSON")


def run(args: argparse.Namespace) -> None:
    from ssrjax._model.model import Model, log_odds_of
    from ssrjax._model.parts import ROLES
    from ssrjax._model.reliability import probability
    from ssrjax._notation import parse_copula, parse_side
    from ssrjax._presentation.data_forms import document, given_model_entries
    from ssrjax._presentation.tables import show
    from ssrjax._version import __version__

    sides = parse_side("strength", args.strength), parse_side("stress", args.stress)
    parts = (*sides, parse_copula(args.copula))
    model = Model(*parts, *demand_in(args))
    log_odds = float(log_odds_of(model))
    answers = {"R": probability(log_odds), "failure_probability": probability(-log_odds)}
    if args.json:
        streams.put_json(document({"version": __version__} | given_model_entries(model) | answers))
        return
    lines = [f"{role.capitalize()}: {part}" for role, part in zip(ROLES, parts, strict=True)]
    if model.system != (1, 1):
        lines.append("System: {}-out-of-{}".format(*model.system))
    if model.loads > 1:
        lines.append(f"Loads: {model.loads:,}")
    lines.append(f"R = {show(answers['R'], 8)}")
    lines.append(f"Failure probability = {show(answers['failure_probability'], 8)}")
    streams.put("\n".join(lines))
