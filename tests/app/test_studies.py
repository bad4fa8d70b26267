"""`python -m jsf fit` on simulated studies, in the forms in which people hold them."""

import gzip
import re
from pathlib import Path

import anndata
import h5py
import mudata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

from jsf import JointlySmoothFunctions
from jsf.exceptions import recorded_warnings
from jsf.explanation.identity import find_identity
from jsf.views.parsing import read_views
from tests.app.reading import read

pytestmark = [
    pytest.mark.usefixtures("folder", "no_figures"),
    pytest.mark.filterwarnings("ignore::FutureWarning:mudata"),
]


def write(signal, rng, names="ab", noise=0.3, **columns):
    """A file for each name, whose three columns follow the signal."""
    for name in names:
        X = np.outer(signal, [1, -1, 0.5]) + rng.normal(0, noise, (len(signal), 3))
        pd.DataFrame(X).add_prefix(name).assign(**columns).to_csv(f"{name}.csv", index=False)


def gathered(flags):
    return read(f"a.csv b.csv {flags}")


def answer(said):
    """The paragraph after the account of the files."""
    return said.split("\n\n")[1]


def functions(folder="run"):
    return pd.read_csv(f"{folder}/functions.csv").filter(regex=r"^f\d+$")


def test_the_answer_opens_with_the_metadata_and_names_the_columns(jsf):
    rng = np.random.default_rng(0)
    ids, ill = [f"s{k}" for k in range(80)], rng.random(80) < 0.5
    write(2.0 * ill, rng, id=ids)
    sheet = {"id": ids, "state": np.where(ill, "ill", "well"), "age": rng.integers(18, 90, 80)}
    sheet["site"] = "Oslo"
    sheet["age"] = ["unsure", *sheet["age"][1:]]
    pd.DataFrame(sheet).sample(frac=1, random_state=0).to_csv("sheet.csv", index=False)
    said = jsf("fit a.csv b.csv --id id --metadata sheet.csv --label age --out run")
    assert "state" in answer(said) and re.search(r"\b[ab][01]\b", answer(said))
    assert "'unsure' is no number" in said
    followed = pd.read_csv("run/associations.csv").set_index(["function", "covariate"]).p_value
    assert followed["f1", "state"] < 1e-6 and followed["f1", "age"] > 0.05
    assert ("f1", "site") not in followed
    assert pd.read_csv("run/variance.csv").share[:2].min() > 0.6
    assert len(pd.read_csv("run/drivers.csv").query("function == 'f1'")) == 6
    assert pd.read_csv("run/label_scores.csv").columns[2] == "r2"  # ages are no classes


@pytest.mark.parametrize("kind", ["plate", "totals", "hour"])
def test_what_is_shared_trivially_is_named_with_the_flag_that_removes_it(jsf, kind):
    rng, options = np.random.default_rng(0), ""
    if kind == "plate":
        write(np.arange(160) % 4 / 2, rng, plate=[f"p{k % 4}" for k in range(160)])
        flag = "--group plate"
    elif kind == "totals":
        depth, flag = rng.lognormal(3, 0.4, (160, 1)), "--confound @totals"
        for name in "ab":
            pd.DataFrame(rng.poisson(depth, (160, 12))).add_prefix(name).to_csv(f"{name}.csv")
    else:
        time = pd.date_range("2024-01-01", periods=240, freq="h")
        write(np.sin(time.hour / 24 * 2 * np.pi), rng, time=time)
        options, flag = "--clock time", "--confound @hour"
    said = answer(jsf(f"fit a.csv b.csv {options} --out run"))
    assert functions().empty or ("only" in said and flag in said)
    jsf(f"fit a.csv b.csv {options} {flag} --out beyond")
    assert functions("beyond").empty


def visits(people, times, shared):
    """Two assays of numbered donors, which share their levels, their changes, or nothing."""
    rng, who = np.random.default_rng(0), np.arange(people * times) % people
    levels, changes = rng.normal(size=(2, people, 3)), rng.normal(0, 0.4, (2, len(who), 3))
    ill = rng.random(people) < 0.5
    levels[..., 0] += 4 * ill * (shared == "levels")
    changes[..., 1] += rng.normal(size=len(who)) * (shared == "changes")
    for name, X in zip("ab", levels[:, who] + changes, strict=True):
        pd.DataFrame(X).add_prefix(name).to_csv(f"{name}.csv", index=False)
    sheet = {"Donor": rng.permutation(9000)[who], "state": np.where(ill, "ill", "well")[who]}
    pd.DataFrame(sheet).to_csv("sheet.csv", index=False)


@pytest.mark.parametrize(("people", "times"), [(40, 4), (15, 32)])
def test_donors_alone_are_no_link_though_nobody_named_them(jsf, people, times):
    visits(people, times, shared=None)
    said = jsf("fit a.csv b.csv --metadata sheet.csv --label state --out run")
    assert "Donor" in answer(said)
    assert functions().empty and functions("run/between").empty
    assert pd.read_csv("run/label_scores.csv").accuracy.max() < 0.75  # 0.9 if donors span folds


@pytest.mark.parametrize(("shared", "flag"), [("levels", ""), ("changes", "--group Donor")])
def test_a_link_is_found_at_its_own_level(jsf, shared, flag):
    visits(40, 4, shared)
    said = jsf(f"fit a.csv b.csv --metadata sheet.csv {flag} --out run")
    assert functions().empty == (shared == "levels") != functions("run/between").empty
    if shared == "levels":
        assert "state" in answer(said)
        assert pd.read_csv("run/between/associations.csv").p_value[0] < 1e-4
        jsf("apply run/between/model.npz a.csv b.csv --out again.csv")
        assert pd.read_csv("again.csv").f1.corr(functions("run/between").f1) > 0.9


def test_an_age_or_a_total_is_not_taken_for_a_donor():
    rng = np.random.default_rng(0)
    age, donor = rng.integers(20, 60, (2, 200))
    sheet = pd.DataFrame({"age": age, "donor": donor})
    for effect, found in (np.sin(age / 10), None), (rng.normal(size=60)[donor], "donor"):
        views = {name: effect[:, None] + rng.normal(0, 0.3, (200, 4)) for name in "ab"}
        assert getattr(find_identity(views, sheet), "name", None) == found
    depth = rng.choice([1, 2, 5, 10], (1500, 1))
    views = {name: rng.poisson(depth, (1500, 40)) for name in "ab"}
    assert find_identity(views, pd.DataFrame({"reads": views["a"].sum(axis=1)})) is None


def test_pooled_controls_are_no_finding(jsf):
    rng, scale = np.random.default_rng(0), np.where(np.arange(240) % 6, 1, 0.1)[:, None]
    for name in "ab":
        np.save(name, scale * rng.normal(size=(240, 10)))
    said = jsf("fit a.npy b.npy --out run")
    assert functions().empty or "pooled controls" in answer(said)


def test_cells_that_are_empty_in_the_same_rows_make_no_link(jsf):
    rng = np.random.default_rng(0)
    lacking = rng.choice([0, 0.3], (500, 1))  # poor samples, in both assays
    for name in "ab":
        X = rng.normal(size=(500, 2)) @ rng.normal(size=(2, 20)) + rng.normal(size=(500, 20))
        table = pd.DataFrame(X).mask(rng.random(X.shape) < lacking)
        table.add_prefix(name).to_csv(f"{name}.csv", index=False)
    assert gathered("").views["a"].notna().all(axis=1).sum() > 490
    jsf("fit a.csv b.csv --out run")
    assert functions().empty


def test_a_small_assay_does_not_cost_the_study(jsf):
    rng = np.random.default_rng(0)
    write(z := rng.normal(size=150), rng, "abc", id=[f"p{k}" for k in range(150)])
    pd.read_csv("c.csv")[:25].to_csv("c.csv", index=False)
    pd.read_csv("a.csv")[5:].to_csv("a.csv", index=False)
    pd.DataFrame({"id": [f"p{k}" for k in range(150)], "z": z}).to_csv("z.csv", index=False)
    said = jsf("fit a.csv b.csv c.csv --id id --out run", status=1)
    assert "c.csv has the fewest. --all-rows" in said
    jsf("fit a.csv b.csv c.csv --id id --all-rows --label z.csv --out run")
    table = pd.read_csv("run/functions.csv")
    assert table.notna().all(axis=None) and len(table) == 150
    assert abs(table.f1.corr(table.z, method="spearman")) > 0.95
    assert pd.read_csv("run/explained.csv").groupby("view").shared.max().min() > 0.7


def test_labels_in_another_order_are_refused(jsf):
    write(np.zeros(50), np.random.default_rng(0), sample=np.arange(50))
    pd.DataFrame({"sample": np.arange(50)[::-1], "y": "x"}).to_csv("y.csv", index=False)
    assert "--id sample" in jsf("fit a.csv b.csv --label y.csv --out run", status=1)


@pytest.mark.parametrize("flag", ["--label", "--metadata"])
def test_a_sheet_is_matched_by_its_names_whatever_their_heading(flag):
    rng, ids = np.random.default_rng(0), [f"s{k}" for k in range(50)]
    write(z := rng.normal(size=50), rng, id=ids)
    sheet = pd.DataFrame({"sample": ids, "z": z})
    sheet[::-1].to_csv("sheet.csv", index=False)
    assert np.allclose(gathered(f"--id id {flag} sheet.csv").covariates.z, z)
    with pytest.raises(ValueError, match=r"different orders\. Match on it with --id id"):
        gathered(f"{flag} sheet.csv")
    sheet.assign(id=sheet.pop("sample") + "-1").to_csv("sheet.csv", index=False)
    with pytest.raises(ValueError, match=r"sheet\.csv has 's0-1'.*suffix"):
        gathered(f"--id id {flag} sheet.csv")
    sheet[:10].to_csv("sheet.csv", index=False)
    with pytest.raises(ValueError, match=r"no column id.*too few"):
        gathered(f"--id id {flag} sheet.csv")


def test_numbered_people_and_batches_are_classes_and_ages_are_not():
    rng, rows = np.random.default_rng(0), np.arange(120)
    write(rng.normal(size=120), rng, subject=101 + rows // 6)
    pd.DataFrame({"batch": rows % 12, "age": 20 + rows % 40}).to_csv("sheet.csv", index=False)
    study = gathered("--metadata sheet.csv")
    assert study.remedies == {"subject": "--group subject"}
    assert list(study.covariates.select_dtypes("number")) == ["age"]


def test_a_class_in_two_spellings_gets_a_note():
    write(np.zeros(40), np.random.default_rng(0), cell=["CD4+", "CD4-"] * 20)
    pd.DataFrame({"diet": ["fish", "sun"] * 19 + ["Fish", "sun"]}).to_csv("sheet.csv", index=False)
    (note,) = gathered("--metadata sheet.csv").notes
    assert "'Fish'" in note and "diet" in note


def test_flags_that_cannot_act_say_what_they_need(jsf):
    assert "Add --id" in jsf("fit left.csv right.csv --all-rows --out run", status=1)
    assert "@totals" in jsf("fit left.csv right.csv --confound @total --out run", status=1)


def test_gaps_in_several_files_get_one_note():
    rng = np.random.default_rng(0)
    write(rng.normal(size=80), rng, time=np.r_[0:40, 50:90])
    (note,) = gathered("--clock time").notes
    assert note.startswith("The view a is missing in 10 of 90 rows and b in 10,")


def test_barcodes_that_differ_get_no_advice_on_time(jsf):
    for name, suffix in (("a", "-1"), ("b", "")):
        write(
            np.zeros(50), np.random.default_rng(0), name, id=[f"AC{k}{suffix}" for k in range(50)]
        )
    for flag in ("", "--all-rows"):
        said = jsf(f"fit a.csv b.csv --id id {flag} --out run", status=1)
        assert "suffix" in said and "time" not in said


def test_a_kept_category_becomes_indicators_also_in_apply(jsf):
    rng = np.random.default_rng(0)
    write(2.0 * (kind := rng.integers(0, 3, 120)), rng, "a")
    table = pd.DataFrame({"kind": np.array(list("xyz"))[kind], "noise": rng.normal(size=120)})
    table.to_csv("b.csv", index=False)
    assert "kind=x, kind=y, kind=z" in jsf("fit a.csv b.csv --keep kind --out run")
    table.replace("z", "new").to_csv("new.csv", index=False)
    assert "has not seen new in kind" in jsf("apply run/model.npz b=new.csv --out out.csv")
    new, fitted = (pd.read_csv(path).f1[kind < 2] for path in ("out.csv", "run/functions.csv"))
    assert new.corr(fitted) > 0.9


def test_images_are_flattened_and_other_units_are_noticed(jsf):
    rng = np.random.default_rng(0)
    write(z := rng.normal(size=100), rng, "a")
    np.save("film.npy", z[:, None, None] + rng.normal(size=(100, 4, 5)))
    assert "View film: 20 columns" in jsf("fit a.csv film.npy --out run")
    (pd.read_csv("a.csv") * 1e-6).to_csv("volts.csv", index=False)
    for model in ("model", "embedding"):
        assert "other units" in jsf(f"apply run/{model}.npz a=volts.csv --out out.csv --force")
        assert "other units" not in jsf(f"apply run/{model}.npz a.csv --out out.csv --force")


def test_a_drifting_clock_is_reported_and_corrected(jsf):
    rng, time = np.random.default_rng(0), np.arange(0, 3600.0, 4)
    z = rng.normal(size=1000)
    write(z[:900], rng, "a", time=time)
    write(np.interp(time / (1 + 60 / 3600), np.arange(1000) * 4, z), rng, "b", time=time)
    said = jsf("fit a.csv b.csv --clock time --max-lag 80s --out run")
    assert float(re.search(r"gains (\S+) s an hour", said)[1]) == pytest.approx(60, abs=2)
    assert pd.read_csv("run/summary.csv").agreement[0] > 0.8


@pytest.fixture
def cells():
    """Sparse counts of two kinds of cell. The first ten lack their proteins."""
    rng = np.random.default_rng(0)
    kind, data = rng.integers(0, 2, 120), {}
    for name, width in (("rna", 60), ("protein", 12)):
        X = sparse.csr_matrix(rng.poisson(rng.gamma(0.3, 2, (2, width))[kind]))
        obs = pd.DataFrame({"kind": np.array(["B", "T"])[kind]}, [f"c{k}" for k in range(120)])
        data[name] = anndata.AnnData(
            X, obs, pd.DataFrame(index=[f"{name}{k}" for k in range(width)])
        )
    return data | {"protein": data["protein"][:9:-1].copy()}


@pytest.mark.parametrize("form", ["h5mu", "h5ad", "mtx"])
def test_annotated_files_bring_their_names_and_their_metadata(jsf, cells, form):
    if form == "h5mu":
        mudata.MuData(cells).write("cells.h5mu")
        files, options = "cells.h5mu", "--label rna:kind"
    elif form == "h5ad":
        for name, data in cells.items():
            data.write(f"{name}.h5ad")
        files, options = "rna.h5ad protein.h5ad", "--label kind"
    else:
        for name, data in cells.items():
            Path(name).mkdir()
            with gzip.open(f"{name}/matrix.mtx.gz", "wb") as file:
                mmwrite(file, data.X.T)
            data.obs[[]].to_csv(f"{name}/barcodes.tsv.gz", header=False)
            data.var.to_csv(f"{name}/features.tsv.gz", header=False)
        cells["rna"].obs[::-1].to_csv("sheet.csv")
        files, options = "rna/matrix.mtx.gz protein/matrix.mtx.gz", "--metadata sheet.csv"
    said = jsf(f"fit {files} {options} --out run")
    followed = pd.read_csv("run/associations.csv")
    assert followed.r2[followed.covariate.str.endswith("kind")].max().round(2) >= 0.9
    assert "kind" in answer(said)
    assert set(pd.read_csv("run/drivers.csv").column) >= {"rna59", "protein0"}
    jsf(f"apply run/model.npz {files} --out again.csv")
    fitted, again = pd.read_csv("run/functions.csv"), pd.read_csv("again.csv")
    assert fitted.obs_names.tolist() == again.obs_names.tolist() == list(cells["rna"].obs_names)
    np.testing.assert_allclose(fitted.f1, again.f1, atol=1e-3)


@pytest.mark.parametrize("form", ["folder", "h5", "h5ad"])
def test_each_kind_of_feature_is_a_view_and_proteins_given_twice_count_once(cells, form):
    rna, protein = cells["rna"][10:], cells["protein"][::-1]
    X, barcodes = sparse.hstack([rna.X, protein.X], "csr"), list(rna.obs_names)
    names = [*rna.var_names, "rna0", *protein.var_names[1:]]  # a protein is named like its gene
    kinds = ["Gene Expression"] * 60 + ["Antibody Capture"] * 12
    if form == "folder":  # the matrix was unpacked, and its names were not
        Path(file := "cells").mkdir()
        mmwrite("cells/matrix.mtx", X.T)
        pd.Series(barcodes).to_csv("cells/barcodes.tsv.gz", header=False, index=False)
        pd.DataFrame([names, kinds]).T.to_csv("cells/features.tsv.gz", sep="\t", header=False)
    elif form == "h5":
        with h5py.File(file := "cells.h5", "w") as opened:
            parts = {"data": X.data, "indices": X.indices, "indptr": X.indptr, "barcodes": barcodes}
            for key, values in (parts | {"features/name": names}).items():
                opened[f"matrix/{key}"] = values
            opened["matrix/features/feature_type"] = kinds
    else:
        var = pd.DataFrame({"feature_types": kinds}, [*rna.var_names, *protein.var_names])
        anndata.AnnData(X, rna.obs[[]], var).write(file := "cells.h5ad")
    protein.to_df()[::-1].to_csv("protein.csv")
    genes, proteins = read(file).views.values()
    assert genes.values.shape == (110, 60) and (proteins.values != protein.X).nnz == 0
    assert form == "h5ad" or proteins.columns == names[60:]
    # The table is the narrower by a protein that no cell has.
    assert list(read(f"{file} protein.csv").views) == ["gene_expression", "protein"]


def test_an_atac_folder_names_its_peaks(cells):
    Path("atac").mkdir()
    mmwrite("atac/matrix.mtx", cells["rna"].X.T)
    cells["rna"].obs[[]].to_csv("atac/barcodes.tsv", header=False)
    Path("atac/peaks.bed").write_text("".join(f"chr1\t{k}00\t{k}50\n" for k in range(1, 61)))
    cells["protein"].write("protein.h5ad")
    peaks = read("atac protein.h5ad").views["atac"]
    assert peaks.columns[0] == "chr1:100-150" and peaks.values.shape == (120, 60)
    Path("atac/peaks.bed").write_text("chr1\t1\t2\n")
    with pytest.raises(ValueError, match="120 barcodes"):
        read("atac protein.h5ad")


def test_raw_and_backed_matrices_are_views(cells):
    rna = cells["rna"]
    rna.raw = rna
    rna.write("rna.h5ad")
    backed = anndata.read_h5ad("rna.h5ad", backed="r")
    for view in (rna.raw, backed, backed.X, backed.raw):
        found = read_views({"rna": view, "other": np.arange(120)})[0].arrays["rna"]
        assert (found != rna.X).nnz == 0


def test_in_python_a_column_of_two_views_is_left_out_of_the_wider():
    table = pd.DataFrame(np.random.default_rng(0).random((100, 4)), columns=list("wxyz"))
    views = {"a": table[["w", "x", "y"]], "b": table[["y", "z"]]}
    with recorded_warnings():
        model = JointlySmoothFunctions(random_state=0).fit(views)
    assert model.columns_ == {"a": ["w", "x"], "b": ["y", "z"]}
    assert model.transform(views).shape == (100, 0)


def test_a_damaged_or_misnamed_hdf5_file_is_called_what_it_is(jsf, cells):
    cells["rna"].write("rna.h5ad")
    Path("rna.h5").write_bytes(whole := Path("rna.h5ad").read_bytes())
    Path("cut.h5ad").write_bytes(whole[:2000])
    assert "correct its name" in jsf("fit rna.h5 left.csv --out run", status=1)
    assert "no whole .h5ad file" in jsf("fit cut.h5ad left.csv --out run", status=1)
