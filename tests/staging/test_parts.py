"""The stager's mathematics, against brute force and known values."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import accuracy_score, cohen_kappa_score, f1_score

from experiments.psg.stager.classifier import forward_backward, train, transition_matrix
from experiments.psg.stager.codes import confusion
from experiments.psg.stager.features import relative, standardised, with_context, without_dropouts
from experiments.psg.stager.recipe import Recipe
from experiments.staging.evaluation import metrics
from experiments.staging.summary import summarise


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_linking_sums_over_every_sequence_of_stages(rng):
    links, nights = rng.random((5, 5)), [rng.dirichlet(np.ones(5), n) for n in (4, 2, 1)]
    for night, found in zip(nights, forward_backward(nights, links), strict=True):
        expected, epochs = np.zeros_like(night), np.arange(len(night))
        for path in map(np.array, product(range(5), repeat=len(night))):
            expected[epochs, path] += night[epochs, path].prod() * links[path[:-1], path[1:]].prod()
        np.testing.assert_allclose(found, expected / expected.sum(axis=1, keepdims=True))


def test_transitions_cross_neither_nights_nor_unscored_epochs():
    matrix = transition_matrix([np.array([0, 0, -1, 4]), np.array([2, 3])])
    np.testing.assert_allclose(matrix[[0, 2, 4]] * [[6], [6], [5]] - 1, np.eye(6)[[0, 3, 5], :5])


def test_the_metrics_are_scikit_learn_s(rng):
    truth, guess = rng.integers(-1, 3, 200), rng.integers(0, 4, 200)
    pair = truth[truth >= 0], guess[truth >= 0]
    expected = accuracy_score(*pair), cohen_kappa_score(*pair), f1_score(*pair, average="macro")
    np.testing.assert_allclose(metrics(confusion(truth, guess)), expected)


def test_scaling_removes_the_unit_and_outlasts_a_wild_cell(rng):
    values = rng.normal(size=(500, 3))
    np.testing.assert_allclose(standardised(4.3 * values + 20), standardised(values), atol=1e-5)
    values[0, 0] = 1e9
    assert standardised(values)[1:, 0].std() > 0.85


def test_empty_held_and_dead_epochs_are_dropouts(rng):
    values = rng.normal(size=(100, 3))
    values[5, 1], values[9], values[20:23], values[50] = np.nan, -np.inf, 0, -30
    missing = np.isnan(without_dropouts(values))
    assert list(np.flatnonzero(missing.all(axis=1))) == [5, 9, 20, 21, 22, 50]
    assert missing.sum() == 18


def test_a_gap_and_a_dropout_give_their_neighbours_the_same_context(rng):
    values, epochs = rng.normal(size=(40, 2)), np.arange(40)
    values[10:15] = np.nan
    there = ~np.isnan(values[:, 0])
    whole = with_context(values, epochs, [1.5, 8])
    np.testing.assert_allclose(whole[there], with_context(values[there], epochs[there], [1.5, 8]))
    assert np.isfinite(whole[there]).all()
    weights = np.exp(-np.arange(9) / 1.5)
    np.testing.assert_allclose(whole[9, 2:4], weights @ values[8::-1] / weights.sum(), atol=2e-3)


@pytest.mark.filterwarnings("ignore:Training interrupted")
def test_ctrl_c_stops_the_training(rng, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("sklearn.neural_network.MLPClassifier._backprop", interrupted)
    settings = {"units": 2, "penalty": 1, "passes": 2, "link_power": 0}
    with pytest.raises(KeyboardInterrupt):
        train([rng.normal(size=(9, 4))], [np.arange(9) % 5], ["a"], settings, seed=0)


def test_the_summary_has_the_usual_definitions():
    stages = ["W", "W", "N1", "N2", "W", "?", "N2", "REM", "W", "W"]
    night = pd.DataFrame({"onset": 600 + 60 * np.arange(10), "duration": 60, "stage": stages})
    found = summarise(night).set_index("measure").value
    assert np.isnan(found.pop("n3_latency")) and np.isnan(found.pop("sustained_sleep_latency"))
    assert found.to_dict() == {
        "time_in_bed": 10, "total_sleep_time": 4, "sleep_onset_latency": 2, "rem_latency": 5,
        "wake_after_sleep_onset": 1, "unstaged": 1, "sleep_efficiency": 40,
        "n1_share": 25, "n2_share": 50, "n3_share": 0, "rem_share": 25,
    }  # fmt: skip


def test_one_stray_epoch_is_no_sustained_sleep():
    stages = ["W", "N1", "W", "W", *["N2"] * 9, "W", "N1", *["N2"] * 9]
    night = pd.DataFrame({"onset": 60 * np.arange(24), "duration": 60, "stage": stages})
    found = summarise(night).set_index("measure").value
    assert (found.sleep_onset_latency, found.sustained_sleep_latency) == (1, 14)


def test_doubtful_early_rem_sets_no_latency_and_the_lights_bound_the_night():
    stages = ["W", "REM", "W", "N1", "N2", "REM", "N2", "N2", "N2", "REM", "REM", "W"]
    night = pd.DataFrame({"onset": 600 * np.arange(12), "duration": 600, "stage": stages})
    night["p_REM"] = 0.6 * (night.stage == "REM")
    measures = ["time_in_bed", "total_sleep_time", "sleep_onset_latency", "rem_latency"]

    def figures(night, *lights):
        return summarise(night, *lights).set_index("measure").loc[measures]

    found = figures(night.assign(scored=stages))
    assert (list(found.value), list(found.scored)) == ([120, 90, 30, 60], [120, 90, 10, 0])
    assert list(figures(night, 1200, 6600).value) == [90, 80, 10, 60]
    night.loc[5, "p_REM"] = 0.9
    assert list(figures(night).value) == [120, 90, 30, 20]
    assert list(figures(night[5:6]).value) == [10, 10, 0, 0]
    with pytest.raises(ValueError, match="lights"):
        summarise(night, 6600, 1200)


def test_relative_powers_know_no_unit_and_their_first_half_no_other_epoch(rng):
    values = rng.normal(size=(50, 3))
    np.testing.assert_allclose(relative(values + 27.6), relative(values))
    np.testing.assert_allclose(relative(values[:5])[:, :3], relative(values)[:5, :3])


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, np.log(2)),
        ({"segment_seconds": 4, "scale": "dB", "density": True}, 10 * np.log10(2 / 4)),
        ({"segment_seconds": 4, "filters": {"eeg": [0.5, 30]}, "scale": "log10"}, np.log10(2)),
    ],
)
def test_a_recipe_gives_a_sine_its_power(settings, expected):
    samples = 2 * np.sin(2 * np.pi * 10 * np.arange(9000) / 100)
    recipe = Recipe.of({"edges": [4, 8, 12, 60], "names": ["theta", "alpha", "rest"]} | settings)
    powers = recipe.powers("eeg", samples, 100, 30)
    assert list(powers) == ["theta", "alpha"]
    np.testing.assert_allclose(powers.alpha, expected, atol=0.01)
