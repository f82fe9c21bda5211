"""Kinds of interval, one per file. No rule, nor JAX, is imported until it is asked for."""

import importlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ssrjax._errors import choose

if TYPE_CHECKING:
    from ssrjax._inference.rules.base import IntervalRule

# The rules, grouped by their input. Each is the name of a module here that defines RULE.
FROM_FITS = ("asymptotic", "profile", "rstar", "adjusted", "auto", "calibrated")
FROM_REPLICATES = ("percentile", "basic", "bca", "t")
FROM_DRAWS = ("hpd", "equal_tailed")


def rule_named(name: object, among: Iterable[str]) -> "IntervalRule":
    module = importlib.import_module(f"{__name__}.{choose('kind of interval', name, among)}")
    rule: IntervalRule = module.RULE
    return rule
