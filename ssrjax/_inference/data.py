"""A user's samples, checked and made ready for kernels."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import jax
import numpy as np
from numpy.typing import ArrayLike

from ssrjax._compilation.kernel import repeat, take
from ssrjax._errors import InputError, Message, option, term
from ssrjax._inference.batch_design import check_batches
from ssrjax._inference.condition_design import check_conditions
from ssrjax._inference.distances import pseudo_observations
from ssrjax._methods.search import Batch
from ssrjax._model.columns import label_codes
from ssrjax._model.demand import Demand
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.sample import Sample, rows_of, scheme_of, units_in, with_scheme
from ssrjax._model.schemes.arrangement import arranged
from ssrjax._model.schemes.assumed import assumed_sampler
from ssrjax._model.schemes.base import Observed, Sampler, Scheme
from ssrjax._model.schemes.batches import batch_counts, with_batches
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._model.schemes.layer import has_layers, layer_in
from ssrjax._model.schemes.unmeasured import Unmeasured
from ssrjax._model.terms import checked_service
from ssrjax._numerics.checks import MAX_VALUES, column, refuse_traced
from ssrjax._numerics.domain import UNIT, Domain

Values: TypeAlias = ArrayLike | Sample
UNPAIRED = option("copula", "independence")
# With fewer groups, Student's quantile for a 95% interval is over 15% above the normal quantile
# that we use.
_ENOUGH_GROUPS = 10
# Up to this many rows with counts, comparing all pairs of rows is quick.
_MOST_FOR_ALL_PAIRS = 2000
_LIGHT_IN_BATCHES = 128


@dataclass(frozen=True, eq=False)
class Data:
    """One or two samples, each with the support of the margin that it is meant for.

    `paired` says that row i of both belongs to one unit. A side that was not measured has an
    empty sample, whose scheme is `Unmeasured`.
    """

    samples: tuple[Sample, ...]
    supports: tuple[Domain, ...]
    names: tuple[str, ...] = SIDES
    paired: bool = False
    groups: np.ndarray | None = None
    at: Mapping[str, object] = dataclasses.field(default_factory=dict)  # The conditions in service.

    @classmethod
    def of(
        cls,
        values: Sequence[object],
        supports: Sequence[Domain],
        paired: bool = False,
        groups: ArrayLike | None = None,
        names: tuple[str, ...] = SIDES,
        known: Collection[int] = (),
        at: Mapping[str, object] | None = None,
    ) -> "Data":
        """Check a user's samples and wrap them.

        `known` holds the index of a known side, whose entry in `values` is not a sample.
        """
        given = [as_sample(names[k], each) for k, each in enumerate(values) if k not in known]
        for k in known:
            given.insert(k, _empty_sample(None if groups is None else given[0]))
        samples = tuple(given)
        if paired or groups is not None:
            _check_pairs(samples, "A copula needs" if paired else option("groups") + " need")
        codes = None
        if groups is not None:
            codes = label_codes("groups", groups, len(samples[0]))
            present = units_in(samples[0]) > 0
            codes[present] = label_codes("groups", codes[present], int(present.sum()))
            if codes[present].max() == 0:
                raise InputError(
                    "groups holds only one label.",
                    "Give two or more, or leave " + option("groups") + " out.",
                )
        data = cls(samples, tuple(supports), names, paired or groups is not None, codes).serving(at)
        for k in data.measured if has_layers(map(scheme_of, samples)) else ():
            check_conditions(names[k], data.rows[k])
            check_batches(names[k], data.rows[k])
        return data

    def serving(self, at: Mapping[str, object] | None) -> "Data":
        """The same data, with their terms measured from these conditions in service."""
        layers = [layer_in(scheme_of(sample), Conditioned) for sample in self.samples]
        service = checked_service(at, [term for own in layers if own for term in own.terms])
        samples = tuple(
            with_scheme(sample, own.serving(service)) if own else sample
            for sample, own in zip(self.samples, layers, strict=True)
        )
        return dataclasses.replace(self, samples=samples, at=service)

    @property
    def pooled(self) -> "Data":
        """The same data, without their batches."""
        samples = (with_scheme(s, with_batches(scheme_of(s), None)) for s in self.samples)
        return dataclasses.replace(self, samples=tuple(samples))

    def without(self, rows: Mapping[int, Sequence[int]]) -> "Data":
        """The same data, less these rows of each sample. A pair goes as a whole."""
        kept = [np.ones(len(sample), int) for sample in self.samples]
        for k, own in rows.items():
            for side in kept if self.paired else [kept[k]]:
                side[list(own)] = 0
        return self._repeated(kept, True)

    def for_model(self, parts: Parts) -> "Data":
        """The same samples, for other families."""
        supports = tuple(margin.value_range for margin in parts.margins)
        paired = parts.is_paired or self.is_grouped
        return dataclasses.replace(self, supports=supports, paired=paired)

    def scaled_ranks(self) -> "Data":
        """The data with each value replaced by its rank divided by n + 1."""
        if not self.is_complete:
            raise InputError("Ranks need complete samples.", "Give margins=, and use method='mle'.")
        ranks = [pseudo_observations.once(each).x[each.mask] for each in self.written_out.observed]
        return Data.of(ranks, [UNIT] * 2, paired=True)

    @cached_property
    def all_rows(self) -> tuple[Observed, ...]:
        """Each sample's rows, restated for its margin's support. Counts of 0 are included."""
        found = []
        for sample, support in zip(self.samples, self.supports, strict=True):
            x, scheme = scheme_of(sample).for_support(sample.values, support)
            found.append(
                dataclasses.replace(rows_of(sample), x=x, scheme=scheme, group=self.groups)
            )
        return tuple(found)

    @property
    def as_fitted(self) -> tuple[Sample, ...]:
        """The samples, with an interval that reaches an end of the support made one-sided."""
        return tuple(
            Sample.tree_unflatten(sample.scheme, (rows.x, sample.counts, rows.scheme))
            if np.isfinite(rows.scheme.limits(rows.x)).any(axis=0).all()
            else sample
            for sample, rows in zip(self.samples, self.all_rows, strict=True)
        )

    @cached_property
    def rows(self) -> tuple[Observed, ...]:
        """Each sample's rows, `arranged`, and without those whose count is 0."""
        kept = self
        if any(sample.counts is not None for sample in self.samples):
            kept = self._repeated([np.minimum(units_in(s), 1) for s in self.samples], True)
        return tuple(map(arranged, kept.all_rows))

    @cached_property
    def observed(self) -> tuple[Observed, ...]:
        """`rows`, padded for kernels."""
        return tuple(rows.padded() for rows in self.rows)

    @cached_property
    def written_out(self) -> "Data":
        """The same data with a row for each unit."""
        if all(sample.counts is None for sample in self.samples):
            return self
        if max(self.sizes) > MAX_VALUES:
            raise InputError(
                f"This needs a row for each unit, and {max(self.sizes):,} units are above the "
                f"limit of {MAX_VALUES:,}.",
                "Use " + option("method", "mle") + " and its own intervals, with no bootstrap.",
            )
        return self._repeated(list(map(units_in, self.samples)), False)

    @property
    def schemes(self) -> list[Scheme]:
        return [rows.scheme for rows in self.rows]

    @cached_property
    def samplers(self) -> tuple[Sampler, ...] | None:
        """The samplers that draw similar samples, or None if too little is known to draw them."""
        found = [rows.scheme.sampler(np.asarray(rows.x)) for rows in self.written_out.rows]
        return None if None in found else tuple(filter(None, found))

    @cached_property
    def assumed_samplers(self) -> tuple[Sampler, ...]:
        """`samplers`, with limits read from the rows where too little is known."""
        return tuple(assumed_sampler(r.scheme, np.asarray(r.x)) for r in self.written_out.rows)

    @property
    def measured(self) -> list[int]:
        """The indices of the sides that are not known."""
        return [k for k, s in enumerate(self.samples) if not isinstance(scheme_of(s), Unmeasured)]

    @property
    def has_pairs(self) -> bool:
        """Whether each unit was measured on both sides.

        `paired` does not say this: it is also True for grouped data with one known side.
        """
        return self.paired and len(self.measured) == 2

    @property
    def is_grouped(self) -> bool:
        return self.groups is not None

    @property
    def group_count(self) -> int:
        return 0 if self.rows[0].group is None else int(self.rows[0].group.max()) + 1

    @property
    def is_complete(self) -> bool:
        """Whether every value was measured exactly, in a simple random sample."""
        return all(scheme.is_complete for scheme in self.schemes)

    @property
    def sizes(self) -> list[int]:
        sizes = (int(units_in(sample).sum()) for sample in self.samples)
        return [size if k in self.measured else 0 for k, size in enumerate(sizes)]

    @property
    def unit_count(self) -> int:
        """The number of pairs, or of values if the samples are unpaired."""
        return self.sizes[0] if self.has_pairs else sum(self.sizes)

    @property
    def is_light(self) -> bool:
        """Whether unoptimised code will do for a few fits. A row in batches is dozens of rows."""
        return not any(batch_counts(self.schemes)) or max(self.sizes) <= _LIGHT_IN_BATCHES

    @cached_property
    def tau(self) -> float:
        """Kendall's τ-b of the pairs."""
        counts = self.rows[0].counts
        if counts is not None and len(counts) <= _MOST_FOR_ALL_PAIRS:
            x, y = (np.sign(rows.x[:, None] - rows.x) for rows in self.rows)
            score, *untied = (counts @ each @ counts for each in (x * y, x * x, y * y))
            return float(score / np.sqrt(np.prod(untied)))
        batch = Batch(repeat(self.written_out.observed, 1), "newton", False)
        return float(batch.concordance()[1][0])

    def group_cautions(self) -> list[str]:
        doubt = Message(
            f"There are only {self.group_count} groups, so intervals are likely to be too short.",
            f"Use at least {_ENOUGH_GROUPS} independent groups, or read the intervals as rough.",
        )
        return [doubt] if 0 < self.group_count < _ENOUGH_GROUPS else []

    def batch_cautions(self, demand: Demand) -> list[str]:
        """A warning if R takes several values from batches that may in truth be one."""
        strengths, stresses = (*batch_counts(self.schemes), 0)[:2]
        doubt = Message(
            "R takes each component and each load from a new batch of its own.",
            "If a system's components share a batch, they are likelier to fail together.",
        )
        is_several = (strengths and not demand.is_one_component) or (stresses and demand.loads > 1)
        return [doubt] if is_several else []

    def pairing_cautions(self) -> list[str]:
        changes = [np.diff(rows.x) for rows in self.rows]
        ordered = all((each >= 0).all() or (each <= 0).all() for each in changes)
        doubt = Message(
            "Both columns are sorted, so their rows may not be pairs.",
            "Sorting each column creates a false dependence; for unpaired samples use "
            + UNPAIRED
            + ".",
        )
        return [doubt] if self.paired and ordered and self.sizes[0] > 4 else []

    def _repeated(self, repeats: list[np.ndarray], keep_counts: bool) -> "Data":
        picks, samples = [np.repeat(np.arange(len(own)), own) for own in repeats], []
        for sample, rows in zip(self.samples, picks, strict=True):
            (x, counts, scheme), label = take(sample, rows).tree_flatten()
            counts = counts if keep_counts else None
            samples.append(Sample.tree_unflatten(label, (x, counts, scheme)))
        groups = None if self.groups is None else self.groups[picks[0]]
        return dataclasses.replace(self, samples=tuple(samples), groups=groups)


def as_sample(name: str, values: object) -> Sample:
    refuse_traced(name, values if isinstance(values, Sample) else None)
    if not isinstance(values, Sample):
        return Sample.tree_unflatten(None, (column(name, values), None, Scheme()))
    if np.ndim(values.values) != 1:
        raise InputError(f"{name} is a batch of samples.", "Pass one at a time.")
    (x, counts, scheme), label = jax.tree.map(np.asarray, values).tree_flatten()
    return Sample.tree_unflatten(label, (x.astype(float), counts, scheme))


def _empty_sample(like: Sample | None) -> Sample:
    x, counts = (np.ones(1), None) if like is None else (np.ones(len(like)), like.counts)
    return Sample.tree_unflatten(None, (x, counts, Unmeasured()))


def can_be_pairs(samples: Sequence[Sample]) -> bool:
    strength, stress = map(units_in, samples)
    return np.array_equal(strength, stress) and all(scheme_of(s).can_pair for s in samples)


def _check_pairs(samples: tuple[Sample, ...], needs: str) -> None:
    remedy = "use " + UNPAIRED + ", without " + option("groups") + ", for unpaired samples. "
    remedy += "If those come in batches, give " + term("Sample.in_batches", "--batches") + "."
    for sample in samples:
        scheme_of(sample).check_can_pair(needs + " pairs. Instead " + remedy)
    strength, stress = map(units_in, samples)
    if len(strength) != len(stress):
        raise InputError(
            f"strength has {len(strength)} values and stress has {len(stress)}.",
            needs + " pairs: give equal lengths, or " + remedy,
        )
    if (strength != stress).any():
        raise InputError(
            "strength and stress have different counts.",
            needs + " pairs: give both the same counts, or " + remedy,
        )
