"""The automatic fit. `python -m experiments.calibration` measures its error rates at length."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_limits

import jsf
from experiments.scoring import explained_by
from jsf.datasets import spiral_and_torus, unrelated_views
from jsf.inference.permutation import p_values
from jsf.views import TimeSeries


def automatic(**settings):
    return jsf.JointlySmoothFunctions(**{"random_state": 0} | settings)


@pytest.mark.parametrize(("n_rows", "n_real"), [(1000, 2), (4000, 3)])
def test_the_toys_functions_follow_z_on_new_rows(n_rows, n_real):
    data, new = spiral_and_torus(n_rows), spiral_and_torus(500, random_state=1)
    with warnings.catch_warnings(action="error"):
        model = automatic().fit(data.views)
    z, on_new = data.truth["z"], (new.truth["z"], model.transform(new.views))
    assert model.n_components_ >= n_real
    assert explained_by(z, model.functions_).min() >= 0.5
    assert explained_by(z, model.functions_, on_new)[:n_real].min() >= 0.9
    assert (model.summary().p_value <= 0.05).all()


def test_nothing_shared_is_an_answer():
    views = unrelated_views(400).views
    with pytest.warns(UserWarning, match="Nothing is shared") as caught:
        model = automatic(random_state=1).fit(views)
    assert len(caught) == 1
    assert model.transform(views).shape == model.functions_.shape == (400, 0)
    assert model.score(views) == 0
    assert model.summary().empty
    assert len(model.diagnose(views)) == 400


@pytest.mark.filterwarnings("ignore:Nothing is shared")
def test_slow_drifts_fool_permutations_but_not_shifts():
    drifts = unrelated_views(400, memory=0.99, random_state=0).views
    assert automatic(time_series=True).fit(drifts).n_components_ == 0
    assert automatic().fit(drifts).n_components_ == 0
    assert automatic(time_series=False).fit(drifts).n_components_ > 0


def test_a_shared_time_series_is_found():
    shared, *own = unrelated_views(800, 1, 3, memory=0.9).views.values()
    model = automatic(time_series=True).fit([np.hstack([shared, X]) for X in own])
    assert explained_by(shared[:, 0], model.functions_)[0] > 0.9


def test_shifts_keep_each_view_in_order_and_all_views_apart():
    for seed in range(50):
        orders = np.array(TimeSeries().misalign(300, 3, np.random.default_rng(seed)))
        assert (np.diff(orders) % 300 == 1).all()
        starts = np.sort(orders[:, 0])
        assert np.diff(starts, append=starts[0] + 300).min() >= 19


def test_a_p_value_counts_the_data_as_a_draw():
    assert_allclose(p_values(np.array([0.9, 0.2, 0]), np.array([0.1, 0.2, 0.3])), [0.25, 0.75, 1])


def test_what_the_user_fixes_is_not_searched(sensors):
    views = sensors(n_views=3)[0]
    kernel = {"a": jsf.Gaussian(0.77), "b": jsf.Gaussian(sigma=0.4)}
    model = automatic(n_components=12, kernel=kernel, n_basis={"c": 17}).fit(views)
    assert (model.kernels_["a"].scale, model.kernels_["b"].sigma) == (0.77, 0.4)
    assert (model.n_basis_["c"], model.n_components_) == (17, 12)
    assert kernel["a"].sigma is None


def test_the_same_seed_gives_the_same_result(sensors):
    with threadpool_limits(2):
        first, second = (automatic().fit(sensors(1500)[0]) for _ in range(2))
    assert np.array_equal(first.functions_, second.functions_)
    assert np.array_equal(first.null_, second.null_)


def test_labels_never_reach_the_fit(sensors):
    views, z = sensors()
    assert np.array_equal(automatic().fit_transform(views, z), automatic().fit_transform(views))


def test_a_noise_view_takes_no_part(sensors):
    views, z = sensors(600)
    views["noise"] = np.random.default_rng(1).standard_normal((600, 2))
    model = automatic().fit(views)
    assert model.unused_views_ == ["noise"]
    assert explained_by(z, model.functions_)[0] > 0.98
    assert_allclose(model.transform(views).std(axis=0), 1, atol=1e-5)
    first = model.summary().iloc[0]
    assert first.smoothness_noise < 0.3 < 0.9 < first.smoothness_a
    with pytest.warns(UserWarning, match="know little"):
        assert_allclose(model.transform({"noise": views["noise"]}), 0)


@pytest.mark.parametrize(("n_rows", "n_outliers"), [(600, 1), (600, 8), (30_000, 40)])
def test_shared_outliers_do_not_take_the_leading_functions(sensors, n_rows, n_outliers):
    views, z = sensors(n_rows)
    for X in views.values():
        X[:n_outliers] += np.random.default_rng(1).normal(6, 0.3, (n_outliers, 2))
    model = automatic(n_basis=30).fit(views)
    assert explained_by(z[n_outliers:], model.functions_[n_outliers:])[:2].min() > 0.9
    assert list(model.outliers_) == list(range(n_outliers))
    assert abs(model.functions_).max() < 10
    assert not model.summary().localized[:2].any()


def test_a_function_on_a_handful_of_rows_is_flagged(sensors, fixed):
    views, _ = sensors()
    for X in views.values():
        X[:6] = 10
    assert list(fixed().fit(views).summary().localized) == [True, False, False]


def test_real_channels_share_functions_only_within_a_person(real_data):
    night, other = (pd.read_csv(real_data / f"sleep_edf_bands/SC40{n}.csv") for n in ("01", "41"))
    front, model = night.filter(like="fpz_cz"), automatic(time_series=True)
    assert model.fit([front, night.filter(like="pz_oz")]).n_components_ >= 3
    with pytest.warns(UserWarning, match="Nothing is shared"):
        model.fit([front, other.filter(like="pz_oz")[: len(front)]])
