"""What `jsf.explain` says of simulations whose truth is known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import RidgeCV
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold, cross_val_predict

import jsf
from experiments.scoring import explained_by
from jsf import Gaussian, JointlySmoothFunctions
from jsf.datasets import spiral_and_torus, unrelated_views
from jsf.exceptions import WeakLinkWarning
from jsf.explanation.count import Count
from jsf.views.sampling import FEWEST_ROWS

pytestmark = pytest.mark.filterwarnings("ignore:Nothing is shared", "ignore:.* lack a view")


def sensors(n=500, seed=0):
    """Three views share z, and each has a column of its own. The view `idle` shares nothing."""
    rng = np.random.default_rng(seed)
    z, own = rng.uniform(-1, 1, n), rng.uniform(-1, 1, (4, n))
    return {
        "a": pd.DataFrame({"z": z, "own": own[0]}),
        "b": pd.DataFrame({"cube": z**3 + z, "square": z**2, "own": own[1]}),
        "c": pd.DataFrame({"sine": np.sin(z), "own": own[2], "flat": 0.1}),
        "idle": pd.DataFrame({"own": own[3]}),
    }


def shares(parts):
    return parts.explained_.set_index(["view", "column"]).shared


def fixed(M=4, d=30, **settings):
    return JointlySmoothFunctions(M, d, Gaussian(0.5), random_state=0, **settings)


@pytest.fixture(scope="module")
def fitted():
    X = sensors()
    model = JointlySmoothFunctions(random_state=0).fit(X)
    return X, model, jsf.explain(model, X)


def test_curved_columns_are_explained_and_a_view_s_own_are_not(fitted):
    _, model, parts = fitted
    share = shares(parts)
    assert model.unused_views_ == ["idle"]
    assert (parts.n_quantities_, parts.count_is_clear_) == (1, True)
    assert parts.directions_.counted.sum() == 1
    assert share[[("a", "z"), ("b", "cube"), ("b", "square"), ("c", "sine")]].min() > 0.95
    assert share[:, "own"].between(0, 0.03).all()
    assert share["c", "flat"] == 0
    assert "1 quantity" in str(parts)


def test_private_functions_follow_each_view_s_own_column(fitted):
    X, _, parts = fitted
    for name, values in parts.private_.items():
        assert abs(np.corrcoef(values[:, 0], X[name].own)[0, 1]) > 0.95
        np.testing.assert_allclose(np.cov(values.T, bias=True), np.eye(2), atol=1e-6)
        np.testing.assert_allclose(values.mean(axis=0), 0, atol=1e-6)


def test_the_toy_has_one_quantity_and_private_functions_free_of_it():
    data = spiral_and_torus(1500)
    model = JointlySmoothFunctions(3, 200, Gaussian(0.3)).fit(data.views)
    parts = jsf.explain(model, data.views)
    assert parts.n_quantities_ == 1
    for view, own in (("spiral", "epsilon"), ("torus", "eta")):
        assert explained_by(data.truth[own], parts.private_[view]).min() > 0.95
        assert explained_by(data.truth["z"], parts.private_[view]).max() < 0.05


@pytest.mark.parametrize("loops, lines", [(1, 0), (0, 2), (2, 0), (1, 2)])
def test_a_loop_and_a_line_each_count_once(loops, lines):
    rng = np.random.default_rng(1)
    angles = rng.uniform(0, 2 * np.pi, (800, loops))
    z = np.hstack([np.cos(angles), np.sin(angles), 0.7 * rng.normal(size=(800, lines))])
    X = [np.hstack([f(z), rng.random((800, 1))]) for f in (np.sinh, np.tanh)]
    X = [view + 0.1 * rng.normal(size=view.shape) for view in X]
    model = JointlySmoothFunctions(12, 60, Gaussian(1), softness=0.1).fit(X)
    assert jsf.explain(model, X).n_quantities_ == loops + lines


@pytest.mark.parametrize(
    "spreads, count, clear",
    [([1, 0.85, 0.3], 2, True), ([1, 0.62, 0.1], 2, False), ([1, 0.7, 0.5, 0.4], 2, False)],
)
def test_a_count_is_clear_only_with_a_step_that_avoids_the_threshold(spreads, count, clear):
    found = Count(np.array([spreads] * 3))
    assert (found.value, not found.doubt) == (count, clear)


def test_a_count_cannot_exceed_a_view_s_columns():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (400, 1))
    X = [x, np.sin(x * [2, 5, 9, 14]) + rng.normal(0, 0.6, (400, 4))]
    parts = jsf.explain(fixed(8, 20, softness=0.1).fit(X), X)
    assert (parts.n_quantities_, parts.count_is_clear_) == (1, True)


@pytest.mark.parametrize("noise", [[0.05, 0.05, 1.2], [1, 2]])
def test_a_faint_quantity_never_leaves_a_count_clear_and_wrong(noise):
    rng = np.random.default_rng(1)
    z = rng.uniform(-1.7, 1.7, (700, len(noise)))
    X = list(z + noise * rng.normal(size=(2, *z.shape)))
    parts = jsf.explain(JointlySmoothFunctions(n_draws=99, random_state=0).fit(X), X)
    assert parts.n_quantities_ == len(noise) or parts.count_is_lower_bound_


def mixtures(z, columns, noise, rng):
    """Two linear sensors of z. The last column of each is noise alone."""
    mixing = rng.normal(size=(2, z.shape[1], columns)) / np.sqrt(z.shape[1])
    mixing[..., -1] = 0
    return list(z @ mixing + noise * rng.normal(size=(2, len(z), columns)))


def test_eight_quantities_are_counted_as_at_least_some():
    rng = np.random.default_rng(0)
    X = mixtures(rng.normal(size=(400, 8)), 20, 0.3, rng)
    parts = jsf.explain(fixed(10, 60, softness=0.1).fit(X), X)
    assert 4 <= parts.n_quantities_ <= 8
    assert (parts.count_is_clear_, parts.count_is_lower_bound_) == (False, True)
    assert f"at least {parts.n_quantities_} quantities" in str(parts)


@pytest.mark.parametrize("classes", [2, 3, 8])
def test_a_count_of_separate_classes_is_not_clear(classes):
    rng = np.random.default_rng(0)
    X = mixtures(np.eye(classes)[rng.integers(classes, size=400)], 10, 0.1, rng)
    parts = jsf.explain(fixed(classes - 1, softness=0.1).fit(X), X)
    assert not parts.count_is_clear_
    assert "separate clusters" in str(parts)


def test_a_count_from_few_rows_is_not_clear():
    X = sensors(80)
    parts = jsf.explain(fixed().fit(X), X)
    assert not parts.count_is_clear_
    assert "The count is unclear: the rows are few." in str(parts)


@pytest.mark.parametrize("columns, quantities, noise", [(10, 2, 1), (20, 5, 0.7), (5, 3, 0.1)])
def test_a_small_study_is_explained_and_predicted_as_well_as_by_ridge(columns, quantities, noise):
    rng = np.random.default_rng(0)
    a, b = mixtures(rng.normal(size=(2150, quantities)), columns, noise, rng)
    X, new = [a[:150], b[:150]], [a[150:], b[150:]]
    parts = jsf.explain(JointlySmoothFunctions(random_state=0).fit(X), X)
    ridge = RidgeCV(np.logspace(-3, 5, 17), alpha_per_target=True)

    def r2(truth, guess):
        return r2_score(truth, guess, multioutput="raw_values")

    unseen = cross_val_predict(ridge, *X, cv=KFold(10)), ridge.fit(*X).predict(new[0])
    explained = shares(parts)["view1"].to_numpy()
    for gap in (
        explained - r2(X[1], unseen[0]).clip(min=0),
        r2(new[1], parts.predict(new, "view1")) - r2(new[1], unseen[1]),
    ):
        assert abs(gap.mean()) < 0.05
        assert abs(gap).max() < 0.1
    assert explained[-1] < 0.03


def test_the_share_by_functions_is_that_of_the_functions_that_the_model_returned():
    """The model's one function follows column 0. On the second rows, column 1 would lead."""
    rng = np.random.default_rng(0)
    z, noise = rng.normal(size=(400, 2)), rng.normal(size=(2, 400, 2))
    first, second = list(z + [0.1, 0.6] * noise), list(z + [0.6, 0.1] * noise)
    model = JointlySmoothFunctions(1, 6, Gaussian(2), softness=0.1).fit(first)
    table = jsf.explain(model, second).explained_
    np.testing.assert_allclose(table.by_functions, [0.54, 0, 0.54, 0], atol=0.1)  # 1 / 1.36²
    np.testing.assert_allclose(table.shared, [0.54, 0.98, 0.54, 0.98], atol=0.1)


def test_an_overfitted_model_of_noise_explains_nothing():
    X = unrelated_views(200).views
    model = fixed(10, 80).fit(X)
    assert model.smoothness_.min() > 0.9  # on its own rows, it looks nearly perfect
    parts = jsf.explain(model, X)
    assert parts.n_quantities_ == 0
    assert parts.explained_.shared.max() < 0.05


def test_copies_of_rows_do_not_pass_for_held_out_rows():
    X = {name: np.tile(view, (3, 1)) for name, view in unrelated_views(100).views.items()}
    parts = jsf.explain(fixed(10, 45).fit(X), X)
    assert parts.n_quantities_ == 0
    assert parts.explained_.shared.max() < 0.1


def test_a_time_series_is_held_out_in_blocks():
    X = unrelated_views(600, memory=0.99).views
    as_rows, as_series = (
        jsf.explain(fixed(10, time_series=ordered).fit(X), X).explained_.shared.mean()
        for ordered in (False, True)
    )
    assert as_rows > 0.4
    assert as_series < 0.15


@pytest.mark.parametrize("kind", ["groups", "confounds"])
def test_what_groups_or_confounds_explain_is_not_shared(kind):
    rng = np.random.default_rng(0)
    group = np.arange(800) // 40
    level = rng.permutation(np.linspace(-1, 1, 20))[group]
    level = level if kind == "groups" else rng.uniform(-1, 1, 800)
    z, noise = rng.uniform(-1, 1, 800), 0.1 * rng.normal(size=(2, 800, 2))
    X = list(np.column_stack([z, level]) + noise)
    known = {kind: group if kind == "groups" else level}
    blind = jsf.explain(fixed(8, softness=0.1).fit(X), X)
    assert blind.explained_.shared.min() > 0.9
    parts = jsf.explain(fixed(8, softness=0.1).fit(X, **known), X, **known)
    assert parts.n_quantities_ == 1
    assert shares(parts)[:, 0].min() > 0.85
    assert shares(parts)[:, 1].max() < 0.05


def test_when_nothing_is_shared_it_says_so_and_private_functions_remain():
    X = {name: view * [3, 1] for name, view in unrelated_views(300, 2).views.items()}
    parts = jsf.explain(
        JointlySmoothFunctions(standardize=False, random_state=0).fit(X), X, n_private=1
    )
    assert (parts.n_quantities_, parts.count_is_clear_) == (0, True)
    assert str(parts).startswith("Nothing is shared")
    assert (parts.explained_.shared == 0).all()
    assert explained_by(X["view0"][:, 0], parts.private_["view0"])[0] > 0.9
    with pytest.warns(UserWarning, match="its means"):
        guess = parts.predict({"view0": X["view0"][:2]}, "view1")
    np.testing.assert_allclose(guess, [X["view1"].mean(axis=0)] * 2)


def test_a_weak_link_is_not_called_nothing():
    z, noise = np.random.default_rng(0).normal(size=(2, 100, 1))
    X = [z, z + noise]
    with pytest.warns(WeakLinkWarning):
        model = JointlySmoothFunctions(min_agreement=0.99, random_state=0).fit(X)
    parts = jsf.explain(model, X)
    assert str(parts).startswith("The link is real but weak.")
    assert jsf.plot.explained(parts, Figure().subplots()).get_title() == "The link is real but weak"


def test_the_fewest_rows_that_a_fit_takes_are_explained():
    z, noise = np.random.default_rng(0).normal(size=(2, FEWEST_ROWS, 1))
    X = [z, z + noise / 10]
    parts = jsf.explain(JointlySmoothFunctions(random_state=0).fit(X), X)
    assert parts.n_quantities_ == 1
    assert (parts.explained_.shared > 0.9).all()


def test_a_wild_value_gives_no_wild_prediction():
    rng = np.random.default_rng(0)
    X = mixtures(rng.normal(size=(150, 5)), 20, 0.7, rng)
    parts = jsf.explain(JointlySmoothFunctions(random_state=0).fit(X), X)
    wild = X[0][:20] + 1000 * np.eye(20, X[0].shape[1])
    assert abs(parts.predict([wild, None], "view1")).max() < abs(X[1]).max()


def test_a_view_is_predicted_from_whichever_others_a_row_has(fitted):
    parts, new = (
        fitted[2],
        {k: view.set_axis(view.index + 7) for k, view in sensors(200, 1).items()},
    )
    truth = new["b"][["cube", "square"]]
    for given in (["a"], ["c", "idle"], ["a", "c"]):
        guess = parts.predict({name: new[name] for name in given}, "b")
        assert guess.index.equals(truth.index)
        assert r2_score(truth, guess[truth.columns]) > 0.95
    pd.testing.assert_frame_equal(parts.predict(new | {"b": -new["b"]}, "b"), guess)

    gappy = {name: new[name].copy() for name in "ac"}
    gappy["a"].iloc[:50], gappy["c"].iloc[:5] = np.nan, np.nan
    with pytest.warns(UserWarning, match="5 rows have no view"):
        mixed = parts.predict(gappy, "b")
    assert mixed.iloc[:5].isna().all(axis=None)
    np.testing.assert_allclose(mixed.iloc[5:50], parts.predict({"c": new["c"]}, "b").iloc[5:50])
    np.testing.assert_allclose(mixed.iloc[50:], guess.iloc[50:])


def test_saving_and_whitening_change_nothing(fitted, tmp_path):
    X, model, parts = fitted
    jsf.save(model, tmp_path / "model.npz")
    loaded = pickle.loads(pickle.dumps(jsf.explain(jsf.load(tmp_path / "model.npz"), X)))
    pd.testing.assert_frame_equal(loaded.explained_, parts.explained_)
    np.testing.assert_allclose(loaded.private_["a"], parts.private_["a"], atol=1e-8)
    one, other = (jsf.explain(fixed(softness=0.1, whiten=w).fit(X), X) for w in (True, False))
    pd.testing.assert_frame_equal(one.directions_, other.directions_)
    np.testing.assert_allclose(one.predict(X, "b"), other.predict(X, "b"), atol=1e-6)


def test_many_rows_with_gaps_all_get_private_values():
    X = {name: view.to_numpy(copy=True) for name, view in sensors(20_000).items() if name < "c"}
    X["a"][::7] = np.nan
    parts = jsf.explain(fixed().fit(X), X)
    np.testing.assert_array_equal(np.isnan(parts.private_["a"]), np.isnan(X["a"]))
    assert abs(np.corrcoef(parts.private_["b"][:, 0], X["b"][:, 2])[0, 1]) > 0.95
    assert shares(parts)["b", 1] > 0.95


@pytest.mark.parametrize("kind", ["graph", "mahalanobis", "precomputed"])
def test_every_kernel_is_explained(kind):
    a, b = (sensors(300)[name].to_numpy() for name in "ab")
    view, kernel = {
        "graph": (a, jsf.ContinuousKNN(20)),
        "mahalanobis": (
            jsf.with_covariances(a, np.tile(np.eye(2), (300, 1, 1))),
            jsf.LocalMahalanobis(),
        ),
        "precomputed": (Gaussian(sigma=0.5).against(a)(a), jsf.Precomputed()),
    }[kind]
    X = {"a": view, "b": b}
    parts = jsf.explain(JointlySmoothFunctions(3, 30, {"a": kernel, "b": Gaussian(0.5)}).fit(X), X)
    assert parts.n_quantities_ == 1
    assert shares(parts)["b", 1] > 0.9
    assert ("a" in set(parts.explained_.view)) == (kind != "precomputed")
    assert abs(np.corrcoef(parts.private_["a"][:, 0], a[:, 1])[0, 1]) > 0.9
    assert r2_score(b[:, 0], parts.predict({"a": view}, "b")[:, 0]) > 0.9


def test_a_shared_switch_is_one_quantity_and_leaves_nothing_private():
    rng = np.random.default_rng(0)
    state = rng.integers(2, size=(300, 1)).astype(float)
    X = [state, np.hstack([state, rng.random((300, 1))])]
    parts = jsf.explain(fixed(1).fit(X), X)
    assert parts.n_quantities_ == 1
    assert not parts.private_["view0"].any()
    assert shares(parts)["view0", 0] > 0.99


def test_bad_input_names_its_remedy(fitted):
    X, model, parts = fitted
    with pytest.raises(NotFittedError):
        jsf.explain(JointlySmoothFunctions(), X)
    with pytest.raises(TypeError, match="takes a JointlySmoothFunctions"):
        jsf.explain(X, model)
    with pytest.raises(ValueError, match=r"lacks the views \['idle'\]"):
        jsf.explain(model, X | {"idle": None})
    with pytest.raises(ValueError, match="Too few rows"):
        jsf.explain(model, {name: view[:10] for name, view in X.items()})
    with pytest.raises(ValueError, match="n_private must be"):
        jsf.explain(model, X, n_private=-1)
    with pytest.raises(ValueError, match="view must be one of"):
        parts.predict(X, "d")
    with pytest.raises(ValueError, match="from the other views"):
        parts.predict({"b": X["b"]}, "b")
