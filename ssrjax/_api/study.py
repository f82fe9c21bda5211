"""`simulate`, and its result."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from ssrjax._api.result import Tabular, warned
from ssrjax._model.design import Designs
from ssrjax._model.model import Model
from ssrjax._model.targets import Of
from ssrjax._numerics.types import Seed
from ssrjax._presentation import formats
from ssrjax._presentation.study_tables import study_blocks
from ssrjax._presentation.tables import Block
from ssrjax._study.plan import make_plan
from ssrjax._study.rows import Row
from ssrjax._study.simulate import Findings, run_plan
from ssrjax._study.variants import MethodEntry
from ssrjax._study.workers import Cluster

if TYPE_CHECKING:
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
    **options: object,
) -> "Study":
    """Draw many samples from known models, and measure how methods and intervals do on them.

    Args:
        model: One, a list, or a dict by label.
        n: The size of each sample: one, a list, or a dict of lists by design.
        methods: Each is a name, "bayes" among them, or a dict with options, such as
            `{"method": "lse", "label": "full LS", "one_step": False}`.
        runs: The samples in each cell, or a dict of those by n.
        replicates: Of the bootstrap in each run.
        seed: An integer or a JAX key.
        checkpoint: A folder that keeps finished chunks, so that the same call resumes.
        executor: A Dask client. It does not change the table.
        design: One, a list, or a dict by label. A tuple is the strength's and the stress's.
        system: One `(r, m)` or a list. All share the same fits.
        level: The level of every interval. All are two-sided.
        of: The quantities to tabulate; by default the parameters and R.
        chunk_size: The runs in one chunk. It does not change the table.
        progress: Whether to show a bar; by default only for long work in a terminal.
        **options: For all methods: `margins`, `copula`, `shared`, `fixed`, `one_step`,
            `as_published`, `solver`, `covariance`, `resample` and `kind`, which may list any kinds
            of interval; and for "bayes", `prior`, `draws`, `warmup`, `loss` and `c`. With `known`,
            "strength" or "stress", that side is not estimated; a fixed limit never is.

    Returns:
        The study. Failed runs are counted and warned of, and never redrawn.

    Raises:
        InputError: A setting is faulty, or the folder holds another study. No work has begun then.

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
    return Study(warned(run_plan(plan, checkpoint, executor, chunk_size, progress)))


class Study(Tabular[Findings]):
    """What `simulate` found."""

    @property
    def rows(self) -> list[Row]:
        """A dict for each model, design, system, n, quantity and method.

        A column that ends in `_se` is a Monte Carlo standard error, and a figure that does not
        exist is None.
        """
        return self._record.rows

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

    def to_text(self) -> str:
        """The tables as `print` shows them.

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
        """Every column of `rows`, at full precision.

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
        """The tables in Markdown.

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

    def to_latex(self) -> str:
        """The tables in LaTeX.

        Returns:
            Text for a document that loads booktabs and longtable.

        Examples:
            >>> import ssrjax as ssr
            >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
            >>> study = ssr.simulate(model, n=[20, 30], runs=100, seed=0, of="R")
            >>> "toprule" in study.to_latex()
            True
        """
        return formats.as_latex(self._blocks())

    def plot_bias(
        self, of: str = "R", ax: "Axes | None" = None, *, against: str = "n", **where: object
    ) -> "Axes":
        """Draw each method's bias, with bars of two Monte Carlo errors.

        Args:
            of: The quantity's name.
            ax: The axes to draw on; by default a new figure's.
            against: "n", or a parameter that varies between the models.
            **where: `model`, `design`, `system` or `n`. Each defaults to the study's first.

        Returns:
            The axes.

        Raises:
            InputError: The study has no such figures.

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
        """Draw each method's mean squared error, with bars of two Monte Carlo errors.

        Args:
            of: The quantity's name.
            ax: The axes to draw on; by default a new figure's.
            against: "n", or a parameter that varies between the models.
            **where: `model`, `design`, `system` or `n`. Each defaults to the study's first.

        Returns:
            The axes.

        Raises:
            InputError: The study has no such figures.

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
        """Draw the coverage of each method's intervals, with bars of two Monte Carlo errors.

        Args:
            of: The quantity's name.
            ax: The axes to draw on; by default a new figure's.
            against: "n", or a parameter that varies between the models.
            **where: `model`, `design`, `system` or `n`. Each defaults to the study's first.

        Returns:
            The axes.

        Raises:
            InputError: The study has no such figures.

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
