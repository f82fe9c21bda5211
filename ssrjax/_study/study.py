"""The result of a simulation study."""

from dataclasses import dataclass
from typing import Any

from ssrjax._analysis.fit import warning_lines
from ssrjax._model.model import Model
from ssrjax._study import formats, plots, tables
from ssrjax._study.rows import KEYS, Row
from ssrjax._study.tally import INTERVALS
from ssrjax._tables import Block, Printable, as_frame


@dataclass(frozen=True, repr=False, eq=False)
class Study(Printable):
    """What `simulate` found. `models` holds the true models by label.

    `rows` has a dict for each model, design, system, n, quantity and method. A column that ends
    in `_se` is a Monte Carlo standard error, and a figure that does not exist is None.

    >>> import ssrjax as ssr
    >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
    >>> study = ssr.simulate(model, n=[20, 30], runs=100, seed=0, of="R")
    >>> study.to_csv().splitlines()[1][:40]
    'model 1,simple,1-out-of-1,20,R,mle,100,0'
    >>> from matplotlib.figure import Figure
    >>> study.plot_mse("R", ax=Figure().subplots()).get_ylabel()
    'MSE of R'
    """

    rows: list[Row]
    models: dict[str, Model]
    seed: int
    level: float

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was warned of."""
        losses = {
            "Failed fits": ["failed"],
            "Failed bootstrap replicates": ["failed_replicates"],
            "Replicates without a standard error": ["replicates_without_error"],
            "Fitted runs that lack an interval": [f"{name}_missing" for name in INTERVALS],
        }
        counts = {words: self._count(columns) for words, columns in losses.items()}
        found = " ".join(f"{words}: {count:,}." for words, count in counts.items() if count)
        return (f"{found} None is redrawn: each row counts its own and uses the rest.",) * bool(
            found
        )

    def to_text(self) -> str:
        """The tables as `print` shows them."""
        return f"{self!r}\n"

    def to_csv(self) -> str:
        """Every column of `rows`, at full precision."""
        return formats.as_csv(self.rows)

    def to_markdown(self) -> str:
        """The tables in Markdown."""
        return formats.as_markdown(self._blocks())

    def to_latex(self) -> str:
        """The tables for a LaTeX document that loads booktabs and longtable."""
        return formats.as_latex(self._blocks())

    def to_frame(self) -> Any:
        """`rows` as a pandas data frame."""
        return as_frame(self.rows)

    def plot_bias(self, of: str = "R", ax: Any = None, *, against: str = "n", **where: Any) -> Any:
        """Draw each method's bias on matplotlib axes, and return them.

        `against` is "n" or a parameter that varies between the models. `model=`, `design=`,
        `system=` and `n=` choose among the rest; each defaults to the study's first.
        """
        return plots.plot(self, "bias", of, against, ax, where)

    def plot_mse(self, of: str = "R", ax: Any = None, *, against: str = "n", **where: Any) -> Any:
        """Like `plot_bias`, for the mean squared error."""
        return plots.plot(self, "mse", of, against, ax, where)

    def plot_coverage(
        self, of: str = "R", ax: Any = None, *, against: str = "n", **where: Any
    ) -> Any:
        """Like `plot_bias`, for the coverage of each method's intervals."""
        return plots.plot(self, "coverage", of, against, ax, where)

    def _count(self, columns: list[str]) -> int:
        """A total over cells and methods, whose systems and quantities share their fits."""
        worst: dict[tuple[Any, ...], int] = {}
        for row in self.rows:
            key = tuple(row[name] for name in KEYS if name not in ("system", "quantity"))
            worst[key] = max(worst.get(key, 0), *(row[name] or 0 for name in columns))
        return sum(worst.values())

    def _blocks(self) -> list[Block]:
        methods = list(dict.fromkeys(row["method"] for row in self.rows))
        title = f"Simulation study, seed {self.seed}. Monte Carlo standard errors are in brackets."
        if len(methods) > 1:
            title += " Efficiency is the first method's MSE over the row's."
        models = [
            f"{label}: strength {model.strength}, stress {model.stress}, {model.copula}"
            for label, model in self.models.items()
        ]
        key = [f"Model {line.removeprefix('model ')}" for line in models]
        return [title, *key, *tables.grids(self.rows, self.level), *warning_lines(self.warnings)]
