from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
SMALL = {  # what replaces the parameters, and what must hold at the end
    "1_the_method": ("n_rows = 1000", "abs(F[:, 0]).max() > 1 and from_torus.shape[0] == 300"),
    "2_a_sleep_run": (
        "overrides = ['size=quick', 'data.hours=0.3', 'model.n_components=2,5']",
        "list(curves.index) == [2, 5]",
    ),
    "3_your_own_data": (
        "n_rows = 600",
        "classifiers['shared functions'].score(test, test_digits) > 0.7",
    ),
}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_clean_and_runs(path, tmp_path):
    notebook, (parameters, outcome) = nbformat.read(path, 4), SMALL[path.stem]
    assert not any(cell.get("outputs") for cell in notebook.cells)
    (settings,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    settings.source += f"\n{parameters}"
    notebook.cells.append(nbformat.v4.new_code_cell(f"assert {outcome}"))
    NotebookClient(notebook, timeout=400).execute(cwd=tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 3
