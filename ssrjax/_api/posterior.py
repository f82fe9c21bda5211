"""The result of sampling a posterior."""

from typing import Literal

import numpy as np

from ssrjax._api.estimated import FitType
from ssrjax._api.result import warn_of
from ssrjax._api.sampled import Sampled
from ssrjax._inference.bayes.draws import Loss, LossName
from ssrjax._inference.bayes.sampler import CHAINS
from ssrjax._inference.rules import FROM_DRAWS, rule_named
from ssrjax._inference.rules.base import Interval
from ssrjax._inference.single_posterior import SinglePosterior
from ssrjax._model.targets import Of
from ssrjax._model.targets.base import Side
from ssrjax._presentation.results import posterior_blocks
from ssrjax._presentation.tables import Block
from ssrjax.margins import Margin


class Posterior(Sampled[SinglePosterior, FitType]):
    """Draws from a posterior, as `Fit.posterior` returns them.

    Attributes:
        fit: The `Fit` near which the chains started.
    """

    @property
    def priors(self) -> dict[str, Margin]:
        """Each free parameter's prior, defaults included. The dict can be passed as `prior`."""
        return self._record.priors

    @property
    def draws(self) -> dict[str, np.ndarray]:
        """Each quantity's draws by name, with the shape (chains, draws) that ArviZ reads."""
        targets = self._record.fitted.targets.items()
        return {name: self._record.values(t).reshape(CHAINS, -1).copy() for name, t in targets}

    @property
    def rhat(self) -> dict[str, float]:
        """The rank-normalised split R-hat of each quantity that is not fixed.

        R-hat compares the chains with one another. Above 1.01, they may not have converged.
        """
        return self._record.diagnostics[0]

    @property
    def ess(self) -> dict[str, float]:
        """The bulk effective sample size of each quantity that is not fixed.

        It is the number of independent draws that would be as informative as these.
        """
        return self._record.diagnostics[1]

    @property
    def divergences(self) -> int:
        """How many of the sampler's steps diverged after the warm-up.

        If any did, the draws may miss part of the posterior.
        """
        return self._record.divergences

    def mean(self, of: Of = "R") -> float:
        """Return the posterior mean of a quantity.

        Args:
            of: The quantity, as in `Fit.estimate`.

        Returns:
            The mean of its draws.

        Raises:
            InputError: The model has no such quantity.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> print(f"{fit.posterior(seed=0).mean('failure_probability'):.1f}")
            0.4
        """
        return self.estimate(of)

    def estimate(self, of: Of = "R", loss: LossName = "squared", c: float | None = None) -> float:
        """Return the Bayes estimate of a quantity under a loss function.

        Args:
            of: The quantity, as in `Fit.estimate`.
            loss: For a quantity X, "squared" gives the mean E[X], "linex" gives
                −log(E[exp(−cX)])/c, and "entropy" gives E[X^−c]^(−1/c).
            c: The constant of the "linex" or "entropy" loss. A positive c penalises an estimate
                that is too high more than one that is too low.

        Returns:
            The estimate.

        Raises:
            InputError: `c` is missing or 0, or the loss is "entropy" and a draw is not positive.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> posterior = fit.posterior(seed=0)
            >>> posterior.estimate(loss="linex", c=5) < posterior.mean()
            True
        """
        target = self._record.fitted.target(of)
        warn_of(self._record.cautions(target))
        return self._record.estimate(target, Loss(loss, c))

    def interval(
        self,
        of: Of = "R",
        level: float = 0.95,
        kind: Literal["hpd", "equal_tailed"] = "hpd",
        side: Side = "both",
    ) -> Interval:
        """Return a credible interval.

        Args:
            of: The quantity, as in `Fit.estimate`.
            level: The posterior probability that the interval holds.
            kind: "hpd" (highest posterior density) is the shortest interval. "equal_tailed" leaves
                the same probability out on each side.
            side: "both", or "lower" or "upper" for a one-sided interval. A one-sided interval ends
                at a quantile of the draws, whatever the `kind`.

        Returns:
            The interval, a named tuple of `low` and `high`.

        Raises:
            InputError: The model has no such quantity.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> print("{:.1f} to {:.1f}".format(*fit.posterior(seed=0).interval()))
            0.5 to 0.7
        """
        request = self._record.fitted.request(of, level, side, None)
        ends = rule_named(kind, FROM_DRAWS).ends(self._record.draws, request)
        interval, doubts = ends.single(request)
        warn_of([*self._record.cautions(request.target), *doubts])
        return interval

    def _blocks(self) -> list[Block]:
        return posterior_blocks(self._record)
