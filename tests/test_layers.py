"""Data flows one way: the algorithms never import the leaves, nor the library the experiments."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import jsf

ROOT = Path(jsf.__file__).parent
EXPERIMENTS = ROOT.with_name("experiments")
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
SHARED = ["harness", "psg"]  # below every experiment, in this order
GATHERERS = {"paper", "collect", "benchmark"}  # which run or gather other experiments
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


def test_no_experiment_imports_another():
    """The modules that lie directly in `experiments/` are shared too."""
    packages = {path.parent.name for path in EXPERIMENTS.glob("*/__init__.py")}
    wrong = []
    for path in EXPERIMENTS.rglob("*.py"):
        own = path.relative_to(EXPERIMENTS).parts[0]
        allowed = set(SHARED[: SHARED.index(own)] if own in SHARED else SHARED)
        if own in GATHERERS:
            allowed = packages - GATHERERS
        used = {names[1] for names in imports(path) if names[0] == "experiments" and names[1:]}
        wrong += [f"{path} imports {name}" for name in (used & packages) - allowed - {own}]
    assert not wrong


def foreign_private_names(source):
    """Private names that a module imports, or reads from an object that it does not define."""
    nodes = list(ast.walk(ast.parse(source)))
    members = [member for node in nodes if isinstance(node, ast.ClassDef) for member in node.body]
    own = {member.name for member in members if isinstance(member, ast.FunctionDef)}
    own |= {member.target.id for member in members if isinstance(member, ast.AnnAssign)}
    used = set()
    for node in nodes:
        if isinstance(node, ast.Attribute):
            if ast.unparse(node.value) not in ("self", "cls", "super()"):
                used.add(node.attr)
            elif isinstance(node.ctx, ast.Store):
                own.add(node.attr)
        elif isinstance(node, ast.ImportFrom) and node.module != "os":  # os._exit is public
            used.update(alias.name for alias in node.names)
    used -= {"_asdict", "_fields", "_replace"}  # a named tuple's public interface
    return {name for name in used - own if name.startswith("_") and not name.endswith("__")}


def test_a_private_name_is_told_from_a_module_s_own():
    source = """
from other import _hidden, shown
class Mine:
    def _step(self, twin, model):
        self._kept = twin._kept, twin._step, self._inherited, model._theirs, model.__class__
"""
    assert foreign_private_names(source) == {"_hidden", "_theirs"}


def test_no_module_reads_another_s_private_names():
    paths = [*ROOT.rglob("*.py"), *EXPERIMENTS.rglob("*.py")]
    found = {path: foreign_private_names(path.read_text(encoding="utf-8")) for path in paths}
    assert not {str(path): names for path, names in found.items() if names}


def test_importing_the_library_loads_no_heavy_leaf():
    code = "import sys, jsf; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "jsf.estimators.smooth_functions" in loaded
    assert not loaded & {"matplotlib", "mne", "hydra", "experiments", "dask"}
