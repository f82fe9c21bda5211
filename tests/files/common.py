"""Eight specimens, and short ways to write and read tables of them."""

from pathlib import Path

import pytest

from ssrjax._errors import InputError, for_command

INPUTS = Path(__file__).parent / "inputs"
EIGHT = [24.61, 26.05, 23.88, 25.42, 26.73, 24.97, 25.8, 24.2]
BOTH = ("strength", "stress")


def rows(template, start=1):
    """A row for each specimen. The template may hold its number i, value v, force f and batch b."""
    cells = (
        {"i": k + start, "v": v, "f": round(40 * v, 1), "b": "AB"[k // 4]}
        for k, v in enumerate(EIGHT)
    )
    return "".join("|" + template.format(**own) for own in cells)


NUMBERED = "id,strength" + rows("{i},{v}")


def strengths(data):
    return data.samples["strength"].values.tolist()


def refusal(load, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        load(*arguments, **keywords)
    return for_command(caught.value.message)
