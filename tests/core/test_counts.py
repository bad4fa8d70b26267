"""Counts and sparse views, on simulated documents."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.metrics import normalized_mutual_info_score

import jsf
from jsf.views import reduction
from jsf.views.components import principal_axes

N = 200
TOPICS = np.arange(N) % 3
RNG = np.random.default_rng(0)


def documents(n_words=300, seed=0):
    """Two parts of each document. They share its topic, and a length that varies widely."""
    rng = np.random.default_rng(seed)
    lengths = rng.lognormal(4, 1, (N, 1))
    rates = {name: rng.dirichlet(np.full(n_words, 0.3), 3)[TOPICS] for name in "ab"}
    return {name: rng.poisson(lengths * shares) for name, shares in rates.items()}


def rain(seed=0):
    """The rain of each day, of which most are dry, and two sets of gauges that measure it."""
    rng = np.random.default_rng(seed)
    amount = np.maximum(rng.normal(-5, 20, (N, 1)), 0)
    return amount[:, 0], [amount * rng.lognormal(0, 0.3, (N, 12)) for _ in range(2)]


def nmi(F):
    return normalized_mutual_info_score(TOPICS, KMeans(3, n_init=5, random_state=0).fit_predict(F))


def embed(views, **settings):
    return jsf.JointEmbedding(10, random_state=0, **settings).fit_transform(views)


@pytest.mark.parametrize(
    ("X", "counts"),
    [
        pytest.param(documents()["a"], True, id="words"),
        pytest.param(RNG.poisson(RNG.lognormal(5, 1.5, (N, 30))), True, id="bulk_genes"),
        pytest.param(RNG.dirichlet(np.full(30, 0.2), N), False, id="shares"),
        pytest.param(RNG.normal(20, 1, (N, 30)), False, id="temperatures"),
        pytest.param(rain()[1][0], False, id="rain"),
        pytest.param(documents()["a"] - 0.5, False, id="centred"),
        pytest.param(RNG.poisson(2, (N, 4)), False, id="narrow"),
    ],
)
def test_only_many_amounts_are_freed_of_their_totals(X, counts):
    for view in (X.astype(float), sparse.csr_array(X, dtype=float)):
        assert reduction(view, size=0).counts == counts


@pytest.mark.filterwarnings("ignore::jsf.exceptions.RepeatedRowsWarning")
def test_gauges_that_are_mostly_dry_share_the_amount():
    amount, gauges = rain()
    F = jsf.JointlySmoothFunctions(random_state=0).fit_transform(gauges)
    assert abs(np.corrcoef(F[:, 0], amount)[0, 1]) > 0.9


def test_documents_cluster_by_topic_only_as_counts():
    assert nmi(embed(documents())) > 0.9 > 0.7 > nmi(embed(documents(), counts=False))


def test_shares_give_what_their_counts_give_with_empty_rows_and_columns():
    views = documents()
    views["a"][:5], views["b"][:, :5] = 0, 0
    shares = {name: X / np.maximum(X.sum(axis=1, keepdims=True), 1) for name, X in views.items()}
    told = {"counts": ["a", "b"]}
    assert_allclose(embed(shares, **told), embed(views, **told), atol=1e-6, equal_nan=False)


def by_token(X):
    """A CSR matrix that stores a 1 for each occurrence of a word, so that its cells repeat."""
    words = np.repeat(np.indices(X.shape)[1], X.ravel())
    return sparse.csr_array((np.ones(len(words)), words, np.r_[0, X.sum(axis=1).cumsum()]), X.shape)


@pytest.mark.parametrize("counts", ["auto", False])
@pytest.mark.parametrize(
    "wrap",
    [
        by_token,
        sparse.csc_matrix,
        sparse.coo_array,
        sparse.dok_array,
        lambda X: pd.DataFrame(X).astype(pd.SparseDtype(int, 0)),
    ],
)
def test_a_sparse_view_gives_what_the_dense_one_does(wrap, counts):
    views = documents(60)
    F = embed(views | {"a": wrap(views["a"])}, counts=counts)
    assert_allclose(F, embed(views, counts=counts), atol=1e-6)


@pytest.mark.parametrize("counts", ["auto", False])
def test_a_wide_sparse_view_is_never_made_dense(counts):
    X = sparse.random_array((2000, 10_000), density=0.002, rng=0)
    views = {"wide": X, "narrow": X @ np.random.default_rng(0).normal(size=(10_000, 2))}
    tracemalloc.start()
    embed(views, counts=counts)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 0.5 * 8 * np.prod(X.shape)


def test_the_randomised_axes_of_a_sparse_view_are_its_principal_ones():
    X = np.sqrt(documents(600)["a"])
    found = principal_axes(sparse.csr_array(X), X.mean(axis=0), np.ones(600), 3, RNG)[0]
    assert_allclose(found, np.linalg.eigvalsh(np.cov(X.T, bias=True))[::-1][:3], rtol=1e-4)


def test_principal_components_are_not_standardised_again():
    X = np.random.default_rng(0).normal(size=(2000, 40)) / np.arange(1, 41)
    first = reduction(X)(X)[:, 0]
    assert abs(np.corrcoef(first, X[:, 0])[0, 1]) > 0.99


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (["c"], "some of the views"),
        (True, "some of the views"),
        (["signed"], "'signed': counts cannot be negative"),
        ("one", "'one': .*one column has no shares"),
    ],
)
def test_what_cannot_be_counts_is_refused(counts, message):
    views = {"signed": documents()["a"] - 1, "one": TOPICS}
    with pytest.raises(ValueError, match=message):
        embed(views, counts=counts)


def test_a_missing_cell_of_a_sparse_view_is_found():
    views = documents(60)
    (X := views["a"].astype(float))[7, 3] = np.nan
    with pytest.raises(ValueError, match=r"View 'a'.*row 7"):
        embed(views | {"a": sparse.csr_array(X)})


def functions(**settings):
    return jsf.JointlySmoothFunctions(2, standardize=True, random_state=0, **settings)


def test_the_functions_of_counts_follow_the_topic_and_not_the_length():
    views = documents()
    model = functions(counts=["a", "b"]).fit(views | {"a": sparse.csr_array(views["a"])})
    plain, length = functions(counts=False).fit(views), np.log1p(views["a"].sum(axis=1))
    assert (model.counts_, plain.counts_) == (["a", "b"], [])
    assert nmi(model.functions_) > 0.9
    f1, plain_f1 = (abs(np.corrcoef(m.functions_[:, 0], length)[0, 1]) for m in (model, plain))
    assert f1 < 0.3 and plain_f1 > 0.7


@pytest.mark.parametrize(
    "settings",
    [
        {"n_basis": 20, "kernel": jsf.Gaussian(1)},
        {"kernel": jsf.Gaussian(sigma=10.0), "selection": "analytic"},
    ],
)
def test_a_fit_with_its_geometry_given_keeps_its_values_also_if_sparse(settings):
    views = documents(60)
    model = functions(**settings).fit({name: sparse.csr_array(X) for name, X in views.items()})
    assert model.counts_ == []
    assert_allclose(model.functions_, functions(**settings, counts=False).fit_transform(views))


def test_a_model_of_counts_is_saved_and_explained_in_its_own_columns(tmp_path):
    views = documents(1100)
    model = functions(n_basis=20, kernel=jsf.Gaussian(1), counts=["a"]).fit(views)
    jsf.save(model, tmp_path / "model.npz")
    loaded = jsf.load(tmp_path / "model.npz")
    assert loaded.counts_ == ["a"]
    assert_allclose(loaded.transform(views | {"a": 3 * views["a"]}), model.functions_, atol=1e-6)
    parts = jsf.explain(loaded, views | {"a": sparse.csr_array(views["a"])})
    assert parts.explained_.view.value_counts().to_dict() == {"a": 1100, "b": 1100}
    guess = parts.predict({"b": views["b"]}, "a")
    assert_allclose(guess.mean(axis=0), views["a"].mean(axis=0), atol=1e-6)


def test_a_wide_sparse_view_of_measurements_is_fitted_by_its_components():
    views = {name: -sparse.csr_array(X > 0, dtype=float) for name, X in documents(2001).items()}
    model = functions(n_basis=20, kernel=jsf.Gaussian(1)).fit(views)
    assert "reduced to 50" in model.preparation_["a"]
    assert [view.kernel_map.landmarks.shape[1] for view in model.extension_.views.values()] == [
        50,
        50,
    ]
    assert_allclose(model.transform(views), model.functions_, atol=1e-6)
