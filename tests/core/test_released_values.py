"""Fits with everything fixed return what the release 343cf6c returned.

`released_values.npz` holds `values(case)` as that release computed it. Never regenerate it.
"""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jsf

CASES = {  # rows, views, settings
    "dense": (300, 2, {"solver": "dense"}),
    "three_views": (400, 3, {"standardize": True}),
    "low_rank": (2500, 2, {}),
    "streamed": (17_000, 3, {}),
    "graph": (500, 2, {"kernel": jsf.ContinuousKNN()}),
    "permutation": (300, 2, {"n_components": "auto", "selection": "permutation", "n_draws": 3}),
    "shifts": (300, 3, {"n_components": "auto", "selection": "permutation", "time_series": True}),
    "analytic": (300, 2, {"n_components": "auto", "selection": "analytic"}),
}


def values(case):
    n_rows, n_views, settings = CASES[case]
    z, *own = np.random.default_rng(0).uniform(-1, 1, (n_views + 1, n_rows))
    views = [np.column_stack([z + 0.3 * x**2 + 0.1 * np.roll(x, 1), x]) for x in own]
    paper = {"n_components": 3, "n_basis": 30, "kernel": jsf.Gaussian(0.5), "random_state": 0}
    model = jsf.JointlySmoothFunctions(**paper | settings).fit(views)
    new = {"view1": 0.9 * views[1][:10]}
    parts = model.functions_[:10], model.transform(new), model.transform_views(new)["view1"]
    return np.vstack([*parts, model.smoothness_.T])


@pytest.mark.filterwarnings("ignore:.*know little")
@pytest.mark.parametrize("case", CASES)
def test_a_fixed_fit_keeps_its_values(case):
    with np.load(Path(__file__).with_name("released_values.npz")) as released:
        assert_allclose(values(case), released[case], atol=1e-6)
