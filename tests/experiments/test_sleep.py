import logging

import numpy as np
import pandas as pd
import pytest

PROTOCOLS = {"random", "blocked", "random_rotated", "blocked_rotated"}
CHANNELS = ["F4-C4", "C4-P4", "P4-O2", "C4-A1", "EMG1-EMG2", "ECG1-ECG2"]


def test_the_simulated_night_gives_the_whole_table(run, caplog):
    values, functions, page = run("sleep")
    methods, protocols, metrics = map(set, values.index.levels)
    assert methods == {*CHANNELS, "concatenated", "kcca", "jsf", "jsf_auto"}
    assert (protocols, metrics) == (PROTOCOLS, {"accuracy", "balanced_accuracy", "kappa"})
    assert len(values) == 10 * 4 * 3
    assert list(functions) == [*(f"f{m}" for m in range(1, 21)), "time", "stage"]
    assert list(functions.time[:2]) == [62.5, 66.5]  # scoring starts a minute in
    assert functions.f1.groupby(functions.stage).transform("mean").var() > 0.5
    assert "This night is simulated" in page

    with caplog.at_level(logging.INFO):
        _, fewer, _ = run("sleep", "model.n_components=5", "svm.C=3")
    assert caplog.text.count("from the cache") == 1 + 6 + 6 + 2 + 1
    pd.testing.assert_frame_equal(fewer, functions[fewer.columns])


def test_stages_never_reach_the_functions(run, tmp_path):
    rng = np.random.default_rng(0)
    depth = np.sin(np.arange(150) / 5)[:, None]
    table = pd.DataFrame(depth + rng.normal(0, 0.2, (150, 4)), columns=["a1", "a2", "b1", "b2"])
    stages, results = np.where(depth[:, 0] > 0, "N2", "W"), []
    for labels in (stages, rng.permutation(stages)):  # the same path: the cache must notice
        table.assign(stage=labels).to_csv(path := tmp_path / "night.csv", index=False)
        results.append(run("sleep", "data=table", f"data.path='{path}'", "data.views=[a,b]"))
    (true, functions, page), (shuffled, same, _) = results
    pd.testing.assert_frame_equal(functions.drop(columns="stage"), same.drop(columns="stage"))
    assert true["jsf_auto", "blocked", "accuracy"] > 0.85
    assert shuffled["jsf_auto", "blocked", "accuracy"] < 0.65
    assert "using a third, d = 50" in page


@pytest.mark.parametrize(("name", "n_frames"), [("nox_mixed_rates", 29), ("sleep_edf_5min", 74)])
def test_a_real_recording_without_stages_gives_functions(run, real_data, name, n_frames):
    values, functions, page = run("sleep", "data=edf", f"data.path='{real_data}/psg/{name}.edf'")
    assert values.empty
    assert len(functions) == n_frames
    assert np.isfinite(functions.drop(columns="stage")).all(axis=None)
    assert "nothing is scored" in page


def test_bad_input_ends_in_one_message(python_m):
    done = python_m("experiments.sleep", "data=edf", "data.path=absent.edf")
    assert done.returncode == 1
    assert "absent.edf does not exist. Check data.path." in done.stderr
    assert "Traceback" not in done.stderr
