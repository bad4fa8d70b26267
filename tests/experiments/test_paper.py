"""The verdicts, and the run around them. Nights are simulated, and the mirror is local."""

import hashlib
import inspect
import logging
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from experiments import paper
from experiments.harness import load_config
from experiments.harness.record import METRIC_COLUMNS
from experiments.paper.claims import judge
from experiments.paper.experiment import EXPERIMENTS, SUBJECTS
from experiments.sleep import figures
from experiments.sleep.sources.simulator import simulate_night

FIGURES = [f"Figure {number}" for number in range(1, 13)]
ALL = [*EXPERIMENTS, "cap"]

claims_of_the_paper = cache(lambda: load_config("paper").claims)


@pytest.fixture
def run_paper(tmp_path, monkeypatch, serving):
    """Run only these experiments, without two slow steps that have tests of their own.

    A figure's file holds just its path, and the automatic fit of a night is refused.
    """

    def refuse(*arguments, **settings):
        raise ValueError("not in this test")

    def save_path(figure, path):
        path.write_text(path.as_posix(), encoding="utf-8")

    def run(only, *overrides):
        skip = ",".join(name for name in ALL if name not in only)
        settings = f"skip=[{skip}]", f"cap.root='{tmp_path / 'cap'}'", f"cap.url='{mirror.url}'"
        settings += ("jobs=1",)  # other processes would not see the patches
        config = load_config("paper", *settings, f"cache_dir='{tmp_path / 'cache'}'", *overrides)
        return paper.run(config, run.folder)

    monkeypatch.setattr("experiments.harness.record.save_figure", save_path)
    monkeypatch.setattr("experiments.sleep.methods.automatic_fit", refuse)
    with serving({}) as mirror:
        run.mirror, run.folder = mirror, tmp_path / "run"
        run.claims = lambda: pd.read_csv(run.folder / "claims.csv", index_col="figure")
        run.page = lambda: (run.folder / "report.html").read_text(encoding="utf-8")
        yield run


def verdicts(figure, source, values):
    """The verdicts on a figure, from values that are named dataset/method/protocol/metric."""
    rows = [(source, *name.split("/"), value) for name, value in values.items()]
    claims = [claim for claim in claims_of_the_paper() if claim.figure == figure]
    return list(judge(claims, {source: pd.DataFrame(rows, columns=METRIC_COLUMNS)}, {}).verdict)


@pytest.mark.parametrize(
    ("time", "verdict"), [(1.1, "reproduced"), (2.0, "differs"), (np.nan, "differs")]
)
def test_a_broken_metric_changes_its_verdict(time, verdict):
    values = {"toy/sparse/against_N/peak_mb_exponent": 0.9}
    assert verdicts("Figure 4", "scaling", values) == ["not run"]
    values["toy/sparse/against_N/cpu_seconds_exponent"] = time
    assert verdicts("Figure 4", "scaling", values) == [verdict]


@pytest.mark.parametrize(
    ("sizes", "verdict"), [([20, 40], "not run"), ([20, 40, 80], "reproduced")]
)
def test_two_points_give_no_verdict(sizes, verdict):
    values = {f"toy/sparse/against_d/{name}_exponent": 1 for name in ("cpu_seconds", "peak_mb")}
    values |= {f"toy/sparse/d={d}/seconds": d for d in sizes}
    assert verdicts("Figure 5", "scaling", values) == [verdict]


@pytest.mark.parametrize(("rival", "verdict"), [(0.95, "reproduced"), (0.97, "differs")])
def test_each_subject_must_beat_its_own_rivals_but_not_our_controls(rival, verdict):
    accuracy = {"a/jsf": 0.99, "a/kcca": 0.98, "a/clock": 1, "a/jsf_bands": 1}
    accuracy |= {"b/jsf": 0.96, "b/kcca": 0.5, "b/F4-C4": rival, "b/clock": 1}
    values = {f"{name}/random/accuracy": value for name, value in accuracy.items()}
    assert verdicts("Table 1", "cap", values) == ["reproduced", verdict]


def test_a_simulation_never_reproduces_a_claim_about_recordings():
    night = {"night/jsf/random/accuracy": 0.99, "night/kcca/random/accuracy": 0.8}
    assert verdicts("Figure 6", "sleep", night) == ["simulated only"]
    assert verdicts("Figure 6", "cap_n2", night) == ["reproduced"]
    night["night/kcca/random/accuracy"] = 1
    assert verdicts("Figure 6", "sleep", night) == ["fails on simulation"]
    for share, verdict in {1.0: "simulated only", 0.5: "fails on simulation"}.items():
        race = {"race/jsf/segmentation/on_blue_car": share}
        race["race/jsf/segmentation/on_yellow_car"] = 0
        assert verdicts("Figure 10", "car_race", race) == [verdict]


def test_experiments_in_other_processes_report_their_results_and_failures(run_paper):
    settings = "overrides.toy=['data.n_train=1']", "overrides.airplane=['size=quick']"
    with pytest.raises(ChildProcessError, match=r"^toy failed"):
        run_paper(["toy", "airplane"], *settings, "jobs=2")
    claims = run_paper.claims()
    assert set(claims.verdict[FIGURES[10:]]) == {"reproduced"}
    assert "data.n_train" in claims.ours["Figure 1"]


def test_a_failed_experiment_does_not_end_the_rest(run_paper, caplog):
    settings = "overrides.toy=['data.n_train=1']", "overrides.airplane=['size=quick']"
    with caplog.at_level(logging.INFO), pytest.raises(ChildProcessError, match=r"^toy failed"):
        run_paper(["toy", "airplane", "cap"], *settings, "figure_format=pdf")
    assert "Experiment: airplane" in caplog.text
    claims = run_paper.claims()
    assert list(claims) == ["claim", "paper", "ours", "verdict", "rule"]
    assert list(claims.index.unique()) == [*FIGURES[:6], "Table 1", *FIGURES[6:]]
    assert claims.notna().all(axis=None)
    assert set(claims.verdict[FIGURES[10:]]) == {"reproduced"}
    assert set(claims.verdict.drop(FIGURES[10:])) == {"not run"}
    assert "data.n_train" in claims.ours["Figure 1"] and "data.n_train" in run_paper.page()

    assert claims.ours["Table 1"].str.contains("cap.download=true").all()
    assert run_paper.mirror.asked == []

    copies = {path.name: path.read_bytes() for path in run_paper.folder.glob("*.pdf")}
    assert set(copies) == {"figure_11.pdf", "figure_12a.pdf", "figure_12b.pdf"}
    assert copies["figure_12b.pdf"] == (run_paper.folder / "airplane/functions.pdf").read_bytes()
    assert run_paper.page().count("<img") == 3

    metrics = pd.read_csv(run_paper.folder / "metrics.csv")
    metrics.loc[(metrics.protocol == "f2") & (metrics.metric == "r2_effective"), "value"] = 0.3
    broken = judge(claims_of_the_paper()[-3:], {"airplane": metrics}, {})
    assert list(broken.verdict) == ["reproduced", "reproduced", "differs"]
    assert "0.300" in broken.ours[2]


def test_cap_s_subjects_are_downloaded_and_fill_table_1(run_paper, tmp_path, monkeypatch):
    for name, function in inspect.getmembers(figures, inspect.isfunction):
        if function.__annotations__.get("return") is Figure:
            monkeypatch.setattr(figures, name, lambda *arguments, **options: Figure())
    files = run_paper.mirror.files
    for seed, subject in enumerate(SUBJECTS):
        files[f"{subject}.edf"], files[f"{subject}.txt"] = simulate_night(0.05, seed)
    sums = [f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items()]
    files["SHA256SUMS.txt"] = "".join(sums).encode()
    small = "overrides.cap=['scoring.folds=2']"
    metrics = run_paper(["cap"], "cap.download=true", small)
    assert set(run_paper.mirror.asked) == set(files)

    table = pd.read_csv(run_paper.folder / "table_1.csv", index_col=["source", "subject"])
    assert table.jsf["paper"].tolist() == [97.52, 98.49, 98.18, 97.68, 97.97]
    random = metrics.query("protocol == 'random' and metric == 'accuracy'")
    expected = 100 * random.pivot_table("value", "dataset", "method")[list(table)]
    assert list(expected.index) == [f"cap_{subject}" for subject in SUBJECTS]
    np.testing.assert_allclose(table.loc["ours"], [*expected.values, expected.mean()], atol=0.01)
    claims, second = run_paper.claims(), expected.loc["cap_n2"] / 100
    assert f"{second.jsf:.3f} against {second.kcca:.3f}" in claims.ours["Figure 6"]
    assert set(claims.verdict[["Figure 6", "Table 1"]]) <= {"reproduced", "differs"}
    assert b"cap_n2/kcca_confusion" in (run_paper.folder / "figure_6d.png").read_bytes()

    # Without cap.download, only the subjects that are there run.
    def as_before(config, folder):
        return metrics[metrics.dataset == f"cap_{config.data.subject}"]

    monkeypatch.setattr("experiments.sleep.run", as_before)
    for subject in ("n1", "n3", "n5"):
        (tmp_path / "cap" / f"{subject}.edf").unlink()
    assert set(run_paper(["cap"], small).dataset) == {"cap_n2"}
    again = run_paper.claims()
    assert again.loc["Figure 6"].equals(claims.loc["Figure 6"])
    assert set(again.verdict["Table 1"]) == {"not run"}
    assert again.ours["Table 1"].str.contains("n1, n3, n5").all()


def test_the_curve_shows_that_too_large_a_basis_loses_the_stages(run_paper, tmp_path):
    rng = np.random.default_rng(0)
    depth = np.arange(240) // 10 % 2
    # Both views share an artefact in every eighth epoch, and a large basis resolves each of them.
    noise = rng.normal(0, 0.1, (240, 10)) * np.where(np.arange(240) % 8, 1, 30)[:, None]
    columns = [f"{view}_{band}" for view in "xy" for band in range(5)]
    night = pd.DataFrame(depth[:, None] + noise, columns=columns)
    night.assign(stage=np.array(["W", "N2"])[depth]).to_csv(tmp_path / "a.csv", index=False)
    settings = f"nights.folder='{tmp_path}'", "nights.views=[x,y]", "nights.n_basis=[500,3]"
    run_paper([], *settings)
    table = pd.read_csv(run_paper.folder / "accuracy_against_d.csv", index_col="method")["mean"]
    assert list(table.filter(like="d = ").index) == ["jsf, d = 3", "jsf, d = N/3"]
    assert table["jsf, d = 3"] > 90 and table["jsf, d = N/3"] < 70


def test_a_misspelt_experiment_is_refused(run_paper):
    with pytest.raises(ValueError, match="skip"):
        run_paper([], "skip=[cars]")
