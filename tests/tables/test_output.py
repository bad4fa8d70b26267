"""A folder of results holds one whole run."""

import threading
from pathlib import Path

import pytest

from jsf.io import output
from jsf.io.output import atomic_folder, check_writable

OWNED = ("a.csv", "b.csv", "figures/plot.*")
OLD = ("a.csv", "b.csv", "figures/plot.png")
NEW = ("a.csv", "b.csv", "figures/plot.pdf")


def put(folder, names, text):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def run(folder, names, text, overwrite=True):
    with atomic_folder(folder, OWNED, overwrite) as staged:
        put(staged, names, text)


def contents(folder):
    assert not list(folder.glob(".*"))
    return {p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*.*")}


@pytest.fixture
def used(tmp_path):
    put(tmp_path, OLD, "old")
    put(tmp_path, ["notes.txt", "figures/mine.png"], "mine")
    return tmp_path


def test_a_run_replaces_all_of_the_last_one_and_nothing_else(used):
    run(used, NEW, "new")
    mine = {"notes.txt": "mine", "figures/mine.png": "mine"}
    assert contents(used) == dict.fromkeys(NEW, "new") | mine


@pytest.mark.parametrize("failing_move", range(6))
@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_a_failure_at_any_point_leaves_the_old_run(used, monkeypatch, failing_move, error):
    before, replace, moves = contents(used), Path.replace, iter(range(100))

    def failing(source, target):
        if next(moves) == failing_move:
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(error):
        run(used, NEW, "new")
    assert contents(used) == before


def test_runs_that_finish_together_do_not_mix(tmp_path):
    names, barrier = [f"{number}.csv" for number in range(40)], threading.Barrier(4)

    def finish(text):
        with atomic_folder(tmp_path, ["*.csv"], True) as staged:
            put(staged, names, text)
            barrier.wait()

    threads = [threading.Thread(target=finish, args=[text]) for text in "abcd"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(contents(tmp_path)) == 40
    assert len(set(contents(tmp_path).values())) == 1


def test_a_run_that_finished_meanwhile_is_replaced_only_by_force(tmp_path):
    with (
        pytest.raises(FileExistsError, match="--force"),
        atomic_folder(tmp_path, OWNED, False) as slow,
    ):
        put(slow, NEW, "slow")
        run(tmp_path, OLD, "quick", overwrite=False)
    assert contents(tmp_path) == dict.fromkeys(OLD, "quick")


def test_the_lock_of_a_killed_run_is_taken_over(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "_STALE_LOCK_SECONDS", 0.05)
    (tmp_path / ".replacing").mkdir()
    run(tmp_path, NEW, "new")
    assert contents(tmp_path) == dict.fromkeys(NEW, "new")


def test_a_folder_is_tried_and_nothing_is_left(tmp_path):
    check_writable(tmp_path / "new/deeper")
    with pytest.raises(OSError, match="cannot be written"):
        check_writable(tmp_path / "new" / ("x" * 300))
    assert not list(tmp_path.iterdir())
