"""What fits of a whole model and of its parts have in common."""

from typing import Literal, TypeVar

from ssrjax._api.bound import Bound
from ssrjax._api.result import Result, record_of, warn_of
from ssrjax._errors import InputError, choose
from ssrjax._inference.rules import FROM_FITS, rule_named
from ssrjax._inference.rules.base import Interval
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.targets import Of

FitKind = Literal["asymptotic", "profile", "rstar", "adjusted", "auto"]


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

    def _standard_error(self, of: Of, covariance: str | None) -> float:
        request = self._record.request(of, 0.95, "both", covariance)
        error, doubts = self._record.standard_error(request)
        warn_of(doubts)
        return error

    def _interval(
        self, of: Of, level: float, side: str, covariance: str | None, kind: str
    ) -> Interval:
        rule = rule_named(kind, FROM_FITS)
        request = self._record.request(of, level, side, covariance)
        interval, doubts = rule.ends(self._record.batch, request).single(request)
        warn_of(doubts)
        return interval

    def _bound(self, of: Of, level: float, side: str | None) -> Bound:
        side = side if side is None else choose("side of a bound", side, ("lower", "upper"))
        request = self._record.request(of, level, side, None)
        target, coverage, _ = request
        found = self._record.auto_interval(request)
        warn_of(found.warnings)
        value, estimate = found.interval[coverage.closed_ends[0]], self._record.estimate(target)
        return Bound(
            value, found.kind, coverage.side, coverage.level, target.name, estimate, found.reason
        )


FitType = TypeVar("FitType", bound=Estimated)


def with_demand(fit: FitType, **change: object) -> FitType:
    """Return the fit with one field of its `Demand` changed, and issue any new warnings."""
    fitted = record_of(fit)
    if fitted.demand is None:
        raise InputError(f"A lone margin has no {''.join(change)}.", "Fit a strength and a stress.")
    other = fitted.under(fitted.demand._replace(**change).checked(fitted.parts.copula))  # type: ignore[arg-type]
    warn_of(other.warnings[len(fitted.warnings) :])
    return type(fit)(other)
