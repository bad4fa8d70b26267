"""Record what a release promises: `PYTHONPATH=<its checkout> python record.py <its commit>`.

That writes `released/<commit>/`. Add the release's new names to `NAMES` first; a name that an
earlier release lacks is passed over. Never record a release again.
"""

import inspect
import json
import pkgutil
import re
import runpy
import shutil
import subprocess
import sys
import warnings
from argparse import ArgumentParser
from contextlib import redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import edfio
import numpy as np
import pandas as pd
from omegaconf import OmegaConf

import jsf
from experiments import CONF
from experiments.harness import load_config

NAMES = {
    "jsf": "JointlySmoothFunctions Gaussian ContinuousKNN LocalMahalanobis Precomputed KernelCCA "
    "NCCA DiffusionMap with_covariances select_coordinates delay_embed save load explain",
    "jsf.datasets": "Dataset spiral_and_torus airplane unrelated_views",
    "jsf.explanation": "Explanation.predict",
    "jsf.signals": "common_clock find_lags band_powers delay_embed",
    "jsf.spectral": "kernel_basis Basis align align_two align_many Alignment extend smoothness "
    "sign_rule analytic_threshold permutation_threshold",
    "jsf.plot": "agreement smoothness scatter traces correlations level_sets explained quantities "
    "private",
    "jsf.kernels": "Kernel BandwidthKernel",
    "jsf.io": "read_edf EdfRecording.read read_table save load",
    "jsf.io.tables": "read_table",
    "experiments.harness": "load_config Record Cache",
    "experiments.collect": "read_sweep collect Sweep",
    "experiments.sleep": "band_views",
    "experiments.staging.apply": "main",
    "experiments.compare.prediction": "run",
}
# For each command: its module, and the least that it must be given.
PROGRAMS = {
    "fit": "jsf fit a.csv --out o",
    "apply": "jsf apply model.npz a.csv --out o",
    "staging.apply": "experiments.staging.apply stager.npz a.csv",
    "collect": "experiments.collect sweep",
}


def describe(thing):
    """A signature as text, without annotations."""
    signature = inspect.signature(thing)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def keys(config):
    def leaves(node, prefix):
        for key, value in node.items():
            nested = isinstance(value, dict) and value
            yield from leaves(value, f"{prefix}{key}.") if nested else [f"{prefix}{key}"]

    return list(leaves(OmegaConf.to_container(config), ""))


def signatures(experiments):
    found = {}
    for module, names in [*NAMES.items(), *((f"experiments.{e}", "run") for e in experiments)]:
        for name in names.split():
            try:
                thing = pkgutil.resolve_name(path := f"{module}:{name}")
            except (ImportError, AttributeError):
                print(f"This release has no {path}.")
                continue
            found[path] = describe(thing)
            for method, body in inspect.getmembers(thing, inspect.isfunction):
                ours = body.__module__.startswith(("jsf", "experiments"))
                if ours and (method == "__call__" or not method.startswith("_")):
                    found[f"{path}.{method}"] = describe(body)
    return found


def results(scratch):
    """One of each kind of object that the library returns, by name."""
    data, found = jsf.datasets.spiral_and_torus(200), {}
    for name in ("JointlySmoothFunctions", "KernelCCA", "NCCA", "DiffusionMap"):
        X = data.views["torus"] if name == "DiffusionMap" else data.views
        found[name] = getattr(jsf, name)(2).fit(X)
    model = found["JointlySmoothFunctions"]
    found |= {"Dataset": data, "candidates_": model.candidates_, "summary": model.summary()}
    found["diagnose"] = model.diagnose(data.views)
    if hasattr(jsf, "explain"):  # these came with the second release
        parts = jsf.explain(model, data.views)
        bases = [jsf.spectral.kernel_basis(X, jsf.Gaussian(1), 5) for X in data.views.values()]
        edfio.Edf([edfio.EdfSignal(np.arange(200.0), 100)]).write(scratch / "ramp.edf")
        found |= {
            "pairwise_agreement": model.pairwise_agreement(),
            "Explanation": parts,
            "explained_": parts.explained_,
            "directions_": parts.directions_,
            "Basis": bases[0],
            "Alignment": jsf.spectral.align([basis.values for basis in bases], 2),
            "EdfRecording": jsf.io.read_edf(scratch / "ramp.edf"),
        }
    return found


def attributes(thing):
    """A table's columns, an estimator's fitted attributes, or any other object's public ones."""
    if isinstance(thing, pd.DataFrame):
        return list(thing)
    public = r"[a-z].*_" if hasattr(thing, "fit") else r"[a-z].*"
    return [name for name in dir(thing) if re.fullmatch(public, name) and hasattr(thing, name)]


def configs(experiments):
    """Each experiment's keys, and those that each option of a group adds."""
    found = {}
    for name in experiments:
        found[name] = " ".join(usual := keys(load_config(name)))
        for path in sorted((CONF / name).glob("*/*.yaml")):
            option = f"{path.parent.name}={path.stem}"
            added = [key for key in keys(load_config(name, option)) if key not in usual]
            found[f"{name} {option}"] = " ".join(added)
    return found


def parser_of(command):
    """The parser that `python -m` builds for a command, caught before it parses."""
    module = PROGRAMS[command].split()[0]
    with (
        patch.object(ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parse,
        warnings.catch_warnings(action="ignore", category=RuntimeWarning),  # imported before
        suppress(SystemExit),
    ):
        runpy.run_module(module, run_name="__main__")
    return parse.call_args.args[0]


def outcome(parser, command, *arguments):
    """The options that a command makes of its arguments, its help, or None if it refuses them."""
    with redirect_stdout(StringIO()) as printed, redirect_stderr(StringIO()):
        try:
            return parser.parse_args([*PROGRAMS[command].split()[1:], *arguments])
        except SystemExit as stop:
            return None if stop.code else printed.getvalue()


def flags():
    """For each flag, a value that it takes and every spelling that means the same."""
    found = {}
    for command in PROGRAMS:
        try:
            parser = own = parser_of(command)
        except ImportError:
            print(f"This release has no {command}.")
            continue
        if parser._subparsers:
            own = parser._subparsers._group_actions[0].choices[command]
        for flag, action in own._option_string_actions.items():
            choices = action.choices or ["UTC" if flag == "--time-zone" else "7"]
            value = [] if action.nargs == 0 else [choices[-1]]
            meant = outcome(parser, command, flag, *value)
            starts = [flag[:length] for length in range(3, len(flag))]
            same = [start for start in starts if outcome(parser, command, start, *value) == meant]
            found[" ".join([command, flag, *value])] = " ".join([*same, flag])
    return found


def python_m(command, folder, check=True):
    subprocess.run([sys.executable, "-m", *command.split()], cwd=folder, check=check)


def columns(folder):
    """How many functions there are may change, so f1 stands for all."""
    tables = {path.name: pd.read_csv(path, nrows=0) for path in sorted(folder.glob("*.csv"))}
    return {
        name: [column for column in table if not re.fullmatch(r"f(?!1$)\d+", column)]
        for name, table in tables.items()
    }


def write_nights(folder):
    rng, depth = np.random.default_rng(0), np.sin(np.arange(120) / 5)
    for name in ("simulated_1", "simulated_2"):
        values = depth[:, None] + rng.normal(0, 0.3, (120, 4))
        table = pd.DataFrame(values, columns=["a_1", "a_2", "b_1", "b_2"])
        table = table.assign(epoch=range(120), stage=np.where(depth > 0, "N2", "W"))
        table.to_csv(folder / f"{name}.csv", index=False)


COMMANDS = [
    "fit simulated_1.csv --view a=a_* --view b=b_* --id epoch --label stage --time-series --out o",
    "apply o/model.npz simulated_2.csv --out o/applied.csv",
]


def outputs(experiments, scratch):
    for command in COMMANDS:
        python_m(f"jsf {command}", scratch)
    found = {"commands": columns(scratch / "o")}
    for name in experiments:
        python_m(f"experiments.{name} size=quick hydra.run.dir={name}", scratch)
        metrics = pd.read_csv(scratch / name / "metrics.csv")
        found[name] = {
            "columns": columns(scratch / name),
            "methods": sorted(set(metrics.method)),
            "metrics": sorted(set(metrics.metric)),
            "provenance": list(json.loads((scratch / name / "provenance.json").read_text())),
        }
    return found


def keep_sweep(scratch, kept):
    """Two nights and a job that fails, without the large files, and the table made of them."""
    nights = "data=table data.views=[a,b] data.path=simulated_1.csv,absent.csv,simulated_2.csv"
    python_m(f"experiments.sleep -m size=quick {nights} hydra.sweep.dir=sweep", scratch, False)
    wanted = ["multirun.yaml", "config.yaml", "overrides.yaml", "metrics.csv", "*.json", "*.txt"]
    for path in (path for name in wanted for path in (scratch / "sweep").rglob(name)):
        text = path.read_text().replace(str(scratch), ".").replace(str(CONF), "conf")
        (copy := kept / path.relative_to(scratch)).parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(text)
    python_m("experiments.collect sweep", scratch)
    shutil.copy(scratch / "sweep" / "table.csv", kept / "sweep_table.csv")


def behaviour(model, rows):
    """All that a loaded model tells, as tables. A view's columns in `rows` start with its name."""
    views = {name: rows.filter(regex=f"^{name}_") for name in model.view_names_}
    arrays = "functions_ smoothness_ strength_ null_ outliers_"
    settings = "softness_ threshold_ n_basis_ n_landmarks_ kernels_ columns_ unused_views_"
    told = {name: getattr(model, name)[: len(rows)] for name in arrays.split()} | {
        "settings": {name: [repr(getattr(model, name))] for name in settings.split()},
        "parameters": {name: [repr(value)] for name, value in model.get_params().items()},
        "transform": model.transform(views),
        "from_b": model.transform({"b": views["b"]}),
        "estimates": np.hstack(list(model.transform_views(views).values())),
        "diagnose": model.diagnose(views),
        "summary": model.summary(),
        "candidates_": model.candidates_,
        "pairwise_agreement": model.pairwise_agreement(),
    }
    return {name: pd.DataFrame(table).rename(columns=str) for name, table in told.items()}


def keep_models(kept):
    """Models of simulated rows: soft with groups, a series of two views, and the paper's."""
    rng, kept = np.random.default_rng(0), kept / "models"
    z = np.sin(np.arange(168) / 5) + rng.normal(0, 0.3, 168)
    values = np.column_stack([z, z**2] * 3) + rng.normal(0, 0.15, (168, 6))
    table = pd.DataFrame(values, columns=[f"{view}_{k}" for view in "abc" for k in (1, 2)]).round(3)
    fitted, new = table[:160], table[160:].reset_index(drop=True)
    kept.mkdir()
    new.to_csv(kept / "new_rows.csv", index=False)
    for name, views, groups, settings in [
        ("grouped", "abc", np.arange(160) % 8, {"softness": 0.1, "whiten": False}),
        ("series", "ab", None, {"time_series": True, "standardize": True}),
        ("paper", "ab", None, {"n_components": 2, "n_basis": 8, "kernel": jsf.Gaussian(1)}),
    ]:
        model = jsf.JointlySmoothFunctions(random_state=0, **settings)
        model.fit({view: fitted.filter(regex=f"^{view}_") for view in views}, groups=groups)
        jsf.save(model, kept / f"{name}.npz")
        told = behaviour(jsf.load(kept / f"{name}.npz"), new)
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


if __name__ == "__main__":
    (kept := Path(__file__).absolute().with_name("released") / sys.argv[1]).mkdir()
    names = sorted(path.parent.name for path in CONF.glob("*/config.yaml"))
    with TemporaryDirectory() as temporary:
        write_nights(scratch := Path(temporary))
        surface = {
            "signatures": signatures(names),
            "attributes": {name: attributes(thing) for name, thing in results(scratch).items()},
            "configs": configs(names),
            "flags": flags(),
        }
        if hasattr(jsf, "explain"):  # the first release's model is in tests/core/format_1
            keep_models(kept)
            keep_command_model(scratch, kept)
        keep_sweep(scratch, kept)
        surface["outputs"] = outputs(names, scratch)
    (kept / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")
