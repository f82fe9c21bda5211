"""`plan`, and its result."""

from collections.abc import Mapping
from typing import Literal

from ssrjax._api.assess import checked_requirement
from ssrjax._api.result import Tabular, warned
from ssrjax._errors import InputError, choose, option
from ssrjax._inference.planning.plan import SampleSizePlan
from ssrjax._inference.planning.trial import PlannedTest, SizeRow
from ssrjax._model.design import Designs, design_pair
from ssrjax._model.limit import FixedLimit
from ssrjax._model.model import Model
from ssrjax._model.parts import SIDES
from ssrjax._numerics.checks import MAX_REPLICATES, checked_share, confidence_level, whole_number
from ssrjax._numerics.random import resolve_seed
from ssrjax._numerics.types import Seed
from ssrjax._presentation.data_forms import Json
from ssrjax._presentation.planning import plan_blocks, plan_dict
from ssrjax._presentation.tables import Block


def plan(
    model: Model,
    require: float = 0.99,
    level: float = 0.95,
    chance: float = 0.8,
    known: Literal["strength", "stress"] | None = None,
    design: Designs | None = None,
    seed: Seed = None,
    *,
    runs: int = 2048,
    progress: bool | None = None,
    fixed: Mapping[str, float] | None = None,
) -> "Plan":
    """Find how many specimens a test needs to demonstrate a required R, by simulating tests.

    A simulated test passes if its bound is at least `require`. The plan's `n` is for a test that
    fits the model's own families, as `assess` does if `margins` names them. Its `n_for_assess` is
    for the default `assess`, which also allows for other families. If the stress is known and no
    specimen breaks, the test takes the exact bound of `assess`.

    Args:
        model: The `Model` that you expect to be true.
        require: The R to demonstrate.
        level: The confidence level of the bound.
        chance: The probability with which the test should pass.
        known: The side that is known, and so is not measured. A side that is a fixed limit is
            always known.
        design: How the samples are taken: a `Design` for both sides, or the strength's and the
            stress's. Each side has n values, unless its design has a `size`. With `batches`, the
            plan also says whether more batches or more specimens help more.
        seed: An integer or a JAX key.
        runs: How many tests of each size to simulate. A `FitWarning` says if they are too few to
            resolve `chance`.
        progress: Whether to show a progress bar. By default only long work in a terminal does.
        fixed: Parameters that each test assumes, such as `{"strength.shape": 8}`. The plan also
            gives the size that is needed without them.

    Returns:
        The plan, with the smallest sufficient n and the chance of passing at each size tried.

    Raises:
        InputError: The model's own R is not above the requirement, or is so near it that 5,000
            specimens would not be enough; or the design has too few batches for any number.

    Examples:
        >>> import ssrjax as ssr
        >>> model = ssr.Model(ssr.margins.Weibull(20, 150), 95)
        >>> ssr.plan(model, require=0.99, seed=0, runs=256).n < 20
        True
    """
    if not isinstance(model, Model):
        raise InputError(
            f"model is a {type(model).__name__}.",
            "Pass an ssr.Model, such as ssr.Model(ssr.margins.Normal(140, 6), 120), or fit.model.",
        )
    side = known if known is None else choose("known side", known, SIDES)
    trial = PlannedTest(
        model,
        tuple(r for r in SIDES if r == side or isinstance(getattr(model, r), FixedLimit)),
        design_pair(design),
        checked_requirement(require),
        confidence_level(level),
        whole_number(option("runs"), runs, 100, MAX_REPLICATES),
        resolve_seed(seed),
        {} if fixed is None else fixed,
    )
    chance = checked_share(option("chance"), chance, "For 80%, use 0.8.")
    return Plan(warned(SampleSizePlan.of(trial, chance, progress)))


class Plan(Tabular[SampleSizePlan]):
    """The sample size that `plan` found. `ssr.plots.chance` plots the chance of passing."""

    @property
    def n(self) -> int:
        """The smallest size with the chance asked for, if the model's own families are fitted."""
        return self._record.n

    @property
    def n_for_assess(self) -> int | None:
        """The smallest size with that chance under the default `assess`. None if no size will do.

        It is simulated when it is first read, which takes several times as long as the plan did.
        """
        return self._record.for_assess.found.n

    @property
    def rows(self) -> list[SizeRow]:
        """A dict for each size tried: `n`, `chance`, the chance's `standard_error`, and `failed`.

        `failed` counts the simulated tests that gave no bound. They count as not passing.
        """
        return self._record.rows

    @property
    def seed(self) -> int:
        """The seed that was used. Pass it as `seed` to repeat the plan."""
        return self._record.trial.seed

    def to_dict(self) -> Json:
        """Return the plan and its settings as a dict. This reads `n_for_assess`.

        Returns:
            A dict of plain JSON types.

        Examples:
            >>> import ssrjax as ssr
            >>> model = ssr.Model(ssr.margins.Weibull(20, 150), 95)
            >>> ssr.plan(model, seed=0, runs=256).to_dict()["known"]
            ['stress']
        """
        return plan_dict(self._record)

    def _blocks(self) -> list[Block]:
        return plan_blocks(self._record)
