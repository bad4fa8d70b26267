import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import jsf

SLICES = {"first": slice(0, 1), "rest": slice(1, None)}
COLUMNS = {"a": ["a1", "a2"], "b": ["b1", "b2"]}
EXPECTED_FAILURES = {
    "check_complex_data": "its one column cannot make two views, and that is reported first",
    "check_estimators_empty_data_messages": "the message names the view, in other words",
    "check_estimators_nan_inf": "NaN in a one-column view marks the view as absent",
    "check_n_features_in_after_fitting": "the message does not repeat the class's name",
}


@pytest.fixture
def table(sensors):
    views, z = sensors()
    values = np.hstack(list(views.values()))
    return pd.DataFrame(values, np.arange(400) * 7, ["a1", "a2", "b1", "b2"]), z


@parametrize_with_checks(
    [
        jsf.JointlySmoothFunctions(1, 5, jsf.Gaussian(0.5), views=SLICES),
        jsf.JointEmbedding(2, views=SLICES),
        jsf.KernelCCA(1, views=SLICES),
        jsf.NCCA(1, n_neighbors=4, sigma=0.5, views=SLICES),
        jsf.DiffusionMap(1, scale=1.0),
    ],
    expected_failed_checks=lambda model: EXPECTED_FAILURES if hasattr(model, "views") else {},
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_clones_and_pickles_give_the_same_functions(table):
    model = jsf.JointlySmoothFunctions(views=COLUMNS, random_state=0).fit(table[0])
    for twin in (pickle.loads(pickle.dumps(model)), clone(model).fit(table[0])):
        assert_allclose(twin.transform(table[0]), model.functions_, atol=1e-5)


def test_a_pipeline_cross_validates(table, fixed):
    pipeline = make_pipeline(fixed(views=COLUMNS), LinearRegression())
    assert cross_val_score(pipeline, *table, cv=3).min() > 0.95


def test_a_grid_search_reaches_the_default_kernel(table, fixed):
    search = GridSearchCV(fixed(kernel=None, views=COLUMNS), {"kernel__scale": [0.01, 0.5]}, cv=2)
    assert search.fit(table[0]).best_estimator_.kernels_["a"].scale == 0.5
    assert search.best_score_ == pytest.approx(3, abs=0.15)


def test_one_views_kernel_is_set_without_touching_the_others(fixed):
    shared = jsf.Gaussian(0.5)
    model = fixed(kernel={"a": shared, "b": shared}).set_params(kernel__a__scale=2.0)
    params = model.get_params()
    assert (params["kernel__a__scale"], params["kernel__b__scale"], shared.scale) == (2, 0.5, 0.5)


@pytest.mark.parametrize("as_one_table", [True, False])
def test_pandas_output_keeps_the_index(table, fixed, as_one_table):
    X = table[0] if as_one_table else [table[0][columns] for columns in COLUMNS.values()]
    model = fixed(views=COLUMNS if as_one_table else None).set_output(transform="pandas")
    for result in (model.fit_transform(X), model.transform(X), model.diagnose(X)):
        assert result.index.equals(table[0].index)
    assert list(model.transform(X)) == list(model.get_feature_names_out()) == ["f1", "f2", "f3"]


def test_input_features_must_be_the_fitted_columns(table, fixed):
    X, model = table[0], fixed(views=COLUMNS).fit(table[0])
    assert list(model.get_feature_names_out(X.columns)) == ["f1", "f2", "f3"]
    with pytest.raises(ValueError, match="length equal to the number of fitted columns, 4; got 2"):
        model.get_feature_names_out(["a1", "a2"])
    with pytest.raises(ValueError, match="not equal to feature_names_in_"):
        model.get_feature_names_out(X.columns[::-1])


def test_names_pass_through_a_column_transformer_on_numbered_columns(table, fixed):
    X = table[0].set_axis([400, 410, 420, 430], axis=1)
    columns = ColumnTransformer([("shared", fixed(views=SLICES), [1, 2, 3])]).fit(X)
    assert columns.get_feature_names_out()[0] == "shared__f1"


def test_a_kernel_parameter_reaches_the_views_that_a_dict_leaves_out(sensors, fixed):
    model = fixed(kernel={"a": jsf.Gaussian(0.3)})
    model.set_params(kernel__c__scale=0.9, kernel__scale=0.7)
    kernels = clone(model).fit(sensors(100, n_views=3)[0]).kernels_
    assert {name: kernel.scale for name, kernel in kernels.items()} == {
        "a": 0.7,
        "b": 0.7,
        "c": 0.9,
    }


def test_a_clone_keeps_the_choice_of_pandas_with_the_views_index(sensors, fixed):
    views = {name: pd.DataFrame(X).rename(index=str) for name, X in sensors()[0].items()}
    F = clone(fixed().set_output(transform="pandas")).fit_transform(views)
    assert F.index.equals(views["a"].index)
