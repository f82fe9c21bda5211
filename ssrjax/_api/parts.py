"""Fits of one part of a model alone: `fit_margin` and `fit_copula`."""

from collections.abc import Mapping, Sequence

from ssrjax._api.checks import GoodnessOfFit
from ssrjax._api.estimated import Estimated
from ssrjax._api.inferential import Inferential
from ssrjax._api.result import warned
from ssrjax._compilation.effort import one_off
from ssrjax._errors import InputError, choose
from ssrjax._inference.copula_problem import copula_problem
from ssrjax._inference.data import Data, Values
from ssrjax._inference.goodness import check_copula, check_fit
from ssrjax._inference.problem import (
    CopulaFamily,
    MarginFamily,
    Problem,
    SolverName,
    extended,
    specify,
)
from ssrjax._inference.single_fit import SingleFit
from ssrjax._methods import METHODS, method_named
from ssrjax._model.parts import Parts
from ssrjax._numerics.random import resolve_seed
from ssrjax._numerics.types import Seed
from ssrjax._presentation.data_forms import float_params
from ssrjax._presentation.results import part_blocks
from ssrjax._presentation.tables import Block
from ssrjax.copulas import Copula
from ssrjax.copulas._registry import copula_family
from ssrjax.margins import Margin
from ssrjax.margins._registry import margin_family


def fit_margin(
    values: Values,
    family: MarginFamily = "modified_weibull",
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    solver: SolverName = "newton",
    *,
    at: Mapping[str, object] | None = None,
) -> "MarginFit":
    """Fit a distribution to a single sample.

    Args:
        values: A column of numbers, or a `Sample`.
        family: The family of distributions, by name or by class.
        method: Any method of `fit` that estimates each margin separately, such as "mle".
        fixed: Parameters to hold at known values, such as `{"shape": 2}`.
        solver: As in `fit`.
        at: As in `fit`.

    Returns:
        The fit.

    Raises:
        InputError: The data are faulty, or do not suit the family or the method.
        FitError: There is no single finite optimum, or none was found.

    Examples:
        >>> import ssrjax as ssr
        >>> life = ssr.Sample.right_censored([1, 2, 3, 4, 5] + [6] * 100, [0] * 5 + [1] * 100)
        >>> ssr.fit_margin(life, "weibull").margin
        Weibull(shape=1.21554, scale=71.8322)
    """
    choose("method", method, [name for name in METHODS if not method_named(name).equations.joint])
    template = margin_family(family)
    data = Data.of([values], [template.value_range], names=("values",), at=at)
    specified = specify(extended(Parts((template,)), data), method, fixed=fixed, solver=solver)
    with one_off(data.is_light):
        return MarginFit(warned(SingleFit.of(Problem(*specified, data)).checked()))


def fit_copula(
    strength: Values,
    stress: Values,
    family: CopulaFamily = "clayton",
    method: str = "itau",
    margins: "Sequence[Margin | MarginFit] | None" = None,
    one_step: bool = True,
    as_published: bool = False,
    solver: SolverName = "newton",
) -> "CopulaFit":
    """Fit a copula, which describes the dependence within pairs, without fitting the margins.

    Args:
        strength: A column of numbers, or a `Sample`.
        stress: The stress that is paired with each strength, in the same form.
        family: The copula's family, by name or by class.
        method: Any method of `fit` that estimates the copula separately. "itau" inverts Kendall's
            τ.
        margins: The distributions of the strength and of the stress, or two `MarginFit`s. Their
            cdfs turn the values into probabilities. By default each value's rank is divided by n +
            1.
        one_step: As in `fit`.
        as_published: As in `fit`.
        solver: As in `fit`.

    Returns:
        The fit.

    Raises:
        InputError: The samples are not pairs, or they are censored and `margins` is not given.
        FitError: No optimum was found.

    Examples:
        >>> import ssrjax as ssr
        >>> ssr.fit_copula([1, 2, 3, 4, 5], [2, 1, 3, 5, 4], "clayton").copula
        Clayton(theta=3)
    """
    choose(
        "method", method, [name for name in METHODS if 2 not in method_named(name).equations.joint]
    )
    estimator, parts = specify(
        Parts((), copula_family(family)), method, (), None, one_step, as_published, solver
    )
    listed = margins if isinstance(margins, tuple | list) else [margins]
    given = [each.margin if isinstance(each, MarginFit) else each for each in listed]
    known = tuple(each for each in given if isinstance(each, Margin))
    if margins is not None and not len(known) == len(given) == 2:
        raise InputError("margins must be two distributions with values, such as fit_margin gives.")
    problem = copula_problem(estimator, parts.copula, (strength, stress), known)
    with one_off():
        return CopulaFit(warned(SingleFit.of(problem)))


class MarginFit(Inferential):
    """A fitted distribution, as `fit_margin` returns it.

    Its parameters have no prefix: ask for "shape", not "strength.shape". It has no R, so
    always name the quantity: a parameter, a `Quantile`, or a function of the margin.
    """

    @property
    def margin(self) -> Margin:
        """The fitted distribution: that of a part in service, from a new batch."""
        return self._record.parts.in_service.margins[0]

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name."""
        return self._record.params

    def goodness_of_fit(
        self, replicates: int = 1000, seed: Seed = None, *, as_published: bool = False
    ) -> GoodnessOfFit:
        """Run the Kolmogorov–Smirnov, Anderson–Darling and Cramér–von Mises tests of the fit.

        The p-values come from a bootstrap that refits the distribution to every new sample.

        Args:
            replicates: How many bootstrap samples to draw.
            seed: An integer or a JAX key.
            as_published: Whether to treat the estimates as known values, as the papers do.

        Returns:
            The tests. Look one up as `result["values", "ad"]`.

        Raises:
            InputError: The sample is censored, and its censoring scheme is unknown.

        Examples:
            >>> import ssrjax as ssr
            >>> fit = ssr.fit_margin(ssr.datasets.fibres()["mm20"], "weibull")
            >>> fit.goodness_of_fit(200, seed=0)["values", "ad"]["p_value"] > 0.05
            True
        """
        checks = check_fit(self._record, replicates, resolve_seed(seed), as_published)
        return GoodnessOfFit(warned(checks))

    def _blocks(self) -> list[Block]:
        return part_blocks(self._record)


class CopulaFit(Estimated):
    """A fitted copula, as `fit_copula` returns it. Its `loglik` leaves the margins out."""

    @property
    def copula(self) -> Copula:
        """The fitted copula."""
        return self._record.parts.copula

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name."""
        return float_params(self.copula)

    def goodness_of_fit(self, replicates: int = 1000, seed: Seed = None) -> GoodnessOfFit:
        """Run the Cramér–von Mises test of the copula, on the ranks of the pairs.

        The p-value comes from a bootstrap that refits the copula by this fit's method.

        Args:
            replicates: How many bootstrap samples to draw.
            seed: An integer or a JAX key.

        Returns:
            The test. Look it up as `result["copula", "cvm"]`.

        Raises:
            InputError: The samples are censored.

        Examples:
            >>> import ssrjax as ssr
            >>> fit = ssr.fit_copula(*ssr.copulas.Clayton(2).sample(30, seed=0))
            >>> fit.goodness_of_fit(200, seed=0).rows[0]["test"]
            'cvm'
        """
        return GoodnessOfFit(warned(check_copula(self._record, replicates, resolve_seed(seed))))

    def _blocks(self) -> list[Block]:
        return part_blocks(self._record)
