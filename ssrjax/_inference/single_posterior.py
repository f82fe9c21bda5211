"""One fit's posterior."""

from dataclasses import dataclass

import numpy as np

from ssrjax._errors import FitError, Message, option, term
from ssrjax._inference.bayes.draws import LEAST_ESS, WORST_RHAT, Draws, Loss
from ssrjax._inference.bayes.priors import Prior, given_priors
from ssrjax._inference.rules import FROM_DRAWS, rule_named
from ssrjax._inference.rules.base import Coverage, Interval, Request
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.targets.base import Target
from ssrjax.margins import Margin


@dataclass(frozen=True, eq=False)
class SinglePosterior:
    fitted: SingleFit
    seed: int
    warmup: int
    priors: dict[str, Margin]
    defaulted: tuple[str, ...]
    draws: Draws

    @classmethod
    def of(
        cls, fitted: SingleFit, prior: Prior | None, seed: int, draws: int, warmup: int
    ) -> "SinglePosterior":
        problem, drawn = fitted.problem, Draws.of(fitted.batch, prior, [seed], draws, warmup)
        if drawn.failed.any():
            raise FitError(
                "The posterior has no density near the estimates, so the chains cannot start.",
                "Check that the priors suit the data's unit, or leave " + option("prior")
                + " out for the defaults.",
            )  # fmt: skip
        labels = [parameter.label for parameter in problem.free]
        given = given_priors(problem.estimator, problem.parts, prior)
        defaulted = tuple(label for label, own in zip(labels, given, strict=True) if own is None)
        named = dict(zip(labels, drawn.priors[0], strict=True))
        return cls(fitted, seed, int(warmup), named, defaulted, drawn)

    def __post_init__(self) -> None:
        if self._lacking_r.all():
            raise FitError(
                "R could not be integrated for any posterior draw.",
                "Check that the priors suit the data's unit, and the families' formulas far in "
                "their tails.",
            )

    @property
    def _lacking_r(self) -> np.ndarray:
        return np.isnan(self.values(self.fitted.targets["R"]))

    @property
    def count(self) -> int:
        return self._lacking_r.size

    @property
    def divergences(self) -> int:
        return int(self.draws.divergences[0])

    def values(self, target: Target) -> np.ndarray:
        return self.draws.quantity(target).value[0]

    def cautions(self, target: Target) -> list[str]:
        """A warning if some draws have an R, but no value of this target."""
        lacking = np.isnan(self.values(target)) & ~self._lacking_r
        cause = f"{lacking.sum()} of {self.count} draws have no value of {target.name}"
        return [Message(f"{cause}; the result uses the rest.")] if lacking.any() else []

    def estimate(self, target: Target, loss: Loss = Loss()) -> float:  # noqa: B008
        values = self.values(target)
        values = values[~np.isnan(values)]
        if not len(values):
            raise FitError(f"No draw has a {target.name}.", "Ask for one less far in the tail.")
        return float(values[0] if np.all(values == values[0]) else loss.estimate(values))

    def intervals(self, coverage: Coverage, kind: str) -> dict[str, Interval]:
        """The credible interval of every reported quantity."""
        rule = rule_named(kind, FROM_DRAWS)
        requests = (Request(each, coverage.matching(each)) for each in self.fitted.targets.values())
        return {each.target.name: rule.ends(self.draws, each).single(each)[0] for each in requests}

    @property
    def diagnostics(self) -> tuple[dict[str, float], dict[str, float]]:
        """R-hat and the effective sample size of each reported quantity that is not fixed."""
        found = {
            name: self.draws.diagnostics(target)
            for name, target in self.fitted.targets.items()
            if not self.fitted.problem.estimator.is_fixed(target)
        }
        rhat, ess = ({name: float(own[k][0]) for name, own in found.items()} for k in (0, 1))
        return rhat, ess

    @property
    def warnings(self) -> tuple[str, ...]:
        (rhat, ess), found = self.diagnostics, []
        remedy: str = term("Use more draws and warmup, firmer priors, or", "Use firmer priors, or")
        remedy += " a family with fewer parameters."
        if rhat[name := max(rhat, key=rhat.__getitem__)] > WORST_RHAT:
            cause = f"The chains disagree: R-hat of {name} is {rhat[name]:.3f}, above {WORST_RHAT}."
            found.append(Message(cause, remedy))
        if ess[name := min(ess, key=ess.__getitem__)] < LEAST_ESS:
            cause = f"The posterior is rough: {name} has {ess[name]:.0f} effective draws"
            found.append(Message(f"{cause}, fewer than {LEAST_ESS}.", remedy))
        if self.divergences:
            cause = (
                f"{self.divergences} of {self.count} transitions diverged, so the draws may miss"
            )
            remedy = "Use firmer priors, or a family with fewer parameters."
            found.append(Message(f"{cause} part of the posterior.", remedy))
        if failed := int(self._lacking_r.sum()):
            cause = f"R could not be integrated for {failed} of {self.count} draws."
            found.append(Message(f"{cause} It is NaN in draws, and its summaries use the rest."))
        if self.fitted.data.is_grouped:
            cause = "The posterior ignores groups and takes all pairs as independent, so it may be"
            remedy = "The bootstrap and the asymptotic intervals allow for groups."
            found.append(Message(f"{cause} too narrow.", remedy))
        return tuple(found)
