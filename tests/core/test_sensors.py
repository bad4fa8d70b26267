"""Real sensors misbehave. Each way has a right answer, or a message."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jsf
from experiments.scoring import explained_by


@pytest.fixture(scope="module")
def model(sensors, fixed):
    return fixed().fit(sensors(600, 3)[0])


@pytest.fixture
def new(sensors):
    return sensors(200, 3, seed=1)[0]


def test_an_absent_view_can_be_given_in_three_ways(model, new):
    alone, full = model.transform({"b": new["b"]}), model.transform(new)
    assert_allclose(model.transform([None, new["b"], None]), alone)
    assert_allclose(alone, full, atol=0.9)
    assert_allclose(alone.std(axis=0), full.std(axis=0), rtol=0.05)
    new["a"][:50] = new["c"][:50] = np.nan
    assert_allclose(model.transform(new), np.vstack([alone[:50], full[50:]]), atol=1e-9)


def test_a_row_without_any_view_is_nan_with_a_warning(model, new):
    new["a"][7] = np.nan
    with pytest.warns(UserWarning, match="1 rows have no view"):
        F = model.transform({"a": new["a"]})
    assert list(np.flatnonzero(np.isnan(F).any(axis=1))) == [7]


def test_rows_that_lack_a_view_are_not_fitted_but_get_values(sensors, fixed):
    views = sensors()[0]
    expected = fixed().fit({name: X[30:] for name, X in views.items()})
    views["b"][:30] = np.nan
    with pytest.warns(UserWarning, match="30 of 400 rows"):
        F = fixed().fit_transform(views)
    assert_allclose(F[30:], expected.functions_, atol=1e-6)
    assert_allclose(F[:30], expected.transform({"a": views["a"][:30]}), atol=1e-6)


@pytest.mark.parametrize("kernel", [jsf.Gaussian(0.5), jsf.ContinuousKNN()])
@pytest.mark.parametrize("distance", [4, 1e3, 1e200])
def test_far_rows_are_bounded_and_flagged(sensors, fixed, new, kernel, distance):
    model = fixed(kernel=kernel).fit(sensors(600, 3)[0])
    for X in new.values():
        X[:10] += distance
    F, flags = model.transform(new), model.diagnose(new).out_of_range
    assert (abs(F) <= abs(model.functions_).max(axis=0)).all()
    assert flags[:10].all()
    assert flags[10:].mean() < 0.05


def test_a_sensor_that_goes_wrong_disagrees(model, new):
    new["b"][:20, 0] = np.where(new["b"][:20, 0] > 0, -0.9, 0.9)
    disagreement = model.diagnose(new).disagreement
    assert disagreement[:20].min() > disagreement[20:].quantile(0.99)


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X * 1e-6,
        lambda X: X * 1e6,
        lambda X: X + 1e9,
        lambda X: X.astype(np.float32),
        lambda X: (X * 1e6).astype(np.int64),
    ],
)
def test_units_and_types_do_not_change_the_automatic_fit(sensors, change):
    views, model = sensors()[0], jsf.JointlySmoothFunctions(random_state=0)
    expected = model.fit_transform(views)
    assert_allclose(model.fit_transform(views | {"a": change(views["a"])}), expected, atol=1e-2)


@pytest.mark.parametrize(
    "seen",
    [
        lambda z: z,
        lambda z: np.round(2 * z).astype(np.int8),
        lambda z: z > 0,
        lambda z: np.where(z > 0.6, z, 0),  # the median distance is zero
    ],
)
def test_narrow_discrete_and_repetitive_views_are_used(sensors, seen):
    views, z = sensors(600)
    F = jsf.JointlySmoothFunctions(random_state=0).fit_transform([views["a"], seen(z)])
    assert np.isfinite(F).all()
    assert explained_by(z, F)[0] > 0.85


def spoiled(X, value):
    X = X.copy()
    X[3, 0] = value
    return X


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (np.ones_like, "'b' is constant"),
        (lambda X: spoiled(X, np.inf), "'b'.*infinite.*row 3"),
        (lambda X: spoiled(X, np.nan), "'b'.*only some columns.*all NaN"),
        (lambda X: pd.DataFrame(X).assign(kind="x"), r"'b'.*\['kind'\] hold text"),
        (lambda X: X[1:], "'b': 399"),
        (lambda X: pd.DataFrame(X, index=range(1, 401)), "'b' have different indexes"),
        (lambda X: X[0, 0], "'b'.*Reshape"),
        (lambda X: "b.csv", "'b'.*Read the file first"),
    ],
)
def test_a_bad_view_is_named(sensors, fixed, change, message):
    views = sensors()[0]
    with pytest.raises((ValueError, TypeError), match=message):
        fixed().fit({"a": pd.DataFrame(views["a"]), "b": change(views["b"])})


@pytest.mark.parametrize(
    ("settings", "n_rows", "message"),
    [
        ({"n_components": "auto"}, 14, "Too few rows"),
        ({}, 2, "Too few rows"),
        ({"n_components": 30}, 400, "hold only 29"),
        ({"n_basis": {"x": 5}}, 400, "unknown views"),
        ({"kernel": "rbf"}, 400, "jsf.Gaussian"),
        ({"kernel": jsf.Gaussian(-1)}, 400, "scale must be"),
        ({"n_components": "auto", "n_draws": 5}, 400, "no p-value can reach"),
    ],
)
def test_impossible_settings_are_explained(sensors, fixed, settings, n_rows, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fixed(**settings).fit(sensors(n_rows)[0])


def test_columns_are_matched_by_name(sensors, fixed):
    tables = {name: pd.DataFrame(X, columns=["u", "v"]) for name, X in sensors()[0].items()}
    model = fixed().fit(tables)
    swapped = tables | {"a": tables["a"][["v", "u"]]}
    assert_allclose(model.transform(swapped), model.functions_, atol=1e-6)
    with pytest.raises(ValueError, match=r"'a' lacks the fitted columns \['u'\]"):
        model.transform({"a": tables["a"].rename(columns={"u": "w"})})
    with pytest.raises(ValueError, match="list of 1 views"):
        model.transform([tables["a"]])


@pytest.mark.parametrize(
    "settings",
    [{"solver": "dense"}, {"solver": "low_rank"}, {"kernel": jsf.ContinuousKNN()}],
)
def test_the_model_and_the_callers_arrays_are_independent(sensors, fixed, settings):
    views, untouched = sensors()[0], sensors()[0]
    model = fixed(**settings)
    F = model.fit_transform(views)
    expected = model.transform(untouched)
    for name, X in views.items():
        assert np.array_equal(X, untouched[name])
        X[:] = 0
    F[:] = 0
    assert np.array_equal(model.transform(untouched), expected)
    assert_allclose(model.functions_, expected, atol=1e-5)
