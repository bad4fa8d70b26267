"""Data flows one way: the algorithms never import the leaves, nor the library the experiments."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import jsf

ROOT = Path(jsf.__file__).parent
LAYERS = [  # a module may import from its own layer and from those before it
    "support exceptions",
    "views",
    "signals",
    "kernels",
    "spectral",
    "inference",
    "estimators",
    "baselines manifold datasets",
    "explanation",
    "io",
    "__init__",
    "plot page",
    "reporting",
    "app __main__",
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer.split()}
MODULES = sorted(path.relative_to(ROOT) for path in ROOT.rglob("*.py"))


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
        assert package != "matplotlib" or own in {"plot", "page", "reporting", "app"}
        if package == "jsf":
            assert RANK[inner[0] if inner and inner[0] in RANK else "__init__"] <= RANK[own]


def test_importing_the_library_loads_no_heavy_leaf():
    code = "import sys, jsf; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "jsf.estimators.smooth_functions" in loaded
    assert not loaded & {"matplotlib", "mne", "hydra", "experiments", "dask"}
