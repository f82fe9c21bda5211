"""A fit's batches and conditions, in words and as JSON."""

from collections.abc import Mapping, Sequence

from ssrjax._errors import printable
from ssrjax._inference.condition_checks import Check
from ssrjax._inference.data import Data
from ssrjax._model.schemes.batches import batch_counts


def service_in_words(data: Data, units: Mapping[str, str]) -> str:
    values = (f"{v:.10g}" if isinstance(v, float) else str(v) for v in data.at.values())
    pairs = zip(data.at, values, strict=True)
    return printable(" and ".join(f"{n} = {v} {units.get(n, '')}".rstrip() for n, v in pairs))


def scope(data: Data, units: Mapping[str, str] | None = None) -> list[str]:
    """A sentence on what the figures describe, if that is not simply what was tested."""
    service = service_in_words(data, units or {})
    facts = ["a new batch"] if any(batch_counts(data.schemes)) else []
    facts += [f"service at {service}"] if service else []
    return [f"The figures are for {', in '.join(facts)}."] if facts else []


def check_lines(data: Data, checks: Sequence[Check], is_paired: bool) -> list[str]:
    """The checks that raised no warning, and advice on groups."""
    lines = [f"Check: {printable(each.text)}" for each in checks if not each.is_doubtful]
    if data.is_grouped and not is_paired:
        lines.append(
            "Groups only widen the bound. If they are batches, and a part in service comes from a "
            "new one, give --batches in place of --groups (in Python, Sample.in_batches)."
        )
    return lines


def effect_entries(data: Data, checks: Sequence[Check]) -> dict[str, object]:
    counts = zip(data.names, batch_counts(data.schemes), strict=True)
    return {
        "batches": {name: count for name, count in counts if count},
        "at": {name: v if isinstance(v, str) else float(v) for name, v in data.at.items()},  # type: ignore[arg-type]
        "checks": [
            {"part": part, "check": name, "p_value": p, "doubtful": is_doubtful, "text": text}
            for part, name, p, is_doubtful, text in checks
        ],
    }
