"""`fit`, and its result."""

from collections.abc import Mapping, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from ssrjax._api.bootstrap import CanBootstrap
from ssrjax._api.bound import Bound
from ssrjax._api.checks import GoodnessOfFit
from ssrjax._api.estimated import FitKind, with_demand
from ssrjax._api.posterior import Posterior
from ssrjax._api.result import warned
from ssrjax._inference.bayes.priors import Prior
from ssrjax._inference.data import Values
from ssrjax._inference.goodness import check_fit
from ssrjax._inference.problem import (
    CopulaFamily,
    CovarianceName,
    Margins,
    SolverName,
    problems_for,
)
from ssrjax._inference.rules.base import Interval
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.single_posterior import SinglePosterior
from ssrjax._model.demand import Demand
from ssrjax._model.limit import KnownSide
from ssrjax._model.model import Model
from ssrjax._model.sample import Sample
from ssrjax._model.targets import Of
from ssrjax._model.targets.base import Side
from ssrjax._numerics.random import resolve_seed
from ssrjax._numerics.types import Seed
from ssrjax._presentation.data_forms import float_params
from ssrjax._presentation.results import fit_blocks
from ssrjax._presentation.tables import Block
from ssrjax.margins import Margin


def fit(
    strength: Values | KnownSide,
    stress: Values | KnownSide,
    margins: Margins = "modified_weibull",
    copula: CopulaFamily | None = None,
    method: str = "mle",
    shared: str | Sequence[str] = (),
    fixed: Mapping[str, float] | None = None,
    system: tuple[int, int] = (1, 1),
    groups: ArrayLike | None = None,
    one_step: bool = True,
    as_published: bool = False,
    solver: SolverName = "newton",
    loads: int = 1,
) -> "Fit":
    """Estimate R = P(strength > stress) from data.

    Args:
        strength: A column of numbers or a `Sample`; or, if it is known, one number or a margin with
            values.
        stress: Likewise. Only one of the two can be known.
        margins: One family for both, or the strength's and the stress's; by name or by class.
        copula: Row i of both samples is one pair, except under "independence", which takes
            separate samples of any two sizes. The default is "clayton", unless a side is known.
        method: The estimator's name. "mle" suits every kind of sample.
        shared: Parameters with one value for both margins, such as `["shape"]`.
        fixed: Known values, such as `{"stress.lam": 0}`.
        system: `(r, m)`: at least r of m components must hold.
        groups: A label for each pair, where pairs come in clusters.
        one_step: Least squares takes one Newton step for the copula; False optimises it fully.
        as_published: Use the papers' own form of the method.
        solver: Our Newton, jaxopt's "lbfgsb" or optax's "lbfgs".
        loads: How many independent stresses the one unchanging strength must withstand.

    Returns:
        The fit. Its `bound()` is the figure to sign.

    Raises:
        InputError: The data, the model and the method do not go together.
        FitError: There is no single finite optimum, or none was found.

    Examples:
        >>> import ssrjax as ssr
        >>> fibres = ssr.datasets.fibres()
        >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
        >>> print(f"{fit.reliability:.2f}")
        0.62
        >>> print(f"{ssr.fit(fibres['mm20'], 1.0, 'weibull').reliability:.3f}")
        0.995
    """
    (problem,), demand = problems_for(
        (strength, stress), margins, copula, Demand(system, loads), groups, lambda _: [method],
        shared=shared, fixed=fixed, one_step=one_step, as_published=as_published, solver=solver,
    )  # fmt: skip
    return Fit(warned(SingleFit.of(problem, demand)))


class Fit(CanBootstrap):
    """A fitted model, as `fit` returns it."""

    @property
    def model(self) -> Model:
        """The fitted distributions."""
        return self._record.model

    @property
    def samples(self) -> tuple[Sample | Margin, ...]:
        """The strength and the stress that were fitted. For a known side, its distribution."""
        known = self._record.problem.known
        return tuple(known.get(k, each) for k, each in enumerate(self._record.data.as_fitted))

    @property
    def reliability(self) -> float:
        """The estimate of R = P(strength > stress)."""
        return self._record.reliability

    @property
    def failure_probability(self) -> float:
        """The estimate of 1 − R, to its own relative precision."""
        return self._record.failure_probability

    @property
    def params(self) -> dict[str, float]:
        """The estimates by full name. A shared parameter stands under both of its names."""
        return float_params(self.model)

    def estimate(self, of: Of = "R") -> float:
        """The estimate of a quantity.

        Args:
            of: "R", "failure_probability", "reliability_index", a parameter such as
                "strength.shape", a `Quantile`, a `SafetyFactor`, or a function of the `Model` that
                is written with jax.numpy.

        Returns:
            Its value in the fitted model.

        Raises:
            InputError: The model has no such quantity.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> print(f"{fit.estimate('strength.shape'):.1f}")
            5.5
        """
        return self._record.estimate(self._record.target(of))

    def bound(
        self, of: Of = "R", level: float = 0.95, side: Literal["lower", "upper"] | None = None
    ) -> Bound:
        """The confidence bound to sign: one-sided, and of the most accurate kind for this fit.

        Args:
            of: The quantity, as in `estimate`.
            level: The confidence level.
            side: By default the safe one: upper for the failure probability and a quantile of the
                stress, and lower for all else.

        Returns:
            The bound, with its kind: r*, or the fallback where that does not apply.

        Raises:
            FitError: This fit allows no bound of any kind.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> fit.bound()
            With 95% confidence, R is at least 0.5432 (estimate 0.6241; r*).
        """
        return self._bound(of, level, side)

    def interval(
        self,
        of: Of = "R",
        level: float = 0.95,
        side: Side = "both",
        covariance: CovarianceName | None = None,
        kind: FitKind = "asymptotic",
    ) -> Interval:
        """A confidence interval that needs no resampling.

        Args:
            of: The quantity, as in `estimate`.
            level: The confidence level.
            side: "lower" or "upper" gives one bound, and runs to the end of the quantity's domain.
            covariance: As in `standard_error`. "robust" makes "auto" asymptotic.
            kind: "auto" is the most accurate that the fit allows. "profile" and "rstar" come from
                the whole likelihood, whichever method made the fit.

        Returns:
            Its `low` and `high` ends.

        Raises:
            InputError: "profile" or "rstar" meets groups or a robust covariance.
            FitError: This fit has no interval of that kind.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> print("{:.2f} to {:.2f}".format(*fit.interval(kind="auto")))
            0.53 to 0.71
        """
        return self._interval(of, level, side, covariance, kind)

    def standard_error(self, of: Of = "R", covariance: CovarianceName | None = None) -> float:
        """The asymptotic standard error of a quantity.

        Args:
            of: The quantity, as in `estimate`.
            covariance: "model", or "robust", which needs no correct model. The default is the
                first, or with groups the second.

        Returns:
            The standard error, by the sandwich and the delta method.

        Raises:
            FitError: The information matrix is not positive definite.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> print(f"{fit.standard_error():.2f}")
            0.05
        """
        return self._standard_error(of, covariance)

    def posterior(
        self, prior: Prior | None = None, seed: Seed = None, *, draws: int = 1000, warmup: int = 500
    ) -> Posterior["Fit"]:
        """Sample the posterior by NUTS, with the whole likelihood, whichever method made the fit.

        Args:
            prior: One margin for every free parameter, or a dict of margins by parameter. The rest
                get weak defaults.
            seed: An integer or a JAX key.
            draws: How many each of the four chains keeps.
            warmup: How many each makes before those.

        Returns:
            The draws, with a `FitWarning` if the chains have not converged.

        Raises:
            InputError: A prior does not suit its parameter.
            FitError: The posterior has no density near the estimates.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> print(f"{fit.posterior(seed=0).mean():.1f}")
            0.6
        """
        found = SinglePosterior.of(self._record, prior, resolve_seed(seed), draws, warmup)
        return Posterior(warned(found), self)

    def goodness_of_fit(
        self,
        replicates: int = 1000,
        seed: Seed = None,
        *,
        as_published: bool | None = None,
        progress: bool | None = None,
    ) -> GoodnessOfFit:
        """Test each margin and the copula, with p-values from a bootstrap that refits.

        Args:
            replicates: How many.
            seed: An integer or a JAX key.
            as_published: Take the margins' parameters as known, as the papers do. By default as
                the fit has it.
            progress: Whether to show a bar; by default only for long work in a terminal.

        Returns:
            The tests.

        Raises:
            InputError: A sample is censored, and its scheme is unknown.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> fit.goodness_of_fit(200, seed=0)["strength", "ad"]["p_value"] > 0.05
            True
        """
        checks = check_fit(self._record, replicates, resolve_seed(seed), as_published, progress)
        return GoodnessOfFit(warned(checks))

    def for_system(self, r: int, m: int) -> "Fit":
        """The same fit, answering for another system.

        Args:
            r: How many components must hold.
            m: How many there are.

        Returns:
            A fit with the same parameters.

        Raises:
            InputError: r is above m, or the copula is a dependent one.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> fit.for_system(1, 3).reliability > fit.reliability
            True
        """
        return with_demand(self, system=(r, m))

    def for_loads(self, loads: int) -> "Fit":
        """The same fit, answering for another number of loads.

        Args:
            loads: How many independent stresses the one unchanging strength must withstand.

        Returns:
            A fit with the same parameters.

        Raises:
            InputError: It is no whole number, or the copula is a dependent one.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> fit.for_loads(10).reliability < fit.reliability
            True
        """
        return with_demand(self, loads=loads)

    def _blocks(self) -> list[Block]:
        return fit_blocks(self._record)
