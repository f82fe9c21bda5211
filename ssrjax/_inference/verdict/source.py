"""Where the data of an assessment came from, so that a reviewer can trace every value."""

from collections.abc import Mapping
from typing import NamedTuple

from ssrjax._files.origin import Origin


class Source(NamedTuple):
    title: str = ""  # What was tested.
    files: Mapping[str, str] = {}  # Each file's SHA-256, by its name.
    samples: Mapping[int, Origin] = {}  # By side, for those that were read from a file.

    @property
    def condition_units(self) -> dict[str, str]:
        own = (each.condition_units for each in self.samples.values())
        return {name: unit for units in own for name, unit in units.items() if unit}
