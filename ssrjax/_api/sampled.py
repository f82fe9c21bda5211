"""What a bootstrap and a posterior share: each holds many sets of parameters for one fit."""

from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

from ssrjax._api.estimated import FitType, with_demand
from ssrjax._api.result import Result, record_of, warned
from ssrjax._inference.single_bootstrap import SingleBootstrap
from ssrjax._inference.single_posterior import SinglePosterior

Record = TypeVar("Record", SingleBootstrap, SinglePosterior)


@dataclass(frozen=True, repr=False, eq=False)
class Sampled(Result[Record], Generic[Record, FitType]):
    """Bootstrap replicates or posterior draws, with the `fit` that they were made from."""

    fit: FitType

    @property
    def seed(self) -> int:
        """The seed that was used. Pass it as `seed` to repeat the result."""
        return self._record.seed

    def for_system(self, r: int, m: int) -> Self:
        """Return this result with R recomputed for a system of m components, of which r must hold.

        Args:
            r: How many components must withstand the stress.
            m: How many components there are.

        Returns:
            A bootstrap or posterior with the same replicates or draws of the parameters.

        Raises:
            InputError: r is above m, the copula is not independence, or the fit is a `MarginFit`.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> fit.bootstrap(200, seed=0).for_system(1, 3).fit.model.system
            (1, 3)
            >>> fit.posterior(seed=0).for_system(1, 3).fit.model.system
            (1, 3)
        """
        return self._with_fit(with_demand(self.fit, system=(r, m)))

    def for_loads(self, loads: int) -> Self:
        """Return this result with R recomputed for another number of loads.

        Args:
            loads: How many independent stresses the same strength must withstand.

        Returns:
            A bootstrap or posterior with the same replicates or draws of the parameters.

        Raises:
            InputError: `loads` is not a positive whole number, the copula is not independence, or
                the fit is a `MarginFit`.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> fit.bootstrap(200, seed=0).for_loads(10).fit.model.loads
            10
            >>> fit.posterior(seed=0).for_loads(10).fit.model.loads
            10
        """
        return self._with_fit(with_demand(self.fit, loads=loads))

    def _with_fit(self, fit: FitType) -> Self:
        return type(self)(warned(replace(self._record, fitted=record_of(fit))), fit)
