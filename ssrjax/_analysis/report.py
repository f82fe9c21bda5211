"""The result of `analyze`: as text, as JSON and as a data frame."""

import math
from dataclasses import dataclass, field
from typing import Any

from ssrjax._analysis.bootstrap import Bootstrap
from ssrjax._analysis.fit import Fit, warning_lines
from ssrjax._analysis.intervals import Coverage, Interval
from ssrjax._bayes.posterior import Posterior
from ssrjax._model.model import PARTS
from ssrjax._tables import Block, Grid, Printable, as_frame, show
from ssrjax._version import __version__

# Keys may be added within a format. None changes its meaning or goes away.
FORMAT = 1
_SOURCES = ("asymptotic", "bootstrap")


@dataclass(frozen=True, repr=False, eq=False)
class Report(Printable):
    """Fits and bootstraps by method, with their intervals and the model-free figures.

    `posteriors` is empty, or has the model's one posterior under the first method's name.
    `notes` say where the data came from; the command line fills them in.
    """

    fits: dict[str, Fit]
    bootstraps: dict[str, Bootstrap]
    seed: int
    level: float
    side: str
    kind: str
    covariance: str
    dependence: dict[str, float] | None
    distribution_free: dict[str, Any] | None
    warnings: tuple[str, ...]
    _intervals: dict[str, dict[str, dict[str, Interval]]]
    notes: tuple[str, ...] = ()
    posteriors: dict[str, Posterior] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Everything, as strict JSON types. An infinite number becomes None."""
        first = self._first
        estimator = first._estimator
        model = {role: part.name for role, part in zip(PARTS, first.model._parts, strict=True)}
        options = {
            "system": first.model.system,
            "shared": estimator.shared,
            "fixed": estimator.fixed,
            "one_step": estimator.one_step,
            "as_published": estimator.as_published,
        }
        return strict(
            {
                "format": FORMAT,
                "version": __version__,
                "seed": self.seed,
                "level": self.level,
                "side": self.side,
                "kind": self.kind,
                "covariance": self.covariance,
                "n": dict(zip(PARTS, map(len, first.samples), strict=False)),
                "model": model | options,
                "fits": {method: self._entry(method) for method in self.fits},
                "posteriors": {
                    method: posterior._entry(Coverage(self.level, self.side))
                    for method, posterior in self.posteriors.items()
                },
                "dependence": self.dependence,
                "distribution_free": self.distribution_free,
                "notes": self.notes,
                "warnings": self.warnings,
            }
        )

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each method and quantity."""
        rows = []
        for method in self.fits:
            posterior = self.posteriors.get(method)
            hpd = posterior._intervals(Coverage(self.level, self.side), "hpd") if posterior else {}
            for name, estimate in self._estimates(method).items():
                row = {"method": method, "quantity": name, "estimate": estimate}
                for source in _SOURCES:
                    ends = self._intervals[method][source].get(name, (math.nan, math.nan))
                    row |= {f"{source}_low": ends[0], f"{source}_high": ends[1]}
                if posterior:
                    low, high = hpd[name]
                    row |= {
                        "posterior_mean": posterior.mean(name),
                        "hpd_low": low,
                        "hpd_high": high,
                    }
                rows.append(row)
        return as_frame(rows)

    def to_html(self, path: Any = None) -> str:
        """One self-contained page with plots and model checks, also written to `path` if given."""
        from ssrjax._files.atomic import write_atomically
        from ssrjax._report.page import page

        content = page(self)
        if path is not None:
            write_atomically(path, content)
        return content

    @property
    def _first(self) -> Fit:
        return next(iter(self.fits.values()))

    def _estimates(self, method: str) -> dict[str, float]:
        found = self.fits[method]._quantities
        return {name: float(quantity.value) for name, quantity in found.items()}

    def _entry(self, method: str) -> dict[str, Any]:
        fit, bootstrap = self.fits[method], self.bootstraps.get(method)
        return {
            "estimates": self._estimates(method),
            **self._intervals[method],
            "replicates": bootstrap._count if bootstrap else 0,
            "failed_replicates": bootstrap.failed if bootstrap else 0,
            "resample": bootstrap.resample if bootstrap else None,
            "loglik": fit.loglik,
            "aic": fit.aic,
            "bic": fit.bic,
        }

    def _blocks(self) -> list[Block]:
        return [
            "Stress-strength reliability, R = P(strength > stress)",
            *self._setting(),
            *self._answers(),
            *self._details(),
            *self._posterior_tables(),
            *warning_lines(self.warnings),
        ]

    def _posterior_tables(self) -> list[Block]:
        coverage = Coverage(self.level, self.side)
        return [block for each in self.posteriors.values() for block in each._tables(coverage)]

    def _setting(self) -> list[str]:
        first = self._first
        data, (strength, stress) = first._data, first.samples
        amount = f"{len(strength)} pairs"
        if not (data.paired and data.is_plain):
            amount = "; ".join(
                f"{role}: {repr(s)[7:-1]}"
                for role, s in (("strength", strength), ("stress", stress))
            )
        if data.groups is not None:
            amount += f", in {data.groups.max() + 1} groups"
        lines = [*self.notes, f"Data: {amount}.", f"Model: {first._description()}."]
        if bootstrap := self.bootstraps.get(first.method):
            lines.append(
                f"Bootstrap: {bootstrap._count} {bootstrap.resample} replicates, seed {self.seed}, "
                f"{self.kind} intervals."
            )
        return lines

    def _answers(self) -> list[Block]:
        coverage = Coverage(self.level, self.side)
        blocks: list[Block] = [self._answer_grid("R", f"R, with its {coverage}")]
        if self._first.reliability > 0.99:
            blocks.append(self._answer_grid("failure_probability", "Failure probability, 1 - R"))
        if free := self.distribution_free:
            blocks.append(
                f"Without a model ({free['method']}): R = {show(free['R'], 4)} "
                f"{show(free['interval'])}."
            )
        if found := self.dependence:
            line = (
                f"Dependence: Pearson's r = {found['pearson']:.4f} (p = {found['pearson_p']:.2g}), "
                f"Kendall's tau = {found['kendall']:.4f} (p = {found['kendall_p']:.2g})."
            )
            blocks.append(line)
            for name in self._first.model.copula.parameters:
                blocks.append(
                    f"Kendall's {name}, from inverting tau: {show(found[f'kendall_{name}'])}."
                )
        return blocks

    def _answer_grid(self, name: str, title: str) -> Grid:
        header, rows = ["method", "estimate", "asymptotic"], []
        for method in self.fits:
            intervals = self._intervals[method]
            row = [method, self._estimates(method)[name], intervals["asymptotic"].get(name)]
            if self.bootstraps:
                row += [intervals["bootstrap"].get(name), self.bootstraps[method].failed]
            rows.append(row)
        return Grid(title, header + ["bootstrap", "failed"] * bool(self.bootstraps), rows)

    def _details(self) -> list[Block]:
        estimates = {method: self._estimates(method) for method in self.fits}
        names = [name for name in estimates[self._first.method] if "." in name]
        rows: list[Any] = [[name, *(each[name] for each in estimates.values())] for name in names]
        for score in ("loglik", "aic", "bic"):
            rows.append([score, *(getattr(fit, score) for fit in self.fits.values())])
        blocks: list[Block] = [Grid("Parameters", ["", *self.fits], rows)]
        for source in _SOURCES:
            columns = {m: each[source] for m, each in self._intervals.items() if each[source]}
            if columns:
                rows = [[name, *(each.get(name) for each in columns.values())] for name in names]
                title = f"{source.capitalize()} {Coverage(self.level, self.side)}s"
                blocks.append(Grid(title, ["", *columns], rows))
        return blocks


def strict(value: Any) -> Any:
    """`value` with lists for tuples, and None for numbers that JSON lacks."""
    if isinstance(value, dict):
        return {key: strict(entry) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return [strict(entry) for entry in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
