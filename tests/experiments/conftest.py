import json
import os
import subprocess
import sys
from importlib import import_module

import pandas as pd
import pytest

from experiments.harness import load_config
from experiments.harness.record import METRIC_COLUMNS


@pytest.fixture
def run(tmp_path):
    """Run an experiment, quick by default, and check its files: metrics, functions, page."""

    def run_and_read(name, *overrides):
        folder = tmp_path / "run"
        size = [] if "size=full" in overrides else ["size=quick"]
        config = load_config(name, *size, f"cache_dir='{tmp_path / 'cache'}'", *overrides)
        import_module(f"experiments.{name}").run(config, folder)
        metrics = pd.read_csv(folder / "metrics.csv")
        page = (folder / "report.html").read_text(encoding="utf-8")
        assert list(metrics) == METRIC_COLUMNS
        assert metrics.value.notna().all()
        assert page.count("<img") == page.count('src="data:image/png')
        assert page.count("data:image/png") == len(list(folder.glob("*.png")))
        assert json.loads((folder / "provenance.json").read_text(encoding="utf-8"))["seconds"]
        values = metrics.set_index(["method", "protocol", "metric"]).value.sort_index()
        return values, pd.read_csv(folder / "functions.csv"), page

    return run_and_read


@pytest.fixture
def python_m(tmp_path):
    """`python -m ...` in an empty folder, with one thread so that sweeps do not crowd the cores."""

    def call(*arguments):
        return subprocess.run(
            [sys.executable, "-m", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
            timeout=400,
        )

    return call
