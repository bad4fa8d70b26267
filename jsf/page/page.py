"""One self-contained HTML page. All text that goes in is escaped."""

import base64
import mimetypes
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import cast

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jsf.io.output import atomic_path
from jsf.page.figures import render, save_figure


class Page:
    """A report, built from top to bottom. Each method adds a block, and text stays text.

    Parameters
    ----------
    title : str
        The page's title and first heading.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> page = Page("What two sensors share")
    >>> page.lead("One function stands out from chance.")
    >>> page.figure(Figure(), "An empty figure.")
    >>> with TemporaryDirectory() as folder:
    ...     page.write(Path(folder) / "report.html")
    """

    def __init__(self, title: str) -> None:
        self.title = title
        self._blocks = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        """Begin a section."""
        self._blocks.append(f"<h2>{escape(text)}</h2>")

    def lead(self, text: str) -> None:
        """The main finding, set in larger type."""
        self._blocks.append(f'<p class="lead">{escape(text)}</p>')

    def text(self, text: str) -> None:
        """A paragraph."""
        self._blocks.append(f"<p>{escape(text)}</p>")

    def bullets(self, items: Iterable[str]) -> None:
        """A list, with a bullet for each item."""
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
        """The columns of `table`, without its index.

        Parameters
        ----------
        table : DataFrame
        caption : str
        decimals : int
            Of every floating-point number. NaN is shown as a dash.
        fold : int, optional
            Rows past this many open on a click.
        """
        table = table.rename_axis(columns=None)  # or the name would head an empty column
        html = _table_html(table.iloc[:fold], decimals)
        if fold is not None and len(table) > fold:
            rest = _table_html(table.iloc[fold:], decimals)
            html += f"<details><summary>{len(table) - fold} more</summary>{rest}</details>"
        self._captioned(html, caption)

    def figure(self, image: Figure | Axes | Path, caption: str, file: Path | None = None) -> None:
        """Embed a Matplotlib figure or an image file.

        Parameters
        ----------
        image : Figure, Axes or Path
            Axes, as the plots return them, stand for their whole figure.
        caption : str
        file : Path, optional
            Where to save a Matplotlib figure too, in the format that its suffix names.
        """
        if isinstance(image, Path):
            kind, content = mimetypes.guess_type(image)[0], image.read_bytes()
        else:
            figure = cast(Figure, image.figure)  # a Figure's is itself
            kind, content = render(figure)
            if file and mimetypes.guess_type(file)[0] == kind:  # drawing it again would be slow
                with atomic_path(file) as scratch:
                    scratch.write_bytes(content)
            elif file:
                save_figure(figure, file)
        source = f"data:{kind};base64,{base64.b64encode(content).decode()}"
        self._captioned(f'<img src="{source}" alt="{escape(caption)}">', caption)

    def write(self, path: Path) -> None:
        """Write the page as one HTML file, whole or not at all."""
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
        index=False, border=0, na_rep="–", float_format=lambda value: f"{value:z.{decimals}f}"
    )
    return f'<div class="scroll">{html}</div>'
