"""Data flows one way: the algorithms never import the leaves, nor the library the experiments."""

import ast
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import jsf

ROOT = Path(jsf.__file__).parent
LAYERS = [  # a module may import from its own layer and from those before it
    "_support exceptions",
    "views",
    "signals",
    "kernels",
    "spectral",
    "inference",
    "fit",
    "estimator embedding baselines manifold datasets",
    "explanation",
    "io",
    "__init__",
    "plot page",
    "app __main__",
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer.split()}
MODULES = sorted(path.relative_to(ROOT) for path in ROOT.rglob("*.py"))
EXPERIMENTS = sorted((ROOT.parent / "experiments").rglob("*.py"))
PACKAGES = {"jsf.datasets", "jsf.exceptions"} | {
    ".".join(["jsf", *module.parent.parts])
    for module in MODULES
    if module.name == "__init__.py" and module.parts[0] not in ("_support", "fit", "app")
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_a_module_imports_only_from_earlier_layers(module):
    own = module.parts[0].removesuffix(".py")
    for package, *inner in imports(ROOT / module):
        assert package not in {"experiments", "hydra", "omegaconf", "mne"}
        assert package != "matplotlib" or own in {"plot", "page", "app"}
        if package == "jsf":
            assert RANK[inner[0] if inner and inner[0] in RANK else "__init__"] <= RANK[own]


def names_from_the_library(path):
    """Each use of jsf as (package, name): by import, or as an attribute of `jsf`."""
    for package, *inner in imports(path):
        if package == "jsf" and inner:
            yield ".".join([package, *inner[:-1]]), inner[-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in PACKAGES:
            yield ast.unparse(node.value), node.attr


@pytest.mark.parametrize("path", EXPERIMENTS, ids=lambda path: str(path.relative_to(ROOT.parent)))
def test_an_experiment_uses_only_what_a_package_offers(path):
    for package, name in names_from_the_library(path):
        assert package in PACKAGES
        offered = name in import_module(package).__all__ or name.startswith("__")
        assert offered or f"{package}.{name}" in PACKAGES, f"{package}.{name}"
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[1]:
            assert ast.unparse(node.value) in ("self", "cls"), ast.unparse(node)


def test_only_the_settings_know_the_time_series_flag():
    inner = [m for m in MODULES if m.parts[0] in ("spectral", "inference", "fit", "views")]
    knowing = [m for m in inner if re.search(r"time_series(?!=)", (ROOT / m).read_text("utf-8"))]
    assert knowing == [Path("fit/settings.py")]


def test_importing_the_library_loads_no_heavy_leaf():
    code = "import sys, jsf; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "jsf.estimator" in loaded
    assert not loaded & {"matplotlib", "mne", "hydra", "experiments", "dask"}
