"""The options that `fit` and `demo` share: how to estimate, and what to print."""

import argparse

from ssrjax._cli import values
from ssrjax._cli.destination import check_destination
from ssrjax._cli.output import add_output_options
from ssrjax._errors import InputError
from ssrjax._inference.rules import FROM_REPLICATES
from ssrjax._methods import METHODS, SOLVERS


def add_analysis_options(parser: argparse.ArgumentParser, seed: int | None = None) -> None:
    add = parser.add_argument_group("estimates and intervals").add_argument
    add(
        "--method",
        "--methods",
        dest="methods",
        **values.name_list("M"),
        help=f"{', '.join(METHODS)} "
        "(default: the first four; mle alone for incomplete samples, or with --kind t)",
    )
    add(
        "--replicates",
        type=values.replicates,
        default=1000,
        metavar="N",
        help="of the bootstrap; 0 skips it (default: 1000)",
    )
    add(
        "--seed",
        type=values.seed,
        default=seed,
        metavar="N",
        help=f"default: {'a fresh one, which is printed' if seed is None else seed}",
    )
    add("--level", type=values.level, metavar="P", help="of the intervals (default: 0.95)")
    add("--side", choices=("both", "lower", "upper"), help="an interval (default), or one bound")
    add(
        "--kind",
        choices=FROM_REPLICATES,
        help="of bootstrap interval (default: percentile)",
    )
    add(
        "--resample",
        choices=("parametric", "nonparametric"),
        help="default: parametric, unless there are groups or censoring without --scheme",
    )
    add("--covariance", choices=("model", "robust"), help="default: model, or robust with groups")
    add(
        "--one-step",
        action=argparse.BooleanOptionalAction,
        help="lse and wlse take one step for the copula (default), or optimise it fully",
    )
    add("--solver", choices=SOLVERS, help="default: newton")
    add("--as-published", action="store_true", help="use the papers' own formulas")
    add("--check", action="store_true", help="test the first method's goodness of fit")
    add("--bayes", action="store_true", help="add the posterior mean and credible interval")
    add(
        "--prior",
        action="append",
        metavar="[NAME=]FAMILY(...)",
        help='for --bayes: "gamma(shape=2, scale=0.5)" for every parameter, or repeated as '
        '"strength.shape=gamma(...)" for some (default: weak priors, which are printed)',
    )
    add_output_options(parser)


def check_analysis_options(args: argparse.Namespace, inputs: list[str | None]) -> None:
    """Refuse faulty options before any work. `inputs` are the paths of the data files."""
    if args.prior and not args.bayes:
        raise InputError("--prior needs --bayes.")
    check_destination(args.report, inputs)
