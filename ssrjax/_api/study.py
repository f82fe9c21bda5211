"""`simulate`, and its result."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from ssrjax._api.result import Tabular, warned
from ssrjax._api.typeset import Typeset
from ssrjax._errors import InputError
from ssrjax._model.design import Designs
from ssrjax._model.model import Drawn, Model
from ssrjax._model.targets import Of
from ssrjax._numerics.checks import flag
from ssrjax._numerics.types import Seed
from ssrjax._presentation import formats
from ssrjax._presentation.journal import Sheet
from ssrjax._presentation.latex import as_latex
from ssrjax._presentation.sheets import study_sheet
from ssrjax._presentation.study_tables import study_blocks
from ssrjax._presentation.tables import Block
from ssrjax._study.findings import Findings
from ssrjax._study.plan import make_plan
from ssrjax._study.rows import Row
from ssrjax._study.simulate import run_plan
from ssrjax._study.variants import MethodEntry
from ssrjax._study.workers import Cluster

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

Item = TypeVar("Item")
OneOrMore: TypeAlias = Item | Sequence[Item]


def simulate(
    model: OneOrMore[Model] | Mapping[str, Model],
    n: OneOrMore[int] | Mapping[str, OneOrMore[int]],
    methods: OneOrMore[MethodEntry] = ("mle",),
    runs: int | Mapping[int, int] = 1000,
    replicates: int = 0,
    seed: Seed = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Cluster | None = None,
    *,
    design: OneOrMore[Designs] | Mapping[str, Designs] | None = None,
    system: OneOrMore[tuple[int, int]] | None = None,
    level: float = 0.95,
    of: OneOrMore[Of] | None = None,
    chunk_size: int | None = None,
    progress: bool | None = None,
    keep: bool = False,
    **options: object,
) -> "Study":
    """Draw many samples from known models, and measure how well methods and intervals do.

    A cell of the study is one model, design and sample size. A run draws one data set for a cell,
    and applies every method to it.

    Args:
        model: The true model: a `Model`, a list of models, or a dict of models by label.
        n: The sample size: a number, a list, or a dict of lists by the design's label.
        methods: The methods to compare. Each is a method's name, "bayes", or a dict with options,
            such as `{"method": "lse", "label": "full LS", "one_step": False}`.
        runs: How many runs each cell has: a number, or a dict of numbers by n.
        replicates: How many bootstrap samples each run draws. 0 skips the bootstrap.
        seed: An integer or a JAX key.
        checkpoint: A folder in which to save finished runs. The same call then resumes from them.
        executor: A Dask client to do the work. It does not change the results.
        design: How the samples are taken: a `Design`, a list of designs, or a dict of designs by
            label. A tuple of two is a single entry: the strength's design and the stress's.
        system: An `(r, m)` as in `fit`, or a list of them. All systems use the same fits.
        level: The confidence level of every interval. All intervals are two-sided.
        of: The quantities to tabulate; by default the parameters and R.
        chunk_size: How many runs are computed and saved together. It does not change the results.
        progress: Whether to show a progress bar. By default only long work in a terminal does.
        keep: Whether to keep each run's estimates and intervals, as `Study.runs`. Runs that a
            checkpoint holds without them are done again.
        **options: Options for all methods: `margins`, `copula`, `shared`, `fixed`, `one_step`,
            `as_published`, `solver`, `covariance`, `resample`, and `kind`, which may list several
            kinds of interval. "bayes" also takes `prior`, `draws`, `warmup`, `loss`, `c` and
            `sampler`, for which "importance" is several times as fast as the default "nuts". Set
            `known` to "strength" or "stress" to take that side from the true model instead of
            estimating it. A fixed limit is always known.

    Returns:
        The study. A failed run is counted and reported in a warning, and is never drawn again.

    Raises:
        InputError: A setting is faulty, or the `checkpoint` folder holds another study. Both are
            checked before any run starts.

    Examples:
        >>> import ssrjax as ssr
        >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
        >>> (row,) = ssr.simulate(model, n=30, runs=500, seed=0, of="R").rows
        >>> round(row["truth"], 6), abs(row["bias"]) < 0.02, row["asymptotic_coverage"] > 0.9
        (0.8, True, True)
    """
    plan = make_plan(
        model, n, methods, runs, seed, design, system, level, of, replicates=replicates, **options
    )
    plan = dataclasses.replace(plan, keep=flag("keep", keep))
    return Study(warned(run_plan(plan, checkpoint, executor, chunk_size, progress)))


class Study(Tabular[Findings], Typeset[Findings]):
    """The results of a simulation study, as `simulate` returns them."""

    @property
    def rows(self) -> list[Row]:
        """A dict for each model, design, system, n, quantity and method.

        A column that ends in `_se` is a Monte Carlo standard error, and a figure that does not
        exist is None.
        """
        return self._record.rows

    @property
    def runs(self) -> "pandas.DataFrame":
        """A data frame with a row for each run and method, if the study was made with `keep=True`.

        Its columns are `model`, `design`, `system`, `n`, `method`, `run` and `why_failed`. Each
        quantity then has its estimate, such as `R`, and its intervals' ends, such as
        `R_asymptotic_low`. A figure that does not exist is NaN.
        """
        if self._record.runs is None:
            raise InputError("This study kept only its sums.", "Run it with keep=True.")
        return self._record.runs

    @property
    def models(self) -> dict[str, Model]:
        """The true models by label."""
        return self._record.models

    @property
    def seed(self) -> int:
        """The seed that was used."""
        return self._record.seed

    @property
    def level(self) -> float:
        """The level of the intervals."""
        return self._record.level

    def samples(self, run: int, **where: object) -> Drawn:
        """Draw one run's samples again, for example to see why its fit failed.

        Args:
            run: The run's number, from 0.
            **where: The run's `model`, `design` and `n`. The default for each is the first in the
                study.

        Returns:
            The strengths and the stresses, as `Model.sample` returns them.

        Raises:
            InputError: The study has no such run.

        Examples:
            >>> import ssrjax as ssr
            >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
            >>> study = ssr.simulate(model, n=[20, 30], runs=100, seed=0, of="R")
            >>> [len(values) for values in study.samples(7, n=30)]
            [30, 30]
        """
        return self._record.samples(run, where)

    def to_text(self) -> str:
        """Return the tables as `print` shows them.

        Returns:
            The text.

        Examples:
            >>> import ssrjax as ssr
            >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
            >>> study = ssr.simulate(model, n=[20, 30], runs=100, seed=0, of="R")
            >>> study.to_text()[:24]
            'Simulation study, seed 0'
        """
        return f"{self!r}\n"

    def to_csv(self) -> str:
        """Return `rows` as CSV, with every column at full precision.

        Returns:
            The text of a CSV file.

        Examples:
            >>> import ssrjax as ssr
            >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
            >>> study = ssr.simulate(model, n=[20, 30], runs=100, seed=0, of="R")
            >>> study.to_csv().splitlines()[1][:40]
            'model 1,simple,1-out-of-1,20,R,mle,100,0'
        """
        return formats.as_csv(self.rows)

    def to_markdown(self) -> str:
        """Return the tables in Markdown.

        Returns:
            The text.

        Examples:
            >>> import ssrjax as ssr
            >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
            >>> study = ssr.simulate(model, n=[20, 30], runs=100, seed=0, of="R")
            >>> "**Estimates**" in study.to_markdown()
            True
        """
        return formats.as_markdown(self._blocks())

    def plot_bias(
        self, of: str = "R", ax: "Axes | None" = None, *, against: str = "n", **where: object
    ) -> "Axes":
        """Plot each method's bias, with bars of two Monte Carlo standard errors.

        Args:
            of: The quantity's name.
            ax: The axes to draw on; by default those of a new figure.
            against: The x axis: "n", or a parameter that varies between the models.
            **where: Which `model`, `design`, `system` or `n` to plot. The default for each is the
                first in the study.

        Returns:
            The axes.

        Raises:
            InputError: The study has no results for this selection.

        Examples:
            >>> import ssrjax as ssr
            >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
            >>> study = ssr.simulate(model, n=[20, 30], runs=100, seed=0, of="R")
            >>> study.plot_bias().get_ylabel()
            'Bias of R'
        """
        return self._plot("bias", of, against, ax, where)

    def plot_mse(
        self, of: str = "R", ax: "Axes | None" = None, *, against: str = "n", **where: object
    ) -> "Axes":
        """Plot each method's mean squared error, with bars of two Monte Carlo standard errors.

        Args:
            of: The quantity's name.
            ax: The axes to draw on; by default those of a new figure.
            against: The x axis: "n", or a parameter that varies between the models.
            **where: Which `model`, `design`, `system` or `n` to plot. The default for each is the
                first in the study.

        Returns:
            The axes.

        Raises:
            InputError: The study has no results for this selection.

        Examples:
            >>> import ssrjax as ssr
            >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
            >>> study = ssr.simulate(model, n=[20, 30], runs=100, seed=0, of="R")
            >>> study.plot_mse().get_ylabel()
            'MSE of R'
        """
        return self._plot("mse", of, against, ax, where)

    def plot_coverage(
        self, of: str = "R", ax: "Axes | None" = None, *, against: str = "n", **where: object
    ) -> "Axes":
        """Plot the coverage of each method's intervals.

        Coverage is the share of runs whose interval holds the true value. The bars show two Monte
        Carlo standard errors.

        Args:
            of: The quantity's name.
            ax: The axes to draw on; by default those of a new figure.
            against: The x axis: "n", or a parameter that varies between the models.
            **where: Which `model`, `design`, `system` or `n` to plot. The default for each is the
                first in the study.

        Returns:
            The axes.

        Raises:
            InputError: The study has no results for this selection.

        Examples:
            >>> import ssrjax as ssr
            >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
            >>> study = ssr.simulate(model, n=[20, 30], runs=100, seed=0, of="R")
            >>> study.plot_coverage().get_ylabel()
            'Coverage of R'
        """
        return self._plot("coverage", of, against, ax, where)

    def _plot(
        self, measure: str, of: str, against: str, ax: "Axes | None", where: dict[str, object]
    ) -> "Axes":
        from ssrjax._presentation.plots.study import plot

        return plot(self._record, measure, of, against, ax, where)

    def _blocks(self) -> list[Block]:
        return study_blocks(self._record)

    def _default_latex(self) -> str:
        return as_latex(self._blocks())

    def _sheet(self) -> Sheet:
        return study_sheet(self._record)
