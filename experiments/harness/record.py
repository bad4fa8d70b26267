"""The run folder: progress, metrics, figures, the report and provenance."""

import hashlib
import json
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from omegaconf import DictConfig, OmegaConf

from experiments.harness.cache import Cache
from experiments.harness.versions import commit, versions
from jsf.exceptions import recorded_warnings
from jsf.io import atomic_path, write_csv
from jsf.page import FIGURE_FORMATS, Page, save_figure
from jsf.support.checks import check_choice

log = logging.getLogger(__name__)

METRIC_COLUMNS = ["experiment", "dataset", "method", "protocol", "metric", "value"]
PROVENANCE_FILE = "provenance.json"  # written last, so it marks a finished run


class Record:
    """Collects what one run produces, and writes it into the run's folder.

    Parameters
    ----------
    config : DictConfig
        The run's settings, as `load_config` gives them.
    folder : path
        Made if it does not exist.

    Attributes
    ----------
    cache : Cache
        The one that `cache_dir` and `cache_limit_gb` describe.
    notes : list of str
        What the reader must know, for `Page.notes`.
    seconds : dict
        The wall time of each step.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from experiments.harness import load_config
    >>> with TemporaryDirectory() as folder:
    ...     record = Record(load_config("toy"), folder)
    ...     with record.step("Scoring"):
    ...         record.measure("my_data", "jsf", "test", r2=0.5)
    ...     record.finish(Page("My run"))
    >>> record.metrics.value.tolist()
    [0.5]
    """

    def __init__(self, config: DictConfig, folder: str | Path) -> None:
        self.config = config
        self.cache = Cache(config.cache_dir, config.cache_limit_gb)
        check_choice("figure_format", config.figure_format, FIGURE_FORMATS)
        self.folder = Path(folder).expanduser()
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / PROVENANCE_FILE).unlink(missing_ok=True)
        self.notes: list[str] = []
        self.seconds: dict[str, float] = {}
        self._checksums: dict[str, str] = {}
        self._metrics: list[tuple] = []

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Announce and time a step. The library's warnings during it become notes."""
        log.info("%s ...", name)
        start = time.perf_counter()
        with recorded_warnings() as caught:
            yield
        self.seconds[name] = round(self.seconds.get(name, 0) + time.perf_counter() - start, 3)
        for warning in caught:
            if isinstance(warning, UserWarning | RuntimeWarning):
                self.note(f"{name}: {warning}")

    def note(self, text: str) -> None:
        """Something the reader must know, for the log and for `notes`."""
        if text not in self.notes:
            log.warning("Note: %s", text)
            self.notes.append(text)

    def checksum(self, *paths: Path) -> str:
        """Register an input and return its SHA-256: of a file, or of a folder's end to end."""
        digest = hashlib.sha256()
        for path in paths:
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
        self._checksums[os.path.commonpath(paths)] = digest.hexdigest()
        return digest.hexdigest()

    def measure(self, dataset: str, method: str, protocol: str, **values: float) -> None:
        """Add a row to `metrics.csv` for each keyword."""
        for metric, value in values.items():
            row = (self.config.experiment, dataset, method, protocol, metric, float(value))
            self._metrics.append(row)

    @property
    def metrics(self) -> pd.DataFrame:
        """The rows of `metrics.csv` so far."""
        return pd.DataFrame(self._metrics, columns=METRIC_COLUMNS)

    def show(self, page: Page, name: str, figure: Figure, caption: str) -> None:
        """Save a figure and add it to the page, with its number if `paper_figures` has one."""
        number = self.config.get("paper_figures", {}).get(name)
        if number:
            caption = f"Compare Figure {number} of the paper. {caption}"
        page.figure(write_figure(figure, self.folder, name, self.config.figure_format), caption)

    def finish(self, page: Page, functions: pd.DataFrame | None = None) -> None:
        """Write the tables, the report with the settings at its foot, and the provenance."""
        write_csv(self.metrics, self.folder / "metrics.csv")
        if functions is not None:
            write_csv(functions, self.folder / "functions.csv")
        facts = {
            "experiment": self.config.experiment,
            "seed": self.config.seed,
            "commit": commit(),
            "versions": versions(),
            "inputs": self._checksums,
            "seconds": self.seconds,
        }
        provenance = json.dumps(facts, indent=2, ensure_ascii=False)
        page.heading("How this was run")
        page.details("Settings", OmegaConf.to_yaml(self.config))
        page.details("Versions, inputs and timings", provenance)
        page.write(self.folder / "report.html")
        with atomic_path(self.folder / PROVENANCE_FILE) as scratch:
            scratch.write_text(provenance + "\n", encoding="utf-8")
        log.info("Report: %s", self.folder / "report.html")


def write_figure(figure: Figure, folder: Path, name: str, figure_format: str) -> Path:
    """Write the figure in this format, and as the PNG that a page can embed, which is returned."""
    for suffix in {figure_format, "png"}:
        save_figure(figure, folder / f"{name}.{suffix}")
    return folder / f"{name}.png"


def function_table(functions: np.ndarray, **columns: Any) -> pd.DataFrame:
    """The content of `functions.csv`: f1 ... fM, then the given columns.

    Parameters
    ----------
    functions : array of shape (N, M)
    **columns : arrays of shape (N,)
        Times, labels or ground truth, by column name.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> list(function_table(np.eye(2), time=[0, 30]))
    ['f1', 'f2', 'time']
    """
    names = [f"f{m + 1}" for m in range(functions.shape[1])]
    return pd.DataFrame(functions, columns=names).assign(**columns)
