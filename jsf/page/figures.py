"""A Matplotlib figure as a file, or as the bytes that a page embeds."""

import warnings
from io import BytesIO
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from jsf._support.checks import check_choice
from jsf.io.output import atomic_path

FIGURE_FORMATS = ("png", "pdf", "svg")
"""The formats in which a figure can be written."""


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
    check_choice("A figure's format", kind := path.suffix[1:].lower(), FIGURE_FORMATS)
    # Many journals refuse the Type 3 fonts that Matplotlib embeds by default.
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}), atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=150 if kind == "png" else 300, bbox_inches="tight")
    return path


def render(figure: Figure) -> tuple[str, bytes]:
    """A PNG; or, if Matplotlib's font lacks a letter, an SVG whose text the browser sets."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure.savefig(buffer := BytesIO(), format="png", dpi=130, bbox_inches="tight")
        if not any("missing from" in str(warning.message) for warning in caught):
            return "image/png", buffer.getvalue()
        with rc_context({"svg.fonttype": "none"}):
            figure.savefig(buffer := BytesIO(), format="svg", dpi=130, bbox_inches="tight")
        return "image/svg+xml", buffer.getvalue()
