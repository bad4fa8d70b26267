"""`jsf.report` and `jsf.io.read_study`, as they are called from Python."""

import numpy as np
import pandas as pd
import pytest

import jsf
from jsf.app import main
from jsf.io import read_study

pytestmark = pytest.mark.usefixtures("no_figures")
N = 90
IDS = pd.Index([f"s{row}" for row in range(N)], name="sample")


@pytest.fixture(scope="module")
def study():
    """Two simulated assays of one state, a sheet in another order, and their model."""
    rng = np.random.default_rng(0)
    ill = rng.random(N) < 0.5
    views = {
        name: pd.DataFrame(2 * ill[:, None] + rng.normal(0, 0.3, (N, 2)), IDS).add_prefix(name)
        for name in "ab"
    }
    sheet = pd.DataFrame({"state": np.where(ill, "ill", "well"), "age": rng.random(N)}, IDS)
    model = jsf.JointlySmoothFunctions(standardize=True, random_state=0).fit(views)
    return model, views, sheet[::-1]


def test_python_and_the_command_write_the_same_tables(study, tmp_path, monkeypatch):
    model, views, sheet = study
    monkeypatch.chdir(tmp_path)
    for name, table in (views | {"sheet": sheet}).items():
        table.to_csv(f"{name}.csv")
    flags = ["--id", "sample", "--metadata", "sheet.csv", "--label", "state", "--out", "command"]
    assert main(["fit", "a.csv", "b.csv", *flags]) == 0
    report = jsf.report(model, views, "frames", metadata=sheet, label="state")
    assert report.path.is_file() and "state" in report.text.partition("\n\n")[0]
    read = read_study(["a.csv", "b.csv"], id="sample", metadata="sheet.csv", label="state")
    jsf.report(model, read, "files", metadata=sheet[["age"]])  # matched on the study's ids
    written = list(tmp_path.glob("command/*.csv"))
    assert len(written) == 9
    for path in written:
        for folder in ("frames", "files"):
            ours = pd.read_csv(f"{folder}/{path.name}")
            pd.testing.assert_frame_equal(ours, pd.read_csv(path), atol=1e-4)


def test_one_table_brings_its_label_and_a_fit_without_a_test_claims_nothing(study, tmp_path):
    table = pd.concat([*study[1].values(), study[2]], axis=1).reset_index(drop=True)
    views = {"a": ["a0", "a1"], "b": ["b0", "b1"]}
    model = jsf.JointlySmoothFunctions(2, 10, jsf.Gaussian(1), views=views).fit(table)
    report = jsf.report(model, table, tmp_path, label="state")
    assert "ran no test" in report.text and "nan" not in report.text
    assert pd.read_csv(tmp_path / "functions.csv").state.equals(table.state)
    with pytest.raises(FileExistsError, match="overwrite"):
        jsf.report(model, table, tmp_path)
    arrays = [view.to_numpy() for view in study[1].values()]
    jsf.report(model, dict(zip("ab", arrays, strict=True)), tmp_path, overwrite=True)
    assert not (tmp_path / "label_scores.csv").exists()


def test_a_fit_that_only_tells_donors_apart_is_not_reported_as_a_link(tmp_path):
    rng, donor = np.random.default_rng(0), np.arange(100) % 20
    views = {k: rng.normal(size=(20, 3))[donor] + rng.normal(0, 0.2, (100, 3)) for k in "ab"}
    model = jsf.JointlySmoothFunctions(n_draws=99, random_state=0).fit(views)
    assert model.n_components_
    with pytest.warns(UserWarning, match="groups='donor'"):
        report = jsf.report(model, views, tmp_path, metadata={"donor": donor})
    assert "donor" in report.text.splitlines()[0]
    assert jsf.load(tmp_path / "model.npz").n_components_ == 0


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"label": "stat"}, "Name a column of metadata"),
        ({"label": np.zeros(5)}, "one for each row"),
        ({"metadata": pd.DataFrame({"x": 0}, IDS + "-1")}, "set_index"),
        ({"figure_format": "gif"}, "svg"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(study, tmp_path, settings, remedy):
    with pytest.raises(ValueError, match=remedy):
        jsf.report(*study[:2], tmp_path / "run", **settings)
    assert not (tmp_path / "run").exists()


def test_reading_warns_and_spells_its_remedies_in_python(study, tmp_path):
    a, b = study[1].values()
    a.to_csv(tmp_path / "a.csv")
    b[::-1].to_csv(tmp_path / "b.csv")
    b[5:].to_csv(tmp_path / "fewer.csv")
    with pytest.raises(ValueError, match="id='sample'"):
        read_study([tmp_path / "a.csv", tmp_path / "b.csv"])
    with pytest.warns(UserWarning, match="5 of 90 rows"):
        read = read_study({"x": tmp_path / "a.csv", "y": tmp_path / "fewer.csv"}, id="sample")
    np.testing.assert_allclose(read.views["x"], a[5:])
    assert read.ids.tolist() == list(IDS[5:])


def test_a_column_that_another_file_holds_in_other_units_is_no_link(study, tmp_path):
    a, b = study[1].values()
    a.to_csv(tmp_path / "a.csv")
    b.assign(fahrenheit=1.8 * a.a0 + 32).to_csv(tmp_path / "b.csv")
    with pytest.warns(UserWarning, match="fahrenheit"):
        read = read_study([tmp_path / "a.csv", tmp_path / "b.csv"], id="sample")
    assert [list(view) for view in read.views.values()] == [["a0", "a1"], ["b0", "b1"]]
