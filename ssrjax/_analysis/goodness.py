"""Goodness of fit, with p-values from a parametric bootstrap that refits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssrjax._analysis import known_parameters
from ssrjax._analysis.data import Data
from ssrjax._analysis.fit import warning_lines
from ssrjax._compilation.kernel import lane_count, repeat, take
from ssrjax._compilation.parallel import over_replicates
from ssrjax._engine.replicates import only_where
from ssrjax._engine.sources import from_model
from ssrjax._errors import FitError, InputError
from ssrjax._estimators import distances, steps
from ssrjax._estimators.estimator import Estimator
from ssrjax._estimators.status import CONVERGED
from ssrjax._model.design import Blank, is_dependent
from ssrjax._numerics.checks import MAX_REPLICATES, flag, whole_number
from ssrjax._numerics.random import derive_seed, resolve_seed
from ssrjax._tables import Block, Grid, Printable, as_frame, show
from ssrjax.copulas import Copula, Independence
from ssrjax.margins._uniform import Uniform

_TITLES = {"ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling", "cvm": "Cramer-von Mises"}


@dataclass(frozen=True, repr=False, eq=False)
class GoodnessOfFit(Printable):
    """`rows` holds a dict for each test: part, family, test, statistic, p_value and failed.

    `result["strength", "ad"]` is one row. A small p-value speaks against that part of the model.
    """

    rows: list[dict[str, Any]]
    replicates: int
    seed: int
    warnings: tuple[str, ...]

    def __getitem__(self, key: tuple[str, str]) -> dict[str, Any]:
        return {(row["part"], row["test"]): row for row in self.rows}[key]

    def to_frame(self) -> Any:
        """The rows as a pandas data frame."""
        return as_frame(self.rows)

    def _blocks(self) -> list[Block]:
        rows = [
            (
                row["part"],
                row["family"],
                _TITLES[row["test"]],
                show(row["statistic"], 4),
                show(row["p_value"], 3),
            )
            for row in self.rows
        ]
        title = f"Goodness of fit: {self.replicates} replicates, seed {self.seed}"
        header = ["part", "family", "test", "statistic", "p-value"]
        return [Grid(title, header, rows, labels=3), *warning_lines(self.warnings)]


def check_fit(
    estimator: Estimator,
    parts: tuple[Any, ...],
    data: Data,
    replicates: int,
    seed: Any,
    as_published: bool,
    progress: bool | None = None,
) -> GoodnessOfFit:
    run = _Run.of(data, replicates, seed, progress)
    as_published = flag("as_published", as_published)
    rows, cautions = run.margin_rows(estimator, parts, as_published), []
    if len(parts) == 3 and is_dependent(parts[2]):
        held = tuple(name for name in estimator.fixed if name.startswith("copula."))
        rows.append(run.copula_row(Estimator("itau", fixed=held), parts[2]))
    if as_published:
        cautions.append("The margins' p-values treat the fitted parameters as known: far too kind.")
    return run.result(rows, cautions)


def check_copula(
    estimator: Estimator, copula: Copula, data: Data, replicates: int, seed: Any
) -> GoodnessOfFit:
    run = _Run.of(data, replicates, seed, None)
    return run.result([run.copula_row(estimator, copula)], [])


@dataclass(frozen=True)
class _Run:
    data: Data
    replicates: int
    seed: int
    progress: bool | None

    @classmethod
    def of(cls, data: Data, replicates: int, seed: Any, progress: bool | None) -> "_Run":
        if not data.is_plain:
            raise InputError(
                "These tests need complete simple random samples.",
                "For censored or ranked ones, rank families with ssr.compare, and look at a "
                "probability plot.",
            )
        return cls(
            data,
            whole_number("replicates", replicates, 1, MAX_REPLICATES),
            resolve_seed(seed),
            progress,
        )

    def margin_rows(self, estimator: Estimator, parts: tuple[Any, ...], known: bool) -> list[Any]:
        margins = parts[: len(self.data.samples)]
        # A two-step method's margins do not depend on its copula, which then needs no refit.
        refitted = parts if estimator.method in ("full_mle", "itau") else margins

        def replicate(samples: Any) -> Any:
            estimate = estimator.estimate(repeat(refitted, lane_count(samples)), samples, True)
            return only_where(estimate.converged, _measure(estimate.parts, samples))

        found = take(_measure(*repeat((margins, self.data.observed), 1)), 0)
        copula = parts[2] if len(parts) == 3 else Independence()
        null = None if known else self._simulate(replicate, margins, copula, "margins")
        rows = []
        for k, (name, margin) in enumerate(zip(self.data.names, margins, strict=True)):
            if known:
                exact = known_parameters.p_values(
                    margin.cdf(self.data.samples[k].values), found[k].ad
                )
            for test, statistic in found[k]._asdict().items():
                outcome = (
                    (exact[test], 0)
                    if null is None
                    else _p_value(statistic, getattr(null[k], test))
                )
                rows.append(_row(name, margin, test, statistic, *outcome))
        return rows

    def copula_row(self, estimator: Estimator, copula: Copula) -> dict[str, Any]:
        uniform = (Uniform(), Uniform())

        def measure(samples: Any) -> tuple[Any, Any]:
            scaled = tuple(map(distances.pseudo_observations, samples))
            start = repeat(copula, lane_count(samples))
            fitted, status = estimator.estimate_copula(start, uniform, scaled)
            return fitted, only_where(
                status == CONVERGED, distances.copula_distance(fitted, *scaled)
            )

        # Ties raise the statistic, so replicates are given the data's own.
        ordered = [steps.rank.once(each.x, each.mask).sorted for each in self.data.observed]

        def replicate(samples: Any) -> Any:
            tied = [
                distances.rearranged(s, ordered=o) for s, o in zip(samples, ordered, strict=True)
            ]
            return measure(tied)[1]

        fitted, statistic = take(measure(repeat(self.data.observed, 1)), 0)
        null = self._simulate(replicate, uniform, fitted, "copula")
        return _row("copula", copula, "cvm", statistic, *_p_value(statistic, null))

    def result(self, rows: list[Any], cautions: list[str]) -> GoodnessOfFit:
        if failed := max(row["failed"] for row in rows):
            cautions.append(
                f"{failed} of {self.replicates} replicates failed to fit; p-values use the rest."
            )
        if self.data.groups is not None:
            cautions.append(
                "The model checks take the rows as independent: their p-values ignore the groups."
            )
        return GoodnessOfFit(rows, self.replicates, self.seed, tuple(cautions))

    def _simulate(self, replicate: Any, margins: Any, copula: Copula, what: str) -> Any:
        blanks: Any = tuple(map(Blank.of_sample, self.data.samples))
        source = from_model(margins, copula, blanks, derive_seed(self.seed, what))
        return over_replicates(
            lambda numbers: replicate(source.samples(numbers)),
            self.replicates,
            source.width,
            f"Testing the {what}",
            self.progress,
        )


def _measure(margins: Any, samples: Any) -> list[distances.Distances]:
    return [
        distances.margin_distances(margin, steps.rank(sample.x, sample.mask).sorted, sample.mask)
        for margin, sample in zip(margins, samples, strict=False)
    ]


def _p_value(statistic: float, null: np.ndarray) -> tuple[float, int]:
    """The p-value, with the data counted among the replicates; and how many of those failed."""
    failed = int(np.isnan(null).sum())
    if failed == len(null) or np.isnan(statistic):
        raise FitError(
            "No replicate of the test could be fitted.", "Try a family with fewer parameters."
        )
    return float(1 + (null >= statistic * (1 - 1e-12)).sum()) / (1 + len(null) - failed), failed


def _row(part: str, family: Any, test: str, statistic: float, p_value: float, failed: int) -> Any:
    return {
        "part": part,
        "family": family.name,
        "test": test,
        "statistic": float(statistic),
        "p_value": p_value,
        "failed": failed,
    }
