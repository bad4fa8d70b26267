"""Drivers, shares of variance and associations, on simulations whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.stats import spearmanr

import jsf
from jsf.explanation.drivers import column_links
from jsf.views import Sampling, TimeSeries
from jsf.views.groups import Groups


def fit(X, **told):
    model = jsf.JointlySmoothFunctions(2, 20, jsf.Gaussian(1), standardize=True).fit(X, **told)
    return model, jsf.explain(model, X, **told)


@pytest.fixture(scope="module")
def study():
    z, *own = np.random.default_rng(0).uniform(-1, 1, (4, 300))
    X = {
        "a": pd.DataFrame({"z": z, "square": z**2 + own[2] / 20, "noise": own[0], "flat": 1.0}),
        "b": pd.DataFrame({"falls": -z + own[1] / 10}),
    }
    return X, *fit(X)


def test_drivers_are_rank_correlations_and_see_curves(study):
    X, model, parts = study
    m = np.argmax(abs(np.corrcoef(model.functions_.T, X["a"].z)[-1, :2]))
    table = parts.drivers_.query(f"function == 'f{m + 1}'").set_index("column")
    expected = spearmanr(model.functions_[:, m], X["a"].noise).statistic
    assert table.correlation["noise"] == pytest.approx(expected, abs=1e-4)
    assert abs(table.correlation["square"]) < 0.25 and table.r2["square"] > 0.85
    assert table.r2["noise"] < 0.02 and table.index[-1] == "flat"
    assert table.loc["flat", ["correlation", "r2"]].tolist() == [0, 0]
    assert table.correlation.between(table.low, table.high).all()


def test_a_share_of_variance_is_the_mean_squared_correlation(study):
    X, model, parts = study
    expected = X["a"].iloc[:, :3].corrwith(pd.Series(model.functions_[:, 1])).pow(2).mean()
    share = parts.variance_.set_index(["function", "view"]).share
    assert share["f2", "a"] == pytest.approx(expected, abs=1e-4)


def test_sparse_columns_give_the_same_links():
    rng = np.random.default_rng(0)
    F, X = rng.normal(size=(60, 2)), rng.poisson(0.2, (60, 1100)).astype(float)
    X[:, ::2] -= rng.poisson(0.2, (60, 550))  # zeros rank between the two signs
    dense, thin = (column_links(F, each, Sampling()) for each in (X, sparse.csr_array(X)))
    np.testing.assert_allclose(dense, thin, atol=1e-6)  # they are summed in single precision


def dependent(kind, rng, width):
    """Unrelated columns whose rows depend on each other, and what is told of them."""
    X, codes = rng.normal(size=(400, width)), np.arange(400) // 20
    if kind == "series":
        return lfilter([1], [1, -0.85], X, axis=0), TimeSeries(), {"time_series": True}
    if kind == "groups":
        return X + 2 * rng.normal(size=(20, width))[codes], Groups(codes=codes), {"groups": codes}
    return X, Sampling(), {}


@pytest.mark.parametrize("kind", ["independent", "series", "groups"])
def test_intervals_cover_and_p_values_hold_for_unrelated_columns(kind):
    X, sampling, told = dependent(kind, np.random.default_rng(0), 210)
    _, low, high, r2 = column_links(X[:, :10], X[:, 10:], sampling)
    assert 0.9 < np.mean((low < 0) & (high > 0)) < 0.98 and r2.mean() < 0.02
    found = [jsf.associations(X[:, k], X[:, k + 1 : k + 3], **told) for k in range(0, 207, 3)]
    assert np.mean([table.p_value.min() <= 0.05 for table in found]) < 0.11
    linked = jsf.associations(X[:, 0], {"near": X[:, 0] + X[:, 1]}, **told)
    assert linked.p_value[0] < 0.001


def test_associations_take_numbers_classes_and_gaps():
    rng = np.random.default_rng(0)
    x, kind = rng.uniform(-1, 1, 200), rng.integers(0, 3, 200)
    sheet = pd.DataFrame({"x": x, "kind": np.array(list("abc"))[kind], "id": map(str, range(200))})
    sheet.loc[:20, ["x", "kind"]] = None
    table = jsf.associations(np.column_stack([x**2, kind == 1]), sheet)
    assert table.r2.round(1).tolist() == [1, 0, 0, 0, 1, 0]
    assert (table.p_value <= 0.05).tolist() == (table.r2 > 0.5).tolist()
    with pytest.raises(ValueError, match="100 rows and the data have 200"):
        jsf.associations(x, sheet[:100])


def test_two_columns_act_as_one_covariate():
    rng = np.random.default_rng(0)
    xy = rng.uniform(-1, 1, (600, 2))
    F = np.column_stack([np.sin(3 * xy).prod(axis=1), rng.normal(size=600)])
    table = jsf.associations(F, {"x": xy[:, 0], "position": xy})
    assert table.r2.round(1).tolist() == [0, 1, 0, 0]
    assert (table.p_value <= 0.001).tolist() == [False, True, False, False]
    cells = jsf.plot.field(F, xy, ax=Figure().subplots()).collections[0]
    assert np.corrcoef(np.sin(3 * cells.get_offsets()).prod(axis=1), cells.get_array())[0, 1] > 0.9


def test_a_slow_link_shows_in_a_smoothed_series():
    rng = np.random.default_rng(0)
    x, noise, *others = gaussian_filter1d(rng.normal(size=(42, 2000)), 5)
    jittery = x + rng.normal(0, 0.1, 2000)
    assert jsf.associations(x + noise, {"x": jittery}, time_series=True).p_value[0] < 1e-6
    unrelated = [jsf.associations(x, {"y": y}, time_series=True).p_value[0] for y in others]
    assert np.sum(np.less(unrelated, 0.05)) <= 4


def test_what_is_constant_within_groups_is_tested_across_them():
    rng, who = np.random.default_rng(0), np.arange(300) % 30
    ill, level = who % 2 == 0, rng.normal(size=30)[who]
    table = jsf.associations(level + ill, {"ill": ill}, groups=who, time_series=True)
    alone = jsf.associations((level + ill)[:30], {"ill": ill[:30]})
    pd.testing.assert_frame_equal(table, alone)


def test_the_plots_show_the_tables(study):
    X, model, parts = study
    ax = jsf.plot.drivers(parts, "f1", Figure().subplots())
    expected = parts.drivers_.query("function == 'f1'").correlation.sort_values(ascending=False)
    assert [bar.get_width() for bar in ax.patches] == expected.tolist()
    ax = jsf.plot.variance(parts, Figure().subplots())
    assert ax.images[0].get_array().T.ravel().tolist() == parts.variance_.share.tolist()
    ax = jsf.plot.associations(jsf.associations(model.functions_, X["a"]), Figure().subplots())
    assert [text.get_text() for text in ax.texts][-2:] == ["0.00", "0.00"]


@pytest.mark.filterwarnings("ignore:.* lack a view")
def test_views_that_no_row_has_together_are_explained_by_pairs():
    rng = np.random.default_rng(0)
    z = rng.uniform(-1, 1, (300, 1))
    X = {name: np.hstack([z, -z]) + rng.normal(0, 0.1, (300, 2)) for name in "abc"}
    X["b"][:150] = X["c"][150:] = np.nan
    model = jsf.JointlySmoothFunctions(random_state=0).fit(X)
    parts = jsf.explain(model, X)
    assert model.unused_views_ == [] and parts.n_quantities_ == 1
    assert abs(spearmanr(model.functions_[:, 0], z).statistic) > 0.95
    assert parts.explained_.shared.min() > 0.85 and parts.drivers_.r2[:6].min() > 0.85
    assert np.corrcoef(parts.predict({"a": X["a"]}, "c")[:, 0], z[:, 0])[0, 1] > 0.95
