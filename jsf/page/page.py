"""One self-contained HTML page. All text that goes in is escaped."""

import base64
import mimetypes
import warnings
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from io import BytesIO
from pathlib import Path

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from jsf.io.output import atomic_path


class Page:
    """A report, built from top to bottom."""

    def __init__(self, title: str) -> None:
        self.title = title
        self._blocks = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._blocks.append(f"<h2>{escape(text)}</h2>")

    def lead(self, text: str) -> None:
        """The main finding, set in larger type."""
        self._blocks.append(f'<p class="lead">{escape(text)}</p>')

    def text(self, text: str) -> None:
        self._blocks.append(f"<p>{escape(text)}</p>")

    def bullets(self, items: Iterable[str]) -> None:
        self._blocks.append(f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>")

    def notes(self, notes: Iterable[str]) -> None:
        """Warnings and caveats, each in a box."""
        self._blocks += [f'<p class="note">{escape(note)}</p>' for note in notes]

    def details(self, summary: str, verbatim: str) -> None:
        """Preformatted text that opens on a click."""
        self._blocks.append(
            f"<details><summary>{escape(summary)}</summary><pre>{escape(verbatim)}</pre></details>"
        )

    def table(
        self, table: pd.DataFrame, caption: str = "", decimals: int = 3, fold: int | None = None
    ) -> None:
        """The columns of `table`, without its index. Rows past `fold` open on a click."""
        table = table.rename_axis(columns=None)  # or the name would head an empty column
        html = _table_html(table.iloc[:fold], decimals)
        if fold is not None and len(table) > fold:
            rest = _table_html(table.iloc[fold:], decimals)
            html += f"<details><summary>{len(table) - fold} more</summary>{rest}</details>"
        self._captioned(html, caption)

    def figure(self, image: Figure | Path, caption: str) -> None:
        """Embed a Matplotlib figure or an image file."""
        if isinstance(image, Path):
            kind, content = mimetypes.guess_type(image)[0], image.read_bytes()
        else:
            kind, content = _render(image)
        source = f"data:{kind};base64,{base64.b64encode(content).decode()}"
        self._captioned(f'<img src="{source}" alt="{escape(caption)}">', caption)

    def write(self, path: Path) -> None:
        style = (files("jsf.page") / "page.css").read_text(encoding="utf-8")
        lines = [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(self.title)}</title><style>{style}</style></head><body>",
            *self._blocks,
            "</body></html>",
        ]
        with atomic_path(path) as scratch:
            scratch.write_text("\n".join(lines), encoding="utf-8")

    def _captioned(self, html: str, caption: str) -> None:
        self._blocks.append(f"<figure>{html}<figcaption>{escape(caption)}</figcaption></figure>")


def _table_html(table: pd.DataFrame, decimals: int) -> str:
    html = table.to_html(
        index=False, border=0, na_rep="–", float_format=lambda value: f"{value:.{decimals}f}"
    )
    return f'<div class="scroll">{html}</div>'


def _render(figure: Figure) -> tuple[str, bytes]:
    """A PNG; or, if Matplotlib's font lacks a letter, an SVG whose text the browser sets."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure.savefig(buffer := BytesIO(), format="png", dpi=130, bbox_inches="tight")
        if not any("missing from" in str(warning.message) for warning in caught):
            return "image/png", buffer.getvalue()
        with rc_context({"svg.fonttype": "none"}):
            figure.savefig(buffer := BytesIO(), format="svg", dpi=130, bbox_inches="tight")
        return "image/svg+xml", buffer.getvalue()
