"""A report as one HTML file: its blocks as JSON, with the style and the scripts that draw them.

A block is a dict whose "type" names a function in `RENDERERS` of assets/page.js. Names from a case are only ever
values, never keys or markup.
"""

import base64
import html
import json
import string
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tankcfd.results.files import replacing, utf8

Block = dict[str, Any]
ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("dom", "axes", "chart", "colours", "streamlines", "views", "parts", "maps", "sheet", "sweep", "page")
_MOST_IN_DOUBLE = 200
"""Longer arrays of floats are embedded in single precision."""


def section(title: str, blocks: Iterable[Block]) -> Block:
    return {"title": title, "blocks": list(blocks)}


def note(text: str) -> Block:
    return {"type": "note", "text": text}


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> Block:
    """The first `left` columns are ranged left, and the others right."""
    return {"type": "table", "title": title, "header": header, "rows": list(rows), "left": left}


def chart(x: str, y: str, curves: Iterable[Block], **more: Any) -> Block:
    """`x` and `y` label the axes. See assets/chart.js for the curves and the other keys."""
    return {"type": "chart", "x": x, "y": y, "curves": list(curves), **more}


def side_by_side(charts: Iterable[Block]) -> Block:
    return {"type": "charts", "charts": list(charts)}


class _Arrays:
    """Embeds each array once, however many blocks refer to it."""

    def __init__(self) -> None:
        self.packed: list[tuple[str, str]] = []
        self._numbers: dict[int, int] = {}

    def refer(self, array: Any) -> Any:
        if isinstance(array, np.generic):
            return array.item()
        if id(array) not in self._numbers:
            self._numbers[id(array)] = len(self.packed)
            kind = "u1" if array.dtype.kind in "bu" else "f4" if array.size > _MOST_IN_DOUBLE else "f8"
            with np.errstate(over="ignore"):
                self.packed.append((kind, base64.b64encode(array.astype("<" + kind).tobytes()).decode()))
        return {"array": self._numbers[id(array)]}


def write_page(path: Path, title: str, subtitle: str, sections: Iterable[Block]) -> None:
    """Sections with no blocks are left out."""
    arrays = _Arrays()
    content = [part for part in sections if part["blocks"]]
    described = json.dumps(content, default=arrays.refer, separators=(",", ":"), allow_nan=False)
    page = string.Template(_asset("page.html")).substitute(
        title=html.escape(title),
        subtitle=html.escape(subtitle),
        style=_asset("report.css"),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
        sections=described.replace("<", "\\u003c"),  # so that no name can end the script element
        arrays=json.dumps(arrays.packed),
    )
    with replacing(path) as partial:
        partial.write_bytes(utf8(page))


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")
