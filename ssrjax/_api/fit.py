"""`fit`, and its result."""

from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from ssrjax._api.checks import GoodnessOfFit
from ssrjax._api.estimated import with_demand
from ssrjax._api.inferential import Inferential
from ssrjax._api.posterior import Posterior
from ssrjax._api.result import warned
from ssrjax._inference.bayes.priors import Prior
from ssrjax._inference.data import Values
from ssrjax._inference.goodness import check_fit
from ssrjax._inference.problem import CopulaFamily, Margins, SolverName, problems_for
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.single_posterior import SinglePosterior
from ssrjax._model.demand import Demand
from ssrjax._model.limit import KnownSide
from ssrjax._model.model import Model
from ssrjax._model.sample import Sample
from ssrjax._numerics.random import resolve_seed
from ssrjax._numerics.types import Seed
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
    *,
    at: Mapping[str, object] | None = None,
) -> "Fit":
    """Fit distributions to the data, and estimate the reliability R = P(strength > stress).

    The model has three parts. Two margins are the distributions of the strength and of the stress,
    and a copula describes how they depend on each other. By default `fit` uses a Clayton copula, so
    it treats each row as a pair. For separate samples, use `copula="independence"`.

    Args:
        strength: The measured strengths, as a column of numbers or a `Sample`. If the strength is
            known, give a number, or a distribution such as `ssr.margins.Normal(140, 6)`.
        stress: The stresses, in any of the same forms. At most one of the two sides can be known.
        margins: The family of distributions for both sides, or a pair of families: the strength's
            and the stress's. Give each by name or by class.
        copula: The copula's family. "independence" takes separate samples of any two sizes. Every
            other copula treats row i of both samples as a pair. The default is "clayton", or
            "independence" if a side is known, or has batches or conditions.
        method: The estimation method's name. "mle", maximum likelihood, suits every kind of sample.
        shared: The parameters that have the same value in both margins, such as `["shape"]`.
        fixed: Parameters to hold at known values, such as `{"stress.lam": 0}`.
        system: `(r, m)`. R is then the probability that at least r of m components withstand the
            stress.
        groups: A label for each row, if rows come in clusters. For unpaired specimens in batches,
            prefer `Sample.in_batches`.
        one_step: Whether the least-squares methods estimate the copula by a single Newton step.
            With False they iterate to the optimum.
        as_published: Whether to use the method exactly as the paper that proposed it does.
        solver: The optimiser: ssrjax's "newton", jaxopt's "lbfgsb" or optax's "lbfgs".
        loads: How many independent stresses the same strength must withstand.
        at: The conditions in service by name, such as `{"temp": 110}`. It is required if a sample
            has conditions: see `Sample.given`.

    Returns:
        The fit. Its `reliability` is the estimate of R, and its `bound()` is the lower confidence
        bound to report.

    Raises:
        InputError: The data are faulty, or do not suit the model or the method.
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
        (strength, stress), margins, copula, Demand(system, loads), groups, at, lambda _: [method],
        shared=shared, fixed=fixed, one_step=one_step, as_published=as_published, solver=solver,
    )  # fmt: skip
    return Fit(warned(SingleFit.of(problem, demand).checked()))


class Fit(Inferential):
    """A fitted model, as `fit` returns it."""

    @property
    def model(self) -> Model:
        """The fitted distributions: those of a part in service, from a new batch."""
        return self._record.model

    @property
    def samples(self) -> tuple[Sample | Margin, ...]:
        """The strength and the stress that were fitted. A known side is given as a `Margin`."""
        known = self._record.problem.known
        return tuple(known.get(k, each) for k, each in enumerate(self._record.data.as_fitted))

    @property
    def reliability(self) -> float:
        """The estimate of R = P(strength > stress)."""
        return self._record.reliability

    @property
    def failure_probability(self) -> float:
        """The estimate of 1 − R. It keeps its digits even where R rounds to 1."""
        return self._record.failure_probability

    @property
    def params(self) -> dict[str, float]:
        """The estimates by full name, such as "strength.shape".

        A shared parameter appears twice: under the strength's name and under the stress's. With
        batches or conditions, a family's own parameters are those of the middle batch, in service.
        """
        return self._record.params

    def posterior(
        self, prior: Prior | None = None, seed: Seed = None, *, draws: int = 1000, warmup: int = 500
    ) -> Posterior["Fit"]:
        """Draw from the Bayesian posterior of the parameters, by the No-U-Turn sampler (NUTS).

        The posterior uses the whole likelihood, whichever method made the fit.

        Args:
            prior: A distribution from `ssr.margins` to use for every free parameter, or a dict of
                distributions by parameter name. A parameter without a prior gets a weak default.
            seed: An integer or a JAX key.
            draws: How many draws each of the four chains keeps.
            warmup: How many draws each chain first makes and discards, to tune the sampler.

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
        """Test how well each margin and the copula fit the data.

        The p-values come from a bootstrap that refits the model to every new sample.

        Args:
            replicates: How many bootstrap samples to draw.
            seed: An integer or a JAX key.
            as_published: Whether to treat the margins' estimates as known values, as the papers do.
                The default is True if the fit was made with `as_published` on complete samples.
            progress: Whether to show a progress bar. By default only long work in a terminal does.

        Returns:
            The tests.

        Raises:
            InputError: A sample is censored, and its censoring scheme is unknown.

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
        """Return this fit with R recomputed for a system of m components, of which r must hold.

        Args:
            r: How many components must withstand the stress.
            m: How many components there are.

        Returns:
            A fit with the same parameters.

        Raises:
            InputError: r is above m, or the copula is not independence.

        Examples:
            >>> import ssrjax as ssr
            >>> fibres = ssr.datasets.fibres()
            >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
            >>> fit.for_system(1, 3).reliability > fit.reliability
            True
        """
        return with_demand(self, system=(r, m))

    def for_loads(self, loads: int) -> "Fit":
        """Return this fit with R recomputed for another number of loads.

        Args:
            loads: How many independent stresses the same strength must withstand.

        Returns:
            A fit with the same parameters.

        Raises:
            InputError: `loads` is not a positive whole number, or the copula is not independence.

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
