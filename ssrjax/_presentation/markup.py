"""The HTML pieces that pages are built from.

Titles, captions and blocks are escaped here. An argument called `parts` is HTML already.
"""

import base64
import io
import math
import platform
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib import metadata, resources
from typing import NamedTuple

from matplotlib import style
from matplotlib.figure import Figure

from ssrjax._compilation.hardware import current_device
from ssrjax._errors import FitError, InputError
from ssrjax._presentation.tables import Block, TextTable, as_html, escaped
from ssrjax._version import __version__

_SIZE = (5.6, 4.0)
_PIECE = 20  # The most rows in each piece of a long table.
# Text stays text in the SVG, since the browser has fonts for every script. A fixed salt gives the
# SVG's elements the same ids in every run.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "ssrjax"}
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">"""


class Picture(NamedTuple):
    """A plot for a page. `draw(ax=...)` draws it, and `name` is its alternative text."""

    name: str
    draw: Callable[..., object]
    caption: str


def whole_page(
    title: str, answer: Sequence[Block], cautions: Sequence[str], *parts: str, preamble: str = ""
) -> str:
    """Return an HTML document: the title, the answer, a box of any `cautions`, then `parts`.

    The `preamble`, which is HTML too, stands between the title and the answer.
    """
    css = resources.files(__package__).joinpath("style.css").read_text("utf-8")
    head = [_HEAD, f"<title>{escaped(title)}</title>", f"<style>\n{css}</style>", "</head>"]
    top = [f"<h1>{escaped(title)}</h1>", preamble, f'<div class="answer">{blocks(answer)}</div>']
    box = section("Warnings", listed(cautions), style="warnings") if cautions else ""
    return "\n".join([*head, "<body>", *top, box, *parts, "</body>\n</html>\n"])


def reproduction(command: str | None) -> str:
    """Return a section on how to repeat the run."""
    return section("To reproduce", code(command) if command else "", blocks([made_with()]))


def made_with() -> str:
    setting = ", ".join(f"{name} {metadata.version(name)}" for name in ("jax", "numpy", "scipy"))
    return (
        f"ssrjax {__version__}, {setting}, Python {platform.python_version()}; "
        f"computed on {current_device().platform}."
    )


def code(command: str) -> str:
    return f"<pre><code>{escaped(command)}</code></pre>"


def blocks(items: Sequence[Block]) -> str:
    return "\n".join(
        f'<div class="table">{as_html([item])}</div>'
        if isinstance(item, TextTable)
        else as_html([item])
        for item in items
    )


def section(title: str, *parts: str, style: str = "") -> str:
    opening = f'<section class="{style}">' if style else "<section>"
    return "\n".join([f"{opening}<h2>{escaped(title)}</h2>", *parts, "</section>"])


def listed(items: Iterable[str]) -> str:
    return "<ul>{}</ul>".format("".join(f"<li>{escaped(item)}</li>" for item in items))


def facts(pairs: Iterable[tuple[str, str]]) -> str:
    items = (f"<dt>{escaped(name)}</dt><dd>{escaped(value)}</dd>" for name, value in pairs)
    return f"<dl>{''.join(items)}</dl>"


def signature_lines(roles: Iterable[str]) -> str:
    lines = (f"<p>{escaped(role)}</p><p>Signature</p><p>Date</p>" for role in roles)
    return f'<div class="signatures">{"".join(lines)}</div>'


def in_columns(table: TextTable) -> str:
    """Return a long table cut into pieces, which stand side by side where there is room."""
    size = math.ceil(len(table.rows) / math.ceil(len(table.rows) / _PIECE))
    pieces = (
        replace(table, title="", rows=table.rows[start : start + size])
        for start in range(0, len(table.rows), size)
    )
    return f'<h3>{escaped(table.title)}</h3><div class="columns">{blocks(list(pieces))}</div>'


def figures(pictures: Sequence[Picture]) -> str:
    """Return HTML with the pictures side by side, then the reason for any that cannot be drawn."""
    drawn, reasons = [], []
    for name, draw, caption in pictures:
        try:
            source = base64.b64encode(_svg(draw)).decode()
        except (InputError, FitError) as error:
            reasons.append(f"No {name}: {error}")
        else:
            drawn.append(
                f'<figure><img alt="{escaped(name)}" src="data:image/svg+xml;base64,{source}">'
                f"<figcaption>{escaped(caption)}</figcaption></figure>"
            )
    return "\n".join(['<div class="figures">', *drawn, "</div>", blocks(reasons)])


def _svg(draw: Callable[..., object]) -> bytes:
    """Draw a plot as SVG, ignoring the user's matplotlib settings.

    It avoids pyplot, so that no window opens.
    """
    with style.context(["default", _SETTINGS]), warnings.catch_warnings():  # type: ignore[list-item]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, stream = Figure(_SIZE, layout="constrained"), io.BytesIO()
        draw(ax=figure.subplots())
        figure.savefig(stream, format="svg", metadata={"Date": None})
    return stream.getvalue()
