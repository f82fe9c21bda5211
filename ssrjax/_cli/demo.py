"""`ssrjax demo`: run the analysis of `fit` on simulated pairs."""

import argparse

from ssrjax._cli.analysis_options import add_analysis_options, check_analysis_options

_PAIRS = 95


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options]"
    add_analysis_options(parser, seed=0)


def run(args: argparse.Namespace) -> None:
    check_analysis_options(args, [])

    from ssrjax._cli.analysis import run_analysis
    from ssrjax._cli.samples import Samples
    from ssrjax._model.model import Model
    from ssrjax._model.sample import Sample
    from ssrjax._numerics.random import derive_seed
    from ssrjax.copulas import Clayton
    from ssrjax.margins import ModifiedWeibull

    # The maximum likelihood fit to the occupancy of the Terkos and Omerli dams.
    model = Model(
        ModifiedWeibull(a=0.985787, b=2.661132, lam=2.112779),
        ModifiedWeibull(a=0.0242777, b=0.45908, lam=6.330581),
        Clayton(theta=0.505504),
    )
    # With `args.seed` itself, the data would use the same random numbers as the bootstrap's first
    # replicate.
    strength, stress = model.sample(_PAIRS, derive_seed(args.seed, "demo"))
    notes = (
        f"These {_PAIRS} pairs are simulated, from a model fitted to two of Istanbul's dams. "
        f"Its true R is {model.reliability():.4f}.",
        "For your own data, run: ssrjax fit FILE",
    )
    run_analysis(args, Samples({"strength": Sample(strength), "stress": Sample(stress)}, notes))
