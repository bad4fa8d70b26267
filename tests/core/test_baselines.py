import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, eigh
from scipy.spatial.distance import cdist

import jsf
from experiments.scoring import explained_by


@pytest.mark.parametrize("n_views", [2, 3])
@pytest.mark.parametrize("squared", [True, False])
def test_kcca_solves_the_generalised_eigenproblem(sensors, n_views, squared):
    views, n, ridge = sensors(40, n_views)[0], 40, 0.1
    H = np.eye(n) - 1 / n
    K = [H @ np.exp(-cdist(X, X, "sqeuclidean") / 0.5) @ H for X in views.values()]
    left = np.block([[A @ B * (A is not B) for B in K] for A in K])
    right = block_diag(*(np.linalg.matrix_power(A + ridge * np.eye(n), 1 + squared) for A in K))
    rho, alpha = (part[..., :-4:-1] for part in eigh(left, right))
    expected = np.hstack(K) @ alpha

    model = jsf.KernelCCA(3, jsf.Gaussian(sigma=0.5), ridge=ridge, squared=squared).fit(views)
    assert_allclose(model.correlations_, rho / (n_views - 1), rtol=1e-6)
    assert_allclose(abs(model.functions_), abs(expected / expected.std(axis=0)), atol=1e-5)


def test_ncca_is_the_svd_of_the_scaled_product_of_affinities(sensors):
    views, P = sensors(80)[0], []
    for X in views.values():
        X = (X - X.mean(axis=0)) / np.sqrt(X.var(axis=0).sum())
        D = cdist(X, X)
        W = np.exp(-(D**2) / 0.5) * (np.sort(D)[:, [11]] >= D)
        P.append(W / W.sum(axis=1, keepdims=True))
    S = P[0] @ P[1].T
    for _ in range(200):
        S /= S.sum(axis=0)
        S /= S.sum(axis=1, keepdims=True)
    U, s, Vt = np.linalg.svd(S)

    model = jsf.NCCA(2, n_neighbors=12, sigma=0.5, n_rounds=200).fit(views)
    left, right = model.transform_views(views).values()
    assert_allclose(model.correlations_, s[1:3], atol=1e-8)
    assert_allclose(abs(left), np.sqrt(80) * abs(U[:, 1:3]), atol=1e-6)
    assert_allclose(abs(right), np.sqrt(80) * abs(Vt[1:3].T), atol=1e-6)


@pytest.mark.parametrize("model", [jsf.KernelCCA(), jsf.NCCA(random_state=0)])
def test_a_baseline_extends_to_new_rows_and_single_views(sensors, model):
    (views, z), (new, z_new) = sensors(600), sensors(200, seed=1)
    F = model.fit_transform(views)
    assert_allclose(F, model.functions_, atol=1e-5)
    for given in (new, {"b": new["b"]}):
        assert explained_by(z, F, (z_new, model.transform(given)))[0] > 0.9


def test_ncca_refuses_three_views(sensors):
    with pytest.raises(ValueError, match="two views, not 3"):
        jsf.NCCA().fit(sensors(n_views=3)[0])
