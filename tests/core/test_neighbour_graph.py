"""The neighbour graph and its modes."""

import numpy as np
import pytest

import jsf
from jsf.datasets import spiral_and_torus
from jsf.spectral import kernel_basis, smoothness

RAW = jsf.ContinuousKNN(normalize=False)


@pytest.mark.parametrize("n_rows", [300, 1200])  # the dense and the sparse eigensolver
def test_the_basis_holds_the_adjacencys_eigenvectors(n_rows):
    X = spiral_and_torus(n_rows).views["torus"]
    A = RAW.against(X)(X).toarray()
    assert set(np.unique(A)) == {0, 1}
    basis = jsf.spectral.kernel_basis(X, RAW, 15)
    np.testing.assert_allclose(basis.eigenvalues, np.linalg.eigvalsh(A)[::-1][:15], rtol=1e-5)
    np.testing.assert_allclose(A @ basis.values, basis.values * basis.eigenvalues, atol=1e-3)
    np.testing.assert_allclose(basis.extend(X), basis.values, atol=1e-10)


def test_a_saved_model_keeps_the_option(tmp_path):
    views = spiral_and_torus(300).views
    model = jsf.JointlySmoothFunctions(2, 20, RAW).fit(views)
    jsf.save(model, tmp_path / "model.npz")
    loaded = jsf.load(tmp_path / "model.npz")
    assert loaded.kernels_["torus"].normalize is False
    np.testing.assert_allclose(loaded.transform(views), model.functions_, atol=1e-8)


@pytest.mark.parametrize("delta", [0.8, 1.0, 1.3])
def test_fitted_rows_have_the_edges_of_the_definition(delta):
    X = np.random.default_rng(0).normal(size=(300, 2))
    distances = np.linalg.norm(X[:, None] - X, axis=-1)
    radii = np.sort(distances)[:, 7]
    expected = distances**2 < delta**2 * np.outer(radii, radii) * (1 - 1e-9)
    edges = jsf.ContinuousKNN(7, delta, normalize=False).against(X)
    assert np.array_equal(edges(X).toarray(), expected)
    assert np.array_equal(edges(X[:50]).toarray(), expected[:50])


def test_every_small_piece_of_a_large_graph_gives_a_mode():
    rng = np.random.default_rng(0)
    islands = [rng.normal(100 * k, 0.1, (12, 2)) for k in range(1, 16)]
    X = np.vstack([rng.random((1200, 2)), *islands])
    basis = kernel_basis(X, jsf.ContinuousKNN(10), 20)
    exact = kernel_basis(X, jsf.ContinuousKNN(10), 20, solver="dense")
    assert np.sum(exact.eigenvalues > 1 - 1e-9) >= 16
    assert np.allclose(basis.eigenvalues, exact.eigenvalues, atol=1e-5)


@pytest.mark.parametrize("n_pieces", [1, 3])
def test_the_slowest_modes_of_long_lines_are_their_half_waves(n_pieces):
    piece, place = np.divmod(np.arange(12_000 * n_pieces), 12_000)
    W = kernel_basis(place + 20_000.0 * piece, jsf.ContinuousKNN(3), 2 * n_pieces).values
    waves = np.cos(np.pi * place / 12_000)[:, None] * (piece[:, None] == np.arange(n_pieces))
    assert smoothness([W], waves).min() > 0.9999
