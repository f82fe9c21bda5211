"""A test that measures no strength: all units held, or each passed or failed one load."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import jax
import numpy as np

from ssrjax._compilation.kernel import repeat
from ssrjax._inference.estimates import Estimates
from ssrjax._inference.model_free import least_share
from ssrjax._methods.coordinates import Indices
from ssrjax._model.demand import Demand
from ssrjax._model.limit import FixedLimit
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.schemes.batches import InBatches
from ssrjax._model.schemes.censored import Censored
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.domain import from_real, interior
from ssrjax.margins import Margin

# A parameter is looked for between these values of its logarithm, or of its inverse sinh.
_FARTHEST, _POINTS, _ROUNDS = 60.0, 63, 11


class Weakest(NamedTuple):
    """A lower bound on the strengths: a `share` of them follow `margin`, and the rest are nil."""

    share: float
    margin: Margin

    def log_enough(self, demand: Demand) -> float:
        """The log probability that enough of a system's components belong to that share."""
        from scipy.special import bdtr

        with np.errstate(divide="ignore"):
            return float(np.log1p(-bdtr(demand.system[0] - 1, demand.system[1], self.share)))

    def log_reliability(self, stress: Margin, demand: Demand) -> float:
        """log R against a known stress."""
        if isinstance(self.margin, FixedLimit) and isinstance(stress, FixedLimit):
            return self.log_enough(demand) if self.margin.value >= stress.value else -np.inf
        model = Estimates(repeat(jax.tree.map(float, Parts((self.margin, stress))), 1))
        log_odds = model.quantity(Reliability().under(demand)).working[0]
        return self.log_enough(demand) - float(np.logaddexp(0, -log_odds))


@dataclass(frozen=True)
class ProofTest:
    """`units` were taken to each of `loads`. If any `failed`, there is only one load."""

    loads: np.ndarray
    units: np.ndarray
    failed: float

    @classmethod
    def of(cls, rows: Observed) -> "ProofTest | None":
        """The test that these rows record, or None if they are not one."""
        if isinstance(rows.scheme, InBatches):
            rows = replace(rows, scheme=rows.scheme.inner, group=rows.scheme.batch)
        if type(rows.scheme) is not Censored:
            return None
        low, high = map(np.asarray, rows.scheme.limits(rows.x))
        units = rows.weights
        seen = (units > 0) & (np.isfinite(low) | np.isfinite(high))
        x, units, broke = np.asarray(rows.x)[seen], units[seen], np.isfinite(high)[seen]
        # A failure written at the very load that the others held was not measured, unless the test
        # stopped because of it.
        is_at_load = (low == high) & rows.scheme.censors_by_chance & (not broke.all())
        is_unmeasured = (np.isinf(high - low) | is_at_load)[seen]
        if not (is_unmeasured.all() and len(x)) or (broke.any() and np.ptp(x)):
            return None
        if rows.group is not None:
            # A group's units may be as one. So it counts as one, which fails if any of them did.
            labels, group = np.unique(np.asarray(rows.group)[seen], return_inverse=True)
            most = np.full(len(labels), -np.inf)
            np.maximum.at(most, group, x)
            share = max(np.mean(np.bincount(group, broke) > 0), units @ broke / units.sum())
            x, units, broke = most, np.ones(len(labels)), np.full(len(labels), share)
        loads, place = np.unique(x, return_inverse=True)
        return cls(loads, np.bincount(place, units), float(units @ broke))

    def grown(self, factor: float) -> "ProofTest":
        return replace(self, units=factor * self.units, failed=factor * self.failed)

    def weakest(self, family: Margin, indices: Indices, level: float | None) -> list[Weakest]:
        """Bounds on the strengths, of which any may be used; with no `level`, estimates.

        If one parameter is free and orders the family, it takes the value at which so few failures
        have the probability 1 − `level`. Otherwise the data say nothing below their loads.
        """
        share = self._share_held(self.units.sum(), level)
        if 0 < share < 1 and (member := self._member(family, indices, share)):
            return [Weakest(1.0, member)]
        reaching = np.cumsum(self.units[::-1])[::-1]
        pairs = zip(self.loads.tolist(), reaching.tolist(), strict=True)
        return [Weakest(self._share_held(units, level), FixedLimit(load)) for load, units in pairs]

    def _share_held(self, units: float, level: float | None) -> float:
        held = max(units - self.failed, 0)
        return held / units if level is None else least_share(held, units, 1 - level)

    def _member(self, family: Margin, indices: Indices, share: float) -> Margin | None:
        """The member of the family under which units hold with the geometric mean `share`."""
        fields = zip(family.field_domains, indices[0], strict=True)
        free = [name for name, index in fields if index is not None]
        if len(free) != 1:
            return None
        domain = interior(family.field_domains[free[0]])
        is_real = np.isinf([domain.low, domain.high]).all()

        def member(at: np.ndarray) -> Margin:
            value = np.sinh(at) if is_real else from_real(domain, at, np)
            return family.with_fields(**{free[0]: value})

        low, high = -_FARTHEST, _FARTHEST
        for _ in range(_ROUNDS):
            grid = np.linspace(low, high, _POINTS)
            with np.errstate(all="ignore"):
                log_all_hold = member(grid[:, None]).logsf(self.loads) @ self.units
            holds = log_all_hold >= self.units.sum() * np.log(share)
            if len(changes := np.flatnonzero(np.diff(holds))) != 1:
                return None
            low, high = grid[changes[0]], grid[changes[0] + 1]
            if high - low < 1e-13 * max(abs(low), 1):
                break
        # A shape moves the two tails apart, so a bound on it bounds neither.
        neighbours = member(np.array([[low], [low + 1e-3]]))
        shifts = np.diff(neighbours.ppf([1e-12, 0.5, 1 - 1e-12]), axis=0)
        is_ordered = (shifts >= 0).all() or (shifts <= 0).all()
        return jax.tree.map(float, member(np.array(low))) if is_ordered else None
