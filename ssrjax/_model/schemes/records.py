"""Record values: those in a sequence that beat all earlier values."""

from dataclasses import field
from typing import ClassVar, Literal, TypeAlias

import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.hardware import bucket
from ssrjax._compilation.kernel import arrays_for
from ssrjax._errors import choose, term
from ssrjax._model.columns import present
from ssrjax._model.pytree import STATIC, pytree
from ssrjax._model.schemes.base import Observed, Sampler, Scheme, Sequential
from ssrjax._model.schemes.truncated import Truncated
from ssrjax._numerics.checks import refuse
from ssrjax._numerics.elementary import log
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point

RecordKind: TypeAlias = Literal["upper", "lower"]
RECORD_KINDS: tuple[RecordKind, ...] = ("upper", "lower")


@pytree
class Records(Sequential):
    adjective: ClassVar[str] = "record"

    beaten: Array  # True for all but the last.
    upper: bool = field(metadata=STATIC)

    def log_terms(self, margin: Margin, at: Point) -> Array:
        tails = margin.tails_at(at)
        beyond = tails.log_q if self.upper else tails.log_p
        return margin.log_density_at(at) - jnp.where(self.beaten, beyond, 0)

    def units(self, rows: Observed) -> Observed:
        """The records as truncated draws: each record is truncated at the record before it."""
        xp, first = arrays_for(rows), np.arange(len(rows.x)) == 0
        before = xp.where(first, -np.inf if self.upper else np.inf, xp.roll(rows.x, 1))
        limits = (before, None) if self.upper else (None, before)
        return Observed(rows.x, rows.mask, Truncated(Scheme(), *limits))

    def sampler(self, x: np.ndarray) -> Sampler:
        return RecordDraws.of_kind(len(x), self.upper)

    def describe(self, x: np.ndarray, counts: np.ndarray) -> list[str]:
        return ["upper records" if self.upper else "lower records"]


@pytree
class RecordDraws(Sampler):
    records: Records

    @classmethod
    def planned(cls, whole: Sampler, records: RecordKind, **_: object) -> Sampler:
        return cls.of_kind(whole.count, records == "upper")

    @classmethod
    def of_kind(cls, count: int, upper: bool) -> "RecordDraws":
        return cls(Sampler.of(count).mask, Records(np.arange(bucket(count)) < count - 1, upper))

    @property
    def scheme(self) -> Records:
        return self.records

    def probabilities(self, draws: Array) -> Prob:
        # The cumulative hazard of the i-th upper record is a sum of i standard exponentials.
        beyond = Prob.from_log(jnp.cumsum(jnp.where(self.mask, log(draws[0]), 0)))
        return beyond.complement if self.records.upper else beyond


def checked_records(x: np.ndarray, counts: np.ndarray | None, kind: object) -> Records:
    upper, kept = choose("kind of records", kind, RECORD_KINDS) == "upper", present(x, counts)
    if counts is not None:
        refuse("counts", counts, counts > 1, "No record occurs twice: use 0 or 1.")
    unbeaten = np.zeros(len(x), bool)
    unbeaten[kept] = np.diff(x[kept] if upper else -x[kept], prepend=-np.inf) <= 0
    way, other = ("rise", "lower") if upper else ("fall", "upper")
    remedy = f"Each of the {kind} records must {way}. Give only the records, in order, or use "
    refuse("values", x, unbeaten, remedy + term(f"kind={other!r}", f"--records {other}") + ".")
    return Records(np.arange(len(x)) < np.flatnonzero(kept)[-1], upper)
