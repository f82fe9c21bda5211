"""A study as plain data: all that decides its table, and nothing else."""

from collections.abc import Mapping
from typing import Any

from ssrjax._family import Family
from ssrjax._study.methods import Method
from ssrjax._study.plan import Cell, Plan


def describe(plan: Plan) -> dict[str, Any]:
    return {"seed": plan.seed, "level": plan.level, "cells": list(map(_cell, plan.cells))}


def first_difference(stored: Any, wanted: Any, key: str = "") -> str:
    """Where two descriptions that differ first do so, in words."""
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


def _cell(cell: Cell) -> dict[str, Any]:
    return {
        "position": cell.position,
        "model": list(map(_family, cell.model._parts)),
        "design": cell.design_values,
        "n": cell.n,
        "runs": cell.runs,
        "systems": list(map(list, cell.systems)),
        "methods": list(map(_method, cell.methods)),
        "quantities": list(cell.quantities),
    }


def _method(method: Method) -> dict[str, Any]:
    estimator, prior = method.estimator, method.prior
    if isinstance(prior, Mapping):
        prior = {name: _family(each) for name, each in prior.items()}
    elif prior is not None:
        prior = _family(prior)
    return {
        "method": estimator.method,
        "families": list(map(_family, method.parts)),
        "shared": list(estimator.shared),
        "fixed": list(estimator.fixed),
        "one_step": estimator.one_step,
        "as_published": estimator.as_published,
        "solver": estimator.solver,
        "robust": method.robust,
        "replicates": method.replicates,
        "kinds": list(method.kinds),
        "prior": prior,
        "draws": method.draws,
        "warmup": method.warmup,
    }


def _family(member: Family) -> dict[str, Any]:
    # The last digit of a logarithm may differ between machines.
    values = {name: float(f"{value:.14g}") for name, value in member.field_values.items()}
    return {"family": member.name if member.is_builtin() else f"own {member.name}", **values}
