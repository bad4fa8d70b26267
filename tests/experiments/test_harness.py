import hashlib
import os
import runpy
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure
from omegaconf import OmegaConf
from threadpoolctl import ThreadpoolController

from experiments import CONF, harness
from experiments.harness import Cache, Record, for_each, load_config
from experiments.harness.cache import _source_digest
from experiments.harness.versions import versions
from jsf.exceptions import warn
from jsf.page import Page

OPTIONS = [p.relative_to(CONF).with_suffix("").parts for p in sorted(CONF.glob("*/*/*.yaml"))]
NO_BLAS = ThreadpoolController().select(user_api="absent")
calls = []


def total(values):
    calls.append(values)
    return values.sum()


@pytest.fixture
def cache(tmp_path):
    calls.clear()
    return Cache(tmp_path)


@pytest.mark.parametrize(("experiment", "group", "option"), OPTIONS)
def test_every_config_composes(experiment, group, option):
    config = OmegaConf.to_container(load_config(experiment, f"{group}={option}"), resolve=True)
    assert config["experiment"] == experiment
    assert group == "data" or group not in config  # else it was set as a plain string


def test_a_step_runs_again_only_if_its_input_or_key_changes(cache):
    values = np.ones(100_000)
    assert cache(total, values) == cache(total, values.copy()) == 100_000
    assert len(calls) == 1
    values[50_000] = 0
    assert cache(total, values) == cache(total, values, key="another checksum") == 99_999
    assert len(calls) == 3


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-3], lambda b: b[:-9] + b"x" * 9])
def test_a_damaged_entry_is_computed_again(cache, tmp_path, damage):
    cache(total, np.ones(5))
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert cache(total, np.ones(5)) == cache(total, np.ones(5)) == 5
    assert len(calls) == 2


def test_a_run_that_is_stopped_while_writing_leaves_no_entry(cache, tmp_path, monkeypatch):
    def stop(*args):
        raise KeyboardInterrupt

    monkeypatch.setattr("pathlib.Path.replace", stop)
    with pytest.raises(KeyboardInterrupt):
        cache(total, np.ones(5))
    assert not list(tmp_path.iterdir())


def test_two_jobs_at_once_leave_one_whole_entry(cache, tmp_path):
    both = threading.Barrier(2, timeout=30)

    def large():
        both.wait()  # a third call would time out
        return np.arange(1_000_000)

    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(cache, [large, large]))
    assert all(np.array_equal(r, np.arange(1_000_000)) for r in [*results, cache(large)])
    assert len(list(tmp_path.iterdir())) == 1


def doubtful(name, both=None):
    calls.append(name)
    if both:
        both.wait()
    if both:  # beside other threads, only the library's own warnings can be told apart
        warn(f"{name} is noisy")
    else:
        warnings.warn(f"{name} is noisy", stacklevel=1)
    if both:
        both.wait()
    return name


def test_a_hit_gives_the_notes_of_the_first_run_even_if_that_one_was_silenced(cache, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        cache(doubtful, "C3")
    record = Record(load_config("toy"), tmp_path / "run")
    with record.step("Fitting"):
        cache(doubtful, "C3")
    assert (calls, record.notes) == (["C3"], ["Fitting: C3 is noisy"])


def test_steps_in_threads_each_keep_their_own_warnings(cache):
    both = threading.Barrier(2, timeout=30)

    def channel(name):
        return doubtful(name, both)

    with pytest.warns(UserWarning) as first, ThreadPoolExecutor(2) as pool:
        list(pool.map(cache, [channel, channel], ["C3", "C4"]))
    assert sorted(str(w.message) for w in first) == ["C3 is noisy", "C4 is noisy"]
    for name in ("C3", "C4"):
        with pytest.warns(UserWarning) as again:
            cache(channel, name)
        assert [str(w.message) for w in again] == [f"{name} is noisy"]
    assert len(calls) == 2


def test_a_step_keeps_the_warnings_of_the_threads_that_it_starts(cache, monkeypatch):
    monkeypatch.setattr("jsf.support.chunks._thread_budget", lambda: 2)

    def channels():
        return for_each(doubtful, ["C3", "C4"])

    for _ in range(2):
        with pytest.warns(UserWarning) as heard:
            assert cache(channels) == {"C3": "C3", "C4": "C4"}
        assert len(heard) == len(calls) == 2


def test_jobs_run_side_by_side_where_no_blas_is_seen(monkeypatch):
    monkeypatch.setattr("jsf.support.chunks._blas", lambda: NO_BLAS)
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    both = threading.Barrier(2, timeout=30)
    assert sorted(for_each(lambda _: both.wait(), "ab").values()) == [0, 1]


def test_a_new_version_of_a_dependency_or_of_the_code_is_a_miss(cache, tmp_path, monkeypatch):
    assert versions()["numpy"] == np.__version__
    cache(total, np.ones(5))
    monkeypatch.setitem(versions(), "numpy", "0.1")
    cache(total, np.ones(5))
    monkeypatch.setattr("jsf.__path__", [tmp_path])
    monkeypatch.setattr("experiments.harness.cache._source_digest", _source_digest.__wrapped__)
    for code in "112":
        (tmp_path / "module.py").write_text(code)
        cache(total, np.ones(5))
    assert len(calls) == 4


def test_the_least_recently_used_entries_go_and_the_users_files_stay(tmp_path):
    def megabytes(name, size=1):
        calls.append(name)
        return bytes(size * 10**6)

    calls.clear()
    config = load_config("toy", f"cache_dir='{tmp_path}'", "cache_limit_gb=0.0025")
    (own := tmp_path / "results.pickle").write_bytes(bytes(3 * 10**6))
    cache = Record(config, tmp_path / "run").cache
    for name in "abacab":  # c displaces b, since a was used in between
        cache(megabytes, name)
    assert len(cache(megabytes, "too large", 3)) == 3 * 10**6
    cache(megabytes, "a")
    assert calls == [*"abcb", "too large"]
    assert len(list(tmp_path.glob("megabytes-*"))) == 2
    assert own.exists()


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_a_figure_is_written_in_the_format_asked_for(tmp_path, kind, start):
    record = Record(load_config("toy", f"figure_format={kind}"), tmp_path)
    record.show(Page("A run"), "a", Figure(), "An empty figure.")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / f"a.{kind}").read_bytes().startswith(start)


def test_several_files_have_one_checksum_that_of_their_contents_end_to_end(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(name)
    record = Record(load_config("toy"), tmp_path / "run")
    assert record.checksum(tmp_path / "a") == hashlib.sha256(b"a").hexdigest()
    assert record.checksum(tmp_path / "a", tmp_path / "b") == hashlib.sha256(b"ab").hexdigest()


@pytest.mark.parametrize("setting", ["figure_format=eps", "cache_limit_gb=-1"])
def test_a_bad_setting_is_refused_before_any_work(tmp_path, setting):
    with pytest.raises(ValueError, match=setting.split("=")[0]):
        Record(load_config("toy", setting), tmp_path)


def test_ctrl_c_ends_a_run_with_one_line(tmp_path):
    command = [sys.executable, "-m", "experiments.airplane", "data.n_samples=20000"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

    def as_in_a_terminal():  # a background job inherits an ignored SIGINT
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, cwd=tmp_path, preexec_fn=as_in_a_terminal, **pipes) as run:
        assert "Integrating" in run.stdout.readline()
        run.send_signal(signal.SIGINT)
        assert (run.communicate(timeout=60)[1], run.returncode) == ("Stopped.\n", 130)


def test_memory_is_measured_on_windows_which_has_no_resource_module(monkeypatch):
    monkeypatch.setitem(sys.modules, "resource", None)
    peak_mb = runpy.run_path(str(Path(harness.__file__).with_name("worker.py")))["peak_mb"]
    monkeypatch.setattr("psutil.Process.memory_info", lambda _: SimpleNamespace(peak_wset=3e6))
    monkeypatch.setattr(sys, "platform", "win32")
    assert peak_mb() == 3


def test_a_narrow_encoding_and_a_full_disk_end_in_one_message(tmp_path):
    pytest.importorskip("resource")
    code = """
import logging, resource
from experiments.harness import Record, launch
from jsf.page import Page

def run(config, folder):
    logging.getLogger("test").info("\\u03ba = 1")
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
    Record(config, folder).finish(Page("Full"))

launch("toy", run)
"""
    narrow = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", code, f"hydra.run.dir='{tmp_path}'"]
    done = subprocess.run(command, capture_output=True, text=True, env=narrow, cwd=CONF.parent)
    assert f"Error: No room for {tmp_path / 'metrics.csv'}" in done.stderr
    assert "Traceback" not in done.stderr
    assert " = 1" in (tmp_path / "toy.log").read_text()
