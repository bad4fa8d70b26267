import numpy as np
import pytest
from scipy.linalg import subspace_angles

import jsf
from jsf.datasets import spiral_and_torus


@pytest.fixture(scope="session")
def toy():
    return spiral_and_torus(600)


@pytest.fixture(scope="session")
def sensors():
    """Makes simulated views that each mix z with a variable of their own. Returns them and z."""

    def make(n_rows=400, n_views=2, seed=0):
        rng = np.random.default_rng(seed)
        z, views = rng.uniform(-1, 1, n_rows), {}
        for name in "abcdef"[:n_views]:
            own, noise = rng.uniform(-1, 1, n_rows), rng.normal(0, 0.03, n_rows)
            views[name] = np.column_stack([z + 0.3 * own**2 + noise, own])
        return views, z

    return make


@pytest.fixture(scope="session")
def fixed():
    """Makes the paper's algorithm: a model with nothing left to search."""

    def make(**settings):
        paper = {"n_components": 3, "n_basis": 30, "kernel": jsf.Gaussian(0.5), "random_state": 0}
        return jsf.JointlySmoothFunctions(**paper | settings)

    return make


@pytest.fixture(scope="session")
def cosine():
    """The cosine of the largest angle between the spans of two sets of functions."""
    return lambda F, G: np.cos(subspace_angles(F, G).max())
