import numpy as np
import pytest
from numpy.testing import assert_allclose

import jsf
from jsf.baselines import CentredKernel, kcca
from jsf.spectral import align, kernel_basis
from jsf.spectral.low_rank import quick_extension

N, D = 1020, 120


def view(seed):
    rng = np.random.default_rng(seed)
    points = np.column_stack([np.linspace(0, 5, N), rng.standard_normal((N, 3))])
    return jsf.with_covariances(points, rng.uniform(1, 2, (N, 1, 1)) * np.eye(4))


@pytest.fixture(scope="module")
def bases():
    kernel = jsf.LocalMahalanobis()
    return [
        [kernel_basis(view(seed), kernel, D, dtype=dtype) for seed in range(3)]
        for dtype in (np.float64, np.float32)
    ]


def same_columns(A, B, atol):
    assert_allclose(A * np.sign(np.sum(A * B, axis=0)), B, atol=atol * abs(B).max())


@pytest.mark.parametrize("small_rows", [5000, 100], ids=["direct", "lanczos"])
def test_a_single_precision_basis_is_the_double_one_to_three_digits(bases, monkeypatch, small_rows):
    monkeypatch.setattr("jsf.spectral.dense.SMALL_ROWS", small_rows)
    double = bases[0][0]
    single = kernel_basis(view(0), jsf.LocalMahalanobis(), D, dtype=np.float32)
    assert single.values.dtype == np.float32
    assert_allclose(single.eigenvalues, double.eigenvalues, rtol=1e-3)
    assert_allclose(np.linalg.svd(double.values.T @ single.values)[1], 1, atol=1e-3)
    same_columns(single.values[:, :20], double.values[:, :20], 1e-3)
    same_columns(single.extend(view(0))[:, :20], double.values[:, :20], 1e-3)


def test_the_joint_methods_keep_the_precision_and_the_result(bases):
    results = []
    for each in bases:
        W = [basis.without_constant().values for basis in each]
        kernels = [CentredKernel.of(basis.values, basis.eigenvalues) for basis in each]
        weights, rho = kcca(kernels, 3, ridge=1.0)
        results.append((align(W, 3).functions(W), kernels[0].values @ weights[0], rho))
    double, single = results
    assert single[0].dtype == single[2].dtype == np.float32
    for ours, exact in zip(single, double, strict=True):
        same_columns(ours, exact, 1e-3)


def test_eigenvalues_that_single_precision_would_lose_are_found_in_double():
    basis = kernel_basis(np.linspace(0, 1, N), jsf.Gaussian(), D, solver="dense", dtype="float32")
    assert basis.values.dtype == np.float64
    assert basis.eigenvalues[-1] < 1e-8 * basis.eigenvalues[0]


@pytest.mark.parametrize(("scale", "dtype"), [(0.2, np.float32), (0.6, np.float64)])
def test_an_extension_is_single_only_where_that_is_accurate(scale, dtype):
    X = np.random.default_rng(0).random((1500, 2))
    basis = kernel_basis(X, jsf.Gaussian(scale), 100, solver="low_rank")
    values = quick_extension(basis.extend)(X)
    assert values.dtype == dtype
    assert np.allclose(values.T @ values, np.eye(len(basis)), atol=0.01)
