"""Programs and files of every release keep working. `record.py` wrote `released/` from each.

The experiments' output columns are checked on their own tests' runs, by `check_promised_outputs`.
"""

import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest

import jsf
from experiments.collect import collect, read_sweep
from jsf.app import main

RELEASED = Path(__file__).with_name("released")
SURFACES = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(RELEASED.glob("*/surface.json"))
}
RECORDER = runpy.run_path(str(Path(__file__).with_name("record.py")))
MODELS = RELEASED / "ee2bd80" / "models"


def test_the_commands_keep_their_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RECORDER["write_nights"](tmp_path)
    for command in RECORDER["COMMANDS"]:
        assert main(command.split()) == 0
    written = RECORDER["columns"](tmp_path / "o")
    for surface in SURFACES.values():
        for file, columns in surface["outputs"]["commands"].items():
            assert [column for column in written[file] if column in columns] == columns, file
    assert jsf.load("o/model.npz").view_names_ == ["a", "b"]


@pytest.mark.parametrize("name", ["grouped", "series", "paper"])
def test_a_model_of_format_2_opens_whole(name):
    model = jsf.load(MODELS / f"{name}.npz")
    told = RECORDER["behaviour"](model, pd.read_csv(MODELS / "new_rows.csv"))
    for what, columns in json.loads((MODELS / f"{name}.json").read_text()).items():
        now = pd.DataFrame(told[what][list(columns)].to_dict("list"))
        pd.testing.assert_frame_equal(now, pd.DataFrame(columns), rtol=0, atol=1e-7, obj=what)


def test_a_command_s_model_of_format_2_remembers_its_clock_and_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RECORDER["write_signals"](tmp_path, 30)
    assert main(["apply", str(MODELS / "command.npz"), "a.csv", "b.csv", "--out", "new.csv"]) == 0
    expected = pd.read_csv(MODELS / "command_applied.csv")
    pd.testing.assert_frame_equal(pd.read_csv("new.csv")[list(expected)], expected, atol=1e-5)


@pytest.mark.parametrize("release", SURFACES)
def test_a_released_sweep_is_collected_to_the_same_table(tmp_path, release):
    folder = shutil.copytree(RELEASED / release / "sweep", tmp_path / "sweep")
    sweep = read_sweep(folder)
    assert sweep.settings == ["data.path"]
    assert set(sweep.metrics.job) == {"0", "2"}
    (problem,) = sweep.problems
    assert "failed: absent.csv does not exist" in problem
    collect(folder)
    expected = pd.read_csv(RELEASED / release / "sweep_table.csv")
    pd.testing.assert_frame_equal(pd.read_csv(folder / "table.csv"), expected)
    assert list(pd.read_csv(folder / "metrics.csv")) == [
        *SURFACES[release]["outputs"]["sleep"]["columns"]["metrics.csv"],
        "data.path",
        "job",
    ]
