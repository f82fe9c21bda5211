"""The result of a bootstrap."""

from dataclasses import dataclass, replace
from typing import Generic, Literal, Self

import numpy as np

from ssrjax._api.estimated import FitType, with_demand
from ssrjax._api.result import Result, record_of, warn_of, warned
from ssrjax._inference.problem import CovarianceName
from ssrjax._inference.rules import FROM_REPLICATES, rule_named
from ssrjax._inference.rules.base import Interval
from ssrjax._inference.single_bootstrap import SingleBootstrap
from ssrjax._model.targets import Of
from ssrjax._model.targets.base import Side
from ssrjax._presentation.results import bootstrap_blocks
from ssrjax._presentation.tables import Block

BootstrapKind = Literal["percentile", "basic", "bca", "t"]


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Result[SingleBootstrap], Generic[FitType]):
    """The replicates of a fit. Replicate k depends only on the fit, the seed and k.

    Attributes:
        fit: The `Fit` or `MarginFit` that was resampled.
    """

    fit: FitType

    @property
    def seed(self) -> int:
        """The seed that was used."""
        return self._record.seed

    @property
    def resample(self) -> str:
        """The kind of resampling: "parametric" or "nonparametric"."""
        return self._record.resample

    @property
    def replicates(self) -> dict[str, np.ndarray]:
        """Each quantity's replicates by name. A failed replicate is NaN."""
        targets = self._record.fitted.targets
        return {name: np.array(self._record.values(target)) for name, target in targets.items()}

    @property
    def failed(self) -> int:
        """How many replicates have no estimate. None is redrawn."""
        return self._record.failed

    def standard_error(self, of: Of = "R") -> float:
        """The standard deviation of the replicates.

        Args:
            of: The quantity, as in `Fit.estimate`.

        Returns:
            That of the replicates that did not fail.

        Raises:
            FitError: Fewer than two were fitted.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> print(f"{fit.bootstrap(seed=0).standard_error():.1g}")
            0.05
        """
        return self._record.standard_error(self._record.fitted.target(of))

    def interval(
        self,
        of: Of = "R",
        level: float = 0.95,
        kind: BootstrapKind = "percentile",
        side: Side = "both",
        covariance: CovarianceName | None = None,
    ) -> Interval:
        """A bootstrap confidence interval.

        Args:
            of: The quantity, as in `Fit.estimate`.
            level: The confidence level.
            kind: In small samples "percentile" and "basic" miss too often, and may warn of it.
            side: "lower" or "upper" gives one bound.
            covariance: The standard errors of a t interval, as in `Fit.standard_error`.

        Returns:
            Its `low` and `high` ends.

        Raises:
            FitError: Too few replicates are usable for that kind.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> print("{:.1f} to {:.1f}".format(*fit.bootstrap(seed=0).interval()))
            0.5 to 0.7
        """
        request = self._record.fitted.request(of, level, side, covariance)
        ends = rule_named(kind, FROM_REPLICATES).ends(self._record.replicates, request)
        interval, doubts = ends.single(request)
        warn_of(doubts)
        return interval

    def for_system(self, r: int, m: int) -> Self:
        """The same replicates, answering for another system.

        Args:
            r: How many components must hold.
            m: How many there are.

        Returns:
            A bootstrap with the same parameters.

        Raises:
            InputError: r is above m, or the fit cannot be a system's.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> fit.bootstrap(200, seed=0).for_system(1, 3).fit.model.system
            (1, 3)
        """
        return self._of(with_demand(self.fit, system=(r, m)))

    def for_loads(self, loads: int) -> Self:
        """The same replicates, answering for another number of loads.

        Args:
            loads: How many independent stresses the one unchanging strength must withstand.

        Returns:
            A bootstrap with the same parameters.

        Raises:
            InputError: It is no whole number, or the fit cannot take repeated loads.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> fit.bootstrap(200, seed=0).for_loads(10).fit.model.loads
            10
        """
        return self._of(with_demand(self.fit, loads=loads))

    def _of(self, fit: FitType) -> Self:
        return type(self)(warned(replace(self._record, fitted=record_of(fit))), fit)

    def _blocks(self) -> list[Block]:
        return bootstrap_blocks(self._record)
