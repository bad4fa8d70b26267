import shlex

import numpy as np
import pandas as pd
import pytest

from jsf.app import main


@pytest.fixture(scope="session")
def sensors():
    """Two simulated tables of 240 rows that share z, and z itself."""
    rng = np.random.default_rng(0)
    z, left, right = rng.uniform(-1, 1, (3, 240))
    tables = {
        "left": pd.DataFrame({"a": z + 0.05 * left, "b": left}),
        "right": pd.DataFrame({"u": right, "v": 100 * (z**3 + z)}),
    }
    return {name: table.round(5) for name, table in tables.items()}, z


@pytest.fixture
def folder(tmp_path, monkeypatch, sensors):
    """The working folder, with left.csv and right.csv in it."""
    monkeypatch.chdir(tmp_path)
    for name, table in sensors[0].items():
        table.to_csv(f"{name}.csv", index=False)
    return tmp_path


@pytest.fixture
def jsf(capsys):
    def run(arguments, status=0):
        assert main(shlex.split(arguments)) == status
        return "".join(capsys.readouterr())

    return run
