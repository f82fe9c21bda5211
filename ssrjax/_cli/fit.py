"""`ssrjax fit`."""

import argparse

from ssrjax._cli import values
from ssrjax._cli.analysis_options import add_analysis_options, check_analysis_options
from ssrjax._cli.input_options import add_input_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [STRESS_FILE] [options]"
    add = parser.add_argument_group("model").add_argument
    add(
        "--margins",
        type=values.names,
        metavar="F[,G]",
        help="one family, or the strength's and the stress's: modified_weibull (default), weibull, "
        "gamma, loglogistic, exponential, normal, lognormal, gumbel, power_lindley, burr_xii or "
        "kumaraswamy",
    )
    add(
        "--copula",
        default="clayton",
        metavar="C",
        help="clayton (default), gumbel, frank, joe, fgm, gaussian, a rotation such as gumbel180, "
        "or independence, which takes unpaired samples",
    )
    add(
        "--shared",
        type=values.names,
        action="extend",
        metavar="NAME[,NAME...]",
        help="parameters with one value for both margins, such as shape",
    )
    add(
        "--fixed",
        type=values.assignments,
        action="extend",
        metavar="NAME=VALUE",
        help="a known parameter, such as stress.lam=0; may be repeated",
    )
    add(
        "--system",
        type=values.system,
        metavar="R,M",
        help="at least R of M components must hold; needs --copula independence",
    )
    add_analysis_options(parser)
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    check_analysis_options(args, [args.file, args.stress_file])

    from ssrjax._cli.analysis import run_analysis
    from ssrjax._cli.samples import read_samples
    from ssrjax._model.parts import is_dependent
    from ssrjax._model.system import SINGLE, checked_system
    from ssrjax.copulas._registry import copula_family

    copula = copula_family(args.copula)
    checked_system(args.system or SINGLE, copula)
    run_analysis(args, read_samples(args, paired=is_dependent(copula)))
