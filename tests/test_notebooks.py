import json
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
SMALL = {  # what replaces the parameters, and what must hold at the end
    "1_the_method": (
        "n_rows = 1000",
        "from_torus.shape[0] == 300 and parts.n_quantities_ == 1 and len(caught) == 1"
        " and classifiers['shared functions'].score(test, y_test) > 0.9",
    ),
    "2_a_sleep_run": (
        "overrides = ['size=quick', 'data.hours=0.2', 'model.n_components=2,5',"
        " 'data.channels=[F4-C4,P4-O2]']",
        "list(curves.index) == [2, 5]",
    ),
    "3_your_own_data": (
        "import pump; files = pump.write_files('mine')",
        "f'+{pump.AHEAD} s' in str(study) and parts.n_quantities_ == 1",
    ),
    "4_staging": (
        "overrides = ['size=quick', 'data.people=4', 'data.epochs=240']",
        "accuracy.jsf.new_people > 0.7 and (alone.stage == hypnogram.stage).mean() > 0.7",
    ),
    "5_an_omics_study": (
        "",
        "set(followed.query('p_value <= 0.01').covariate) == {'subtype', 'crp'}"
        " and pd.crosstab(metadata.subtype, clusters).max().sum() > 0.9 * len(E)",
    ),
    "6_neurons": (
        "n_trials = 20",
        "followed.query('covariate == \"position\"').r2.max() > 0.7"
        " and unrelated.n_components_ == 0",
    ),
}
each_notebook = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem
)


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def pictures_of(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs_of(notebook))


@each_notebook
def test_a_notebook_is_stored_small_with_the_outputs_of_one_clean_run(path):
    notebook = nbformat.read(path, 4)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1)), "Run python notebooks/renew.py."
    assert pictures_of(notebook) >= 3
    assert path.stat().st_size < 400_000
    for output in outputs_of(notebook):
        assert output.output_type != "error" and output.get("name") != "stderr"
        output.get("data", {}).pop("image/png", None)
        assert not re.search(r"Warning|Traceback|[\s\"'(]/\w+/|[A-Z]:\\\\", json.dumps(output))


@each_notebook
@pytest.mark.slow
def test_a_notebook_runs(path, tmp_path):
    notebook, (parameters, outcome) = nbformat.read(path, 4), SMALL[path.stem]
    stored = pictures_of(notebook)
    (settings,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    settings.source += f"\n{parameters}"
    notebook.cells.append(nbformat.v4.new_code_cell(f"assert {outcome}"))
    shutil.copy(FOLDER / "pump.py", tmp_path)
    NotebookClient(notebook, timeout=400).execute(cwd=tmp_path)
    assert pictures_of(notebook) == stored
