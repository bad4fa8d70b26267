"""Repeats, drift, groups and confounds. `experiments.calibration` measures the error rates."""

import warnings

import numpy as np
import pandas as pd
import pytest
import sklearn
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import spearmanr
from sklearn.pipeline import make_pipeline

import jsf
from experiments.calibration.ordinary import simulate
from experiments.scoring import explained_by
from jsf.views import Sampling, TimeSeries, rank_correlations
from jsf.views.groups import GroupedSeries, Groups
from jsf.views.repeats import copies

pytestmark = pytest.mark.filterwarnings("ignore:Nothing is shared|.*but weak|.*repeat an earl")


def quick(**settings):
    """The test, without a search."""
    soft = {"n_basis": 40, "kernel": jsf.Gaussian(1.0), "softness": 0.01, "standardize": True}
    return jsf.JointlySmoothFunctions(**soft | {"random_state": 99} | settings)


def reports(kind, linked, seed, tell=True):
    views, settings, told = simulate(kind, linked, seed)
    return quick(n_draws=39, **settings).fit(views, **told if tell else {}).n_components_ > 0


KINDS = ["resampled", "nearly_repeated", "held_readings", "steep_drift", "linear_trend"]
DESIGNS = ["people", "nights", "three_animals", "trials", "interacting_confounds"]


@pytest.mark.parametrize("kind", [*KINDS, *DESIGNS, "curved_confound"])
def test_only_a_real_link_is_reported(kind):
    assert sum(reports(kind, False, seed) for seed in range(5)) <= 1
    assert reports(kind, True, 0)


@pytest.mark.parametrize("kind", ["people", "curved_confound"])
def test_groups_and_confounds_pass_as_shared_unless_they_are_given(kind):
    assert reports(kind, False, 0, tell=False)


@pytest.mark.parametrize("jitter", [0, 1e-3])
def test_many_copies_are_counted_and_are_no_finding(jitter):
    rng = np.random.default_rng(0)
    views = np.tile(rng.normal(size=(2, 200, 8)), (1, 3, 1)) + rng.normal(0, jitter, (2, 600, 8))
    with pytest.warns(UserWarning, match="400 of 600 rows (nearly )?repeat an earlier row"):
        assert quick().fit(list(views)).n_components_ == 0


def test_levels_of_a_category_and_equal_rows_in_one_view_are_no_copies():
    rng = np.random.default_rng(0)
    levels, readings = rng.integers(8, size=(2, 500, 1)), rng.normal(size=(500, 1))
    assert not copies(list(levels), Sampling()).any()
    assert not copies([readings[:125].repeat(4, axis=0), readings], Sampling()).any()
    assert copies([readings[:125].repeat(4, axis=0), readings], TimeSeries()).sum() == 375


def test_a_trend_gets_its_explanation():
    with pytest.warns(UserWarning, match="^Nothing is shared.*levels agree .* changes do not"):
        model = quick(time_series=True).fit(simulate("drifting_walks", False, 0)[0])
    assert model.candidates_.statistic.max() < np.quantile(model.null_, 0.95)


def test_gaps_do_not_turn_a_steep_drift_into_changes_that_agree():
    rng = np.random.default_rng(0)
    views = rng.normal(3, 1, (2, 1500, 1)).cumsum(axis=1)
    views[0, rng.random(1500) < 0.4] = np.nan
    with pytest.warns(UserWarning, match="lack a view"):
        assert quick(time_series=True).fit(list(views)).n_components_ == 0


def test_a_function_that_mostly_marks_the_end_of_a_series_survives_the_refit():
    rng = np.random.default_rng(0)
    step = 1 / (1 + np.exp(-(np.arange(600) - 430) / 8))
    shared = np.column_stack([6 * step + rng.normal(0, 0.5, 600), rng.normal(size=600)])
    views = list(shared + rng.normal(0, 0.2, (2, 600, 2)))
    F = quick(time_series=True).fit_transform(views)
    assert np.sum(np.corrcoef(step, F.T)[0, 1:] ** 2) > 0.9


def test_a_confound_with_fine_curves_is_no_finding():
    rng = np.random.default_rng(0)
    c = rng.normal(size=(800, 1))
    views = list(np.hstack([np.sin(2 * c), c**2, c]) + rng.normal(0, 0.03, (2, 800, 3)))
    assert quick(kernel=jsf.Gaussian(0.3), softness=0).fit(views, confounds=c).n_components_ == 0


@pytest.mark.parametrize("told", ["groups", "confounds"])
def test_a_fixed_fit_projects_them_out(fixed, told):
    rng = np.random.default_rng(0)
    site, z = rng.integers(6, size=600), rng.uniform(-1, 1, 600)
    views = [np.column_stack([site / 3, z + rng.normal(0, 0.2, 600)]) for _ in range(2)]
    assert explained_by(site, fixed().fit_transform(views)).min() > 0.9
    F = fixed().fit_transform(views, **{told: pd.Series(site).astype("category")})
    assert explained_by(site, F).max() < 0.1
    assert_allclose(F.T @ F / 600, np.eye(3), atol=1e-9)


@given(st.integers(0, 1000), st.integers(4, 30), st.sampled_from([Groups, GroupedSeries]))
def test_groups_stay_whole_and_rows_stay_in_their_group(seed, n_groups, kind):
    rng = np.random.default_rng(seed)
    codes = rng.permutation(np.arange(n_groups).repeat(rng.integers(2, 20, n_groups)))
    sampling, n = kind(codes=codes), len(codes)
    folds = sampling.folds(n, rng)
    assert set(folds) == set(range(min(n_groups, 5)))
    assert (pd.Series(folds).groupby(codes).nunique() == 1).all()
    for order in sampling.misalign(n, 3, rng):
        assert sorted(order) == list(range(n))
        assert np.array_equal(codes[order], codes)


@pytest.mark.parametrize(
    ("told", "message"),
    [
        ({"groups": np.arange(99) % 5}, "99 rows and the data have 100. Pass one"),
        ({"groups": np.arange(100)}, "nothing to permute"),
        ({"groups": [None, *"abc" * 33]}, "missing value.*row 0.*Fill"),
        ({"confounds": np.append(np.nan, np.arange(99))}, "missing value.*Fill"),
        ({"confounds": np.arange(100).astype(str)}, "100 categories.*Convert"),
    ],
)
def test_unusable_groups_and_confounds_get_a_remedy(sensors, told, message):
    with pytest.raises(ValueError, match=message):
        quick().fit(sensors(100)[0], **told)


def test_rows_alone_in_their_group_are_left_out_but_get_values(sensors, fixed):
    views, groups = sensors(103)[0], np.append(np.arange(100) % 5, [7, 8, 9])
    with pytest.warns(UserWarning, match="3 groups have only one row"):
        F = fixed().fit_transform(views, groups=groups)
    without = fixed().fit({k: X[:100] for k, X in views.items()}, groups=groups[:100])
    assert_allclose(F, without.transform(views), atol=1e-6)


def test_metadata_routing_carries_groups_and_confounds(sensors, fixed):
    views, z = sensors(100)
    X, told = np.hstack([*views.values()]), {"groups": np.arange(100) % 5, "confounds": z}
    model = fixed(views={"a": [0, 1], "b": [2, 3]})
    with sklearn.config_context(enable_metadata_routing=True):
        with pytest.raises(ValueError, match="not explicitly set as requested"):
            make_pipeline(model).fit(X, **told)
        routed = make_pipeline(model.set_fit_request(groups=True, confounds=True)).fit(X, **told)
    assert_allclose(routed[0].functions_, fixed().fit_transform(views, **told))


def test_p_values_reach_their_resolution(sensors):
    views = sensors()[0]
    assert quick().fit(views).summary().p_value.min() == 0.001
    assert quick().fit(views, groups=np.arange(400) % 8).summary().p_value.min() == 0.001
    assert quick(time_series=True).fit(views).p_value_ == pytest.approx(1 / (400 // 5 + 1))


def test_each_function_names_the_pair_that_shares_it():
    rng = np.random.default_rng(0)
    u, v, own = rng.uniform(-1, 1, (3, 900))
    views = {"a": u + rng.normal(0, 0.02, 900), "b": np.column_stack([u, v])}
    model = quick(softness=0).fit(
        views | {"c": np.column_stack([v + rng.normal(0, 0.2, 900), own])}
    )
    agreeing = model.pairwise_agreement().query("p_value <= 0.05 and agreement >= 0.3")
    pairs = (agreeing.view_a + agreeing.view_b).groupby(agreeing.function).agg(list)
    on_u, on_v = (explained_by(x, model.functions_).argmax() + 1 for x in (u, v))
    assert (pairs[f"f{on_u}"], pairs[f"f{on_v}"]) == (["ab"], ["bc"])


def test_without_a_test_pairs_are_unknown(sensors, fixed):
    table = fixed().fit(sensors(60, 3)[0]).pairwise_agreement()
    assert list(table) == ["function", "view_a", "view_b", "agreement", "p_value"]
    assert len(table) == 9 and table.p_value.isna().all()


def test_the_view_that_goes_wrong_gets_the_blame(sensors, fixed):
    model, new = fixed().fit(sensors(400, 4)[0]), sensors(200, 4, seed=1)[0]
    new["c"][:50] = new["c"][150:]
    blame = model.diagnose(new).filter(like="disagreement_")
    assert blame[:50].disagreement_c.mean() > 4 * blame[:50].disagreement_a.mean()
    assert blame[:50].disagreement_c.mean() > 4 * blame[50:].disagreement_c.mean()
    assert model.diagnose({"a": new["a"], "b": new["b"]}).disagreement_c.isna().all()


def test_wild_values_never_decide_a_scale(sensors):
    views, z = sensors(18_000)
    for k, X in enumerate(views.values()):
        X[k:20:2, 0] = 3000 + np.arange(10)
    assert explained_by(z[20:], quick(n_components="auto").fit_transform(views)[20:])[0] > 0.95


def test_a_bell_curves_tails_are_not_localized_but_a_cluster_is():
    def flagged(seed, n_artefacts):
        rng = np.random.default_rng(seed)
        views = rng.normal(size=(1000, 1)) + rng.normal(0, 0.2, (2, 1000, 2))
        views[:, :n_artefacts] = rng.normal(7, 0.3, (2, n_artefacts, 2))
        return quick().fit(list(views)).summary().localized.any()

    assert not any(flagged(seed, 0) for seed in range(5))
    assert all(flagged(seed, 18) for seed in range(3))


@given(st.integers(0, 1000), st.sampled_from([2, 5, 1000]))
def test_rank_correlations_are_spearmans_with_ties_too(seed, n_levels):
    values = np.random.default_rng(seed).integers(n_levels, size=(2, 60, 1))
    with warnings.catch_warnings(action="error"):
        assert_allclose(rank_correlations(values)[0, 0], spearmanr(*values)[0], atol=1e-12)


def test_confounds_in_a_dict_are_not_matched_against_their_index():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 3)), columns=list("abc"))
    with pytest.raises(ValueError, match="reindex"):
        jsf.JointlySmoothFunctions().fit([table.a, table.b], confounds={"c": table.c[::-1]})
