"""The site's reference is made from the docstrings, so each public name needs a whole one."""

import inspect
import re
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest
from sklearn.base import TransformerMixin

import jsf

ROOT = Path(jsf.__file__).parent
PACKAGES = ["jsf.datasets"] + [
    ".".join(path.parent.relative_to(ROOT.parent).parts)
    for path in sorted(ROOT.rglob("__init__.py"))
    if path.relative_to(ROOT).parts[0] not in ("_support", "fit", "app")
]
OFFERED = {  # one name for each function and class
    value: f"{package}.{name}"
    for package in reversed(PACKAGES)
    for name in import_module(package).__all__
    if callable(value := getattr(import_module(package), name))
    and (inspect.isclass(value) or inspect.isfunction(inspect.unwrap(value)))
}
METHODS = {
    inspect.unwrap(method): inspect.unwrap(method).__qualname__
    for owner in OFFERED
    if inspect.isclass(owner) and issubclass(owner, TransformerMixin)
    for name, method in inspect.getmembers(owner, inspect.isfunction)
    if name[0] != "_" and method.__module__.startswith("jsf.")
}


def faults(value, needs_example=True):
    text = value.__doc__ or ""
    _, *parts = re.split(r"(?m)^(\w+)\n-{3,}\n", inspect.cleandoc(text))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    found = [] if text.strip() else ["no docstring"]
    if needs_example and ">>>" not in sections.get("Examples", ""):
        found.append("no example")

    signature = inspect.signature(value)
    entries = sections.get("Parameters", "") + sections.get("Attributes", "")
    heads = re.findall(r"(?m)^([\w*][\w*, ]*?)(?: :.*)?$", entries)
    described = {name.strip("* ") for head in heads for name in head.split(",")}
    if not (inspect.isclass(value) and "Parameters" not in sections and "Attributes" in sections):
        wanted = [name for name in signature.parameters if name != "self" and name[0] != "_"]
        found += [f"no entry for {name}" for name in wanted if name not in described]

    gives = not inspect.isclass(value) and signature.return_annotation not in (None, "None")
    if gives and not sections.keys() & {"Returns", "Yields"}:
        found.append("no Returns")
    return found


@pytest.mark.parametrize("value", OFFERED, ids=OFFERED.get)
def test_a_public_name_has_its_parameters_its_result_and_an_example(value):
    assert faults(value) == []


@pytest.mark.parametrize("method", METHODS, ids=METHODS.get)
def test_an_estimators_method_has_its_parameters_and_its_result(method):
    assert faults(method, needs_example=False) == []


def test_the_reference_shows_every_public_name():
    pages = "".join(p.read_text("utf-8") for p in ROOT.parent.glob("docs/reference/*.md"))
    shown = set()
    for name in re.findall(r"(?m)^::: (.*)", pages):
        value = resolve_name(name)
        members = value.__all__ if inspect.ismodule(value) else []
        # MkDocs takes a function that is named like its own module for that module.
        members = [member for member in members if f"{name}.{member}" not in sys.modules]
        shown |= {id(value), *(id(getattr(value, member)) for member in members)}
    assert [name for value, name in OFFERED.items() if id(value) not in shown] == []
