"""The paper's mathematics."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist, pdist

import jsf
from jsf.spectral import align, align_many, analytic_threshold, permutation_threshold, smoothness
from jsf.spectral.basis import zero_mean_combinations

seeds = st.integers(0, 10**6)


def without_constant(W):
    return W @ zero_mean_combinations(W.sum(axis=0))


def subspace(rng, n, d):
    return np.linalg.qr(rng.standard_normal((n, d)))[0]


def subspaces_at(cosines, rng, n=40):
    """Two bases with these principal cosines, each in random coordinates."""
    d = len(cosines)
    A, across = np.hsplit(subspace(rng, n, 2 * d), 2)
    B = A * cosines + across * np.sqrt(1 - cosines**2)
    return A @ subspace(rng, d, d), B @ subspace(rng, d, d)


@given(st.lists(st.sampled_from([0, 0.2, 0.5, 0.9, 1]), min_size=1, max_size=8), seeds)
def test_lemma_1_holds_even_for_tied_singular_values(cosines, seed):
    gamma = np.sort(np.array(cosines, dtype=float))[::-1]
    bases = subspaces_at(gamma, np.random.default_rng(seed))
    alignment = align(bases, len(gamma))
    U, W = alignment.functions(bases), np.hstack(bases)
    assert_allclose(U.T @ U, np.eye(len(gamma)), atol=1e-10)
    assert_allclose(W @ W.T @ U, U * (1 + gamma), atol=1e-10)
    assert_allclose(smoothness(bases, U), np.column_stack([(1 + gamma) / 2] * 2), atol=1e-10)


@given(st.integers(3, 9), st.integers(3, 9), seeds)
def test_algorithm_2_equals_algorithm_1_on_two_views(p, q, seed):
    rng = np.random.default_rng(seed)
    bases = [subspace(rng, 30, p), subspace(rng, 30, q)]
    two, many = align(bases, 3), align_many(bases, 3)
    assert_allclose(two.energy, many.energy)
    assert_allclose(abs(two.functions(bases).T @ many.functions(bases)), np.eye(3), atol=1e-7)


@pytest.mark.parametrize("n_rows", [20, 60])  # fewer and more than the bases have columns
def test_algorithm_2_gives_the_leading_left_singular_vectors(n_rows):
    rng = np.random.default_rng(0)
    bases = [subspace(rng, n_rows, d) for d in (6, 8, 7, 9)]
    U, s, _ = np.linalg.svd(np.hstack(bases))
    alignment = align(bases, 4)
    assert_allclose(alignment.energy, s[:4] ** 2)
    assert_allclose(abs(U[:, :4].T @ alignment.functions(bases)), np.eye(4), atol=1e-9)


@given(seeds, st.sampled_from([0, 1e-9, 1e-3, 1]))
def test_removing_the_constant_is_stable_however_near_it_lies(seed, distance):
    columns = np.random.default_rng(seed).standard_normal((50, 6))
    columns[:, 0] = 1 + distance * columns[:, 0]
    W = np.linalg.qr(columns)[0]
    V = without_constant(W)
    assert_allclose(V.T @ V, np.eye(5), atol=1e-12)
    assert_allclose(V.sum(axis=0), 0, atol=1e-12)
    assert_allclose(W @ W.T @ V, V, atol=1e-12)


def test_the_analytic_threshold_is_the_papers():
    assert analytic_threshold(4000, 1000) == pytest.approx(0.93298, abs=5e-6)
    assert analytic_threshold(500, 40) == pytest.approx(0.5 + np.sqrt(39.5 * 459.5) / 499)
    assert analytic_threshold(100, 60, 70) == 1


@pytest.mark.parametrize("sizes", [(100, 100), (40, 160)])
def test_the_two_thresholds_agree_on_random_subspaces(sizes):
    rng = np.random.default_rng(0)
    bases = [subspace(rng, 800, d) for d in sizes]
    expected = analytic_threshold(800, *sizes)
    assert permutation_threshold(bases, rng) == pytest.approx(expected, abs=0.015)


def test_the_dense_fit_is_algorithms_1_and_3_written_out(sensors, fixed):
    views, new = sensors(200)[0], sensors(10, seed=1)[0]
    model = fixed(solver="dense", n_basis=12).fit(views)
    bases = []
    for name, X in views.items():
        width = 2 * (0.5 * np.median(pdist(X))) ** 2
        values, vectors = np.linalg.eigh(np.exp(-cdist(X, X, "sqeuclidean") / width))
        values, W = values[-12:], vectors[:, -12:]
        bases.append(without_constant(W))
        extended = np.exp(-cdist(new[name], X, "sqeuclidean") / width) @ W / values
        alpha = W.T @ bases[-1] @ bases[-1].T @ model.functions_
        assert_allclose(model.transform_views(new)[name], extended @ alpha, atol=1e-7)
    U, s, _ = np.linalg.svd(np.hstack(bases))
    assert_allclose(abs(U[:, :3].T @ model.functions_), np.sqrt(200) * np.eye(3), atol=1e-6)
    assert_allclose(model.smoothness_, np.column_stack([s[:3] ** 2 / 2] * 2))
    assert model.summary().p_value.isna().all()


@given(seeds, st.integers(2, 3), st.sampled_from([1e-6, 1, 1e6]), st.floats(-100, 100))
def test_order_shift_and_scale_change_nothing(sensors, fixed, seed, n_views, factor, shift):
    views = list(sensors(120, n_views, seed)[0].values())
    order = np.random.default_rng(seed).permutation(120)
    changed = [X[order] for X in [*views[1:], (views[0] + shift) * factor]]
    model = fixed(solver="dense", n_basis=12)
    assert_allclose(model.fit_transform(changed), model.fit_transform(views)[order], atol=1e-5)


@pytest.mark.parametrize("rule", ["permutation", "analytic"])
def test_the_papers_rules_keep_exactly_the_functions_above_their_threshold(sensors, fixed, rule):
    views = sensors()[0]
    model = fixed(n_components="auto", selection=rule).fit(views)
    scores = fixed(n_components=20).fit(views).smoothness_.mean(axis=1)
    assert 2 < model.n_components_ == np.sum(scores > model.threshold_) < 20


def test_the_local_mahalanobis_kernel_follows_its_formula():
    rng = np.random.default_rng(0)
    points, roots = rng.standard_normal((8, 3)), rng.standard_normal((8, 3, 3))
    roots[0, :, 0] = 0  # a singular covariance
    covariances = roots @ roots.transpose(0, 2, 1)
    P, D = np.linalg.pinv(covariances, 1e-10), points[:, None] - points
    squared = np.einsum("abi,abij,abj->ab", D, P[:, None] + P, D) / 2
    view = jsf.with_covariances(points, covariances)
    K = jsf.LocalMahalanobis(sigma=3.0).against(view)(view)
    assert_allclose(K, np.exp(-squared / 18), atol=1e-10)


def test_a_precomputed_gaussian_gives_the_gaussians_functions(sensors, fixed):
    views, new = sensors(200)[0], sensors(10, seed=1)[0]

    def kernels(rows):
        return {k: np.exp(-cdist(X, views[k], "sqeuclidean") / 2) for k, X in rows.items()}

    direct = fixed(kernel=jsf.Gaussian(sigma=1.0), n_basis=12).fit(views)
    ready = fixed(kernel=jsf.Precomputed(), n_basis=12).fit(kernels(views))
    assert_allclose(ready.transform(kernels(new)), direct.transform(new), atol=1e-6)


@given(seeds, st.integers(3, 10), st.sampled_from([0.8, 1.0, 1.5]))
def test_the_neighbour_graph_follows_its_definition(seed, k, delta):
    rng = np.random.default_rng(seed)
    X, new = rng.standard_normal((80, 2)) ** 3, rng.standard_normal((9, 2))
    graph, radii = jsf.ContinuousKNN(k, delta).against(X), np.sort(cdist(X, X))[:, k]
    for rows in (X, new):
        D = cdist(rows, X)
        joined = delta**2 * np.outer(np.sort(D)[:, k], radii) * (1 - 1e-9) > D**2
        assert np.array_equal(graph(rows).toarray() > 0, joined)


def test_two_views_are_aligned_where_the_fast_svd_does_not_converge(monkeypatch):
    def fails(*args, **settings):
        raise np.linalg.LinAlgError("SVD did not converge")

    monkeypatch.setattr(np.linalg, "svd", fails)
    assert_allclose(align([np.array([[1.0], [0.0]]), np.array([[0.6], [0.8]])], 1).energy, [1.6])
