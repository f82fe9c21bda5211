"""Describes a study by the settings that affect its results, so a checkpoint can recognise it."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from ssrjax._family import Family
from ssrjax._study.plan import Cell, Plan
from ssrjax._study.variants import Variant
from ssrjax.copulas import Rotated

Description: TypeAlias = dict[str, Any]


def describe(plan: Plan) -> Description:
    return {"seed": plan.seed, "level": plan.level, "cells": list(map(_cell, plan.cells))}


def first_difference(stored: object, wanted: object, key: str = "") -> str:
    """Say in words where two unequal descriptions first differ."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        name = next(
            name for name in (*wanted, *stored) if stored.get(name, ...) != wanted.get(name, ...)
        )
        return first_difference(stored.get(name), wanted.get(name), f"{key}.{name}".lstrip("."))
    if isinstance(stored, list) and isinstance(wanted, list):
        if len(stored) != len(wanted):
            return f"the number of {key} is {len(stored)} there and {len(wanted)} here"
        k = next(k for k in range(len(stored)) if stored[k] != wanted[k])
        return first_difference(stored[k], wanted[k], f"{key}#{k + 1}")
    return f"{key} is {stored!r:.60} there and {wanted!r:.60} here"


def _cell(cell: Cell) -> Description:
    return {
        "position": cell.position,
        "model": list(map(_family, cell.parts.members)),
        "design": cell.design_values,
        "n": cell.n,
        "runs": cell.runs,
        "systems": [list(demand.system) for demand in cell.demands],
        "methods": list(map(_method, cell.variants)),
        "quantities": [target.identity for target in cell.targets],
    } | ({"loads": cell.model.loads} if cell.model.loads > 1 else {})


def _method(variant: Variant) -> dict[str, object]:
    estimator, options, bayes = variant.estimator, variant.options, variant.is_bayes
    prior: object = None
    if bayes and isinstance(options.prior, Mapping):
        prior = {name: _family(each) for name, each in options.prior.items()}
    elif bayes and isinstance(options.prior, Family):
        prior = _family(options.prior)
    found: dict[str, object] = {
        "method": estimator.method.name,
        "families": list(map(_family, variant.parts.members)),
        "shared": list(estimator.shared),
        "fixed": list(estimator.fixed),
        "one_step": estimator.one_step,
        "as_published": estimator.method.is_published,
        "solver": estimator.solver,
        "robust": options.covariance == "robust",
        "replicates": variant.replicates,
        "kinds": list(variant.kinds[1:]),  # The first is always "asymptotic" or "hpd".
        "prior": prior,
        "draws": options.draws if bayes else 0,
        "warmup": options.warmup if bayes else 0,
    }
    # Add these keys only when they are used, so that older checkpoints still match their studies.
    if variant.replicates and options.resample != "parametric":
        found["resample"] = options.resample
    if estimator.known:
        found["known"] = list(estimator.known)
    if bayes and options.sampler != "nuts":
        found["sampler"] = options.sampler
    if bayes and options.c is not None:
        found["loss"] = [options.loss, float(options.c)]
    return found


def _family(member: Family) -> dict[str, object]:
    # The last digit of a logarithm may differ between machines.
    values = {name: float(f"{value:.14g}") for name, value in member.field_values.items()}
    # Existing checkpoints have no "own" prefix on a rotation of a user's copula, so add none.
    is_own = not (member if isinstance(member, Rotated) else member.innermost).is_builtin()
    return {"family": f"own {member.name}" if is_own else member.name, **values}
