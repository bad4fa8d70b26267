import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

from jsf import load
from jsf.app import main
from jsf.reporting.result import label_scores
from jsf.views import Sampling
from jsf.views.groups import Groups

pytestmark = pytest.mark.usefixtures("folder")
HOSTILE = ["=1+1", "<script>alert(1)</script>", r"$\broken{$", "_睡眠\x1b[31m"]


@pytest.fixture(scope="module")
def fitted(tmp_path_factory, sensors):
    """A folder with one table that has hostile names and labels, and the run made from it."""
    folder = tmp_path_factory.mktemp("fitted")
    table = pd.concat(sensors[0].values(), axis=1).rename(columns={"a": "<b>$a^$"})
    table.assign(key=range(240), **{"@kind": HOSTILE * 60}).to_csv(folder / "all.csv", index=False)
    views = ["--view", "left=1:2", "--view", "<i>$^$=u,v", "--id", "key", "--label", "@kind"]
    assert main(["fit", str(folder / "all.csv"), *views, "--out", str(folder / "run")]) == 0
    return folder


def write_unrelated():
    """With 800 rows, chance stays below the least agreement, and not only in 19 runs of 20."""
    for name, values in zip(
        ("left", "right"), np.random.default_rng(0).random((2, 800)), strict=True
    ):
        pd.DataFrame({name: values}).to_csv(f"{name}.csv", index=False)


def functions_in(path):
    return pd.read_csv(path).filter(regex=r"^f\d+$")


def test_fit_finds_what_is_shared(fitted, sensors):
    functions = pd.read_csv(fitted / "run/functions.csv")
    summary = pd.read_csv(fitted / "run/summary.csv")
    assert list(functions) == ["key", "'@kind", *summary["function"]]
    assert functions["key"].tolist() == list(range(240))
    basis = np.c_[np.ones(240), functions.iloc[:, 2:]]
    residual = np.linalg.lstsq(basis, sensors[1])[1][0]
    assert residual < 0.05 * 240 * sensors[1].var()
    assert (summary["p_value"] <= 0.05).all()


def test_users_text_stays_text(fitted):
    assert pd.read_csv(fitted / "run/functions.csv")["'@kind"][:4].tolist() == [
        "'=1+1",
        *HOSTILE[1:],
    ]
    page = (fitted / "run/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$a^$" in page
    assert not re.search("<(b|i|script)>", page)


def test_the_report_is_whole_and_self_contained(fitted):
    page = (fitted / "run/report.html").read_text(encoding="utf-8")
    sources = re.findall(r'(?:src|href)="([^,"]*)', page)
    assert len(sources) == 5
    assert all(source.startswith("data:image/") for source in sources)
    assert "data:image/svg+xml;base64" in sources  # for the letters that Matplotlib's font lacks


def test_the_answer_comes_first_and_its_numbers_are_in_files(fitted, sensors):
    run = fitted / "run"
    explained, private = pd.read_csv(run / "explained.csv"), pd.read_csv(run / "private.csv")
    assert (explained.shared > 0.9).tolist() == [True, False, False, True]
    assert explained.shared.iloc[1:3].max() < 0.05
    lead = re.search(r'</h1>\n<p class="lead">(.*?)</p>', (run / "report.html").read_text("utf-8"))
    assert "left and" in lead[1] and len(re.findall(r"\.( |$)", lead[1])) <= 4
    assert list(private)[:4] == ["key", "'@kind", "left_p1", "left_p2"]
    assert abs(private.left_p1.corr(sensors[0]["left"].b)) > 0.9
    figures = {path.stem: path.read_bytes()[:4] for path in (run / "figures").iterdir()}
    drawn = ["associations", "drivers", "scatter", "explained", "agreement"]
    assert figures == dict.fromkeys(drawn, b"\x89PNG")  # no traces of unordered rows


def test_figures_in_another_format_replace_the_old_ones_and_no_others(fitted, jsf):
    shutil.copytree(fitted / "run", "run")
    Path("run/figures/mine.png").touch()
    Path("run/figures/private.png").touch()  # an earlier release's
    write_unrelated()
    jsf("fit left.csv right.csv --out run --figure-format pdf --force")
    names = sorted(path.name for path in Path("run/figures").iterdir())
    assert names == ["agreement.pdf", "mine.png"]
    assert Path("run/figures/agreement.pdf").read_bytes().startswith(b"%PDF")
    assert not Path("run/label_scores.csv").exists()


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("link", ["straight", "curved"])
def test_a_user_learns_when_a_linear_method_is_enough(jsf, link):
    z, a, b = np.random.default_rng(0).uniform(-1, 1, (3, 400))
    label = np.where(abs(z) > 0.5, "far", "near") if link == "curved" else z
    pd.DataFrame({"z": z, "a": a, "label": label}).to_csv("left.csv", index=False)
    seen = z**2 if link == "curved" else z
    pd.DataFrame({"seen": seen + b / 50, "b": b}).to_csv("right.csv", index=False)
    said = jsf("fit left.csv right.csv --label label --out run")
    linear = float(re.search(r"CCA's is (\S+):", said)[1])
    assert pd.read_csv("run/summary.csv").agreement.max() > 0.95
    assert linear < 0.3 if link == "curved" else linear > 0.95
    assert ("as well" in said) == (link == "straight")
    table = pd.read_csv("run/label_scores.csv", index_col="method")
    scores = table["accuracy" if link == "curved" else "r2"]
    telling = ["shared functions", "embedding", "balanced concatenation", "concatenation", "PCA"]
    assert list(scores.index) == [*telling, "CCA", "guessing"]
    assert scores[telling].min() > 0.9 > 0.6 > scores["guessing"]


@pytest.mark.usefixtures("no_figures")
def test_a_label_that_cannot_be_scored_costs_nothing_else(fitted, jsf, sensors):
    sensors[0]["left"].assign(name=[f"s{k}" for k in range(240)]).to_csv("left.csv", index=False)
    assert "name was not scored" in jsf("fit left.csv right.csv --label name --out run")
    assert len(pd.read_csv("run/explained.csv")) == 4
    unrelated = pd.read_csv(fitted / "run/label_scores.csv")  # four classes, in turn
    assert unrelated.accuracy.max() < 0.35


def test_a_few_whole_numbers_are_scored_as_classes():
    codes = np.arange(380) % 19
    labels, features = pd.Series(codes.astype(str)), {"exact": np.eye(19)[codes]}
    scores = label_scores(features, labels, Sampling(), np.random.default_rng(0)).table()
    assert scores.accuracy.tolist() == [1, 1 / 19]
    assert scores.margin.tolist() == pytest.approx([0, 1.96 * np.sqrt(18 / 19**2 / 380)], rel=0.01)


@pytest.mark.parametrize("people", [3, 30])
def test_no_person_is_on_both_sides_of_a_fold(people):
    who = np.arange(300) % people
    features, sampling = {"who": np.eye(people)[who]}, Groups(codes=who)
    scores = label_scores(features, pd.Series(who % 2), sampling, np.random.default_rng(0)).table()
    assert scores.accuracy[0] <= 0.5  # it would be 1
    assert scores.margin[1] > 0.15  # of so many people, and not of 300 rows


def test_apply_takes_the_embedding_also_for_one_view(fitted, jsf):
    written = pd.read_csv(fitted / "run/embedding.csv")
    assert list(written)[:4] == ["key", "'@kind", "e1", "e2"]
    jsf(f"apply {fitted}/run/embedding.npz {fitted}/all.csv --out all.csv")
    pd.testing.assert_frame_equal(pd.read_csv("all.csv"), written, atol=1e-6)
    pd.read_csv(fitted / "all.csv")[["key", "u", "v"]].to_csv("new.csv", index=False)
    jsf(f"apply {fitted}/run/embedding.npz new.csv --out one.csv")
    assert pd.read_csv("one.csv").e1.corr(written.e1) > 0.9


@pytest.mark.usefixtures("no_figures")
def test_counts_are_found_or_set(jsf):
    rng = np.random.default_rng(0)
    for name in ("words", "genes"):
        counts = rng.poisson(rng.gamma(0.2, 3, (3, 12))[np.arange(90) % 3])
        pd.DataFrame(counts).add_prefix(name).to_csv(f"{name}.csv", index=False)
    for flag, counted in {"": ["words", "genes"], "Genes": ["genes"], "none": []}.items():
        jsf(f"fit words.csv genes.csv --out run --force {flag and '--counts'} {flag}")
        assert load("run/embedding.npz").counts_ == load("run/model.npz").counts_ == counted
    assert "some of the views" in jsf("fit words.csv genes.csv --out new --counts rna", status=1)


def test_apply_gives_the_fitted_values_in_any_column_order(fitted, jsf):
    table = pd.read_csv(fitted / "all.csv").iloc[:, ::-1].rename(columns=str.upper)
    table.to_csv("new.csv", sep=";", decimal=",", index=False)
    jsf(f"apply {fitted}/run/model.npz new.csv --out out.csv")
    expected = functions_in(fitted / "run/functions.csv")
    np.testing.assert_allclose(functions_in("out.csv"), expected, atol=1e-4)
    assert list(pd.read_csv("out.csv"))[:2] == ["KEY", "'@KIND"]


def test_apply_takes_one_view_even_without_names(fitted, jsf, sensors):
    np.save("left.npy", sensors[0]["left"].to_numpy())
    assert "by position" in jsf(f"apply {fitted}/run/model.npz left.npy --out out.csv")
    assert (
        functions_in("out.csv")["f1"].corr(functions_in(fitted / "run/functions.csv")["f1"]) > 0.95
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("apply MODEL top=left.csv --out out.csv", "no view top"),
        ("apply MODEL left=right.csv --out out.csv", "the view left needs"),
        ("apply MODEL left.csv --out left.csv --force", "is an input"),
        ("apply left.csv left.csv --out out.csv", "left.csv"),
        ("fit left.csv gone.csv --out run", "gone.csv: there is no such file"),
        ("fit left.csv right.csv --out left.csv", "is a file, not a folder"),
        ("fit left.csv unclear.csv --out run", "Pass --decimal point or --decimal comma"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(fitted, folder, jsf, arguments, message):
    Path("unclear.csv").write_text("a;b\n1.234;5\n")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    (line,) = jsf(arguments.replace("MODEL", f"{fitted}/run/model.npz"), status=1).splitlines()
    assert line.startswith("Error: ")
    assert message in line
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.usefixtures("no_figures")
def test_a_result_is_replaced_only_by_force_and_the_seed_is_fixed(fitted, jsf):
    shutil.copytree(fitted / "run", "run")
    Path("run/summary.csv").write_text("mine")
    assert "--force" in jsf("fit left.csv right.csv --out run", status=1)
    assert Path("run/summary.csv").read_text() == "mine"
    jsf("fit left.csv right.csv --out run --force")
    expected = functions_in(fitted / "run/functions.csv")
    np.testing.assert_allclose(functions_in("run/functions.csv"), expected, atol=1e-6)


def test_nothing_shared_is_an_answer(jsf):
    write_unrelated()
    assert jsf("fit left.csv right.csv --out run").count("Nothing is shared") == 1
    assert pd.read_csv("run/functions.csv").shape == (800, 1)
    assert Path("run/report.html").read_text(encoding="utf-8").count("<img") == 1
    assert "no functions" in jsf("apply run/model.npz left.csv --out out.csv")


@pytest.mark.usefixtures("no_figures")
def test_a_weak_link_is_a_verdict_of_its_own(jsf):
    rng = np.random.default_rng(0)
    for name, x in zip("ab", rng.normal(size=800) + 2 * rng.normal(size=(2, 800)), strict=True):
        pd.DataFrame({name: x}).to_csv(f"{name}.csv", index=False)
    said = jsf("fit a.csv b.csv --out run")
    for text in (said, Path("run/report.html").read_text(encoding="utf-8")):
        assert "but weak" in text and "--min-agreement" in text and "Nothing is shared" not in text
    jsf("fit a.csv b.csv --min-agreement 0.1 --out kept")
    assert list(functions_in("kept/functions.csv")) == ["f1"]


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("fixed", ["", "-m 1"])
def test_a_weak_link_in_a_small_study_is_an_answer(jsf, fixed):
    z, noise = np.random.default_rng(0).normal(size=(2, 16))
    pd.DataFrame({"x": z}).to_csv("a.csv", index=False)
    pd.DataFrame({"y": z + noise / 3}).to_csv("b.csv", index=False)
    said = jsf(f"fit a.csv b.csv --min-agreement 0.999 {fixed} --out run")
    assert "but weak" in said and "--min-agreement" in said


@pytest.mark.usefixtures("no_figures")
def test_a_fixed_number_does_not_make_functions_real(jsf):
    write_unrelated()
    said = jsf("fit left.csv right.csv -m 2 --out run")
    assert "Nothing is shared" in said and "failed" in said
    assert list(functions_in("run/functions.csv")) == ["f1", "f2"]


@pytest.mark.usefixtures("no_figures")
def test_gaps_and_a_noise_view_are_told(jsf, sensors):
    left = sensors[0]["left"].copy()
    left.iloc[7, 1] = np.nan
    left.to_csv("left.csv", index=False)
    np.save("noise.npy", np.random.default_rng(2).normal(size=(240, 2)))
    said = jsf("fit left.csv right.csv noise.npy --no-fill --out run")
    page = Path("run/report.html").read_text(encoding="utf-8")
    for note in ("noise agrees with no other", "line 9", "left and right"):
        assert note in said
        assert note in page
    assert functions_in("run/functions.csv").notna().all(axis=1).sum() == 240


def test_a_message_names_flags_and_leaves_the_users_names_alone(jsf, sensors):
    sensors[0]["left"].assign(max_lag_ms="slow").to_csv("left.csv", index=False)
    said = jsf("fit left.csv right.csv --view own=a,max_lag_ms --out run", status=1)
    assert "the column max_lag_ms is text" in said


def test_the_module_runs_without_matplotlib_for_help():
    command = [sys.executable, "-X", "importtime", "-m", "jsf", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "python -m jsf fit" in result.stdout
    assert "matplotlib" not in result.stderr


@pytest.mark.usefixtures("no_figures")
def test_a_real_night_gives_functions_that_follow_deep_sleep(real_data, jsf):
    night = real_data / "sleep_edf_bands/SC4051.csv"
    jsf(f"fit {night} --view front=fpz_* --view back=pz_* --label stage --out run")
    table = pd.read_csv("run/functions.csv")
    deep = table.pop("stage").isin(["S3", "S4"])
    assert table.corrwith(deep).abs().max() > 0.5


def test_the_report_shows_the_first_rows_as_they_were_read(fitted, sensors):
    page = (fitted / "run/report.html").read_text(encoding="utf-8")
    cells = re.findall(r"<td>(.*?)</td>", page[page.index("The data") :])
    first = pd.concat(sensors[0].values(), axis=1).iloc[0]
    assert cells[:7] == ["2", *map(str, first), "0", "=1+1"]


def test_a_fit_that_fails_late_leaves_the_last_run_whole(fitted, jsf, monkeypatch):
    shutil.copytree(fitted / "run", "run")
    before = {path: path.read_bytes() for path in Path("run").rglob("*.*")}

    def full_disk(*arguments):
        raise OSError("No space left on device")

    monkeypatch.setattr("jsf.reporting.folder.build_page", full_disk)
    said = jsf("fit left.csv right.csv --out run --force", status=1)
    assert {path: path.read_bytes() for path in Path("run").rglob("*.*")} == before

    steps = re.findall(r"(?m)^(.*) \.\.\.$", said)  # a pipe gets lines, and no bars
    assert steps[0] == "Fitting and testing" and steps[-1] == "Writing the report"
    assert len(steps) > 3
    assert not re.search(r"\r|it/s", said)


def test_a_folder_that_cannot_be_written_is_refused_before_the_fit(jsf):
    (line,) = jsf(f"fit left.csv right.csv --out new/{'x' * 300}", status=1).splitlines()
    assert line.startswith("Error: ")
    assert not Path("new").exists()


@pytest.mark.usefixtures("no_figures")
def test_each_function_is_credited_to_the_views_that_agree_on_it(jsf):
    u, v, *noise = np.random.default_rng(0).uniform(-1, 1, (4, 300))
    for name, columns in {"a": [u + noise[1] / 99], "b": [u, v], "c": [v + 0.3 * noise[0]]}.items():
        np.save(f"{name}.npy", np.transpose(columns))
    said = jsf("fit a.npy b.npy c.npy --no-whiten --out run")
    assert "a and b" in said and "b and c" in said
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert "<td>a and b" in page
    assert not re.search(r"\ba(, b)? and c\b", said + page)
    strength = pd.read_csv("run/summary.csv")["strength"]
    np.testing.assert_allclose(functions_in("run/functions.csv").std(ddof=0), strength, atol=0.01)


@pytest.mark.usefixtures("no_figures")
def test_what_a_confound_explains_is_no_finding(jsf):
    rng = np.random.default_rng(0)
    heat, noise = rng.uniform(-1, 1, 800), 0.2 * rng.normal(size=(2, 800))
    pd.DataFrame({"x": heat + noise[0], "heat": heat}).to_csv("a.csv", index=False)
    pd.DataFrame({"y": heat**3 + noise[1]}).to_csv("b.csv", index=False)
    assert "Nothing is shared" in jsf("fit a.csv b.csv --confound heat --out run")


@pytest.mark.usefixtures("no_figures")
def test_a_trend_alone_is_explained(jsf):
    rng = np.random.default_rng(0)
    for name in "ab":
        np.save(f"{name}.npy", (0.5 + rng.normal(size=(300, 1))).cumsum(axis=0))
    said = jsf("fit a.npy b.npy --time-series --out run")
    assert "Nothing is shared" in said
    assert "--max-lag" in said


@pytest.mark.usefixtures("no_figures")
def test_sorted_arms_and_a_drift_cannot_be_told_apart_until_the_user_does(jsf):
    rng = np.random.default_rng(0)
    for name in "ab":
        np.save(f"{name}.npy", 2 * (np.arange(200) >= 100)[:, None] + rng.normal(size=(200, 3)))
    said = jsf("fit a.npy b.npy --out run")
    assert "--no-time-series" in said and " --time-series" in said
    assert functions_in("run/functions.csv").empty
    jsf("fit a.npy b.npy --no-time-series --out sorted")
    assert abs(np.corrcoef(functions_in("sorted/functions.csv").f1, np.arange(200))[0, 1]) > 0.7


@pytest.mark.usefixtures("no_figures")
def test_spikes_are_smoothed_in_fit_and_in_apply(jsf):
    rng = np.random.default_rng(0)
    z = gaussian_filter1d(rng.normal(size=1000), 5)
    for name in "ab":
        np.save(f"{name}.npy", rng.poisson(np.outer(z / z.std(), [-1, 1] * 3).clip(0, 1)))
    jsf("fit a.npy b.npy --smooth 2 --out run")
    jsf("apply run/model.npz a.npy b.npy --out again.csv")
    assert load("run/model.npz").smoothing_ == {"a": 2, "b": 2}
    fitted = functions_in("run/functions.csv").f1
    assert abs(np.corrcoef(fitted, z)[0, 1]) > 0.85
    assert fitted.corr(functions_in("again.csv").f1) > 0.99
