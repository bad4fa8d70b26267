import shlex

import pytest

from jsf.app import main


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
