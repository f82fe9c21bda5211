"""Checks that a user's own family is a valid distribution or copula, before it is used."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation import settings
from ssrjax._compilation.jax_internals import hoisted_constants
from ssrjax._compilation.kernel import elementwise, is_traced
from ssrjax._errors import InputError, Message
from ssrjax._family import Family, revise
from ssrjax._numerics.domain import Domain, from_real, interior
from ssrjax._numerics.probability import Prob
from ssrjax.copulas import Copula
from ssrjax.margins._base import Margin, Point, _evaluate, _quantile

# This tolerance is far above a formula's rounding error, and far below the effect of a mistake.
_SLACK = 1e-6
# A steep density can have nearly this much mass between an end of its support and the nearest
# float, so only a larger missing mass gets a warning.
_NOTABLE_MASS = 1e-3
# 64 points that reach from one end of a float's range to the other, most of them near the middle.
_STRETCHED = np.sinh(np.linspace(-7.2, 7.2, 64))
_MIDDLE = np.array([0.13, 0.37, 0.61, 0.89])
# What each user's family last traced to, and which of those programs can be differentiated twice.
_digests: dict[type, str] = {}
_differentiable: set[tuple[type, str]] = set()


@contextmanager
def tracing_users_code(subject: str, remedy: str) -> Iterator[None]:
    """Trace in our own settings, and turn any error into an `InputError` about `subject`."""
    try:
        with settings.own_settings():
            yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0].rstrip(".")
        raise InputError(f"{subject} cannot be compiled ({cause}).", remedy) from error


def validate_formulas(part: Family, for_fit: bool = True) -> None:
    """Refuse formulas that JAX cannot compile or, if `for_fit`, cannot differentiate twice.

    A variable that they read may have changed since the last fit, so a fit traces them afresh.
    """
    if (own := _own(part)) is None or (not for_fit and type(own) in _digests):
        return

    def formulas(member: Margin | Copula) -> object:
        x = jnp.full(2, 0.5)
        if isinstance(member, Margin):
            return member.tails_at(Point.of(x)), member.log_density_at(Point.of(x))
        return member.cdf_at(Prob.of(x), Prob.of(x)), member.log_density_at(Prob.of(x), Prob.of(x))

    remedy = (
        "Write them with jax.numpy, with jnp.where in place of if, and from functions that JAX can "
        "differentiate twice in the parameters."
    )
    with tracing_users_code(f"The formulas of {type(own).__name__}", remedy):
        member, curved = jax.tree.map(lambda _: np.float64(0.5), own), for_fit and own.parameters
        code = jax.jit(formulas).lower(member)
        digest = hashlib.sha256((code.as_text() + hoisted_constants(code)).encode()).hexdigest()
        if _digests.get(type(own), digest) != digest:
            revise(type(own), digest)
        _digests[type(own)] = digest
        if curved and (type(own), digest) not in _differentiable:
            jax.eval_shape(jax.jacfwd(jax.jacfwd(formulas)), member)
            _differentiable.add((type(own), digest))


def validate(part: Family) -> list[str]:
    """Raise if a user's family is not a valid margin or copula. Return any warnings."""
    own = _own(part)
    if own is None or is_traced(own) or any(map(np.ndim, jax.tree.leaves(own))):
        return []
    validate_formulas(own, for_fit=False)
    return _validate_margin(own) if isinstance(own, Margin) else _validate_copula(cast(Copula, own))


def _own(part: Family) -> Family | None:
    """The user's family in `part`, if any."""
    return None if part.innermost.is_builtin() else part.innermost


def _validate_margin(margin: Margin) -> list[str]:
    inside = Domain(float(margin.support.low), float(margin.support.high))
    grid = np.sinh(_STRETCHED) if inside == Domain() else from_real(inside, _STRETCHED, np)
    x = np.asarray(grid[inside.contains(grid)])

    def tail(name: str) -> np.ndarray:
        # A sound formula may overflow at such extremes.
        return np.asarray(np.exp(np.minimum(elementwise(_evaluate, margin, x, quantity=name), 1.0)))

    sf = tail("logsf")
    cdf = tail("logcdf") if _defines(margin, "logcdf") else 1 - sf
    has_logsf = _defines(margin, "logsf")
    if has_logsf and len(wrong := _rises(x, sf)):
        raise InputError(
            f"The logsf of {margin!r} is positive or rising at {wrong[0]:.3g}. It must be "
            f"log P(X > x), which falls from 0 to -inf over the support, {inside}."
        )
    if not has_logsf and len(wrong := _rises(x[::-1], cdf[::-1])):
        raise InputError(
            f"The logcdf of {margin!r} is positive or falling at {wrong[0]:.3g}. It must be "
            f"log P(X <= x), which rises from -inf to 0 over the support, {inside}."
        )
    if len(wrong := x[np.abs(cdf + sf - 1) > _NOTABLE_MASS]):
        raise InputError(
            f"The logcdf and the logsf of {margin!r} disagree at {wrong[0]:.3g}: their "
            "probabilities must add up to 1.",
            "Correct them, or give only one. A subclass keeps its parent's logsf unless it has its "
            "own.",
        )
    outside = {"lower": 1 - sf[0] if margin.atom_mass() is None else 0.0, "upper": sf[-1]}
    return [
        Message(
            f"{margin!r} has a probability of {mass:.2g} beyond the {side} end of its support, "
            f"{inside}.",
            "Unless that is meant, correct its support or its formula.",
        )
        for side, mass in outside.items()
        if mass > _NOTABLE_MASS
    ] + _validate_shortcuts(margin, _MIDDLE[(1 - sf[0] < _MIDDLE) & (1 - sf[-1] > _MIDDLE)])


def _validate_shortcuts(margin: Margin, p: np.ndarray) -> list[str]:
    """Compare the optional `ppf` and `logpdf` with the cdf, at these probabilities."""
    if not (_defines(margin, "ppf") or _defines(margin, "logpdf")):
        return []
    around = np.stack([p - 1e-5, p, p + 1e-5])
    x = np.asarray(elementwise(_quantile, margin, around, upper=False))
    cdf = np.exp(elementwise(_evaluate, margin, x, quantity="logcdf"))
    if _defines(margin, "ppf") and len(wrong := p[np.abs(cdf[1] - p) > _NOTABLE_MASS]):
        raise InputError(
            f"The ppf of {margin!r} is not the inverse of its cdf at {wrong[0]:g}.",
            "Correct it, or leave it out.",
        )
    if not _defines(margin, "logpdf"):
        return []
    mass = np.exp(elementwise(_evaluate, margin, x[1], quantity="logpdf")) * (x[2] - x[0])
    return [
        Message(
            f"The logpdf of {margin!r} is not the log of its cdf's slope at {at:.3g}.",
            "Correct it, or leave it out.",
        )
        for at in x[1, np.abs(mass - (cdf[2] - cdf[0])) > 0.01 * (cdf[2] - cdf[0])][:1]
    ]


def formula_faults(part: Family) -> list[str]:
    """What is wrong with a user's margin at ordinary parameters. It may explain a failed fit."""
    if not isinstance(own := _own(part), Margin) or own.has_moving_support:
        return []
    values = {k: float(from_real(interior(d), 0.5, np)) for k, d in own.field_domains.items()}
    try:
        return validate(own.with_fields(**values))
    except InputError as error:
        return [str(error)]


def _defines(margin: Margin, formula: str) -> bool:
    return margin._formula(formula) is not None  # noqa: SLF001


def _rises(x: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """The x at which probabilities that should fall from 1 rise instead."""
    known = ~np.isnan(probabilities)
    return x[known][np.diff(probabilities[known], prepend=1.0) > _SLACK]


def _validate_copula(copula: Copula) -> list[str]:
    p, nearly_one = np.array([0.2, 0.5, 0.9]), 1 - _SLACK / 100
    for u, v in ((p, nearly_one), (nearly_one, p)):
        if (np.abs(copula.cdf(u, v) - p) > _SLACK).any():
            raise InputError(
                f"The cdf of {copula!r} is not a copula's: C(u, 1) must be u, and C(1, v) must be "
                "v.",
                "Correct the formula, or the parameter's domain.",
            )
    return []
