"""A program written against commit 343cf6c keeps working. `record.py` wrote `released/` from it.

The experiments' output columns are checked on the runs of `tests/experiments`, by their fixture.
"""

import inspect
import json
import pkgutil
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest

import jsf
from experiments.collect import collect, read_sweep
from experiments.harness import load_config
from jsf.app import main
from jsf.app.arguments import build_parser

RELEASED = Path(__file__).with_name("released")
SURFACE = json.loads((RELEASED / "surface.json").read_text())
RECORDER = runpy.run_path(str(Path(__file__).with_name("record.py")))
REQUIRED = {"fit": ["a.csv", "--out", "o"], "apply": ["model.npz", "a.csv", "--out", "o"]}


@pytest.mark.parametrize(("name", "signature"), SURFACE["signatures"].items())
def test_a_released_call_still_binds_with_the_same_defaults(name, signature):
    exec(f"def released{signature}: ...", scope := {})
    old = inspect.signature(scope["released"]).parameters
    new = inspect.signature(pkgutil.resolve_name(name)).parameters
    for position, was in enumerate(old.values()):
        now = new[was.name]
        if was.kind is not was.KEYWORD_ONLY:
            assert (list(new).index(was.name), now.kind) == (position, was.kind)
        assert was.default is was.empty or now.default == was.default
    assert not [p for p in new.values() if p.name not in old and p.default is p.empty]


def test_fitted_models_keep_their_attributes():
    for name, attributes in RECORDER["attributes"]().items():
        assert set(SURFACE["attributes"][name]) <= set(attributes)


@pytest.mark.parametrize("choice", SURFACE["configs"])
def test_every_config_key_can_still_be_set(choice):
    keys = RECORDER["keys"](load_config(*choice.split()))
    assert set(SURFACE["configs"][choice].split()) <= set(keys)


@pytest.mark.parametrize("call", [call for call in SURFACE["flags"] if " -h" not in call])
def test_every_abbreviation_still_means_its_flag(call, capsys):
    command, flag, *value = call.split()

    def outcome(*arguments):
        try:
            return build_parser().parse_args([command, *REQUIRED[command], *arguments])
        except SystemExit as stop:
            assert (stop.code, flag) == (0, "--help"), capsys.readouterr().err
            return capsys.readouterr().out

    assert (meant := outcome(flag, *value)) != outcome()
    for spelling in SURFACE["flags"][call].split():
        assert outcome(spelling, *value) == meant, spelling


def test_the_commands_keep_their_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RECORDER["write_nights"](tmp_path)
    for command in RECORDER["COMMANDS"]:
        assert main(command.split()) == 0
    written = RECORDER["columns"](tmp_path / "o")
    for file, columns in SURFACE["outputs"]["commands"].items():
        assert [column for column in written[file] if column in columns] == columns, file
    assert jsf.load("o/model.npz").view_names_ == ["a", "b"]


def test_a_released_sweep_is_collected_to_the_same_table(tmp_path):
    folder = shutil.copytree(RELEASED / "sweep", tmp_path / "sweep")
    sweep = read_sweep(folder)
    assert sweep.settings == ["data.path"]
    assert set(sweep.metrics.job) == {"0", "2"}
    (problem,) = sweep.problems
    assert "failed: absent.csv does not exist" in problem
    collect(folder)
    expected = pd.read_csv(RELEASED / "sweep_table.csv")
    pd.testing.assert_frame_equal(pd.read_csv(folder / "table.csv"), expected)
    assert list(pd.read_csv(folder / "metrics.csv")) == [
        *SURFACE["outputs"]["sleep"]["columns"]["metrics.csv"],
        "data.path",
        "job",
    ]
