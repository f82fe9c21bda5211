"""A printed figure beside the one that ssrjax gives, and an example made of such figures."""

from collections.abc import Callable, Iterable
from typing import NamedTuple


class Gap(NamedTuple):
    """Why a figure may differ from the printed one, and by how much at most."""

    most: float
    why: str


class Figure(NamedTuple):
    name: str
    printed: str
    computed: float
    gap: Gap | None = None

    @property
    def places(self):
        return len(self.printed.partition(".")[2])

    @property
    def difference(self):
        return abs(self.computed - float(self.printed))

    @property
    def has_printed_digits(self):
        return self.difference <= 0.5000001 * 10.0**-self.places

    @property
    def is_explained(self):
        return self.has_printed_digits or (
            self.gap is not None and self.difference <= self.gap.most
        )


class Example(NamedTuple):
    title: str
    about: str
    file: str | None  # The data that it needs, if the package does not have them.
    figures: Callable[..., Iterable[Figure]]


def each(names, printed, computed, gap=None):
    """A figure for each name. `printed` holds their texts, with spaces between."""
    triples = zip(names, printed.split(), computed, strict=True)
    return [Figure(name, text, float(value), gap) for name, text, value in triples]


def ends(name, printed, interval, gap=None):
    return each([f"{name}, lower end", f"{name}, upper end"], printed, interval, gap)
