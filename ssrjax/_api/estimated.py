"""What fits of a whole model and of its parts have in common."""

from typing import TypeVar

from ssrjax._api.result import Result, record_of, warn_of
from ssrjax._errors import InputError
from ssrjax._inference.single_fit import SingleFit


class Estimated(Result[SingleFit]):
    """The base class of `Fit`, `MarginFit` and `CopulaFit`."""

    @property
    def method(self) -> str:
        """The estimation method's name."""
        return self._record.method

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimates, whichever method found them."""
        return self._record.scores["loglik"]

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Lower is better.

        A shared parameter counts once, and a fixed parameter does not count.
        """
        return self._record.scores["aic"]

    @property
    def bic(self) -> float:
        """The Bayesian information criterion. Lower is better.

        Its n is the number of pairs, or the number of values if they are unpaired.
        """
        return self._record.scores["bic"]


FitType = TypeVar("FitType", bound=Estimated)


def with_demand(fit: FitType, **change: object) -> FitType:
    """Return the fit with one field of its `Demand` changed, and issue any new warnings."""
    fitted = record_of(fit)
    if len(fitted.parts.margins) == 1:
        raise InputError(f"A lone margin has no {''.join(change)}.", "Fit a strength and a stress.")
    other = fitted.under(fitted.demand._replace(**change).checked(fitted.parts.copula))  # type: ignore[arg-type]
    warn_of(other.warnings[len(fitted.warnings) :])
    return type(fit)(other)
