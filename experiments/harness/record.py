"""The run folder: progress, metrics, figures, the report and provenance."""

import hashlib
import json
import logging
import platform
import re
import subprocess
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from omegaconf import DictConfig, OmegaConf

from jsf.io import atomic_path, write_csv
from jsf.page import Page

log = logging.getLogger(__name__)

METRIC_COLUMNS = ["experiment", "dataset", "method", "protocol", "metric", "value"]
PROVENANCE_FILE = "provenance.json"  # written last, so it marks a finished run
_DISTRIBUTION = "jointly-smooth-functions"


class Record:
    """Collects what one run produces, and writes it into the run's folder."""

    def __init__(self, config: DictConfig, folder: str | Path) -> None:
        self.config = config
        self.folder = Path(folder).expanduser()
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / PROVENANCE_FILE).unlink(missing_ok=True)
        self.notes: list[str] = []
        self.seconds: dict[str, float] = {}
        self._checksums: dict[str, str] = {}
        self._metrics: list[tuple[str, str, str, str, str, float]] = []

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Announce and time a step. The library's warnings during it become notes."""
        log.info("%s ...", name)
        start = time.perf_counter()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
        self.seconds[name] = round(self.seconds.get(name, 0) + time.perf_counter() - start, 3)
        for warning in caught:
            if issubclass(warning.category, UserWarning | RuntimeWarning):
                self.note(f"{name}: {warning.message}")

    def note(self, text: str) -> None:
        """Something the reader must know, for the log and for `notes`."""
        if text not in self.notes:
            log.warning("Note: %s", text)
            self.notes.append(text)

    def checksum(self, path: Path) -> str:
        """Register an input file and return its SHA-256."""
        with path.open("rb") as file:
            self._checksums[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()
        return self._checksums[str(path)]

    def measure(self, dataset: str, method: str, protocol: str, **values: float) -> None:
        """Add a row to `metrics.csv` for each keyword."""
        for metric, value in values.items():
            row = (self.config.experiment, dataset, method, protocol, metric, float(value))
            self._metrics.append(row)

    @property
    def metrics(self) -> pd.DataFrame:
        return pd.DataFrame(self._metrics, columns=METRIC_COLUMNS)

    def save_figure(self, name: str, figure: Figure) -> Path:
        return save_figure(figure, self.folder / f"{name}.png")

    def finish(self, page: Page, functions: pd.DataFrame | None = None) -> None:
        """Write the tables, the report with the settings at its foot, and the provenance."""
        write_csv(self.metrics, self.folder / "metrics.csv")
        if functions is not None:
            write_csv(functions, self.folder / "functions.csv")
        provenance = json.dumps(self._provenance(), indent=2, ensure_ascii=False)
        page.heading("How this was run")
        page.details("Settings", OmegaConf.to_yaml(self.config))
        page.details("Versions, inputs and timings", provenance)
        page.write(self.folder / "report.html")
        with atomic_path(self.folder / PROVENANCE_FILE) as scratch:
            scratch.write_text(provenance + "\n", encoding="utf-8")
        log.info("Report: %s", self.folder / "report.html")

    def _provenance(self) -> dict[str, Any]:
        return {
            "experiment": self.config.experiment,
            "seed": self.config.seed,
            "commit": _commit(),
            "versions": {"python": platform.python_version(), **_versions()},
            "inputs": self._checksums,
            "seconds": self.seconds,
        }


def save_figure(figure: Figure, path: Path) -> Path:
    figure.savefig(path, dpi=150, bbox_inches="tight")
    return path


def function_table(functions: np.ndarray, **columns: Any) -> pd.DataFrame:
    """The content of `functions.csv`: f1 ... fM, then the given columns."""
    names = [f"f{m + 1}" for m in range(functions.shape[1])]
    return pd.DataFrame(functions, columns=names).assign(**columns)


def _versions() -> dict[str, str]:
    try:
        required = [line for line in metadata.requires(_DISTRIBUTION) or [] if "extra" not in line]
        names = [_DISTRIBUTION, *(re.split(r"[^\w-]", line)[0] for line in required)]
        return {name: metadata.version(name) for name in names}
    except metadata.PackageNotFoundError:  # run from a checkout that was never installed
        return {}


def _commit() -> str | None:
    """The checkout's commit, or the one that pip installed from a git URL."""
    root = Path(__file__).parents[2]
    try:
        if (root / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(
                command, cwd=root, text=True, stderr=subprocess.DEVNULL
            ).strip()
        origin = json.loads(
            metadata.distribution(_DISTRIBUTION).read_text("direct_url.json") or "{}"
        )
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        return None
    return origin.get("vcs_info", {}).get("commit_id")
