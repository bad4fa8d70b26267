"""The other experiments, at small sizes."""

import numpy as np
import pytest
from scipy.stats import spearmanr

from experiments.scoring import explained_by


def test_r2_tells_a_curve_from_noise_and_from_another_curve():
    z, noise = np.random.default_rng(0).uniform(-1, 1, (2, 5000))
    F = np.column_stack([np.cos(9 * z), z + noise, noise])
    assert explained_by(z, F) == pytest.approx([1, 0.5, 0], abs=0.02)
    assert explained_by(z, F, (z, -F))[0] < 0


def test_toy(run):
    values, functions, page = run("toy")
    assert functions.split.value_counts().to_dict() == {"train": 1200, "test": 100}
    train, test = (rows for _, rows in functions.groupby("split", sort=False))
    pair = ["f1", "f2"]
    on_test = explained_by(train.z.to_numpy(), train[pair], (test.z.to_numpy(), test[pair]))
    assert on_test.min() > 0.9
    assert values["jsf", "test", "r2_f2"] == pytest.approx(on_test[1])
    assert {"ncca", "kcca", "linear_cca", "dense_rank_tol=0_d=600"} <= set(values.index.levels[0])
    assert values["illustration", "spiral_only", "on_torus"] < 0.5
    assert "0.9558" in page


def test_airplane(run):
    values, functions, _ = run("airplane")
    assert list(functions) == ["f1", "f2", "f3", "p1", "p2", "p3", "x1", "x2"]
    assert abs(spearmanr(functions.f1, functions.p1 + functions.p2**3).statistic) >= 0.99
    assert values["jsf", "f1", "level_set_degrees_interior"] < 2


def test_car_race(run, tmp_path):
    values, functions, page = run("car_race", "size=full")
    turn = np.exp(1j * np.arctan2(functions.phi2, functions.phi1))
    for car, (low, high) in {"blue": (0.95, 1), "yellow": (0, 0.1)}.items():
        truth = np.exp(2j * np.pi * functions[f"{car}_phase"])
        assert low <= max(abs(np.mean(turn * truth)), abs(np.mean(turn / truth))) <= high
    assert values["jsf", "segmentation", "on_blue_car"] >= 0.9
    assert (tmp_path / "run" / "race.gif").read_bytes().startswith(b"GIF8")
    assert "simulated" in page


def test_calibration(run):
    values, _, _ = run("calibration", "unrelated.n_views=[2]", "unrelated.memory=[0.99]")
    assert values["analytic", "all", "false_reports"] == 1
    assert values["held_out", "all", "false_reports"] < 1
    assert values["held_out", "N=600, seed=0", "new_r2_f1"] > 0.9


def test_benchmark(run):
    values = run("benchmark")[0]["jsf"]
    ratio = values["40k_mapped", "seconds"] / values["4k", "seconds"]
    assert values["40k_growth", "time_ratio"] == pytest.approx(ratio)
    assert values["4k", "r2_best2"] > 0.9
    assert values["4k", "beyond_data_mb"] == pytest.approx(values["4k", "peak_mb"] - 0.48)


def test_scaling(run, tmp_path):
    values, _, _ = run("scaling")
    seconds = values["low_rank", :, "seconds"]
    slope = (seconds["N=60000"] - seconds["N=20000"]) / 40_000
    assert values["low_rank", "against_N", "seconds_slope"] == pytest.approx(slope)
    assert {path.stem for path in (tmp_path / "run").glob("*.png")} == {"against_n", "against_d"}
