"""A folder of finished chunks, as JSON. docs/studies.md describes the format."""

import hashlib
import json
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ssrjax._errors import InputError, warn
from ssrjax._files.atomic import write_atomically
from ssrjax._files.wording import printable
from ssrjax._study.identity import describe, first_difference
from ssrjax._study.plan import Plan
from ssrjax._study.tally import MEASURES, Tally
from ssrjax._version import __version__

FORMAT = 1
_MANIFEST = "study.json"
_CHUNK = re.compile(r"cell(\d+)-runs(\d+)-(\d+)\.json")


def stored_study(folder: Path) -> dict[str, Any] | None:
    """The description of the study that a folder holds, if any."""
    path = folder / _MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        version, study = manifest["format"], manifest.get("study")
        if version == FORMAT and not isinstance(study["seed"], int):
            raise TypeError
    except FileNotFoundError:
        return None
    except OSError as error:
        raise _unusable(folder, error) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{str(path)!r} is damaged, or is not a study's record.",
            "Use another folder, or move that file away: chunks that belong to this study will "
            "then be kept.",
        ) from None
    if version != FORMAT:
        raise InputError(
            f"{str(folder)!r} has checkpoint format {version!r}, and this ssrjax reads format "
            f"{FORMAT}.",
            "Upgrade ssrjax, or use another folder.",
        )
    return study


class Checkpoint:
    """Opening a folder claims it for the plan, or refuses it."""

    def __init__(self, folder: Path, plan: Plan) -> None:
        self._folder, self._cells = folder, plan.cells
        study, stored = describe(plan), stored_study(folder)
        self._study = _digest(study)
        if stored is not None and stored != study:
            raise self._foreign(first_difference(stored, study))
        try:
            (folder / "chunks").mkdir(parents=True, exist_ok=True)
            names = map(_CHUNK.fullmatch, os.listdir(folder / "chunks"))
        except OSError as error:
            raise _unusable(folder, error) from None
        self._found = sorted((int(m[1]) - 1, int(m[2]), int(m[3])) for m in names if m)
        if stored is None:
            for chunk in self._found:
                self._read(*chunk)  # Chunks without a record may be another study's.
            manifest = {"format": FORMAT, "ssrjax": __version__, "study": study}
            write_atomically(folder / _MANIFEST, json.dumps(manifest, indent=1) + "\n")

    def finished(self) -> Iterator[tuple[int, int, int, Tally]]:
        """The whole chunks in order, as cell, start, stop and tally. None overlaps another."""
        reached, damaged = (0, 0), []
        for cell, start, stop in self._found:
            if (cell, start) < reached:
                continue
            if (tally := self._read(cell, start, stop)) is None:
                damaged.append(self._path(cell, start, stop))
            else:
                reached = (cell, stop)
                yield cell, start, stop, tally
        if damaged:
            more = f" and {len(damaged) - 1} more" if len(damaged) > 1 else ""
            warn(f"Found a damaged chunk, {str(damaged[0])!r}{more}. Those runs are done again.")
        for path in damaged:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise _unusable(self._folder, error) from None

    def save(self, cell: int, start: int, stop: int, tally: Tally) -> None:
        body: dict[str, Any] = {"study": self._study, "cell": cell + 1, "runs": [start, stop]}
        for name, array in tally._asdict().items():
            body[name] = [v if math.isfinite(v) else str(v) for v in array.ravel().tolist()]
        try:
            text = _canonical({"sha256": _digest(body), **body}) + "\n"
            write_atomically(self._path(cell, start, stop), text)
        except InputError as error:
            raise InputError(f"{error} Finished chunks are kept: run the study again.") from error

    def _read(self, cell: int, start: int, stop: int) -> Tally | None:
        try:
            body = json.loads(self._path(cell, start, stop).read_bytes())
            if body.pop("sha256") != _digest(body):
                return None
            if body["study"] == self._study:
                own = self._cells[cell]
                shape = (len(own.systems), len(own.methods), len(own.quantities), len(MEASURES))
                counts, sums, squares = (
                    np.array([float(v) for v in body[name]]).reshape(shape)
                    for name in Tally._fields
                )
                in_place = (body["cell"], body["runs"]) == (cell + 1, [start, stop])
                return Tally(counts.astype(int), sums, squares) if in_place else None
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None
        raise self._foreign(f"{self._path(cell, start, stop).name} belongs to another")

    def _path(self, cell: int, start: int, stop: int) -> Path:
        return self._folder / "chunks" / f"cell{cell + 1}-runs{start}-{stop}.json"

    def _foreign(self, reason: str) -> InputError:
        return InputError(
            f"{str(self._folder)!r} holds a different study: {printable(reason)}.",
            "Use another folder, or the settings that this one was started with.",
        )


def _unusable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot use the folder {str(folder)!r}: {error.strerror or error}.",
        "Name one that has room and may be written to.",
    )


def _canonical(data: Any) -> str:
    return json.dumps(data, sort_keys=True, separators=(",", ":"))


def _digest(data: Any) -> str:
    return hashlib.sha256(_canonical(data).encode()).hexdigest()
