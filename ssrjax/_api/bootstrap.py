"""The result of a bootstrap, and the method that runs one."""

from typing import Literal

import numpy as np

from ssrjax._api.estimated import FitType
from ssrjax._api.result import warn_of
from ssrjax._api.sampled import Sampled
from ssrjax._inference.problem import CovarianceName
from ssrjax._inference.rules import FROM_REPLICATES, rule_named
from ssrjax._inference.rules.base import Interval
from ssrjax._inference.single_bootstrap import SingleBootstrap
from ssrjax._model.targets import Of
from ssrjax._model.targets.base import Side
from ssrjax._presentation.results import bootstrap_blocks
from ssrjax._presentation.tables import Block

BootstrapKind = Literal["percentile", "basic", "bca", "t"]


class Bootstrap(Sampled[SingleBootstrap, FitType]):
    """A bootstrap of a fit, as `Fit.bootstrap` returns it.

    A replicate is the model refitted to one new sample. Replicate k depends only on the fit, the
    seed and k.

    Attributes:
        fit: The `Fit` or `MarginFit` that was resampled.
    """

    @property
    def resample(self) -> str:
        """The kind of resampling: "parametric" or "nonparametric"."""
        return self._record.resample

    @property
    def replicates(self) -> dict[str, np.ndarray]:
        """Each quantity's values by name, with the shape (replicates,). NaN marks a failure."""
        targets = self._record.fitted.targets
        return {name: np.array(self._record.values(target)) for name, target in targets.items()}

    @property
    def failed(self) -> int:
        """How many replicates have no estimate. A failed replicate is never drawn again."""
        return self._record.failed

    def standard_error(self, of: Of = "R") -> float:
        """Return the bootstrap standard error of a quantity's estimate.

        Args:
            of: The quantity, as in `Fit.estimate`.

        Returns:
            The standard deviation of the quantity over the replicates that did not fail.

        Raises:
            FitError: Fewer than two replicates were fitted.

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
        """Return a bootstrap confidence interval.

        Args:
            of: The quantity, as in `Fit.estimate`.
            level: The confidence level.
            kind: "percentile", "basic", "bca" (bias-corrected and accelerated) or "t"
                (studentised). In small samples "percentile" and "basic" miss the true value too
                often, and may issue a warning.
            side: "both", or "lower" or "upper" for a one-sided interval.
            covariance: Which standard errors kind "t" uses, as in `Fit.standard_error`.

        Returns:
            The interval, a named tuple of `low` and `high`.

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

    def _blocks(self) -> list[Block]:
        return bootstrap_blocks(self._record)
