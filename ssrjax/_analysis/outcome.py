"""Runs an estimator once, and words what came of it: an error, or cautions."""

import re
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from ssrjax._analysis.data import Data
from ssrjax._compilation.kernel import repeat, take
from ssrjax._errors import FitError
from ssrjax._estimators import status, steps
from ssrjax._estimators.estimator import Estimator
from ssrjax.copulas import Copula
from ssrjax.copulas._base import MAX_TAU

_FAILURES = {
    status.UNCONVERGED: "did not converge; its objective may have no finite optimum",
    status.DIVERGED: "has no finite optimum: it keeps improving as a parameter runs off",
    status.NOT_FINITE: "found no starting value at which its objective is finite",
}


def estimate_once(
    estimator: Estimator, parts: tuple[Any, ...], data: Data, alone: bool = False
) -> tuple[Any, ...]:
    starts, samples = repeat((parts, data.observed), 1)
    estimate = take(estimator.estimate(starts, samples, warm=False, alone=alone), 0)
    for name, part, code in zip((*data.names, "copula"), parts, estimate.statuses, strict=False):
        raise_if_failed(estimator, f"{name} ({part.name})", code)
    return jax.tree.map(float, estimate.parts)


def raise_if_failed(estimator: Estimator, subject: str, code: Any) -> None:
    if code != status.CONVERGED:
        raise FitError(
            f"The {estimator.method} fit of {subject} {_FAILURES[int(code)]}.",
            "Try a family with fewer parameters, fix one of them, or try another method.",
        )


def margin_cautions(prefixes: Sequence[str], margins: Any, slots: Any) -> list[str]:
    return [
        f"{prefix}{name} lies on its bound, {value:g}. The fit stands, but that parameter's "
        "intervals are only rough."
        for prefix, margin, own in zip(prefixes, margins, slots, strict=False)
        for (name, value), domain, slot in zip(
            margin.field_values.items(), margin.field_domains.values(), own, strict=True
        )
        if slot is not None and value in (domain.low, domain.high)
    ]


def copula_cautions(copula: Copula, data: Data) -> list[str]:
    """Cautions about a copula whose parameter was estimated."""
    ((name, value),) = copula.field_values.items()
    limits, cautions = copula.estimate_limits(), []
    (by_tau,) = steps.invert_tau.once(copula, data.tau).field_values.values()
    if by_tau in limits and 0 < abs(data.tau) < MAX_TAU:
        reach = copula.with_fields(**{name: float(by_tau)}).tau
        cautions.append(
            f"The data's Kendall's tau is {data.tau:.3f}, but the {copula.name} copula stops at "
            f"{round(reach, 3) + 0:g}; copula.{name} is {value:.4g}. "
            + _alternative(copula, data.tau, reach)
        )
    elif value in limits and abs(copula.tau) > MAX_TAU - 1e-6:
        cautions.append(
            f"Dependence is all but perfect: copula.{name} stopped at its limit, {value:.6g} "
            f"(|tau| = {MAX_TAU}). Check that one column is not computed from the other."
        )
    elif value in limits:
        cautions.append(
            f"copula.{name} lies on its bound, {value:g}. The fit stands, but that parameter's "
            "intervals are only rough."
        )
    return cautions


def _alternative(copula: Copula, tau: float, reach: float) -> str:
    if abs(reach) > 1e-3:
        return "Use frank or gaussian, which reach further."
    base = re.sub(r"(90|180|270)$", "", copula.name)
    rotations = f"{base}90 or {base}270" if tau < 0 else f"{base} or {base}180"
    direction = "negative" if tau < 0 else "positive"
    return f"For {direction} dependence use the rotation {rotations}, or frank or gaussian."


def check_not_degenerate(estimator: Estimator, parts: tuple[Any, ...], data: Data) -> None:
    """Refuse pairs that lie on one curve, where the likelihood grows without end."""
    copula = parts[2]
    (value,) = copula.field_values.values()
    if estimator.method in ("mle", "full_mle") and value in copula.estimate_limits():
        u, v = (
            steps.probabilities.once(margin, sample).at.log_p[sample.mask]
            for margin, sample in zip(parts, data.observed, strict=False)
        )
        if np.abs(u - v).max() < 1e-9 and copula.tau > MAX_TAU - 1e-6:
            raise FitError(
                "The two columns are perfectly dependent, so the copula's likelihood has no "
                "finite optimum.",
                "Check that one is not a copy or a multiple of the other.",
            )
