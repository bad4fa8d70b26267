import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from omegaconf import OmegaConf

from experiments import CONF
from experiments.harness import Cache, load_config

OPTIONS = [p.relative_to(CONF).with_suffix("").parts for p in sorted(CONF.glob("*/*/*.yaml"))]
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
