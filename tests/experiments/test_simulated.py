"""The other experiments, at small sizes."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import jsf
from experiments.benchmark import cases
from experiments.benchmark.measure import measure_cells, measure_real
from experiments.calibration import recordings
from experiments.car_race import report as car_race_report
from experiments.compare import prediction
from experiments.harness import Record, load_config
from experiments.harness.fits import Case
from experiments.paper.claims import judge
from experiments.scoring import explained_by

# A jsf that only tells how many rows it was given.
STAND_IN = """
Gaussian = str
class JointlySmoothFunctions:
    def __init__(self, *args, **kwargs): ...
    def fit(self, views):
        raise ValueError(f"the stand-in got {len(views[0])} rows")
"""


@pytest.fixture
def claims_measured(tmp_path):
    """For each of an experiment's figures, whether its run has every metric that the rules ask."""

    def by_figure(name):
        claims = [claim for claim in load_config("paper").claims if name in claim.sources]
        rows = judge(claims, {name: pd.read_csv(tmp_path / "run" / "metrics.csv")}, {})
        return (rows.verdict != "not run").groupby(rows.figure).all().to_dict()

    return by_figure


def test_r2_tells_a_curve_from_noise_and_from_another_curve():
    z, noise = np.random.default_rng(0).uniform(-1, 1, (2, 5000))
    F = np.column_stack([np.cos(9 * z), z + noise, noise])
    assert explained_by(z, F) == pytest.approx([1, 0.5, 0], abs=0.02)
    assert explained_by(z, F, (z, -F))[0] < 0


def test_toy(run, claims_measured):
    values, functions, page = run("toy")
    assert functions.split.value_counts().to_dict() == {"train": 1200, "test": 100}
    train, test = (rows for _, rows in functions.groupby("split", sort=False))
    pair = ["f1", "f2"]
    on_test = explained_by(train.z.to_numpy(), train[pair], (test.z.to_numpy(), test[pair]))
    assert on_test.min() > 0.9
    assert values["jsf", "test", "r2_f2"] == pytest.approx(on_test[1])
    assert {"ncca", "kcca", "linear_cca", "dense_rank_tol=0_d=600"} <= set(values.index.levels[0])
    assert values["linear_cca", "test", "r2_f1"] < 0.3 < values["kcca", "test", "r2_f1"]
    smoothness = values["illustration"].unstack()[["on_spiral", "on_torus"]]
    assert {name: list(row > 0.9) for name, row in smoothness.iterrows()} == {
        "spiral_only": [True, False],
        "torus_only": [False, True],
        "both": [True, True],
    }
    assert smoothness.on_torus["spiral_only"] < 0.5
    fit = values["jsf", "fit"]
    assert fit["smoothness_f3"] > fit["threshold"] > smoothness.on_torus["spiral_only"]
    # The claim on the threshold at d = 1000 needs the full size.
    assert claims_measured("toy") == {"Figure 1": True, "Figure 2": True, "Figure 3": False}
    assert f"gives the threshold {fit['threshold']:.4f}" in page
    assert f"and {on_test[0]:.3f}, {on_test[1]:.3f}, " in page


def test_airplane(run):
    values, functions, page = run("airplane")
    assert "<figcaption>Compare Figure 12b of the paper. Top: " in page
    flow = {"error": 0, "growth": -1.5, "rotation": 0.75**0.5}  # the oscillator's eigenvalues
    assert values["simulation", "flow"].to_dict() == pytest.approx(flow, abs=1e-5)
    assert list(functions) == ["f1", "f2", "f3", "p1", "p2", "p3", "x1", "x2"]
    assert abs(spearmanr(functions.f1, functions.p1 + functions.p2**3).statistic) >= 0.99
    assert values["jsf", "f1", "level_set_degrees_interior"] < 2
    first = values["jsf", "f1"]
    assert first["level_set_degrees_boundary"] > first["level_set_degrees_interior"] > 0
    assert first["steady_state_r2_effective"] > 0.9 > 0.1 > first["steady_state_r2_p3"]


def test_the_airplane_s_private_function_is_the_wind():
    data = jsf.datasets.airplane(600)
    model = jsf.JointlySmoothFunctions(3, 100, jsf.Gaussian(0.3), random_state=0).fit(data.views)
    first = jsf.explain(model, data.views).private_["steady_state"][:, :1]
    assert explained_by(data.truth["p3"], first) > 0.4
    assert explained_by(data.truth["effective"], first) < 0.05


@pytest.mark.slow
def test_car_race(run, claims_measured):
    values, functions, page = run("car_race", "size=full")
    turn = np.exp(1j * np.arctan2(functions.phi2, functions.phi1))
    for car, (low, high) in {"blue": (0.95, 1), "yellow": (0, 0.1)}.items():
        truth = np.exp(2j * np.pi * functions[f"{car}_phase"])
        assert low <= max(abs(np.mean(turn * truth)), abs(np.mean(turn / truth))) <= high
    assert values["jsf", "segmentation", "on_blue_car"] >= 0.9
    assert values["jsf", "segmentation", "on_yellow_car"] <= 0.2
    assert (
        values["jsf", "embedding", "blue_lock"] >= 0.95 > values["jsf", "embedding", "yellow_lock"]
    )
    assert "<h1>A simulated car race" in page
    assert claims_measured("car_race") == {f"Figure {number}": True for number in (7, 8, 9, 10)}


def test_the_verdict_on_two_recordings_is_that_of_the_test():
    def verdict(views, **settings):
        model = jsf.JointlySmoothFunctions(2, kernel=jsf.Gaussian(0.5), random_state=0, **settings)
        return car_race_report.verdict(model.fit(views)), model.summary().agreement.max()

    first, second = jsf.datasets.unrelated_views(300, 1).views.values()
    shared, best = verdict([first, first + second / 20])
    assert shared.startswith("2 of the 2 functions pass")
    assert f"best agreement is {best:.2f}" in shared
    assert verdict([first, second])[0].startswith("None of the 2 functions passes")
    assert "No test ran" in verdict([first, second], n_basis=10)[0]


def test_calibration(run):
    slow_drifts = "unrelated.n_views=[2]", "unrelated.memory=[0.99]", "unrelated.runs=8"
    values, _, _ = run("calibration", *slow_drifts)
    drifts = values["held_out", "2 views, AR(1) 0.99"]
    assert (drifts["runs"], drifts["analytic"]) == (8, 1)
    assert drifts["reported"] <= 2 / 8  # 3 has a chance of 0.6% at alpha
    assert values["held_out", "N=600", "r2_f1"].item() > 0.9
    assert values["held_out", "all", "right"].item() == 1


def test_real_recordings_are_paired_with_other_peoples(tmp_path):
    for number, name in enumerate(["ann_1", "ann_2", "bob_1"]):
        table = pd.DataFrame({"a_x": number + np.arange(9.0) % 4, "b_x": number + np.arange(9) % 2})
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    settings = f"nights.folder='{tmp_path}'", "nights.views=[a,b]", "nights.person_characters=3"
    config = load_config("calibration", *settings)
    found = recordings.pairs(config.nights, Record(config, tmp_path / "run"))
    strangers = [(a.min(), b.min()) for linked, a, b in found if not linked]
    assert strangers == [(0, 2), (1, 2), (2, 0), (2, 1)] and len(found) == 7


def test_prediction_is_scored_beside_regression_on_unseen_rows(tmp_path):
    z, own = np.random.default_rng(0).uniform(-1, 1, (2, 300))
    table = pd.DataFrame({"a_z": z, "b_square": z**2, "b_own": own, "label": z > 0})
    table.to_csv(tmp_path / "rows.csv", index=False)
    data = [f"data.path='{tmp_path}/rows.csv'", "data.views=[a,b]", "data.label=label"]
    config = load_config(
        "compare", "data=tables", *data, "data.time_series=false", "cache_dir=null"
    )
    r2 = prediction.run(config, tmp_path / "run").set_index(["protocol", "method"]).value
    assert r2["b"].to_dict() == pytest.approx(
        {"jsf": 0.5, "ridge": 0, "kernel_ridge": 0.5}, abs=0.1
    )
    assert r2["a"].max() < 0.1  # a square has lost its sign


@pytest.mark.slow
def test_benchmark(run):
    values = run("benchmark")[0]["jsf"]
    ratio = values["40k_mapped", "seconds"] / values["4k", "seconds"]
    assert values["40k_growth", "time_ratio"] == pytest.approx(ratio)
    assert values["4k", "r2_best2"] > 0.9
    assert values["4k", "beyond_data_mb"] == pytest.approx(values["4k", "peak_mb"] - 0.48)


def test_the_benchmarks_cells_are_sparse_and_their_types_are_found():
    facts = measure_cells(Case(0, 0, 0, 300, data="cells", embedding=True), 0)
    assert facts["nmi"] > 0.6  # chance gives 0.1
    assert 2 < facts["peak_mb"] - facts["beyond_data_mb"] < 4  # dense, they would take 24 MB


def test_the_other_checkout_runs_its_own_code_on_the_joined_files(tmp_path):
    for package in ("jsf", "experiments", "nights"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").touch()
    (tmp_path / "jsf" / "__init__.py").write_text(STAND_IN)
    for name, view in jsf.datasets.unrelated_views(50, 2).views.items():
        table = pd.DataFrame(view, columns=["a", "b"]).assign(stage="W")
        table.to_csv(tmp_path / "nights" / f"{name}.csv", index=False)
    settings = ["suite=real", "+real.nights={source:tables,views:[a,b],label:stage}"]
    settings += ["+fits.own={data:nights}", "cases=[own]", f"data_folder='{tmp_path}'"]
    record = Record(load_config("benchmark", *settings, f"against='{tmp_path}'"), tmp_path / "run")
    found = cases.chosen(record)
    assert list(found) == ["own", "own_other"]
    views = cases.real_views("nights", record)
    with pytest.raises(ChildProcessError, match="the stand-in got 100 rows"):
        measure_real(found["own_other"], views, 0, None)

    record.config.against = str(tmp_path / "nights")
    with pytest.raises(FileNotFoundError, match="is no checkout"):
        cases.chosen(record)


@pytest.mark.slow
def test_scaling(run, claims_measured, tmp_path):
    # Two points give no verdict.
    three = "against_n.sparse=[2000,3000,4000]", "against_d.sparse=[20,30,40]"
    values, _, _ = run("scaling", *three)
    seconds = values["low_rank", :, "seconds"]
    slope = (seconds["N=60000"] - seconds["N=20000"]) / 40_000
    assert values["low_rank", "against_N", "seconds_slope"] == pytest.approx(slope)
    exponent = np.log(seconds["N=60000"] / seconds["N=20000"]) / np.log(3)
    assert values["low_rank", "against_N", "seconds_exponent"] == pytest.approx(exponent)
    assert claims_measured("scaling") == {"Figure 4": True, "Figure 5": True}
    assert {path.stem for path in (tmp_path / "run").glob("*.png")} == {"against_n", "against_d"}
