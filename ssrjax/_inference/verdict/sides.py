"""Each measured sample alone: which families can take it, and whether any of them fits."""

from collections.abc import Sequence
from dataclasses import dataclass

from ssrjax._errors import FitError, InputError, Message, option, term
from ssrjax._inference.data import Data
from ssrjax._inference.fitted import Fitted
from ssrjax._inference.goodness import check_fit
from ssrjax._inference.problem import Problem
from ssrjax._inference.suitability import check_suitable
from ssrjax._inference.verdict.candidates import sharing_kernels
from ssrjax._methods.estimator import Estimator
from ssrjax._model.parts import Parts
from ssrjax._model.sample import Sample, units_in
from ssrjax.margins import Margin

_FEWEST = 5
_SIGNIFICANCE = 0.05
# A large sample gets no more replicates than can tell a p-value from `_SIGNIFICANCE`.
_REPLICATES, _FEW_REPLICATES, _LARGE = 256, 40, 10_000


@dataclass(frozen=True, eq=False)
class Side:
    """`fits` holds a fit for each of `families`, perhaps through its stand-in."""

    role: str
    families: list[Margin]
    fits: list[Fitted]
    rejected: list[dict[str, str]]

    @classmethod
    def of(cls, role: str, sample: Sample, families: Sequence[Margin]) -> "Side":
        if len(families) > 1 and (count := int(units_in(sample).sum())) < _FEWEST:
            raise InputError(
                f"The {role} has too few values to compare families: {count}, where at least "
                f"{_FEWEST} are needed.",
                "Test more, or if you know the family, name it: " + option("margins", "weibull")
                + ".",
            )  # fmt: skip
        side, errors = cls(role, [], [], []), []
        for family in families:
            data = Data((sample,), (family.value_range,), (role,))
            problem = Problem(Estimator(), Parts((family,)), data)
            try:
                check_suitable(data, problem.parts, problem.indices)
                side.fits.append(Fitted.of(sharing_kernels(problem)))
                side.families.append(family)
            except (InputError, FitError) as error:
                side.rejected.append({"part": role, "family": family.name, "reason": error.cause})
                errors.append(error)
        if not side.fits:
            raise errors[0]
        return side

    def misfit(self) -> list[str]:
        """A warning if the Anderson–Darling test rejects every family, or cannot be made."""
        best = 0.0
        for fit in sorted(self.fits, key=lambda fit: fit.scores["aic"]):
            replicates = _REPLICATES if fit.data.unit_count <= _LARGE else _FEW_REPLICATES
            try:
                rows = check_fit(fit, replicates, seed=0, progress=False).rows
            except (InputError, FitError):
                cause = f"No test could check that any family fits this sample of the {self.role}."
                return [Message(cause, "Look at its probability plot.")]
            best = max(best, *(row["p_value"] for row in rows if row["test"] == "ad"))
            if best >= _SIGNIFICANCE:
                return []
        return [
            Message(
                f"No model fits the {self.role} (Anderson-Darling p is {best:.1g} at best), so the "
                "bound may be wrong.",
                "Look for outliers or mixed batches in " + term("to_html()", "--report")
                + ", or try other " + option("margins") + ".",
            )
        ]  # fmt: skip
