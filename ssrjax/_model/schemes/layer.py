"""What samples in batches and at several conditions share: each is a layer on a simple scheme."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import ClassVar, TypeVar

import jax
import numpy as np

from ssrjax._errors import InputError, option
from ssrjax._model.pytree import pytree
from ssrjax._model.schemes.base import Observed, Sampler, Scheme, padded
from ssrjax._model.schemes.truncated import Truncated
from ssrjax._numerics.domain import Domain
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin

Kind = TypeVar("Kind", bound=Scheme)


@pytree
class Layer(Scheme):
    """Each row is observed as `inner` says, once an effect has moved its distribution.

    A sample in batches at several conditions has both layers, with the conditions outside.
    """

    is_complete: ClassVar[bool] = False
    can_pair: ClassVar[bool] = False
    circumstance: ClassVar[str]  # Such as "in batches", to follow "a sample".

    inner: Scheme

    @property
    def noun(self) -> str:
        return f"sample {self.circumstance}"

    @property
    def has_censored_rows(self) -> bool:
        return self.inner.has_censored_rows

    @property
    def censors_by_chance(self) -> bool:
        return self.inner.censors_by_chance

    def check_can_pair(self, remedy: str) -> None:
        raise InputError(
            f"A {self.noun} has effects that the other side does not share, so it cannot be "
            "paired or grouped.",
            "Leave out " + option("groups") + " and any dependent copula.",
        )

    def limits(self, x: Array) -> tuple[Array, Array]:
        return self.inner.limits(x)

    def truncation(self) -> tuple[Array | None, Array | None]:
        return self.inner.truncation()

    def for_support(self, x: np.ndarray, support: Domain) -> tuple[np.ndarray, Scheme]:
        x, inner = self.inner.for_support(x, support)
        return x, self.around(inner)

    def sampler(self, x: np.ndarray) -> Sampler | None:
        whole = self.inner.sampler(x)
        return whole and self.drawing(whole)

    def around(self, inner: Scheme) -> "Layer":
        return dataclasses.replace(self, inner=inner)

    def drawing(self, whole: Sampler) -> Sampler:
        """The sampler `whole`, with this layer's effects."""
        return LayerDraws(whole.mask, whole, jax.tree.map(padded, self.around(Scheme())))

    @property
    def streams(self) -> int:
        """How many uniform draws each row takes for its effect."""
        return 0

    def drawn(self, margin: Margin, prob: Prob) -> Margin:
        """The distribution of each row, from the effect's own draws, of shape (streams, rows)."""
        raise NotImplementedError


@pytree
class LayerDraws(Sampler):
    """The experiment of `whole`, on units that have the effects of `layer`."""

    whole: Sampler
    layer: Layer

    @property
    def streams(self) -> int:
        return self.whole.streams + self.layer.streams

    @property
    def scheme(self) -> Scheme:
        return self.layer.around(self.whole.scheme)

    def probabilities(self, draws: Array) -> tuple[Prob, Prob]:  # type: ignore[override]
        """Those of `whole`, and those of the effects."""
        split = self.whole.streams
        return self.whole.probabilities(draws[:split]), Prob.of(draws[split:])

    def observe(self, margin: Margin, prob: tuple[Prob, Prob]) -> Observed:  # type: ignore[override]
        seen = self.whole.observe(self.layer.drawn(margin, prob[1]), prob[0])
        return dataclasses.replace(seen, scheme=self.layer.around(seen.scheme))


def layers_of(scheme: Scheme) -> list[Layer]:
    """The scheme's layers, from the outside in."""
    return [scheme, *layers_of(scheme.inner)] if isinstance(scheme, Layer) else []


def has_layers(schemes: Iterable[Scheme]) -> bool:
    return any(map(layers_of, schemes))


def layer_in(scheme: Scheme, kind: type[Kind]) -> Kind | None:
    return next((each for each in layers_of(scheme) if isinstance(each, kind)), None)


def core_of(scheme: Scheme) -> Scheme:
    """The scheme without its layers."""
    return core_of(scheme.inner) if isinstance(scheme, Layer) else scheme


def stacked(layers: Sequence[Layer], core: Scheme) -> Scheme:
    """These layers, from the outside in, on `core`."""
    if layers and not (core.can_pair or isinstance(core, Truncated)):
        raise InputError(
            f"A {core.noun} cannot be {layers[0].circumstance}: its units must all come from one "
            "distribution.",
            "Use a simple sample, which may be censored.",
        )
    return layers[0].around(stacked(layers[1:], core)) if layers else core
