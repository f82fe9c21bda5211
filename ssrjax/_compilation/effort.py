"""How hard to optimise a kernel, judged by the work that it will do.

Optimised code for a full batch takes several times as long to compile as plain code for one lane.
That pays over thousands of fits, and not over a dozen. A kernel cannot see how often it will be
called, so its caller says so. The choice never depends on earlier calls or on the cache, so neither
do the results' last digits.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, TypeAlias

import jax

from ssrjax._compilation.hardware import Style, is_accelerator, lanes_for, width_for

Policy: TypeAlias = Literal["batch", "costly", "elementwise", "narrow", "sums"]
# Up to this many values, one lane runs quickly enough without optimised code.
LONE_VALUES = 2048
# Up to this many lanes, calling the code for one lane again and again is quick enough.
_MOST_IN_TURN = 64
_is_one_off = ContextVar("is_one_off", default=False)


@contextmanager
def one_off(holds: bool = True) -> Iterator[None]:
    """Say that this block makes few fits, so that the time to compile is what counts.

    Work of many fits within such a block says `one_off(False)`.
    """
    token = _is_one_off.set(holds)
    try:
        yield
    finally:
        _is_one_off.reset(token)


def is_one_off() -> bool:
    return _is_one_off.get()


def width_and_style(policy: Policy, count: int, size: int, device: jax.Device) -> tuple[int, Style]:
    """How many of `count` lanes of `size` values to run at once, and how to compile them."""
    is_small = size <= LONE_VALUES
    is_brief = is_small and is_one_off()
    if policy == "elementwise":
        width = next((width for width in (64, 4096) if count <= width), 65536)
        return width, "lone" if is_brief and width == 64 else "batch"
    if (
        is_brief
        and policy != "narrow"
        and count <= (1 if is_accelerator(device) else _MOST_IN_TURN)
    ):
        return 1, "lone"
    if policy == "costly" and count == 1:
        return 1, "lone" if is_small else "batch"
    most = lanes_for(size, device)
    width = width_for(count, max(most // 8, 2) if policy == "narrow" else most, device)
    return width, "lone" if is_brief else "sums" if policy == "sums" else "batch"
