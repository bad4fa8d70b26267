import json
import re
import shutil
from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from omegaconf import OmegaConf
from scipy.stats import ttest_1samp

from experiments.collect import collect, conclusion, differences, read_sweep
from experiments.collect.nights import accuracies
from experiments.collect.report import against
from experiments.harness import Record, load_config
from jsf.page import Page

SWEEP = ["experiments.airplane", "-m", "size=quick", "cache_dir=null", "model.n_components=1"]
SWEEP += ["data.n_samples=200"]


@pytest.mark.slow
def test_every_launcher_gives_the_serial_results(python_m, tmp_path):
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher")
    results = []
    for launcher in ("basic", "parallel", "slurm_local"):
        where = [f"hydra/launcher={launcher}", f"hydra.sweep.dir={launcher}"]
        done = python_m(*SWEEP, "model.n_basis=20,1,40", *where)
        assert done.returncode == 1  # the job with d = 1 fails, and the others run
        sweep = read_sweep(tmp_path / launcher)
        assert sweep.settings == ["model.n_basis"], done.stderr
        assert len(sweep.problems) == 1
        assert "model.n_basis=1) failed: n_basis" in sweep.problems[0]
        results.append(sweep.metrics)
    for parallel in results[1:]:
        pd.testing.assert_frame_equal(parallel, results[0])

    shutil.rmtree(tmp_path / "basic" / "1")
    done = python_m("experiments.collect", "basic")
    assert "these never started: 1." in done.stdout
    fits = results[0].query("metric == 'r2_effective'").set_index("model.n_basis").value
    assert done.stdout.startswith(f"The best setting for jsf is model.n_basis={fits.idxmax()}. ")
    assert set(pd.read_csv(tmp_path / "basic" / "metrics.csv")["model.n_basis"]) == {20, 40}
    assert (tmp_path / "basic" / "against_model.n_basis.png").is_file()


def test_the_slurm_config_writes_a_batch_script(python_m, tmp_path, monkeypatch):
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher")
    (tools := tmp_path / "bin").mkdir()
    for name in ("sbatch", "srun"):  # stand-ins that keep the script and submit nothing
        (tools / name).write_text(f'#!/bin/sh\ncp "$1" "{tmp_path}/script"\nexit 1\n')
        (tools / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tools), prepend=":")
    python_m(*SWEEP, "model.n_basis=20,40", "hydra/launcher=slurm")
    script = (tmp_path / "script").read_text()
    assert "#SBATCH --array=0-1" in script
    assert "export OMP_NUM_THREADS=2" in script


def write_job(folder, accuracy, subject, *overrides, **blocked):
    """A finished job of the sleep experiment, with made-up accuracies. κ is 0.1 less."""
    overrides = ["data=cap", f"data.subject={subject}", *overrides]
    record = Record(config := load_config("sleep", *overrides), folder)
    (hydra := record.folder / ".hydra").mkdir()
    OmegaConf.save(config, hydra / "config.yaml")
    OmegaConf.save(OmegaConf.create(overrides), hydra / "overrides.yaml")
    record.measure(f"cap_{subject}", "jsf", "random", accuracy=accuracy)
    for method, value in blocked.items():
        record.measure(f"cap_{subject}", method, "blocked", accuracy=value, kappa=value - 0.1)
    record.finish(Page(subject))


@pytest.fixture
def subjects(tmp_path):
    for job, (subject, accuracy) in enumerate({"n1": 0.9, "n2": 0.8, "n3": 0.4, "n5": 0.7}.items()):
        write_job(tmp_path / str(job), accuracy, subject)
    return tmp_path


def test_nights_and_a_setting_give_one_table_and_one_plot(tmp_path):
    jobs = {("n1", 20): 0.9, ("n1", 5): 0.6, ("n2", 20): 0.7, ("n2", 5): 0.5, ("n3", 20): 0.1}
    for job, ((subject, M), accuracy) in enumerate(jobs.items()):
        settings = f"model.n_components={M}", "figure_format=svg"
        write_job(tmp_path / str(job), accuracy, subject, *settings)
    assert "cap_n3 lacks some of the settings" in collect(tmp_path)
    table = pd.read_csv(tmp_path / "table.csv", index_col=["model.n_components", "dataset"]).jsf
    expected = {"cap_n1": 90, "cap_n2": 70, "cap_n3": 10, "mean": 80, "sd": 200**0.5}
    assert table[20].to_dict() == pytest.approx(expected)
    assert table[5, "mean"] == pytest.approx(55)
    figures = {path.name for path in tmp_path.glob("against*")}
    assert figures == {"against_model.n_components.png", "against_model.n_components.svg"}

    scores = accuracies(read_sweep(tmp_path)).query("averaged")
    (ax,) = against(scores, "model.n_components", "made up").axes
    assert ax.lines[-1].get_xydata().ravel() == pytest.approx([5, 55, 20, 80])


def test_a_sweep_shows_the_value_in_use_and_no_interval_from_two_nights(tmp_path):
    for job, (d, (subject, most)) in enumerate(product((20, 1000), {"n1": 280, "n2": 395}.items())):
        scores = {"jsf": 0.5 + d / 5000 + most / 1e4, "concatenated_bands": 0.5}
        write_job(tmp_path / str(job), 0.5, subject, f"model.n_basis={d}", **scores)
        used = json.dumps({"model.n_basis": min(d, most), "model.n_components": 19})
        (tmp_path / str(job) / "settings_used.json").write_text(used)
    assert "1000 (used 280 to 395)" in collect(tmp_path).splitlines()[0]
    table = pd.read_csv(tmp_path / "differences.csv")
    assert set(table["model.n_basis"]) == {"20", "1000 (used 280 to 395)"}
    assert table.low.isna().all()


def test_the_conclusion_pairs_nights_and_names_what_a_setting_misses(tmp_path):
    baselines, gains = {"n1": 0.5, "n2": 0.7, "n3": 0.8}, {5: [-3, -2, -4], 20: [1, 2, 6]}
    for job, (M, (night, subject), seed) in enumerate(product(gains, enumerate(baselines), (0, 1))):
        base, settings = baselines[subject], (f"model.n_components={M}", f"seed={seed}")
        scores = {"jsf": base + gains[M][night] / 100, "jsf_bands": base + 0.1}
        write_job(tmp_path / str(job), 1 / M, subject, *settings, **scores, concatenated_bands=base)
    best, missed, *_ = collect(tmp_path).splitlines()
    # Two seeds are one night. The headline method shows, although M does not reach it.
    for result in ("model.n_components=20", "69.7%", "3 night", "+3.0", "-3.6 to +9.6", "76.7%"):
        assert result in best
    assert "concatenated_bands, jsf_bands" in missed
    table = pd.read_csv(tmp_path / "differences.csv").query("protocol == 'blocked'")
    row = table.set_index(["model.n_components", "method"]).loc[5, "jsf"]
    assert [row.low, row.high] == pytest.approx(ttest_1samp(gains[5], 0).confidence_interval())
    assert row.kappa_difference == pytest.approx(-0.03)

    one_run = read_sweep(tmp_path / "0")
    assert differences(one_run).low.isna().all()


def test_each_setting_is_judged_on_a_method_that_it_reaches(tmp_path):
    for job, (C, M) in enumerate(product((1, 2), (5, 20))):
        scores = {"jsf": C / 10 + M / 100, "jsf_bands": 1 - C / 10, "concatenated_bands": 0.5}
        write_job(tmp_path / str(job), 0.5, "n1", f"svm.C={C}", f"model.n_components={M}", **scores)
    best = conclusion(read_sweep(tmp_path))[0]
    assert re.search(r"jsf_bands\D+svm.C=1\D+90.0%", best)
    assert re.search(r"jsf \D+svm.C=2 model.n_components=20\D+40.0%", best)


def test_the_notebook_keeps_a_user_s_nights_apart_and_refuses_a_mistyped_folder(tmp_path):
    path = Path(__file__).parents[2] / "notebooks" / "2_a_sleep_run.ipynb"
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    parameters, *code = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    nights = {"n1": 0.5, "n2": 0.7}
    for job, (night, M) in enumerate(product(nights, (5, 20))):
        scores = {"jsf": nights[night] + M / 100, "concatenated_bands": 0.5}
        write_job(tmp_path / str(job), 0.5, night, f"model.n_components={M}", **scores)
    (tmp_path / "3" / "functions_bands.csv").write_text("time,stage\n0,W\n")  # none was found

    def run(folder):
        exec("\n".join([parameters, f"folder = {str(folder)!r}", *code]), names := {})
        return names["axes"][1]

    lines = {line.get_label(): list(line.get_ydata()) for line in run(tmp_path).lines}
    plt.close("all")
    assert lines == {"cap_n1": pytest.approx([55, 70]), "cap_n2": pytest.approx([75, 90])}
    with pytest.raises(FileNotFoundError, match="holds no runs"):
        run(tmp_path / "mistyped")


def test_subjects_give_a_table_with_their_mean(subjects):
    collect(subjects)
    table = pd.read_csv(subjects / "table.csv", index_col="dataset").jsf
    assert list(table) == pytest.approx([90, 80, 40, 70, 70])


@pytest.mark.parametrize(
    ("lost", "why"), [("provenance.json", "unfinished"), ("metrics.csv", "missing")]
)
def test_a_job_that_did_not_finish_is_named_and_not_averaged(subjects, lost, why):
    (subjects / "2" / lost).unlink()
    summary = collect(subjects)
    assert "Job 2 (data=cap data.subject=n3)" in summary
    assert why in summary
    table = pd.read_csv(subjects / "table.csv", index_col="dataset").jsf
    assert table["mean"] == pytest.approx(80)


def test_a_folder_that_is_no_sweep_is_refused(subjects):
    with pytest.raises(ValueError, match="single run"):
        collect(subjects / "0")
    with pytest.raises(FileNotFoundError, match="holds no runs"):
        collect(subjects / "absent")
