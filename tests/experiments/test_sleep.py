import json
import logging

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d
from sklearn.preprocessing import scale

from experiments.sleep.sources.simulator import simulate_night

CHANNELS = ["F4-C4", "C4-P4", "P4-O2", "C4-A1", "EMG1-EMG2", "ECG1-ECG2"]
JOINT = ["concatenated", "kcca", "jsf", "concatenated_bands", "jsf_bands"]
# It wanders: a strictly periodic link cannot be told from chance.
DEPTH = scale(gaussian_filter1d(np.random.default_rng(1).normal(size=150), 2))


def test_the_simulated_night_gives_the_whole_table(run, caplog, tmp_path, request):
    values, functions, page = run("sleep", "data.hours=0.4")
    methods, _, metrics = map(set, values.index.levels)
    assert methods == {*CHANNELS, *JOINT, "clock"}
    assert metrics == {"accuracy", "balanced_accuracy", "kappa"}
    assert set(values[:, "random_rotated", "accuracy"].index) == {"jsf", "clock"}
    assert len(values) == (12 + 2) * 2 * 3
    assert list(functions) == [*(f"f{m}" for m in range(1, 21)), "time", "stage"]
    assert list(functions.time[:2]) == [62.5, 66.5]  # scoring starts a minute in
    assert functions.f1.groupby(functions.stage).transform("mean").var() > 0.5
    assert "simulated" in page
    assert f"{values['clock', 'random', 'accuracy']:.1%}" in page

    channels = pd.read_csv(tmp_path / "run" / "channels.csv")
    assert list(channels.channel[channels.used]) == CHANNELS
    assert pd.read_csv(tmp_path / "run" / "bad_spans.csv").empty
    systems = pd.read_csv(tmp_path / "run" / "systems.csv")
    assert list(systems.system + " " + systems["with"]) == ["muscle brain", "heart brain"]
    bands = pd.read_csv(tmp_path / "run" / "functions_bands.csv")
    pd.testing.assert_frame_equal(bands[["time", "stage"]], functions[["time", "stage"]])
    spread = bands.filter(regex="^f").std(ddof=0)
    assert 1 > spread.iloc[0] > 1.5 * spread.iloc[-1]  # unwhitened

    entries = sorted((tmp_path / "cache").iterdir())
    request.getfixturevalue("no_figures")
    with caplog.at_level(logging.INFO):
        _, fewer, _ = run("sleep", "data.hours=0.4", "model.n_components=5", "svm.C=3")
    assert sorted((tmp_path / "cache").iterdir()) == entries  # nothing was computed again
    assert caplog.text.count("from the cache") == len(entries)
    pd.testing.assert_frame_equal(fewer, functions[fewer.columns])
    limited = pd.read_csv(tmp_path / "run" / "functions_bands.csv")
    pd.testing.assert_frame_equal(limited, bands[fewer.columns])  # M reaches the headline too


@pytest.mark.usefixtures("no_figures")
def test_a_cap_run_stands_beside_the_paper_s_figures(run, tmp_path):
    for name, content in zip(("n2.edf", "n2.txt"), simulate_night(0.05, 0), strict=True):
        (tmp_path / name).write_bytes(content)
    settings = f"data.root='{tmp_path}'", "data.channels=[C4-A1,EMG1-EMG2]", "nulls.draws=1"
    _, _, page = run("sleep", "data=cap", "data.subject=n2", *settings)
    assert "<th>paper (cap_n2)</th>" in page
    assert "<td>98.5</td>" in page
    counts = pd.read_csv(tmp_path / "run" / "function_counts.csv")
    assert set(counts.rule[counts.method == "jsf"]) == {"permutation", "circular_shift"}


@pytest.mark.usefixtures("no_figures")
def test_stages_never_reach_the_functions(run, tmp_path):
    rng = np.random.default_rng(0)
    depth = DEPTH[:, None]
    table = pd.DataFrame(depth + rng.normal(0, 0.2, (150, 4)), columns=["a1", "a2", "b1", "b2"])
    stages, results = np.where(depth[:, 0] > 0, "N2", "W"), []
    for labels in (stages, rng.permutation(stages)):  # the same path: the cache must notice
        table.assign(stage=labels).to_csv(path := tmp_path / "night.csv", index=False)
        results.append(run("sleep", "data=table", f"data.path='{path}'", "data.views=[a,b]"))
    (true, functions, _), (shuffled, same, _) = results
    pd.testing.assert_frame_equal(functions.drop(columns="stage"), same.drop(columns="stage"))
    for method in ("jsf", "jsf_bands"):
        assert true[method, "blocked", "accuracy"] > 0.85
        assert shuffled[method, "blocked", "accuracy"] < 0.65
    assert "concatenated" not in true  # it would repeat concatenated_bands
    used = json.loads((tmp_path / "run" / "settings_used.json").read_text())
    assert used == {"model.n_basis": 12, "model.n_components": 11}


def test_the_report_speaks_of_the_table_s_own_bands_and_stages(run, tmp_path):
    rng = np.random.default_rng(0)
    depth = DEPTH
    columns = [f"{view}_{band}" for view in "ab" for band in ("delta", "<i>$x$")]
    table = pd.DataFrame(
        rng.normal(0, 0.1, (150, 4)) + np.outer(depth, [1, 0, 1, 0]), None, columns
    )
    table.assign(stage=np.where(depth > 0, "N3", "R")).to_csv(path := tmp_path / "night.csv")
    settings = "data=table", f"data.path='{path}'", "data.views=[a,b]"
    _, functions, page = run("sleep", *settings)
    assert set(functions.stage) == {"S3", "REM"}
    assert "<th>N3</th>" in page
    assert "<th>S3</th>" not in page
    assert "<i>" not in page
    f1 = pd.read_csv(tmp_path / "run" / "functions_bands.csv").f1
    found = pd.read_csv(tmp_path / "run" / "band_correlations.csv").query("function == 'f1'")
    np.testing.assert_allclose(found.correlation, table.corrwith(f1), atol=1e-6)
    assert f1.corr(table.a_delta) > 0.9  # it rises with what it is named after


@pytest.mark.parametrize(("name", "n_frames"), [("nox_mixed_rates", 29), ("sleep_edf_5min", 74)])
@pytest.mark.usefixtures("no_figures")
def test_a_real_recording_without_stages_gives_functions(run, real_data, tmp_path, name, n_frames):
    values, functions, _ = run("sleep", "data=edf", f"data.path='{real_data}/psg/{name}.edf'")
    assert values.empty
    assert len(functions) == n_frames
    assert np.isfinite(functions.drop(columns="stage")).all(axis=None)
    assert pd.read_csv(tmp_path / "run" / "channels.csv").used.all()
    assert pd.read_csv(tmp_path / "run" / "bad_spans.csv").empty


@pytest.mark.usefixtures("no_figures")
def test_bad_input_ends_in_one_message(python_m):
    done = python_m("experiments.sleep", "data=edf", "data.path=absent.edf")
    assert done.returncode == 1
    assert "absent.edf" in done.stderr and "data.path" in done.stderr
    assert "Traceback" not in done.stderr
