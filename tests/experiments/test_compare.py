"""The comparison with other methods: its protocol, its baselines and its readers."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import subspace_angles

from experiments import compare
from experiments.compare import fits, new_rows, scores
from experiments.compare.data import load
from experiments.compare.report import means, verdict
from experiments.harness import Record, load_config
from jsf.baselines.linear import centred_log_ratios

N = 150
CLASSES = np.arange(N) % 3


def target(values=CLASSES, groups=None, time_series=False):
    return scores.Target(np.arange(len(values)), values, groups, time_series)


def views(n_columns, seed=0):
    """Two views of the classes, in noise."""
    rng = np.random.default_rng(seed)
    return {
        name: pd.DataFrame(
            rng.normal(size=(3, n_columns))[CLASSES] + rng.normal(size=(N, n_columns))
        ).add_prefix(f"{name}_")
        for name in "ab"
    }


def write_folder(folder, tables):
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return "data=folder", f"data.path='{folder}'"


@pytest.fixture
def read(tmp_path):
    def load_with(*overrides):
        record = Record(load_config("compare", *overrides), tmp_path / "run")
        return load(record.config.data, record), " ".join(record.notes)

    return load_with


def test_the_scores_tell_the_classes_from_noise_and_from_nothing():
    noise = np.random.default_rng(0).normal(size=(N, 3))
    telling = 1e-6 * (np.eye(3)[CLASSES] + noise / 20) + 5
    assert list(scores.score(telling, target(), 0).values()) == pytest.approx([1, 1, 1])
    for useless in (noise, noise[:, :0]):
        found = list(scores.score(useless, target(), 0).values())
        assert found == pytest.approx([1 / 3, 1 / 3, 0], abs=0.1)


def test_one_factor_scales_the_features_so_that_their_weights_stay():
    F = scores.rescaled(np.array([[8.0, 1], [4, -1]]))
    assert F.var(axis=0) == pytest.approx([7.2, 1.8])
    assert F.mean(axis=0) == pytest.approx([0, 0])


def test_a_number_is_explained_by_the_first_three_features_only():
    F = np.linalg.qr(np.c_[np.ones(N), np.random.default_rng(0).normal(size=(N, 4))])[0][:, 1:]
    number = target(F[:, 2] + F[:, 3])
    for count, r2 in {4: 0.5, 2: 0, 0: 0}.items():
        assert scores.score(F[:, :count], number, 0) == pytest.approx({"number": r2})


def test_folds_keep_groups_and_stretches_of_time_whole():
    groups = np.arange(N) % 7
    for train, test in scores.folds(target(groups=groups), 0):
        assert not set(groups[train]) & set(groups[test])
    stretches = [test for _, test in scores.folds(target(time_series=True), 0)]
    np.testing.assert_array_equal(stretches, np.arange(N).reshape(10, -1))
    assert [list(np.bincount(CLASSES[t])) for _, t in scores.folds(target(), 0)] == [[10] * 3] * 5
    draws = scores.few_label_draws(CLASSES, 0)
    assert len({tuple(known) for known, _ in draws}) == 20
    for known, rest in draws:
        assert list(np.bincount(CLASSES[known])) == [3, 3, 3]
        assert sorted([*known, *rest]) == list(range(N))


def test_cca_without_a_ridge_gives_the_canonical_correlations():
    centred = {name: (view - view.mean()).to_numpy() for name, view in views(4).items()}
    F, correlations = fits.cca(centred, 50, 0)
    assert correlations == pytest.approx(np.cos(subspace_angles(*centred.values()))[::-1])
    np.testing.assert_allclose(np.cov(F.T, bias=True), np.eye(4), atol=1e-9)


def test_the_verdict_reports_losses_as_it_does_wins():
    table = pd.DataFrame({"Few": [80, 90, 99, 85]}, ["concatenated", "mofa", "paper", "jsf"])
    assert verdict(table) == "Few: JSF scores 85.0, and the best baseline, MOFA, 90.0."


def test_small_wide_views_go_through_every_method(run, tmp_path):
    labels = pd.DataFrame({"kind": np.array(["=x", "<b>y", "z"])[CLASSES]})
    data = write_folder(tmp_path / "wide", {**views(200), "labels": labels})
    (tmp_path / "file").touch()  # so that no environment can be made, and nothing is downloaded
    folders = (f"{name}.folder='{tmp_path}/file/{name}'" for name in ("mofa", "snf"))
    values, functions, page = run("compare", *data, *folders)
    few = values[:, "few_labels", "accuracy"]
    assert set(few.index) == set(fits.METHODS) - {"mofa", "snf", "reduced"}
    assert few.drop("paper").min() > 0.9
    assert "mofa was skipped. Cannot install mofapy2" in page
    assert "snf was skipped. Cannot install snfpy" in page
    assert list(functions.label[:3]) == ["'=x", "<b>y", "z"]
    assert functions.f1.groupby(CLASSES).transform("mean").var() > 0.8 * functions.f1.var()


@pytest.mark.usefixtures("no_figures")
def test_files_are_scored_alone_and_labels_never_reach_the_features(tmp_path):
    def run_on(numbers):
        tables = {
            name: pd.concat(views(20, seed).values(), axis=1).assign(a_depth=number)
            for seed, (name, number) in enumerate(numbers.items())
        }
        _, path = write_folder(tmp_path / "files", tables)
        data = "data=tables", path, "data.views=[a,b]", "data.label=a_depth", "methods=[pca]"
        config = load_config("compare", *data, f"cache_dir='{tmp_path / 'cache'}'")
        metrics = compare.run(config, tmp_path / "run").set_index("metric").value
        return metrics, pd.read_csv(tmp_path / "run" / "scores.csv", index_col="file").number

    noise = np.random.default_rng(9).normal(size=N)
    first, by_file = run_on({"telling": CLASSES + noise / 10, "useless": noise})
    assert by_file["telling"] > 0.6 > 0.1 > by_file["useless"]
    assert first.r2 == pytest.approx(by_file.mean())
    second, by_file = run_on({"telling": noise, "useless": noise})
    assert by_file.max() < 0.1
    assert second.seconds == first.seconds  # a cache hit: the fit's whole input was the same


@pytest.mark.usefixtures("no_figures")
def test_each_set_of_a_folder_is_scored_alone_and_then_averaged(tmp_path):
    (root := tmp_path / "sets").mkdir()
    for name, classes in {"telling": CLASSES, "useless": np.arange(N) // 75}.items():
        write_folder(root / name, {**views(20), "labels": pd.DataFrame({"kind": classes})})
    data = "data=sets", f"data.path='{root}'", "data.max_rows=120", "methods=[reduced]"
    metrics = compare.run(load_config("compare", *data, "cache_dir=null"), tmp_path / "run")
    nmi = metrics.query("metric == 'nmi'").set_index("dataset").value
    assert nmi["telling"] > 0.9 > 0.1 > nmi["useless"]
    assert nmi["mean"] == pytest.approx(nmi[["telling", "useless"]].mean())
    assert "120 of 150 rows" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


def test_new_rows_are_classified_only_from_the_views_that_are_given(tmp_path):
    tables = {"a": views(20)["a"], "noise": views(3)["b"].sample(frac=1, random_state=0)}
    data = write_folder(tmp_path / "data", tables | {"labels": pd.DataFrame({"kind": CLASSES})})
    metrics = new_rows.run(load_config("compare", *data), tmp_path / "run")
    for given, right in {"all views": 1, "one view": (1 + 1 / 3) / 2}.items():
        found = metrics.query(f"dataset == 'mean' and protocol == '{given}'").value
        assert found.tolist() == pytest.approx([right] * 2, abs=0.07)


def test_a_method_that_missed_a_set_has_no_mean():
    found = pd.DataFrame({"method": ["pca", "pca", "snf"], "few_labels": [0.5, 0.7, 0.9]})
    np.testing.assert_allclose(means(found.set_index("method")).few_labels, [0.6, np.nan])


def test_baselines_get_counts_as_we_do_and_balanced_views(read, tmp_path):
    words = np.random.default_rng(0).poisson(0.5, (N, 30))
    tables = {"a": views(2)["a"], "labels": pd.DataFrame({"kind": CLASSES})}
    found = []
    for X in (words, words * np.arange(1, N + 1)[:, None]):  # only the rows' totals differ
        data = write_folder(tmp_path / "data", tables | {"words": pd.DataFrame(X).add_prefix("w")})
        (file,), _ = read(*data, "data.counts=[words]")
        found.append(fits.balanced(file.views)[0])
    np.testing.assert_allclose(*found, atol=1e-9)
    assert [part.sum() for part in np.split(found[0].var(axis=0), [2])] == pytest.approx([1, 1])


def test_log_ratios_ignore_the_totals_and_a_signed_view_is_standardised():
    X = np.random.default_rng(0).lognormal(size=(N, 5)) + 1
    X[0, 0] = 1e-9  # so that the offset is negligible
    totals = np.arange(1, N + 1)[:, None]
    np.testing.assert_allclose(centred_log_ratios(X * totals), centred_log_ratios(X), atol=1e-6)
    np.testing.assert_allclose(centred_log_ratios(X - 2).std(axis=0), 1)


def test_a_baseline_gets_the_best_of_its_settings(tmp_path):
    tables = {**views(3), "labels": pd.DataFrame({"kind": CLASSES})}
    data = write_folder(tmp_path / "data", tables)
    grid = "settings.pca.n_components=[1,6]", "search.sizes=[1]", "methods=[pca]", "cache_dir=null"
    metrics = compare.run(load_config("compare", *data, *grid), tmp_path / "run")
    merits = pd.read_csv(tmp_path / "run" / "search.csv", index_col=[0, 1]).mean(axis=1)
    assert len(merits) == 5
    assert metrics.query("protocol != 'fit'").value.mean() == pytest.approx(merits.max())
    assert merits.max() > merits.iloc[0] + 0.03


def test_keys_labels_and_gaps_are_kept_out_of_the_views(read, tmp_path):
    tables = {name: view.assign(id=range(N), kind=CLASSES) for name, view in views(2).items()}
    tables["a"].loc[0, ["a_0", "a_1"]] = np.nan
    labels = pd.DataFrame(
        {"id": range(N), "kind": CLASSES.astype(str), "Group": np.arange(N) // 50}
    )
    labels.loc[1, "kind"] = "?"
    (file,), notes = read(*write_folder(tmp_path / "data", {**tables, "labels": labels}))
    np.testing.assert_allclose(file.raw["b"], tables["b"][["b_0", "b_1"]][1:])
    np.testing.assert_array_equal(file.target.rows, np.arange(1, N - 1))
    np.testing.assert_array_equal(file.target.values, (CLASSES[2:] + 1) % 3)
    np.testing.assert_array_equal(file.target.groups, labels.Group[2:])
    for said in ("a.csv: id, kind", "1 row(s) with a missing", "with no label"):
        assert said in notes


def test_doubtful_labels_get_a_note(read, tmp_path):
    labels = pd.DataFrame({"kind": np.repeat(["cat", "Cat.", "dog"], 50), "person": CLASSES})
    data = write_folder(tmp_path / "data", {**views(2), "labels": labels})
    _, notes = read(*data, "data.time_series=true")
    for said in ("'Cat.' and 'cat' in kind", "person went unused", "each class is one run"):
        assert said in notes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": lambda b: b[1:]}, "has 150, .* has 149"),
        ({"b": lambda b: b[::-1]}, "id in different orders"),
        ({"b": lambda b: b.assign(b_0=["oops", *b.b_0[1:]])}, "oops"),
        ({"labels": lambda table: table.assign(kind="same")}, "never changes"),
        ({"labels": lambda table: table.assign(kind=table.id.map("s{}".format))}, "no class has"),
        ({"labels": lambda table: table.assign(group=1)}, "two groups"),
    ],
)
def test_a_folder_that_would_mislead_is_refused(read, tmp_path, change, message):
    tables = {**views(2), "labels": pd.DataFrame({"kind": CLASSES})}
    tables = {k: change.get(k, pd.DataFrame)(v.assign(id=range(N))) for k, v in tables.items()}
    with pytest.raises(ValueError, match=message):
        read(*write_folder(tmp_path / "data", tables))


def test_the_default_data_are_the_halves_of_the_digits(read):
    (file,), _ = read()
    assert {name: X.shape for name, X in file.raw.items()} == {
        "left": (1797, 30),
        "right": (1797, 31),
    }
    assert not file.target.is_number


def test_the_real_heartbeats_are_read_as_a_number_to_explain(read, real_data):
    data = f"data.path='{real_data}/heartbeats'", "data.views=[ecg,pulse]", "data.label=breathing"
    files, _ = read("data=tables", *data)
    assert len(files) == 16
    assert [X.shape for X in files[0].raw.values()] == [(729, 36), (729, 34)]
    assert files[0].target.is_number and files[0].target.time_series
