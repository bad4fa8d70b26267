"""Record a release's files: `PYTHONPATH=<its checkout> python record.py <its commit>`.

That writes `released/<commit>/`, from simulated data. Never record a release again. Both this file
and the tests use documented names only, so that they run on every release.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy import sparse

import jsf

CHECKOUT = Path(jsf.__file__).parents[1]
ARRAYS = "functions_ smoothness_ strength_ null_ outliers_"
SETTINGS = "softness_ threshold_ n_basis_ n_landmarks_ kernels_ columns_ unused_views_"
N_NEW = 12  # rows that no fit sees


def python_m(command, folder, check=True):
    subprocess.run([sys.executable, "-m", *command.split()], cwd=folder, check=check)


def new_views(folder):
    """The new rows. A table's columns start with their view's name; the wide view is sparse."""
    rows = pd.read_csv(folder / "new_rows.csv")
    views = {name: rows.filter(regex=f"^{name}_") for name in ("a", "b", "c", "counts")}
    if (folder / "wide_rows.npz").exists():
        views["wide"] = sparse.load_npz(folder / "wide_rows.npz")
    return views


def behaviour(model, views):
    """All that a loaded model or embedding tells, as tables."""
    views = {name: views[name] for name in model.view_names_}
    n_rows = len(views["b"])
    told = {
        "parameters": {name: [repr(value)] for name, value in model.get_params().items()},
        "transform": model.transform(views),
        "from_b": model.transform({"b": views["b"]}),
        "counts_": {"views": [repr(model.counts_)]},
    }
    if isinstance(model, jsf.JointEmbedding):
        told["known_batches"] = model.transform(views, batches=np.arange(n_rows) % 2)
        told["new_batch"] = model.transform(views, batches=["new"] * n_rows)
    else:
        told |= {name: getattr(model, name)[:n_rows] for name in ARRAYS.split()}
        told |= {
            "settings": {name: [repr(getattr(model, name))] for name in SETTINGS.split()},
            "estimates": np.hstack(list(model.transform_views(views).values())),
            "diagnose": model.diagnose(views),
            "summary": model.summary(),
            "candidates_": model.candidates_,
            "pairwise_agreement": model.pairwise_agreement(),
            "p_value_": [model.p_value_],
            "search_results_": model.search_results_,
        }
    return {name: pd.DataFrame(table).rename(columns=str) for name, table in told.items()}


def keep_models(kept):
    """Plain; with counts and a wide view; a series with groups and confounds; an embedding."""
    rng, n = np.random.default_rng(0), 160 + N_NEW
    z = np.sin(np.arange(n) / 5 + np.sin(np.arange(n) / 13)) + rng.normal(0, 0.3, n)
    values = np.column_stack([z, z**2] * 2) + rng.normal(0, 0.15, (n, 4))
    table = pd.DataFrame(values, columns=["a_1", "a_2", "b_1", "b_2"]).round(3)
    counts = rng.poisson(3 * np.exp(np.outer(z, np.linspace(-1, 1, 10))))
    table[[f"counts_{k}" for k in range(10)]] = counts
    wide = np.zeros((n, 2001))
    wide[:, ::400] = np.outer(z, rng.normal(size=6)) + rng.normal(0, 0.2, (n, 6))
    wide = sparse.csr_array(wide.round(3))
    table[160:].to_csv(kept / "new_rows.csv", index=False)
    sparse.save_npz(kept / "wide_rows.npz", wide[160:])

    fitted = {name: table[:160].filter(regex=f"^{name}_") for name in ("a", "b", "counts")}
    fitted["wide"] = wide[:160]
    rows, smooth = np.arange(160), jsf.JointlySmoothFunctions
    study = {"groups": rows // 40, "confounds": rng.normal(size=160)}
    for name, model, views, arguments in [
        ("plain", smooth(), "a b", {}),
        ("counts", smooth(2, counts=["counts"]), "b counts wide", {}),
        ("series", smooth(2, time_series=True, standardize=True), "a b", study),
        ("embedding", jsf.JointEmbedding(4, counts=["counts"]), "b counts", {"batches": rows % 2}),
    ]:
        model.set_params(random_state=0)
        model.fit({view: fitted[view] for view in views.split()}, **arguments)
        jsf.save(model, kept / f"{name}.npz")
        told = behaviour(jsf.load(kept / f"{name}.npz"), new_views(kept))
        lines = [f'"{k}": {json.dumps(table.to_dict("list"))}' for k, table in told.items()]
        (kept / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_signals(folder, seconds):
    """Two simulated sensors at 16 Hz, whose tones swell and fade together."""
    time = np.arange(16 * seconds) / 16
    loudness = 2 + np.sin(time / 3) + np.sin(time / 1.3) / 2
    for name, hertz in {"a": 3, "b": 5}.items():
        signal = loudness * np.sin(2 * np.pi * hertz * time) + np.sin(hertz * time**2) / 5
        pd.DataFrame({"time": time, "x": signal}).to_csv(folder / f"{name}.csv", index=False)


def keep_command_model(scratch, kept):
    """A model that remembers its clock and its windows, and what `apply` made with it."""
    write_signals(scratch, 240)
    python_m("jsf fit a.csv b.csv --clock time --window 2s -m 2 --out timed", scratch)
    write_signals(scratch, 30)
    python_m("jsf apply timed/model.npz a.csv b.csv --out timed/applied.csv", scratch)
    shutil.copy(scratch / "timed" / "model.npz", kept / "models" / "command.npz")
    shutil.copy(scratch / "timed" / "applied.csv", kept / "models" / "command_applied.csv")


def write_nights(folder):
    rng, depth = np.random.default_rng(0), np.sin(np.arange(120) / 5)
    for name in ("simulated_1", "simulated_2"):
        values = depth[:, None] + rng.normal(0, 0.3, (120, 4))
        table = pd.DataFrame(values, columns=["a_1", "a_2", "b_1", "b_2"])
        table = table.assign(epoch=range(120), stage=np.where(depth > 0, "N2", "W"))
        table.to_csv(folder / f"{name}.csv", index=False)


def keep_stager(scratch, kept):
    """A stager of a small simulated cohort, one of its nights, and the stages that it gave."""
    small = "data.people=4 data.epochs=160 model.n_components=4 model.most_epochs=150"
    python_m(f"experiments.staging size=quick {small} hydra.run.dir=staging", scratch)
    shutil.copy(scratch / "staging" / "stager.npz", kept)
    night = pd.read_csv(scratch / "staging" / "simulated" / "simulated_1.csv")
    night.drop(columns="stage").to_csv(kept / "night.csv", index=False)
    python_m(f"experiments.staging.apply {kept}/stager.npz {kept}/night.csv", scratch)
    shutil.copy(scratch / "hypnogram.csv", kept)


def keep_jobs(scratch, kept, name):
    """A run's or a sweep's folder, without its large files and this machine's paths."""
    wanted = ["multirun.yaml", "config.yaml", "overrides.yaml", "metrics.csv", "*.json", "*.txt"]
    for path in (path for pattern in wanted for path in (scratch / name).rglob(pattern)):
        copy = kept / path.relative_to(scratch)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(path.read_text().replace(str(scratch), ".").replace(f"{CHECKOUT}/", ""))


def keep_run(scratch, kept):
    python_m("experiments.airplane size=quick hydra.run.dir=run", scratch)
    keep_jobs(scratch, kept, "run")


def keep_sweep(scratch, kept):
    """Two nights and a job that fails, and the tables that `collect` made of them."""
    write_nights(scratch)
    nights = "data=table data.views=[a,b] data.path=simulated_1.csv,absent.csv,simulated_2.csv"
    python_m(f"experiments.sleep -m size=quick {nights} hydra.sweep.dir=sweep", scratch, False)
    keep_jobs(scratch, kept, "sweep")
    python_m("experiments.collect sweep", scratch)
    for name in ("table.csv", "differences.csv"):
        shutil.copy(scratch / "sweep" / name, kept / f"sweep_{name}")


if __name__ == "__main__":
    kept = Path(__file__).absolute().with_name("released") / sys.argv[1]
    for folder in ("models", "stager"):
        (kept / folder).mkdir(parents=True)
    keep_models(kept / "models")
    with TemporaryDirectory() as scratch:
        keep_command_model(Path(scratch), kept)
        keep_stager(Path(scratch), kept / "stager")
        keep_run(Path(scratch), kept)
        keep_sweep(Path(scratch), kept)
