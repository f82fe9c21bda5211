"""The options that define success: how many components of a system must hold, under how many loads.

The library calls these two settings the "demand".
"""

import argparse
from typing import TYPE_CHECKING

from ssrjax._cli import values

if TYPE_CHECKING:
    from ssrjax._model.demand import Demand


def add_demand_options(group: argparse._ActionsContainer) -> None:
    text = "at least r of m components must hold; not with a dependent copula"
    group.add_argument("--system", type=_system, default=(1, 1), metavar="r,m", help=text)
    text = "how many independent stresses the one strength must withstand"
    group.add_argument("--loads", type=values.loads, default=1, metavar="K", help=text)


def demand_in(args: argparse.Namespace) -> "Demand":
    from ssrjax._model.demand import Demand

    return Demand(args.system, args.loads)


def _system(text: str) -> tuple[int, int]:
    try:
        r, m = map(int, text.strip("() ").split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not two whole numbers. If 2 of 4 components must hold, give 2,4"
        ) from None
    return r, m
