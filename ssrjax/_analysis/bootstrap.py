"""The bootstrap, and its result."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ssrjax._analysis import intervals
from ssrjax._analysis.fit import Fit, announced, warning_lines
from ssrjax._analysis.intervals import KINDS, Coverage, Interval
from ssrjax._analysis.quantities import COMPLEMENTS, Quantity, pick, quantities
from ssrjax._compilation.kernel import repeat, take
from ssrjax._compilation.parallel import over_replicates
from ssrjax._engine.replicates import Replicates, answer_for, refit, standard_errors
from ssrjax._engine.sources import Source, Units, from_model
from ssrjax._errors import FitError, InputError, choose, warn
from ssrjax._model.design import Blank
from ssrjax._model.system import traced_system
from ssrjax._numerics.checks import MAX_REPLICATES, whole_number
from ssrjax._numerics.random import resolve_seed
from ssrjax._tables import Block, Grid, Printable


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Printable):
    """The replicates of a fit. Replicate k depends only on the fit, `seed` and k."""

    fit: Fit
    seed: int
    resample: str
    _found: Replicates
    _progress: bool | None = field(default=None)
    _errors: dict[bool, Replicates] = field(default_factory=dict, init=False)

    @property
    def replicates(self) -> dict[str, np.ndarray]:
        """Each quantity's replicates by name. A failed replicate is NaN."""
        return {name: np.array(quantity.value) for name, quantity in self._quantities.items()}

    @property
    def failed(self) -> int:
        """How many replicates have no estimate. None is redrawn."""
        return int(np.isnan(self._found.log_odds).sum())

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was warned of."""
        failures = (
            f"{self.failed} of {self._count} bootstrap replicates failed to fit. They are NaN in "
            "replicates, and intervals use the rest."
        )
        ungrouped = (
            "A parametric bootstrap draws independent rows, so it ignores the groups. "
            "Use resample='nonparametric' to allow for them."
        )
        ignores_groups = self.resample == "parametric" and self.fit._data.groups is not None
        return (failures,) * bool(self.failed) + (ungrouped,) * ignores_groups

    def standard_error(self, of: str = "R") -> float:
        """The standard deviation of the replicates."""
        # R and 1 − R share it, and the smaller has the digits.
        near_one = of in COMPLEMENTS and self.fit._quantities[of].value > 0.5
        values = self._usable(COMPLEMENTS[of] if near_one else of).value
        size = np.nanmax(np.abs(values))
        return float(size * np.nanstd(values / size, ddof=1) if 0 < size < np.inf else size)

    def interval(
        self,
        of: str = "R",
        level: float = 0.95,
        kind: str = "percentile",
        side: str = "both",
        covariance: str | None = None,
    ) -> Interval:
        """A "percentile", "basic", "bca" or "t" interval, or with `side` a one-sided bound.

        `covariance` chooses a t interval's standard errors, as in `Fit.standard_error`.
        """
        coverage, kind = Coverage.of(level, side), choose("kind of interval", kind, KINDS)
        replicates = self._usable(of)
        estimate, scaled = self.fit._quantities[of], self.fit._on_scale
        coverage.check_count(self._count - self.failed, "replicates")
        if kind == "percentile":
            ends = intervals.percentile(replicates, coverage)
        elif kind == "basic":
            ends = intervals.basic(scaled(estimate), scaled(replicates), coverage)
        elif kind == "t":
            ends = intervals.studentised(
                scaled(self.fit._with_error(of, covariance)),
                scaled(self._studentised(of, covariance)),
                coverage,
            )
        else:
            ends = intervals.bca(
                estimate, replicates, self._left_out(of), _units(self.fit).strata(), coverage
            )
        on_bound = estimate.working in (estimate.domain.low, estimate.domain.high)
        if kind in ("basic", "t") and on_bound and ends[0] == ends[1] and self.standard_error(of):
            warn(
                f"{of} lies on its bound, where a {kind} interval has no width.",
                "Use kind='percentile'.",
            )
        return coverage.interval(ends, estimate.domain)

    def for_system(self, r: int, m: int) -> "Bootstrap":
        """The same replicates, answering for a system that needs r of its m components."""
        fit = self.fit.for_system(r, m)
        system = traced_system(fit.model.system)
        found = self._over(
            lambda numbers: answer_for(take(self._found.parts, numbers), system), "Systems"
        )
        return announced(Bootstrap(fit, self.seed, self.resample, found, self._progress))

    @property
    def _count(self) -> int:
        return len(self._found.log_odds)

    @cached_property
    def _quantities(self) -> dict[str, Quantity]:
        return quantities(self._found)

    def _usable(self, of: str) -> Quantity:
        replicates = pick(self._quantities, of)
        if self._count < 2:
            raise FitError("One replicate has no spread.", "Use more replicates, such as 1000.")
        if self._count - self.failed < 2:
            raise FitError(
                f"Only {self._count - self.failed} of {self._count} replicates could be fitted.",
                "Use more replicates, or a family with fewer parameters.",
            )
        return replicates

    def _over(self, work: Any, label: str) -> Any:
        width = _source(self.fit, self.resample, self.seed).width
        return over_replicates(work, self._count, width, label, self._progress)

    def _own_errors(self, robust: bool) -> Replicates:
        """Each replicate's own standard errors, from its sample, which the seed gives again."""
        if robust in self._errors:
            return self._errors[robust]
        fit, source = self.fit, _source(self.fit, self.resample, self.seed)
        system = traced_system(fit.model.system)

        def work(numbers: np.ndarray) -> Replicates:
            parts = take(self._found.parts, numbers)
            return standard_errors(fit._estimator, parts, source.samples(numbers), system, robust)

        self._errors[robust] = self._over(work, "Standard errors")
        return self._errors[robust]

    def _studentised(self, of: str, covariance: str | None) -> Quantity:
        errors = self._own_errors(self.fit._is_robust(covariance))
        replicates = quantities(self._found, errors)[of]
        missing = np.isnan(replicates.working_error) & ~np.isnan(replicates.working)
        _report_missing(
            int(missing.sum()), self._count - self.failed, "replicates have no standard error"
        )
        return replicates

    @cached_property
    def _jackknife(self) -> dict[str, Quantity]:
        units = _units(self.fit)
        return quantities(
            _refits(self.fit, units.jackknife(), len(units.strata()), "Jackknife", self._progress)
        )

    def _left_out(self, of: str) -> np.ndarray:
        values = self._jackknife[of].value
        if of in COMPLEMENTS and self.fit._quantities[of].value > 0.5:
            # A shift leaves the acceleration as it is, and this one keeps the digits.
            values = -self._jackknife[COMPLEMENTS[of]].value
        _report_missing(int(np.isnan(values).sum()), len(values), "jackknife samples failed to fit")
        return np.minimum(values, 1e300)

    def _blocks(self) -> list[Block]:
        title = (
            f"{self.resample.capitalize()} bootstrap of the {self.fit.method} fit: "
            f"{self._count} replicates, {self.failed} failed, seed {self.seed}"
        )
        if self._count - self.failed < 2:
            return [title]
        rows = [
            (name, float(estimate.value), self.standard_error(name), self.interval(name))
            for name, estimate in self.fit._quantities.items()
        ]
        header = ["quantity", "estimate", "standard error", "95% percentile"]
        return [Grid(title, header, rows), *warning_lines(self.warnings)]


def run_bootstrap(
    fit: Fit, replicates: int, seed: Any, resample: str | None, progress: bool | None
) -> Bootstrap:
    count, seed = whole_number("replicates", replicates, 1, MAX_REPLICATES), resolve_seed(seed)
    known = all(Blank.of_sample(sample) is not None for sample in fit.samples)
    if resample is None:
        resample = "parametric" if known and fit._data.groups is None else "nonparametric"
    if choose("resample", resample, ("parametric", "nonparametric")) == "parametric" and not known:
        raise InputError(
            "A parametric bootstrap must know how values were censored.",
            "Give the Sample a scheme, 'type1' or 'type2', or use resample='nonparametric'.",
        )
    found = _refits(
        fit, _source(fit, resample, seed), count, f"Bootstrap of {fit.method}", progress
    )
    return Bootstrap(fit, seed, resample, found, progress)


def _units(fit: Fit) -> Units:
    return Units(fit._data.observed, fit._data.paired)


def _source(fit: Fit, resample: str, seed: int) -> Source:
    if resample == "nonparametric":
        return _units(fit).resampled(seed)
    blanks: Any = tuple(map(Blank.of_sample, fit.samples))
    return from_model(fit.model._margins, fit.model.copula, blanks, seed)


def _refits(fit: Fit, source: Source, count: int, label: str, progress: bool | None) -> Replicates:
    system = traced_system(fit.model.system)

    def work(numbers: np.ndarray) -> Replicates:
        parts = repeat(fit.model._parts, len(numbers))
        return refit(fit._estimator, parts, source.samples(numbers), system)

    return over_replicates(work, count, source.width, label, progress)


def _report_missing(missing: int, count: int, what: str) -> None:
    if count - missing < 2:
        raise FitError(f"{missing} of {count} {what}.", "Use kind='percentile'.")
    if missing:
        warn(f"{missing} of {count} {what}; the interval uses the rest.")
