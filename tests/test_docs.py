import re
from pathlib import Path
from pkgutil import resolve_name

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
PAGES = {
    p: p.read_text(encoding="utf-8")
    for p in [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
EXAMPLES = {page: re.findall(r"```python\n(.*?)```", text, re.S) for page, text in PAGES.items()}


@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLES[p]], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(EXAMPLES[page]), names := {"__name__": "__main__"})
    plt.close("all")
    if page.name == "README.md":
        assert names["F"].shape[1] == names["F_new"].shape[1] >= 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / file).resolve() if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", PAGES[target])
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def interface_names():
    """The estimator, and the last table's names. In a row, `a.b`, `.c` stands for a.b and a.c."""
    section = PAGES[ROOT / "docs" / "interface.md"].split("## The rest of `jsf`")[1]
    names, module = {"JointlySmoothFunctions"}, ""
    for cell in re.findall(r"(?m)^\|.*\|(.*)\|$", section):
        for name in re.findall(r"`([\w.]+)`", cell):
            module = module if name.startswith(".") else name.rpartition(".")[0]
            names.add(module + name if name.startswith(".") else name)
    return names - {"__version__"}


def resolved(names):
    """The objects, since the site must name a few by the module that defines them."""
    return {resolve_name(":".join(f"jsf.{name}".rsplit(".", 1))) for name in names}


def test_the_reference_shows_exactly_the_interface_and_what_it_returns():
    text = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/reference/*.md"))
    shown = resolved(re.findall(r"::: jsf\.(\S+)", text))
    returned = "explanation.Explanation reporting.Report io.Study io.EdfRecording datasets.Dataset"
    assert shown == resolved([*interface_names(), *returned.split()])
    assert all(thing.__doc__ for thing in shown)
