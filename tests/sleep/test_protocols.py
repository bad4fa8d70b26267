import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf
from scipy.ndimage import gaussian_filter1d
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import cross_val_predict
from sklearn.preprocessing import scale
from sklearn.svm import SVC

from experiments.psg.features import BAND_EDGES
from experiments.sleep import clock as clock_command
from experiments.sleep.protocols import by_the_clock, cross_validate, make_folds
from jsf.io import read_edf
from jsf.signals import band_powers

SVM = OmegaConf.create({"C": 1, "gamma": 1, "tol": 1e-3, "max_training_frames": None})
STAGES = np.repeat(np.random.default_rng(0).choice(["W", "S2", "REM"], 20), 20)
FOLDS = make_folds(4.0 * np.arange(400), gap=35, n_folds=5, seed=0)
NOISE = np.random.default_rng(1).standard_normal((400, 8))
TELLING = (NOISE[:, :2] + 3 * (STAGES[:, None] == ["W", "S2"])) * [1, 1000]


def accuracies(values, stages=STAGES, svm=SVM):
    outcomes = cross_validate(values, stages, FOLDS, 0.5, svm)
    return {protocol: outcome.metrics["accuracy"] for protocol, outcome in outcomes.items()}


@given(st.lists(st.sampled_from([4, 4, 4, 64]), min_size=20, max_size=80), st.integers(2, 10))
def test_blocked_folds_drop_exactly_the_frames_within_the_gap(steps, n_folds):
    times = np.cumsum(steps)
    folds = make_folds(times, 35, n_folds, seed=0)["blocked"]
    assert list(np.concatenate([test for _, test in folds])) == list(range(len(times)))
    for train, test in folds:
        assert list(train) == list(np.flatnonzero(abs(times[:, None] - times[test]).min(1) >= 35))


def test_predictions_are_those_of_a_scaled_default_svm():
    outcomes = cross_validate(TELLING, STAGES, FOLDS, 0.5, SVM)
    assert list(outcomes) == ["random", "blocked", "random_rotated", "blocked_rotated"]
    for protocol, outcome in outcomes.items():
        folds = FOLDS[protocol.removesuffix("_rotated")]
        expected = cross_val_predict(SVC(gamma=1 / 2), scale(TELLING), outcome.labels, cv=folds)
        np.testing.assert_array_equal(outcome.predicted, expected)
        balanced = balanced_accuracy_score(outcome.labels, expected)
        assert outcome.metrics["balanced_accuracy"] == pytest.approx(balanced)


def test_the_protocols_tell_knowing_the_stage_from_knowing_the_time():
    clock, telling = accuracies(gaussian_filter1d(NOISE, 8, axis=0)), accuracies(TELLING)
    assert min(clock["random"], clock["random_rotated"]) > 0.85
    assert clock["blocked"] < 0.5
    assert telling["blocked"] > 0.8
    assert telling["random_rotated"] < 0.6


def test_a_stage_with_one_frame_breaks_no_fold():
    stages = np.array(["W"] * 399 + ["S1"])
    assert set(accuracies(NOISE, stages).values()) == {399 / 400}


def test_without_functions_the_commonest_training_stage_is_guessed():
    assert accuracies(NOISE[:, :0], np.tile(["W", "W", "W", "S2"], 100))["blocked"] == 0.75


def test_thinned_training_frames_still_span_the_night():
    stages = np.repeat(["W", "S2", "REM", "S3"], 100)
    stages[101] = "S1"  # falls between the frames that are kept
    values = 1.0 * (stages[:, None] == np.unique(stages))
    folds = {"all": [(np.arange(400), np.arange(400))]}
    for limit, wrong in [(None, []), (41, [101])]:
        svm = OmegaConf.merge(SVM, {"C": 10, "max_training_frames": limit})
        outcome = cross_validate(values, stages, folds, 0.5, svm)["all"]
        assert list(np.flatnonzero(outcome.predicted != stages)) == wrong


def test_a_common_scale_keeps_weak_columns_weak():
    values = np.hstack([TELLING / [1, 1000], 0.01 * NOISE[:, 2:]])
    outcome = cross_validate(1e4 * values + 7, STAGES, FOLDS, 0.5, SVM, common_scale=True)
    for train, test in FOLDS["blocked"]:
        svm = SVC(gamma=1 / values.var(axis=0).sum()).fit(values[train], STAGES[train])
        np.testing.assert_array_equal(outcome["blocked"].predicted[test], svm.predict(values[test]))


@given(st.integers(0, 1000))
def test_the_clock_takes_the_stage_of_the_nearest_training_frame(seed):
    times = np.cumsum(np.random.default_rng(seed).exponential(4, len(STAGES)))
    folds = make_folds(times, 35, 5, seed)
    for protocol, outcome in by_the_clock(times, STAGES, folds, 0.5).items():
        for train, test in folds[protocol.removesuffix("_rotated")]:
            nearest = train[abs(times[test, None] - times[train]).argmin(axis=1)]
            np.testing.assert_array_equal(outcome.predicted[test], outcome.labels[nearest])


def clock_scores(arguments, capsys):
    """The mean in random and in blocked folds."""
    clock_command.main(list(map(str, arguments)))
    return tuple(map(float, capsys.readouterr().out.splitlines()[-1].split()[1:3]))


def test_the_clock_is_scored_from_a_hypnogram_alone(tmp_path, capsys):
    path = tmp_path / "stages.txt"
    path.write_text("\n".join(np.repeat([0, 2, 5, 1], 20).astype(str)))
    settings = "data.stage_names={0:W,1:N1,2:N2,5:R}", "scoring.folds=4"
    random, blocked = clock_scores([path, *settings], capsys)
    assert random > 99
    assert blocked < 1  # each fold is one stage, which no training frame has
    with pytest.raises(SystemExit, match="stage_names"):
        clock_scores([path], capsys)


def test_the_clock_beats_the_paper_s_figure_on_real_cap_hypnograms(real_data, capsys):
    random, blocked = clock_scores(sorted(real_data.glob("remlogic/*.txt")), capsys)
    assert random > 97.97
    assert blocked < 50


def test_band_powers_alone_stage_a_real_night(real_data):
    night = read_edf(real_data / "one_channel_night" / "night.edf")
    stages = np.array((real_data / "one_channel_night" / "stages.txt").read_text().split())
    bands = band_powers(night.read("EEG"), night.rates["EEG"], edges=BAND_EDGES)
    folds = {"blocked": make_folds(bands.index.to_numpy(), 35, 10, seed=0)["blocked"]}
    outcome = cross_validate(bands.to_numpy(), stages, folds, 0.5, SVM)["blocked"]
    assert outcome.metrics["accuracy"] >= 0.85
