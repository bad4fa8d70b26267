"""Record what a release promises: `PYTHONPATH=<its checkout> python record.py` writes `released/`.

It ran on commit 343cf6c, whose module names it uses.
"""

import inspect
import json
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from omegaconf import OmegaConf

import jsf
from experiments import CONF
from experiments.harness import load_config

RELEASED = Path(__file__).absolute().with_name("released")
NAMES = {
    "jsf": "JointlySmoothFunctions Gaussian ContinuousKNN LocalMahalanobis Precomputed KernelCCA "
    "NCCA DiffusionMap with_covariances select_coordinates delay_embed save load",
    "jsf.datasets": "Dataset spiral_and_torus airplane unrelated_views",
    "jsf.plot": "agreement smoothness scatter traces correlations level_sets",
    "jsf.kernels": "Kernel BandwidthKernel",
    "jsf.io.tables": "read_table",
    "experiments.harness": "load_config Record Cache",
    "experiments.collect": "read_sweep collect Sweep",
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
    for module, names in (NAMES | {f"experiments.{name}": "run" for name in experiments}).items():
        for name in names.split():
            thing = pkgutil.resolve_name(path := f"{module}:{name}")
            found[path] = describe(thing)
            for method, body in inspect.getmembers(thing, inspect.isfunction):
                ours = body.__module__.startswith(("jsf", "experiments"))
                if ours and (method == "__call__" or not method.startswith("_")):
                    found[f"{path}.{method}"] = describe(body)
    return found


def attributes():
    views, found = jsf.datasets.spiral_and_torus(200).views, {}
    for name in ("JointlySmoothFunctions", "KernelCCA", "NCCA", "DiffusionMap"):
        model = getattr(jsf, name)(2).fit(views["torus"] if name == "DiffusionMap" else views)
        found[name] = [a for a in dir(model) if re.fullmatch(r"[a-z].*_", a) and hasattr(model, a)]
    return found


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


def flags():
    """For each flag, a value that it takes and every spelling that argparse accepts for it."""
    from jsf.cli.arguments import build_parser

    found = {}
    for command, parser in build_parser()._subparsers._group_actions[0].choices.items():
        options = parser._option_string_actions
        for flag, action in options.items():
            starts = [flag[:length] for length in range(3, len(flag))]
            unique = [s for s in starts if sum(other.startswith(s) for other in options) == 1]
            value = "" if action.nargs == 0 else (action.choices or ["7"])[-1]
            found[f"{command} {flag} {value}".strip()] = " ".join([*unique, flag])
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


def keep_sweep(scratch):
    """Two nights and a job that fails, without the large files, and the table made of them."""
    nights = "data=table data.views=[a,b] data.path=simulated_1.csv,absent.csv,simulated_2.csv"
    python_m(f"experiments.sleep -m size=quick {nights} hydra.sweep.dir=sweep", scratch, False)
    shutil.rmtree(RELEASED / "sweep", ignore_errors=True)
    wanted = ["multirun.yaml", "config.yaml", "overrides.yaml", "metrics.csv", "*.json", "*.txt"]
    for path in (path for name in wanted for path in (scratch / "sweep").rglob(name)):
        text = path.read_text().replace(str(scratch), ".").replace(str(CONF), "conf")
        (copy := RELEASED / path.relative_to(scratch)).parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(text)
    python_m("experiments.collect sweep", scratch)
    shutil.copy(scratch / "sweep" / "table.csv", RELEASED / "sweep_table.csv")


if __name__ == "__main__":
    names = sorted(path.parent.name for path in CONF.glob("*/config.yaml"))
    with TemporaryDirectory() as temporary:
        write_nights(Path(temporary))
        surface = {
            "signatures": signatures(names),
            "attributes": attributes(),
            "configs": configs(names),
            "flags": flags(),
            "outputs": outputs(names, Path(temporary)),
        }
        keep_sweep(Path(temporary))
    (RELEASED / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")
