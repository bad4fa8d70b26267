"""A Matplotlib figure as a file, or as the bytes that a page embeds."""

import warnings
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from jsf.exceptions import warn
from jsf.io.output import atomic_path
from jsf.support.checks import check_choice

FIGURE_FORMATS = ("png", "pdf", "svg")
"""The formats in which a figure can be written."""
_PNG = {"dpi": 150, "pil_kwargs": {"compress_level": 2}}  # more takes as long as the drawing


def save_figure(figure: Figure, path: str | Path) -> Path:
    """Write a figure, whole or not at all, in the format that the path's suffix names.

    In a PDF or an SVG, text can be selected and edited, and clouds of dots are images at 300 dpi.

    Parameters
    ----------
    figure : Figure
    path : path
        Ends in `.png`, `.pdf` or `.svg`.

    Returns
    -------
    Path

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     save_figure(Figure(), f"{folder}/empty.pdf").read_bytes()[:4]
    b'%PDF'
    """
    path = Path(path).expanduser()
    kind = path.suffix[1:].lower()
    check_choice("A figure's format", kind, FIGURE_FORMATS)
    with atomic_path(path) as scratch:
        content, legible = _draw(figure, kind)
        scratch.write_bytes(content)
    if not legible and kind != "svg":
        warn(
            f"Matplotlib's font lacks some letters of a figure's text. Use svg in place of {kind}."
        )
    return path


def render(figure: Figure) -> tuple[str, bytes]:
    """A PNG; or, if Matplotlib's font lacks a letter, an SVG whose text the browser sets."""
    content, legible = _draw(figure, "png")
    return ("image/png", content) if legible else ("image/svg+xml", _draw(figure, "svg")[0])


def _draw(figure: Figure, kind: str) -> tuple[bytes, bool]:
    """The file's content, and whether the font had every letter."""
    # Many journals refuse the Type 3 fonts that Matplotlib embeds by default. Hinting is slow.
    fonts = rc_context({"pdf.fonttype": 42, "svg.fonttype": "none", "text.hinting": "no_hinting"})
    buffer = BytesIO()
    with fonts, warnings.catch_warnings(record=True, action="always") as caught:
        # "tight" draws the figure once more, which only a layout engine needs.
        box: Any = "tight"
        if figure.axes and not figure.get_layout_engine():
            box = figure.get_tightbbox().padded(0.15)
        style: Any = _PNG if kind == "png" else {"dpi": 300}
        figure.savefig(buffer, format=kind, bbox_inches=box, **style)
    return buffer.getvalue(), not any("missing from" in str(each.message) for each in caught)
