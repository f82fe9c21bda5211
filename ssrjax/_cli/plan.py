"""`ssrjax plan`: find how many specimens a test needs to show a required reliability R."""

import argparse
import dataclasses

from ssrjax._cli import values
from ssrjax._cli.assess import add_requirement_options
from ssrjax._cli.companions import SIDES
from ssrjax._cli.demand_options import demand_in
from ssrjax._cli.destination import check_destination
from ssrjax._cli.output import add_output_options, command_line, put_result, write_page
from ssrjax._errors import for_command


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what you expect to be true").add_argument
    for role, example in zip(SIDES, ("weibull(mean=146, cv=0.06)", "normal(95, 5)"), strict=True):
        text = f'a distribution such as "{example}", or a fixed limit'
        add(f"--{role}", required=True, metavar="VALUE", help=text)
    add("--copula", default="independence", metavar="FAMILY(...)", help='such as "clayton(2)"')
    add("--known", choices=SIDES, help="the side that will not be measured")

    add = add_requirement_options(parser, required=True).add_argument
    add("--chance", type=values.level, default=0.8, metavar="P", help="of passing (default: 0.8)")

    add = parser.add_argument_group("the test of the specimens").add_argument
    add("--limit", type=float, metavar="X", help="it stops at this value (type I censoring)")
    add("--censored-share", type=float, metavar="P", help="it leaves this share unbroken (type II)")
    add("--set-size", type=int, default=1, metavar="N", help="it takes ranked sets of this size")

    text = 'its specimens come from this many batches of, say, "batched_weibull(20, 150, 0.03)"'
    add("--batches", type=int, metavar="N", help=text)

    add = parser.add_argument_group("the simulation").add_argument
    add("--runs", type=int, metavar="N", help="simulated tests of each size (default: 2048)")
    add("--seed", type=values.seed, metavar="N", help="default: a fresh one, which is printed")
    add_output_options(parser)


def run(args: argparse.Namespace) -> None:
    check_destination(args.report, [])

    from ssrjax._api.plan import Plan, plan
    from ssrjax._api.result import record_of
    from ssrjax._model.design import Design
    from ssrjax._model.limit import FixedLimit
    from ssrjax._model.model import Model
    from ssrjax._notation import parse_copula, parse_side

    strength, stress = (parse_side(role, getattr(args, role)) for role in SIDES)
    model = Model(strength, stress, parse_copula(args.copula), *demand_in(args))
    design = Design(args.set_size, args.limit, args.censored_share, batches=args.batches)
    # The design describes the test of the strength, or of the stress if the strength is known.
    tests_strength = args.known != "strength" and not isinstance(strength, FixedLimit)
    found = plan(
        model, args.require, args.level, args.chance, args.known,
        (design, None) if tests_strength else design, args.seed,
        progress=args.progress, fixed=values.fixed_in(args),
        **({} if args.runs is None else {"runs": args.runs}),
    )  # fmt: skip
    _ = found.n_for_assess  # Once it is read, the plan's text gives it.
    record = dataclasses.replace(record_of(found), warnings=tuple(map(for_command, found.warnings)))
    put_result(Plan, record, args.json)
    if args.report:
        from ssrjax._presentation.plan_page import plan_page

        write_page(args.report, plan_page(record, command_line(args, found.seed)))
