"""A fit's posterior, and its result."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import numpy as np

from ssrjax._analysis import intervals
from ssrjax._analysis.fit import Fit, announced, warning_lines
from ssrjax._analysis.intervals import Coverage, Interval
from ssrjax._analysis.quantities import Quantity, pick, quantities
from ssrjax._bayes import summaries
from ssrjax._bayes.batch import checked_lengths
from ssrjax._bayes.parameters import free_parameters
from ssrjax._bayes.priors import given_priors, with_defaults
from ssrjax._bayes.sampler import CHAINS, Chains, run_chains
from ssrjax._compilation.kernel import take
from ssrjax._compilation.parallel import over_replicates
from ssrjax._engine.replicates import Replicates, answer_for
from ssrjax._errors import FitError, choose
from ssrjax._model.system import traced_system
from ssrjax._numerics.random import resolve_seed
from ssrjax._tables import Block, Grid, Printable
from ssrjax.margins import Margin

KINDS = ("hpd", "equal_tailed")
# The limits that Vehtari and others (2021) advise.
_WORST_RHAT, _LEAST_ESS = 1.01, 100 * CHAINS
_DRAWS_PER_CHUNK = 1024


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(Printable):
    """Draws from a posterior, as `Fit.posterior` returns them.

    `priors` has the prior of each free parameter, defaults included, and can be given as `prior`.
    """

    fit: Fit
    seed: int
    priors: dict[str, Margin]
    _defaulted: tuple[str, ...]
    _warmup: int
    _chains: Chains
    _log_odds: np.ndarray

    @property
    def draws(self) -> dict[str, np.ndarray]:
        """Each quantity's draws by name, as chains × draws, which is the shape ArviZ reads."""
        return {name: _by_chain(each.value).copy() for name, each in self._quantities.items()}

    @property
    def rhat(self) -> dict[str, float]:
        """The rank-normalised split R-hat of each quantity that is not fixed. Near 1 is good."""
        return {name: rhat for name, (rhat, _) in self._diagnostics.items()}

    @property
    def ess(self) -> dict[str, float]:
        """The bulk effective sample size of each quantity that is not fixed."""
        return {name: ess for name, (_, ess) in self._diagnostics.items()}

    @property
    def divergences(self) -> int:
        """How many transitions diverged after the warm-up."""
        return int(self._chains.divergences)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was warned of."""
        rhat, ess, count, found = self.rhat, self.ess, self._log_odds.size, []
        remedy = "Use more draws and warmup, firmer priors, or a family with fewer parameters."
        if rhat[name := max(rhat, key=rhat.__getitem__)] > _WORST_RHAT:
            found.append(
                f"The chains disagree: R-hat of {name} is {rhat[name]:.3f}, above {_WORST_RHAT}. "
                + remedy
            )
        if ess[name := min(ess, key=ess.__getitem__)] < _LEAST_ESS:
            found.append(
                f"The posterior is rough: {name} has {ess[name]:.0f} effective draws, fewer than "
                f"{_LEAST_ESS}. {remedy}"
            )
        if self.divergences:
            found.append(
                f"{self.divergences} of {count} transitions diverged, so the draws may miss part "
                "of the posterior. Use firmer priors, or a family with fewer parameters."
            )
        if failed := int(np.isnan(self._log_odds).sum()):
            found.append(
                f"R could not be integrated for {failed} of {count} draws. It is NaN in draws, "
                "and its summaries use the rest."
            )
        if self.fit._data.groups is not None:
            found.append(
                "The posterior ignores groups and takes all pairs as independent, so it may be "
                "too narrow. The bootstrap and the asymptotic intervals allow for groups."
            )
        return tuple(found)

    def mean(self, of: str = "R") -> float:
        """The posterior mean of "R", "failure_probability" or a parameter."""
        values = pick(self._quantities, of).value
        return float(values[0] if np.all(values == values[0]) else np.nanmean(values))

    def interval(
        self, of: str = "R", level: float = 0.95, kind: str = "hpd", side: str = "both"
    ) -> Interval:
        """The "hpd" (shortest) or "equal_tailed" credible interval.

        With `side="lower"` or "upper", both kinds give the one-sided bound, which is a quantile.
        """
        coverage, kind = Coverage.of(level, side), choose("kind of interval", kind, KINDS)
        drawn = pick(self._quantities, of)
        coverage.check_count(drawn.value.size, "draws")
        if kind == "equal_tailed" or side != "both":
            return coverage.interval(intervals.percentile(drawn, coverage), drawn.domain)
        return coverage.interval(summaries.hpd(drawn.value, coverage.level), drawn.domain)

    def for_system(self, r: int, m: int) -> "Posterior":
        """The same draws, answering for a system that needs r of its m components."""
        fit = self.fit.for_system(r, m)
        same = (self.seed, self.priors, self._defaulted, self._warmup, self._chains)
        return announced(Posterior(fit, *same, _log_odds(fit, self._chains)))

    @cached_property
    def _quantities(self) -> dict[str, Quantity]:
        return quantities(Replicates(self._chains.parts, self._log_odds))

    @cached_property
    def _diagnostics(self) -> dict[str, tuple[float, float]]:
        fixed = self.fit._estimator.fixed
        held = {*fixed, *(name.replace(".log_", ".") for name in fixed)}
        found = {}
        for name in (name for name in self._quantities if name not in held):
            # The working scale has the same ranks, and neither underflows nor rounds to 1.
            working = self._quantities[name].working
            chains = _by_chain(np.where(np.isnan(working), np.nanmedian(working), working))
            found[name] = summaries.rhat(chains), summaries.ess(chains)
        return found

    def _intervals(self, coverage: Coverage, kind: str) -> dict[str, Interval]:
        """For every quantity. A bound for R gives the matching one for 1 − R."""
        opposite = {"lower": "upper", "upper": "lower", "both": "both"}[coverage.side]
        return {
            name: self.interval(
                name,
                coverage.level,
                kind,
                opposite if name == "failure_probability" else coverage.side,
            )
            for name in self._quantities
        }

    def _entry(self, coverage: Coverage) -> dict[str, Any]:
        """What a report's JSON holds."""
        return {
            "means": {name: self.mean(name) for name in self._quantities},
            **{kind: self._intervals(coverage, kind) for kind in KINDS},
            "rhat": self.rhat,
            "ess": self.ess,
            "divergences": self.divergences,
            "chains": CHAINS,
            "draws": self._log_odds.size // CHAINS,
            "warmup": self._warmup,
            "priors": {name: repr(prior) for name, prior in self.priors.items()},
            "default_priors": self._defaulted,
        }

    def _tables(self, coverage: Coverage) -> list[Block]:
        rhat, ess = self.rhat, self.ess
        rows = [
            (name, self.mean(name), interval)
            + ((f"{rhat[name]:.3f}", round(ess[name])) if name in rhat else (None, None))
            for name, interval in self._intervals(coverage, "hpd").items()
        ]
        title = (
            f"Posterior: {CHAINS} chains of {self._log_odds.size // CHAINS} draws, "
            f"{self.divergences} divergent, seed {self.seed}"
        )
        ends = str(coverage).replace("interval", "HPD")
        priors = [
            (name, repr(prior), "default" if name in self._defaulted else "given")
            for name, prior in self.priors.items()
        ]
        return [
            Grid(title, ["quantity", "mean", ends, "R-hat", "ESS"], rows),
            Grid("Priors, truncated to their domains", ["parameter", "prior", "source"], priors, 3),
        ]

    def _blocks(self) -> list[Block]:
        return [
            f"Model: {self.fit._description()}.",
            *self._tables(Coverage(0.95, "both")),
            *warning_lines(self.warnings),
        ]


def run_posterior(fit: Fit, prior: Any, seed: Any, draws: int, warmup: int) -> Posterior:
    """Sample, and record the warnings without raising them."""
    (draws, warmup), seed = checked_lengths(draws, warmup), resolve_seed(seed)
    estimator, parts, samples = fit._estimator, fit.model._parts, fit._data.observed
    given, slots = given_priors(estimator, parts, prior), estimator.slots(parts)
    priors = with_defaults(given, estimator, parts, samples)
    chains = run_chains(parts, samples, priors, slots, seed, draws, warmup)
    if np.isnan(jax.tree.leaves(chains.parts)).any():
        raise FitError(
            "The posterior has no density near the estimates, so the chains cannot start.",
            "Check that the priors suit the data's unit, or leave prior out for the defaults.",
        )
    labels = [parameter.label for parameter in free_parameters(parts, slots)]
    defaulted = tuple(label for label, own in zip(labels, given, strict=True) if own is None)
    named = dict(zip(labels, priors, strict=True))
    return Posterior(fit, seed, named, defaulted, warmup, chains, _log_odds(fit, chains))


def _log_odds(fit: Fit, chains: Chains) -> np.ndarray:
    system, count = traced_system(fit.model.system), len(jax.tree.leaves(chains.parts)[0])

    def work(numbers: np.ndarray) -> np.ndarray:
        return answer_for(take(chains.parts, numbers), system).log_odds

    found = over_replicates(work, count, _DRAWS_PER_CHUNK, "Posterior of R", False)
    if np.isnan(found).all():
        raise FitError(
            "R could not be integrated for any posterior draw.",
            "Check that the priors suit the data's unit, and the families' formulas far in their "
            "tails.",
        )
    return found


def _by_chain(values: np.ndarray) -> np.ndarray:
    return values.reshape(CHAINS, -1)
