"""The preparation of a view, on simulated values as studies hold them."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.stats import skew, spearmanr
from sklearn.cluster import KMeans
from sklearn.linear_model import LinearRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GroupKFold

import jsf
from jsf.baselines.linear import centred_log_ratios, ridge_basis
from jsf.views import reduction

N = 240
CLASSES = np.arange(N) % 4
SHARED = Path(__file__).parents[3] / "shared"
CASES, GUT = SHARED / "cases" / "values", SHARED / "data" / "gut"


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def prepared(X):
    Y = reduction(X, size=0)(X)
    return Y - Y.mean(axis=0)


def clustering(views, truth=CLASSES):
    F = jsf.JointEmbedding(random_state=0).fit_transform(views)
    clusters = KMeans(len(set(truth)), n_init=10, random_state=0).fit_predict(F)
    return adjusted_rand_score(truth, clusters)


def reads(rng, depth, n_columns):
    rates = rng.lognormal(0, 1, n_columns) * rng.lognormal(0, 0.25, (4, n_columns))
    return rng.poisson(depth * rates[CLASSES]).astype(float)


def linked(rng):
    z = rng.normal(size=(N, 1))
    return z[:, 0], {name: z + rng.normal(0, 0.5, (N, p)) for name, p in {"a": 4, "b": 3}.items()}


def fit(views):
    return jsf.JointlySmoothFunctions(1, 30, n_draws=19, random_state=0).fit(views)


def follows(model, z):
    return np.corrcoef(model.functions_[:, 0], z)[0, 1] ** 2


def test_skew_goes_on_either_side_and_a_symmetric_column_stays_straight(rng):
    z = rng.normal(size=2000)
    Y = prepared(np.c_[np.exp(z), -np.exp(z), z])
    assert np.all(abs(skew(Y)) < 1)
    assert np.corrcoef(Y[:, 2], z)[0, 1] > 0.999


@pytest.mark.parametrize("change", ["negative", "fractions", "one_large_column", "more_zeros"])
def test_a_small_change_of_the_values_changes_little(rng, change):
    X = reads(rng, rng.lognormal(0, 0.7, (N, 1)), 30)
    other = {
        "negative": X - np.eye(N, 30) * (X == 0) * (np.arange(30) < 9),
        "fractions": 1.01 * X,
        "one_large_column": X * np.r_[1000, np.ones(29)],
        "more_zeros": X * (rng.random(X.shape) > 0.003),
    }[change]
    assert np.corrcoef(prepared(X).ravel(), prepared(other).ravel())[0, 1] > 0.97


@pytest.mark.parametrize(
    ("form", "odd_row"), [("counts", -9999), ("shares", -9999), ("shares", 0), ("shares", 3)]
)
def test_one_odd_row_leaves_the_others_of_a_sparse_table_as_they_were(rng, form, odd_row):
    X = reads(rng, rng.lognormal(-1.5, 0.7, (N, 1)), 150)
    if form == "shares":
        X /= X.sum(axis=1, keepdims=True)
    odd = np.vstack([X, np.full(150, odd_row)])
    assert np.corrcoef(prepared(X).ravel(), prepared(odd)[:-1].ravel())[0, 1] > 0.98


def test_rows_that_were_normalised_and_logged_are_not_divided_again(rng):
    X = reads(rng, rng.lognormal(-1.5, 0.7, (N, 1)), 150)
    logged = np.log1p(1e4 * X / X.sum(axis=1, keepdims=True))
    scaled = (logged - logged.mean(axis=0)) / logged.std(axis=0)
    assert [reduction(each, size=0).counts for each in (X, logged, scaled)] == [True, False, False]
    assert_allclose(prepared(scaled), prepared(logged), atol=1e-6)


def test_a_pseudocount_does_not_turn_rare_columns_into_copies_of_the_depth(rng):
    depth = rng.lognormal(0, 0.7, (N, 1))
    X = np.c_[reads(rng, 0.01 * depth, 100), reads(rng, 50 * depth, 30)]
    rare = prepared(X + 1)[:, :100]
    assert np.mean(rare == np.median(rare, axis=0)) > 0.9


def test_a_shared_depth_and_unassigned_reads_do_not_hide_the_classes(rng):
    depth = rng.lognormal(1.5, 0.7, (N, 1))
    views = [np.c_[reads(rng, depth, p), rng.poisson(3 * p * depth)] for p in (200, 100)]
    assert clustering(views) > 0.85


@pytest.mark.parametrize("other", ["narrow_noise", "noise", "wide_noise", "strong", "wild_row"])
def test_no_view_drowns_another(rng, other):
    X = rng.normal(0, 0.5, (4, 100))[CLASSES] + rng.normal(size=(N, 100))
    Y = rng.normal(size=(N, {"narrow_noise": 2, "wide_noise": 300}.get(other, 20)))
    if other == "strong":
        Y += rng.normal(0, 3, (N, 1))
    if other == "wild_row":
        X[7] = -9999
    assert clustering([X, Y]) > 0.85


@pytest.mark.parametrize("n_columns", [12, 150])
def test_a_total_that_is_the_signal_is_found_and_explains_the_columns(rng, n_columns):
    z, views = linked(rng)
    views["a"] = rng.poisson(50 * np.exp(z[:, None] + rng.normal(0, 0.3, (N, n_columns))))
    model = fit(views)
    assert follows(model, z) > 0.7 and "total (kept as a column)" in model.preparation_["a"]
    assert jsf.explain(model, views).drivers_.query("view == 'a'").r2.min() > 0.5


def test_mixed_units_do_not_hide_a_link(rng):
    z, views = linked(rng)
    views["a"] = np.c_[views["a"], rng.normal(0, 1e4, N)]
    assert follows(fit(views), z) > 0.8


@pytest.mark.parametrize(("differing", "tolerance"), [(0, 1e-9), (1, 0.5)])
def test_a_column_that_is_constant_or_nearly_so_cannot_blank_new_rows(rng, differing, tolerance):
    _, views = linked(rng)
    views["a"] = np.c_[views["a"], 5.0 + (np.arange(N) < differing)]
    model, new = fit(views), {name: X[-10:].copy() for name, X in views.items()}
    new["a"][:, -1] = 500
    assert_allclose(model.transform(new), model.functions_[-10:], atol=tolerance)


def test_a_coded_row_does_not_change_what_is_explained(rng):
    _, views = linked(rng)
    clean = jsf.explain(fit(views), views).explained_.shared
    views["a"][3] = -(2**31)
    assert_allclose(jsf.explain(fit(views), views).explained_.shared, clean, atol=0.05)


def test_three_rows_make_no_driver(rng):
    z, views = linked(rng)
    views["a"] = np.c_[views["a"], z >= np.sort(z)[-3]]
    rare = jsf.explain(fit(views), views).drivers_.query("view == 'a' and column == 4")
    assert_allclose(rare[["correlation", "r2"]], 0, atol=1e-9)


def test_a_sparse_view_stays_sparse_with_the_values_of_a_dense_one(rng):
    X = np.c_[reads(rng, 0.3, 40), rng.normal(290, 1, N)]
    found = reduction(sparse.csr_array(X), size=0).prepare(sparse.csr_array(X))
    assert found.nnz <= np.count_nonzero(X) + N
    assert_allclose(found.toarray(), reduction(X, size=0)(X), atol=1e-9)


def test_many_rows_are_prepared_without_a_copy(rng):
    _, views = linked(rng)
    model, many = fit(views), {name: np.tile(X, (500, 1)) for name, X in views.items()}
    tracemalloc.start()
    prepared = model.read_views(many)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < many["a"].nbytes / 4
    assert_allclose(prepared.arrays["a"][-N:], model.read_views(views).arrays["a"])


def test_running_out_of_memory_names_a_remedy(rng, monkeypatch):
    monkeypatch.setattr(np, "arcsinh", lambda _: np.empty(2**58))
    for model in (jsf.JointEmbedding(), jsf.JointlySmoothFunctions()):
        with pytest.raises(MemoryError, match="fewer rows"):
            model.fit(linked(rng)[1])


@pytest.mark.skipif(not CASES.exists(), reason="needs ../shared/cases")
@pytest.mark.parametrize("case", ["four_antibodies", "small_panel", "unassigned_reads", "wild_row"])
def test_the_shared_cases_cluster_by_default(case):
    a, b, truth = (pd.read_csv(CASES / case / f"{name}.csv") for name in ("a", "b", "truth"))
    assert clustering([a, b], truth.iloc[:, 0]) > 0.85


@pytest.mark.slow
@pytest.mark.skipif(not GUT.exists(), reason="needs ../shared/data")
@pytest.mark.parametrize("study", ["infants", "bowel"])
def test_raw_gut_tables_agree_on_new_people_as_logged_ones_and_log_ratios_do(study):
    sheet, genera, raw = (
        pd.read_csv(GUT / study / name, sep="\t", index_col="Sample")
        for name in ("metadata.tsv", "genera.tsv.gz", "metabolites.tsv")
    )
    raw = raw[raw.isna().mean(axis=1) < 0.5]
    people, genera = sheet.Subject[raw.index], genera.loc[raw.index].to_numpy(float)
    raw = raw.fillna(raw.median()).to_numpy()

    def ours(seen, new):
        model = jsf.JointlySmoothFunctions(3, time_series=False, n_draws=19, random_state=0)
        return model.fit(seen).transform_views(new).values()

    def ridge_cca(seen, new):
        bases = [ridge_basis(X - X.mean(axis=0), 0.1) for X in seen]
        left, _, right = np.linalg.svd(bases[0].T @ bases[1])
        variates = bases[0] @ left[:, :3], bases[1] @ right[:3].T
        maps = [LinearRegression().fit(X, V) for X, V in zip(seen, variates, strict=True)]
        return [each.predict(X) for each, X in zip(maps, new, strict=True)]

    def agreement(method, views):
        found = []
        for seen, new in GroupKFold(5).split(people, groups=people):
            A, B = method([X[seen] for X in views], [X[new] for X in views])
            found.append(np.diag(spearmanr(A, B).statistic, 3))
        print(study, method.__name__, np.mean(found, axis=0).round(2))
        return np.mean(found)

    as_published = agreement(ours, [genera, raw])
    assert as_published > agreement(ours, [genera, np.log(raw + raw[raw > 0].min() / 2)]) - 0.05
    assert as_published > agreement(ridge_cca, [centred_log_ratios(X) for X in (genera, raw)])
