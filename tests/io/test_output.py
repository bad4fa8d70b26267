"""A folder of results holds one whole run."""

import errno
import os
import signal
import threading
from pathlib import Path

import pytest

from jsf.io.output import atomic_folder, atomic_path, check_outputs

OWNED = ("a.csv", "b.csv", "figures/plot.png", "figures/plot.pdf")
OLD = ("a.csv", "b.csv", "figures/plot.png")
NEW = ("a.csv", "b.csv", "figures/plot.pdf")


def put(folder, names, text):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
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
        barrier.wait()
        with atomic_folder(tmp_path, names, True) as staged:
            put(staged, names, text)

    threads = [threading.Thread(target=finish, args=[text]) for text in "abcd"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(contents(tmp_path)) == 40
    assert len(set(contents(tmp_path).values())) == 1


def test_a_run_that_finished_meanwhile_is_replaced_only_by_force(tmp_path):
    run(tmp_path, OLD, "quick", overwrite=False)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        run(tmp_path, NEW, "slow", overwrite=False)
    assert contents(tmp_path) == dict.fromkeys(OLD, "quick")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:This process:DeprecationWarning")
@pytest.mark.parametrize("fatal_move", range(6))
def test_a_killed_run_leaves_no_last_file_alone_and_the_next_run_tidies_up(used, fatal_move):
    owned = ("b.csv", "figures/plot.png", "figures/plot.pdf", "a.csv")
    if not (child := os.fork()):
        replace, moves = Path.replace, iter(range(100))

        def fatal(source, target):
            if next(moves) == fatal_move:
                os.kill(os.getpid(), signal.SIGKILL)
            return replace(source, target)

        try:
            Path.replace = fatal
            with atomic_folder(used, owned, True) as staged:
                put(staged, NEW, "new")
        finally:
            os._exit(0)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL
    left = [path.read_text() for pattern in owned for path in used.glob(pattern)]
    assert len(set(left)) <= 1
    assert len(left) == 3 or not (used / "a.csv").exists()
    assert list(used.glob(".partial-*"))
    run(used, NEW, "next")
    assert set(contents(used).values()) == {"next", "mine"}


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EFBIG])
def test_a_full_disk_is_named_with_the_file_as_the_user_knows_it(used, code):
    before = contents(used)
    with (
        pytest.raises(OSError) as caught,
        atomic_folder(used, OWNED, True) as staged,
        atomic_path(staged / "a.csv"),
    ):
        raise OSError(code, os.strerror(code))
    assert f"No room for {used / 'a.csv'} ({os.strerror(code)})" in str(caught.value)
    assert contents(used) == before


def test_a_folder_is_tried_and_nothing_is_left(tmp_path):
    check_outputs(tmp_path / "new/deeper", [], False)
    with pytest.raises(OSError, match="cannot be written"):
        check_outputs(tmp_path / "new" / ("x" * 300), [], False)
    assert not list(tmp_path.iterdir())
