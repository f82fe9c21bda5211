"""The result of `assess`."""

import dataclasses
import os
from functools import cached_property

from ssrjax._api.bound import Bound
from ssrjax._api.fit import Fit
from ssrjax._api.result import Tabular
from ssrjax._files.atomic import write_atomically
from ssrjax._inference.verdict.record import ModelRow, Verdict
from ssrjax._inference.verdict.source import Source
from ssrjax._presentation.data_forms import Json
from ssrjax._presentation.tables import Block
from ssrjax._presentation.verdict.forms import diagnostics, verdict_blocks, verdict_dict


class Assessment(Tabular[Verdict]):
    """The verdict of `assess`. Each bound is the lowest among the plausible models."""

    @property
    def demonstrated(self) -> bool | None:
        """Whether the bound meets the requirement. None if `require` was not given."""
        return self._record.demonstrated

    @property
    def bound(self) -> Bound | None:
        """The lower bound for R: a number, which prints as a sentence. None without a stress."""
        return self._bound("bound", "R")

    @property
    def b_basis(self) -> Bound | None:
        """The value that 90% of strengths exceed, with 95% confidence.

        None if the strength is known.
        """
        return self._bound("b_basis", "quantile(0.1)")

    @property
    def a_basis(self) -> Bound | None:
        """The value that 99% of strengths exceed, with 95% confidence.

        None if the strength is known.
        """
        return self._bound("a_basis", "quantile(0.01)")

    @property
    def safety_factor(self) -> Bound | None:
        """The largest multiple of the stress at which the required R is still demonstrated.

        None if `require` was not given, or if the factor cannot be found.
        """
        return self._bound("safety_factor", f"safety_factor({self._record.require!r})")

    @property
    def n_needed(self) -> dict[str, int] | None:
        """Roughly how many values in all, by side, would demonstrate the requirement.

        This assumes that further values resemble those measured. None if there is no requirement,
        if the bound meets it already, or if more values would not help.
        """
        return self._record.n_needed

    @property
    def kind(self) -> str:
        """The kind of the bound, as in `Bound.kind`. It is "exact" if nothing was fitted."""
        return self._record.kind

    @cached_property
    def fit(self) -> Fit | None:
        """The fit of the model that sets the bound.

        None without a stress, or if the strengths only passed or failed.
        """
        fitted = self._record.fitted if self._record.has_load else None
        return None if fitted is None else Fit(fitted)

    @property
    def handbook(self) -> dict[str, dict[str, float | None]]:
        """The `b_basis` and `a_basis` of the strength, by each method of CMH-17 that applies.

        The methods are `normal`, `anova` (with batches), `pooled_sd` (with conditions) and
        `distribution_free`. All but `pooled_sd` use only the rows at the conditions in service.
        """
        return {method: dict(own) for method, own in self._record.handbook.values.items()}

    @property
    def diagnostics(self) -> Json:
        """The results of the screening tests of CMH-17 on the strength.

        `outliers` lists positions from 0. `batch_statistic` and `batch_p_value` are those of the
        k-sample Anderson–Darling test at the conditions in service, or None without batches.
        """
        return diagnostics(self._record)

    @property
    def rows(self) -> list[ModelRow]:
        """A dict for each model, in order of AIC with the best first.

        Each holds `strength`, `stress`, `copula`, `aic`, `delta` (the model's AIC minus the best
        AIC), `plausible`, and the estimates `R` and `failure_probability`. A plausible model also
        has `bound`, `failure_bound`, their `kind`, `b_basis`, `a_basis` and `safety_factor`. Where
        nothing was fitted, `aic` and `delta` are None. Without a stress, so is all that needs one.
        """
        return self._record.rows

    @property
    def rejected(self) -> list[dict[str, str]]:
        """Each family that could not be fitted to a sample, with the reason."""
        return self._record.rejected

    def to_dict(self) -> Json:
        """Return the assessment as a dict, without `fit`.

        Returns:
            A dict of plain JSON types.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.assess(ssr.datasets.fibres()["mm20"], 0.5).to_dict()["model"]["strength"]
            'weibull'
        """
        return verdict_dict(self._record)

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, title: str = "", unit: str = ""
    ) -> str:
        """Return a self-contained HTML page: a record of the assessment, to check and to sign.

        Args:
            path: A file to write the page to, if any.
            title: What was tested.
            unit: That of the strength and the stress, such as "MPa".

        Returns:
            The page.

        Raises:
            InputError: The file cannot be written.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.assess(ssr.datasets.fibres()["mm20"], 0.5).to_html()[:15]
            '<!DOCTYPE html>'
        """
        from ssrjax._presentation.verdict.page import verdict_page

        named = dataclasses.replace(self._record, source=Source(str(title)), units=(str(unit),) * 2)
        content = verdict_page(named)
        if path is not None:
            write_atomically(path, content)
        return content

    def _bound(self, key: str, name: str) -> Bound | None:
        if (found := self._record.least.get(key)) is None:
            return None
        value, estimate, level, kind, fallback, _ = found
        return Bound(value, kind, "lower", level, name, estimate, fallback)

    def _blocks(self) -> list[Block]:
        return verdict_blocks(self._record)
