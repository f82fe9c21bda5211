"""An estimator: the order of the steps, from a batch of samples to parameters and statuses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

import jax
import numpy as np

from ssrjax._compilation.kernel import LONE_VALUES, is_traced, lane_count, merge
from ssrjax._estimators import steps
from ssrjax._estimators.chart import Slots, slot_count
from ssrjax._estimators.derivatives import MOST_UNROLLED
from ssrjax._estimators.modified_ml import modified_ml
from ssrjax._estimators.status import CONVERGED, NOT_FINITE
from ssrjax._estimators.steps import LIKELIHOOD, SPACINGS, SQUARES, Optimum
from ssrjax._model.design import is_dependent
from ssrjax._model.model import PARTS
from ssrjax._model.observed import Observed
from ssrjax._numerics.elementary import Real
from ssrjax.margins._base import SMALLEST_DRAW

CRITERIA = {
    "mle": LIKELIHOOD,
    "lse": SQUARES,
    "wlse": SQUARES,
    "mps": SPACINGS,
    "full_mle": LIKELIHOOD,
    "itau": LIKELIHOOD,
    "mml": LIKELIHOOD,
}
# Where a copula's fit starts again. Least squares can have a second minimum near |τ| = 1.
_OTHER_TAUS = (0.1, 0.9, -0.9, 0.98, 0.999, -0.999)


class Estimate(NamedTuple):
    """The margins, then the copula if there is one; and the status of each of those parts."""

    parts: tuple[Any, ...]
    statuses: tuple[Real, ...]

    @property
    def converged(self) -> Real:
        return sum(status != CONVERGED for status in self.statuses) == 0


@dataclass(frozen=True)
class Estimator:
    """`shared` holds field names ("shape") and `fixed` full ones ("stress.lam")."""

    method: str = "mle"
    shared: tuple[str, ...] = ()
    fixed: tuple[str, ...] = ()
    one_step: bool = True
    as_published: bool = False
    solver: str = "newton"

    def slots(self, parts: Sequence[Any], roles: Sequence[str] = PARTS) -> Slots:
        """Number the free parameters of `parts`; a shared one gets one number."""
        numbers: dict[str, int] = {}

        def slot(role: str, name: str) -> int | None:
            if f"{role}.{name}" in self.fixed:
                return None
            key = name if name in self.shared and role != "copula" else f"{role}.{name}"
            return numbers.setdefault(key, len(numbers))

        pairs = zip(roles, parts, strict=False)
        return tuple(tuple(slot(role, name) for name in part.field_domains) for role, part in pairs)

    def estimate(
        self, parts: tuple[Any, ...], samples: tuple[Observed, ...], warm: bool, alone: bool = False
    ) -> Estimate:
        """Fit every lane. `parts` gives the families, the fixed values, and, if `warm`, the start.

        On ordinary arrays, a lane that fails is tried again from the data's own starting values.
        Under a transform, with a warm start, this is a pure function. `alone` says that there is
        one lane and no bootstrap to follow, so that kernels may take their quicker, lone form.
        """
        batch = _Batch(self, samples, warm, alone)
        margins, statuses = batch.fit_margins(parts[: len(samples)])
        if len(parts) == len(samples):
            return Estimate(margins, statuses)
        copula, status = batch.fit_copula(parts[-1], margins, statuses[0] + statuses[1])
        two_step = Estimate((*margins, copula), (*statuses, status))
        if self.method in ("full_mle", "itau") and is_dependent(copula):
            return batch.fit_jointly(two_step, parts)
        return two_step

    def estimate_copula(
        self, copula: Any, margins: Any, samples: Any, alone: bool = False
    ) -> tuple[Any, Real]:
        """Only the second step."""
        return _Batch(self, samples, False, alone).fit_copula(
            copula, margins, np.zeros(lane_count(samples), int)
        )


class _Batch:
    """One call of an estimator, which ranks its samples at most once."""

    def __init__(
        self, estimator: Estimator, samples: tuple[Observed, ...], warm: bool, alone: bool
    ) -> None:
        self.estimator, self.samples, self.warm = estimator, samples, warm
        self.alone = alone and samples[0].x.size <= LONE_VALUES
        self.criterion = CRITERIA[estimator.method]
        self.rankings: dict[int, Any] = {}
        self.options: dict[str, Any] = {
            "criterion": self.criterion,
            "solver": estimator.solver,
            "weighted": estimator.method == "wlse",
        }

    def policy(self, coordinates: int) -> str:
        """How to compile a solver for this many coordinates."""
        if self.alone or self.estimator.solver != "newton":
            return "costly"
        return "sums" if coordinates <= MOST_UNROLLED else "batch"

    def fit_parts(
        self, held: Any, start: Any, samples: Any, rankings: Any, slots: Slots
    ) -> Optimum:
        policy = self.policy(slot_count(slots))
        return steps.fit_parts(
            held, start, samples, rankings, slots=slots, policy=policy, **self.options
        )

    def ranking(self, k: int) -> Any:
        if k not in self.rankings:
            self.rankings[k] = steps.rank(self.samples[k].x, self.samples[k].mask)
        return self.rankings[k]

    def fit_margins(self, margins: tuple[Any, ...]) -> tuple[tuple[Any, ...], tuple[Real, ...]]:
        if self.estimator.method == "mml":
            fitted, status = modified_ml(self.samples)
            return fitted, (status,) * len(margins)
        everyone = list(range(len(margins)))
        blocks = [everyone] if self.estimator.shared else [[k] for k in everyone]
        optima = [self._fit_block(block, tuple(margins[k] for k in block)) for block in blocks]
        fitted = tuple(part for optimum in optima for part in optimum.parts)
        return fitted, tuple(optimum.status for optimum in optima for _ in optimum.parts)

    def _fit_block(self, block: list[int], held: tuple[Any, ...]) -> Optimum:
        slots = self.estimator.slots(held, [PARTS[k] for k in block])
        if not slot_count(slots):
            return _as_given(held, lane_count(self.samples))
        samples = tuple(self.samples[k] for k in block)
        rankings = None if self.criterion == LIKELIHOOD else [self.ranking(k) for k in block]

        def solve(start: Any) -> Optimum:
            return self.fit_parts(held, start, samples, rankings, slots)

        def starts(by_search: bool) -> Iterator[Any]:
            each = [
                steps.margin_starts(margin, sample.x, sample.mask, by_search=by_search)
                for margin, sample in zip(held, samples, strict=True)
            ]
            for k in range(max(map(len, each))):
                yield tuple(own[min(k, len(own) - 1)] for own in each)

        best = solve(held) if self.warm else None
        if is_traced(best):
            return best  # type: ignore[return-value]
        if rankings and self.criterion == SQUARES:
            # Least squares can have several minima. A draw on an atom makes a second one likely.
            on_atom = np.any(
                [np.asarray(r.sorted)[:, 0] == SMALLEST_DRAW for r in rankings], axis=0
            )
            others = islice(starts(False), 1 if self.warm else None)
            best = _improve(best, solve, others, doubtful=on_atom | (not self.warm))
        best = _improve(best, solve, starts(False))
        # Fixed or shared values may suit none of the family's own guesses.
        constrained = slot_count(slots) < sum(map(len, slots))
        return _improve(best, solve, starts(True)) if constrained and not self.warm else best

    def fit_copula(self, copula: Any, margins: Any, margin_status: Real) -> tuple[Any, Real]:
        estimator, count = self.estimator, lane_count(self.samples)
        if not slot_count(estimator.slots([copula], ["copula"])):
            return copula, np.zeros(count, np.int32)

        @cache
        def concordance() -> Any:
            return steps.concordance(self.ranking(0), self.ranking(1), self.samples[0].mask)

        def from_tau(tau: Real = None) -> Any:
            return steps.invert_tau(
                copula, concordance()[1] if tau is None else np.full(count, tau)
            )

        if estimator.method == "itau":
            return (fitted := from_tau()), _status_of(fitted)
        squares = self.criterion == SQUARES
        below = concordance()[0] if squares else None
        if self.criterion == SPACINGS:
            u, v = (steps.spacing_cells(margins[k], self.ranking(k)) for k in (0, 1))
        else:
            u, v = map(steps.probabilities, margins, self.samples)
        one_step = squares and estimator.one_step
        as_published = estimator.as_published and self.criterion != LIKELIHOOD

        def solve(start: Any) -> Optimum:
            return steps.fit_dependence(
                start, u, v, self.samples[0].mask, below, policy=self.policy(1),
                one_step=one_step, as_published=as_published, **self.options,
            )  # fmt: skip

        best = solve(copula if self.warm and not (squares or as_published) else from_tau())
        if not (one_step or is_traced(best)):
            others = map(from_tau, _OTHER_TAUS)
            best = _improve(best, solve, others, squares, hopeless=margin_status != CONVERGED)
        return best.parts[0], best.status

    def fit_jointly(self, two_step: Estimate, parent: tuple[Any, ...]) -> Estimate:
        slots = self.estimator.slots(two_step.parts)
        if self.estimator.method == "itau":
            slots = (*slots[:2], (None,))
        if not slot_count(slots):
            return two_step

        def solve(start: Any) -> Optimum:
            return self.fit_parts(two_step.parts, start, self.samples, None, slots)

        joint = solve(two_step.parts)
        if self.warm and not is_traced(joint):
            joint = _improve(joint, solve, iter([parent]))
        return Estimate(joint.parts, (joint.status,) * 3)


def estimate_from_cells(copula: Any, cells: Sequence[Any], mask: Real, tau: Real) -> Optimum:
    """The ML copula of each lane's probabilities, whichever margins they came from."""

    def solve(start: Any) -> Optimum:
        return steps.fit_dependence(
            start, *cells, mask, None, criterion=LIKELIHOOD, policy="sums",
            one_step=False, as_published=False, solver="newton", weighted=False,
        )  # fmt: skip

    taus = [tau, *(np.full(len(tau), other) for other in _OTHER_TAUS)]
    return _improve(None, solve, (steps.invert_tau(copula, each) for each in taus))


def _as_given(parts: tuple[Any, ...], count: int) -> Optimum:
    return Optimum(parts, np.zeros(count), np.full(count, CONVERGED, np.int32))


def _status_of(copula: Any) -> Real:
    (value,) = jax.tree.leaves(copula)
    return (value != value) * np.int32(NOT_FINITE)


def _improve(
    best: Any,
    solve: Callable[[Any], Optimum],
    starts: Iterator[Any],
    doubtful: Real = False,
    hopeless: Real = np.False_,
) -> Optimum:
    """Try further starts for the lanes that failed or are `doubtful`, and keep each lane's best."""
    best = solve(next(starts)) if best is None else best
    while (pending := ((best.status != CONVERGED) | doubtful) & ~hopeless).any():
        if (start := next(starts, None)) is None:
            break
        # A lane that starts at NaN is skipped.
        tried = solve(jax.tree.map(partial(_only, pending), start))
        lower = (best.status != CONVERGED) | (tried.value < best.value - 1e-10)
        best = merge((tried.status == CONVERGED) & lower, tried, best)
    return best


def _only(pending: np.ndarray, leaf: np.ndarray) -> np.ndarray:
    return np.where(pending, leaf, np.nan)
