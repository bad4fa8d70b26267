"""Files of every release open with the same values. `record.py` wrote `released/` from each.

Models and stagers of format 1 are in `tests/core/format_1` and `tests/staging/format_1`. A later
release may add parameters and columns, so only those that were recorded are compared.
"""

import json
import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import jsf
from experiments.collect import read_sweep

RELEASED = Path(__file__).with_name("released")
RECORDER = runpy.run_path(str(Path(__file__).with_name("record.py")))


def each(pattern):
    paths = sorted(RELEASED.glob(pattern))
    assert paths, pattern
    return pytest.mark.parametrize("path", paths, ids=[str(p.relative_to(RELEASED)) for p in paths])


@pytest.fixture
def python_m(tmp_path, monkeypatch):
    """A command in an empty folder. It runs in this process, which has done the imports."""
    monkeypatch.chdir(tmp_path)

    def call(module, *arguments):
        monkeypatch.setattr(sys, "argv", [module, *map(str, arguments)])
        if module.endswith(".apply"):  # runpy warns if another test has imported it
            monkeypatch.delitem(sys.modules, module, raising=False)
        try:
            runpy.run_module(module, run_name="__main__")
        except SystemExit as stop:
            assert not stop.code

    return call


def assert_holds(written, recorded):
    expected = pd.read_csv(recorded)
    if "nights" in expected:  # an interval now takes three nights
        expected.loc[expected.nights < 3, ["low", "high"]] = float("nan")
    assert_frame_equal(pd.read_csv(written)[list(expected)], expected, atol=1e-5)


@each("*/models/*.json")
def test_a_model_or_an_embedding_opens_whole(path):
    model = jsf.load(path.with_suffix(".npz"))
    told = RECORDER["behaviour"](model, RECORDER["new_views"](path.parent))
    for what, columns in json.loads(path.read_text()).items():
        now = pd.DataFrame(told[what][list(columns)].to_dict("list"))
        assert_frame_equal(now, pd.DataFrame(columns), rtol=0, atol=1e-7, obj=what)


@each("*/models/command.npz")
def test_a_command_s_model_remembers_its_clock_and_windows(path, python_m, tmp_path):
    RECORDER["write_signals"](tmp_path, 30)
    python_m("jsf", "apply", path, "a.csv", "b.csv", "--out", "new.csv")
    assert_holds("new.csv", path.with_name("command_applied.csv"))


@each("*/stager")
def test_a_stager_gives_the_same_stages(path, python_m):
    python_m("experiments.staging.apply", path / "stager.npz", path / "night.csv")
    assert_holds("hypnogram.csv", path / "hypnogram.csv")


@each("*/run")
def test_a_run_is_read_with_every_metric(path):
    stored = pd.read_csv(path / "metrics.csv")
    run = read_sweep(path)
    assert not run.problems
    assert_frame_equal(run.metrics[list(stored)], stored)


@each("*/sweep")
def test_a_sweep_is_collected_to_the_same_tables(path, python_m, tmp_path):
    folder = shutil.copytree(path, tmp_path / "sweep")
    (problem,) = read_sweep(folder).problems
    assert "absent.csv does not exist" in problem
    python_m("experiments.collect", folder)
    jobs = {"0": "simulated_1.csv", "2": "simulated_2.csv"}
    stored = pd.concat(
        pd.read_csv(path / job / "metrics.csv").assign(**{"data.path": night}, job=int(job))
        for job, night in jobs.items()
    )
    gathered = pd.read_csv(folder / "metrics.csv")
    assert_frame_equal(gathered[list(stored)], stored.reset_index(drop=True))
    for recorded in path.parent.glob("sweep_*.csv"):
        assert_holds(folder / recorded.name.removeprefix("sweep_"), recorded)
