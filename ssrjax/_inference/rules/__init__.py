"""Kinds of interval: one a file. The registry imports none of them, nor JAX, until asked."""

import importlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ssrjax._errors import choose

if TYPE_CHECKING:
    from ssrjax._inference.rules.base import IntervalRule

# By what they need. Each is the name of a module here that defines RULE.
FROM_FITS = ("asymptotic", "profile", "rstar", "adjusted", "auto")
FROM_REPLICATES = ("percentile", "basic", "bca", "t")
FROM_DRAWS = ("hpd", "equal_tailed")


def rule_named(name: object, among: Iterable[str]) -> "IntervalRule":
    module = importlib.import_module(f"{__name__}.{choose('kind of interval', name, among)}")
    rule: IntervalRule = module.RULE
    return rule
