"""`ssrjax fit`: estimate the reliability R from a file, with intervals."""

import argparse

from ssrjax._cli import values
from ssrjax._cli.analysis_options import add_analysis_options, check_analysis_options
from ssrjax._cli.demand_options import add_demand_options, demand_in
from ssrjax._cli.effect_options import has_effects
from ssrjax._cli.input_options import add_input_options
from ssrjax._cli.known_options import add_known_options, known_sides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [STRESS_FILE] [options]"
    model = parser.add_argument_group("model")
    add = model.add_argument
    add(
        "--margins",
        type=values.names,
        metavar="F[,G]",
        help="one family, or the strength's and the stress's: modified_weibull (default), weibull, "
        "gamma, loglogistic, exponential, normal, lognormal, gumbel, power_lindley, burr_xii, "
        "kumaraswamy, weibull3, gev, smallest_extreme, lomax, gompertz or chen; also with the "
        "prefix inverse_, exponentiated_ or shifted_",
    )
    add(
        "--copula",
        metavar="C",
        help="clayton (default, unless a side is known or has batches or conditions), gumbel, "
        "frank, joe, fgm, gaussian, bb1, a rotation such as gumbel180, or independence, which "
        "takes unpaired samples",
    )
    add(
        "--shared",
        **values.name_list("NAME"),
        help="parameters with one value for both margins, such as shape",
    )
    values.add_fixed_option(model, "a known parameter, such as stress.lam=0")
    add_demand_options(model)
    add_known_options(parser)
    add_analysis_options(parser)
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    check_analysis_options(args, [args.file, args.stress_file])

    from ssrjax._cli.analysis import run_analysis
    from ssrjax._cli.samples import read_samples
    from ssrjax._inference.problem import checked_copula
    from ssrjax._model.parts import is_dependent

    known = known_sides(args)
    copula = checked_copula(args.copula, list(known), has_effects(args))
    demand_in(args).checked(copula)
    paired = is_dependent(copula) and not has_effects(args)
    run_analysis(args, read_samples(args, paired, known))
