"""`ssrjax demo`: a verdict on the carbon fibres, or the analysis of `fit` on simulated pairs."""

import argparse
import dataclasses

from ssrjax._cli import streams
from ssrjax._cli.analysis_options import add_analysis_options, check_analysis_options

_PAIRS, _LOAD = 95, 0.7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options]"
    text = "run the whole analysis of fit on simulated pairs; any option below implies this"
    parser.add_argument("--full", action="store_true", help=text)
    add_analysis_options(parser, seed=0)


def run(args: argparse.Namespace) -> None:
    if set(args.words[1:]) <= {"--progress", "--no-progress"}:
        _verdict()
    else:
        _whole_analysis(args)


def _verdict() -> None:
    from ssrjax._api.assess import assess
    from ssrjax._api.result import record_of
    from ssrjax._presentation.tables import as_text
    from ssrjax._presentation.verdict import words
    from ssrjax.datasets import fibres

    found = assess(fibres()["mm20"], _LOAD, require=0.99)
    record = dataclasses.replace(record_of(found), units=("GPa", "GPa"))
    answer = [*words.verdict(record), *words.design_values(record), words.extrapolation(record)]
    context = [
        f"R is the probability that a carbon fibre holds {_LOAD} GPa, judged from the strengths of "
        f"{record.problem.data.sizes[0]} fibres.",
        "For your own data: ssrjax assess FILE --known-stress LOAD --require R --report out.html",
        "For dependent pairs, four estimators and a bootstrap: ssrjax demo --full",
    ]
    streams.put(f"{as_text(answer)}\n\n{as_text(context)}")


def _whole_analysis(args: argparse.Namespace) -> None:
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
