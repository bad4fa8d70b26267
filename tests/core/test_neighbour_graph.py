"""The neighbour graph without its normalisation."""

import numpy as np
import pytest

import jsf
from jsf.datasets import spiral_and_torus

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
