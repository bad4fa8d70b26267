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
from jsf.views import count_views, reduction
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


def nmi(F):
    return normalized_mutual_info_score(TOPICS, KMeans(3, n_init=5, random_state=0).fit_predict(F))


def embed(views, **settings):
    return jsf.JointEmbedding(10, random_state=0, **settings).fit_transform(views)


@pytest.mark.parametrize(
    ("X", "counts"),
    [
        pytest.param(documents()["a"], True, id="words"),
        pytest.param(RNG.poisson(RNG.lognormal(5, 1.5, (N, 30))), True, id="bulk_genes"),
        pytest.param(RNG.dirichlet(np.full(30, 0.2), N), True, id="shares"),
        pytest.param(RNG.integers(1, 6, (N, 30)), False, id="ratings"),
        pytest.param(RNG.integers(0, 256, (N, 30)), False, id="pixels"),
        pytest.param(RNG.lognormal(0, 1.5, (N, 30)), False, id="concentrations"),
        pytest.param(np.c_[RNG.integers(20, 80, N), np.eye(20)[TOPICS]], False, id="age_and_kinds"),
        pytest.param(documents()["a"] - 0.5, False, id="centred"),
        pytest.param(documents()["a"][:, :9], False, id="narrow"),
    ],
)
def test_counts_are_told_from_measurements(X, counts):
    views = {"dense": X.astype(float), "sparse": sparse.csr_array(X, dtype=float)}
    assert count_views("auto", views) == list(views) * counts


def test_documents_cluster_by_topic_only_as_counts():
    assert nmi(embed(documents())) > 0.9 > 0.7 > nmi(embed(documents(), counts=False))


def test_shares_give_what_their_counts_give_with_empty_rows_and_columns():
    views = documents()
    views["a"][:5], views["b"][:, :5] = 0, 0
    shares = {name: X / np.maximum(X.sum(axis=1, keepdims=True), 1) for name, X in views.items()}
    assert_allclose(embed(shares), embed(views), atol=1e-6, equal_nan=False)


@pytest.mark.parametrize("counts", ["auto", False])
@pytest.mark.parametrize(
    "wrap",
    [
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
    first = reduction(X, False, RNG)(X)[:, 0]
    assert abs(np.corrcoef(first, X[:, 0])[0, 1]) > 0.99


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (["c"], "some of the views"),
        (True, "some of the views"),
        (["signed"], "'signed': counts cannot be negative"),
        ("one", "'one': one column has no shares"),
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
