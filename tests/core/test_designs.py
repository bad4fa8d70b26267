"""Series, sorted tables, visits, trials and smoothing: the verdict follows the rows' structure."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.stats import zscore

import jsf
from experiments.calibration.ordinary import simulate
from experiments.calibration.trials import ordinary
from experiments.scoring import explained_by
from jsf.exceptions import NothingSharedWarning
from jsf.inference import shift_test
from jsf.views import Sampling, TimeSeries
from jsf.views.aligned import Views
from jsf.views.averages import best_width, smoothed
from jsf.views.changes import shifts_and_reversals
from jsf.views.groups import GroupedSeries, Trials
from jsf.views.order import row_order
from jsf.views.repeats import copies, repeated_rows


def model(**settings):
    return jsf.JointlySmoothFunctions(**{"random_state": 0} | settings)


def reloaded(fitted):
    file = io.BytesIO()
    jsf.save(fitted, file)
    file.seek(0)
    return jsf.load(file)


@pytest.mark.parametrize("lengths", [[200], [60], [10] * 20, [120, 200]])
def test_shifts_keep_their_level_on_unrelated_walks_and_find_a_link(lengths):
    rng, codes = np.random.default_rng(0), np.arange(len(lengths)).repeat(lengths)
    sampling = GroupedSeries(codes=codes)
    walks = rng.normal(size=(60, 2, len(codes), 2)).cumsum(axis=2)
    assert sum(shift_test([pair], sampling, 19).p_value <= 0.05 for pair in walks) <= 7
    x, y = walks[0]
    assert shift_test([[x, x + y]], sampling).p_value <= 0.05


def test_rhythms_of_one_period_are_no_link():
    pairs = [simulate("rhythms", False, seed)[0] for seed in range(16)]
    assert sum(shift_test([pair]).p_value <= 0.05 for pair in pairs) <= 2


@pytest.mark.parametrize(("n", "alpha"), [(30, 0.05), (200, 0.01)])
def test_a_short_series_can_reach_alpha(n, alpha):
    x = np.random.default_rng(0).normal(size=(n, 1))
    assert 0.5 * alpha < shift_test([[x, x]], alpha=alpha).p_value <= alpha


def test_short_rhythms_are_no_link_either():
    rng, months = np.random.default_rng(0), np.arange(65)[:, None]
    phases = rng.uniform(0, 2 * np.pi, (30, 2, 1, 2))
    pairs = np.cos(2 * np.pi * months / 12 + phases) + rng.normal(0, 0.1, (30, 2, 65, 2))
    assert sum(shift_test([pair]).p_value <= 0.05 for pair in pairs) <= 4


def test_each_pair_of_series_is_shifted_on_its_own_rows():
    rng = np.random.default_rng(0)
    x, y, z = rng.normal(size=(3, 400, 1)).cumsum(axis=1)
    present = rng.random((400, 3)) > 0.1
    views = [X * has[:, None] for X, has in zip([x, y, x + z], present.T, strict=True)]
    test = shift_test([views], TimeSeries(present=present))
    assert [test.p_value_of([pair]) <= 0.05 for pair in range(3)] == [False, True, False]


def test_the_order_of_rows_is_read_from_them():
    rng = np.random.default_rng(0)
    noise, people = rng.normal(size=(400, 3)), np.arange(400) // 100
    classes = noise + 3 * rng.normal(size=(4, 3))[people]
    assert row_order(noise, Sampling()) == (False, False, False)
    assert row_order(classes, Sampling()) == (True, False, False)
    assert row_order(classes, GroupedSeries(codes=people)) == (False, False, False)
    assert row_order(noise.cumsum(axis=0), Sampling()) == (True, True, True)


@pytest.mark.filterwarnings("ignore:Nothing is shared")
def test_two_sorted_arms_pass_the_shifts_no_more_often_than_chance():
    arms = (
        np.random.default_rng(0).normal(size=(12, 2, 200, 3)) + 2 * (np.arange(200) > 99)[:, None]
    )
    orders = [model(n_draws=39).fit(list(views)).order_ for views in arms]
    assert orders.count("ambiguous") >= 10


def test_a_sorted_table_keeps_its_functions():
    rng = np.random.default_rng(0)
    shared = rng.normal(size=(240, 2)) + 2 * rng.normal(size=(4, 2)).repeat(60, axis=0)
    views = list(shared + rng.normal(0, 0.5, (2, 240, 2)))
    found, told = model().fit(views), model(time_series=False).fit(views)
    assert (found.order_, found.time_series_) == ("sorted", False)
    assert abs(np.corrcoef(found.functions_[:, 0], told.functions_[:, 0])[0, 1]) > 0.99
    assert abs(found.n_components_ - told.n_components_) <= 1


def test_two_sorted_arms_get_both_readings():
    views = np.random.default_rng(0).normal(size=(2, 200, 5)) + 2 * (np.arange(200) > 99)[:, None]
    with pytest.warns(NothingSharedWarning, match="time_series=True.*time_series=False"):
        found = model().fit(list(views))
    assert (found.n_components_, reloaded(found).order_) == (0, "ambiguous")
    assert model(time_series=False).fit(list(views)).n_components_ > 0


def test_the_functions_of_a_series_follow_the_link_and_not_the_drifts():
    found = pd.DataFrame([ordinary("walks", True, seed, 0.05) for seed in range(3)])
    assert found.reported.all() and found.r2_f1.mean() > 0.85
    assert found.missing.sum() <= found.functions.sum() / 3


def test_two_steep_trends_do_not_take_the_first_function():
    assert ordinary("steep_drift", True, 0, 0.05)["r2_f1"] > 0.85


@pytest.mark.parametrize(("memory", "noise_of_drifts"), [(0.97, 0), (0.9, 0.3)])
def test_a_slow_link_or_noisy_drifts_leave_the_link_first(memory, noise_of_drifts):
    rng = np.random.default_rng(0)
    z = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=1000))
    walks = zscore(rng.normal(size=(2, 1000, 1)).cumsum(axis=1), axis=1)
    walks += rng.normal(0, noise_of_drifts, walks.shape)
    found = model().fit(list(np.dstack([walks, z + rng.normal(0, 0.3, (2, 1000))])))
    r2 = explained_by(z, found.functions_)
    assert found.order_ == "series" and r2[0] > 0.8 and np.mean(r2 < 0.2) <= 1 / 3


def test_visits_that_differ_far_less_than_people_are_no_copies(recwarn):
    rng, person = np.random.default_rng(0), np.arange(150) // 5
    within = rng.normal(size=(150, 1)) + rng.normal(0, 0.5, (2, 150, 3))
    views = rng.normal(size=(2, 30, 3))[:, person] + 0.07 * within
    assert model().fit(list(views), groups=person).n_components_ and not recwarn


@pytest.mark.filterwarnings("ignore:Nothing is shared")
@pytest.mark.parametrize("linked", [False, True])
def test_sharp_interactions_of_confounds_with_little_noise_are_no_link(linked):
    rng = np.random.default_rng(0)
    a, b, c = confounds = rng.normal(size=(3, 300))
    curves = np.column_stack([np.sin(2 * a + b * c), abs(a - b) * c, linked * rng.normal(size=300)])
    views = curves + rng.normal(0, 0.03, (2, 300, 3))
    found = model(n_basis=30, n_draws=99).fit(list(views), confounds=confounds.T)
    assert (found.p_value_ <= 0.05) == (found.n_components_ > 0) == linked


def test_no_row_at_the_edge_of_two_views_rules_a_function():
    rng = np.random.default_rng(0)
    z, own, angle = rng.uniform(size=(3, 1400))
    circle = np.column_stack([np.cos(1.5 * np.pi * angle), np.sin(1.5 * np.pi * angle)])
    views = np.column_stack([own, z + 0.4 * np.sin(4 * own)]), (1 + 2 * z)[:, None] * circle
    F = model().fit_transform([(X + rng.normal(0, 0.06 * X.std(), X.shape))[:1000] for X in views])
    assert F.shape[1] >= 3 and abs(F).max() < 7


def test_between_groups_every_row_gets_its_groups_functions():
    rng, groups = np.random.default_rng(0), np.arange(50).repeat(4)
    z = rng.normal(size=(50, 1))[groups]
    views = list(z + rng.normal(size=(2, 200, 3)))
    found = model(level="between").fit(views, groups=groups)
    F = found.functions_
    assert abs(np.corrcoef(F[:, 0], z[:, 0])[0, 1]) > 0.85
    assert_allclose(F, F[::4][groups])
    assert_allclose(reloaded(found).transform(views, groups=groups), F, atol=1e-6)
    assert len(jsf.explain(found, views, groups=groups).sample_.rows) == 50
    with pytest.warns(NothingSharedWarning):
        model().fit(views, groups=groups)


@pytest.mark.parametrize(
    ("settings", "told", "remedy"),
    [
        ({"level": "between"}, {}, "takes groups"),
        ({"level": "between"}, {"groups": np.arange(90) % 5}, "level='within'"),
        ({"smoothing": 2, "time_series": False}, {}, "Leave one"),
        ({"smoothing": -1}, {}, "smoothing"),
        (
            {},
            {"groups": np.arange(90) // 30, "confounds": [*"abcdefghijklmnopqrstuvwxyz0123"] * 3},
            "nothing to permute",
        ),
    ],
)
def test_a_design_that_cannot_be_fitted_names_its_remedy(sensors, settings, told, remedy):
    with pytest.raises(ValueError, match=remedy):
        model(**settings).fit(sensors(90)[0], **told)


@given(st.integers(0, 1000))
def test_trials_change_places_step_by_step(seed):
    rng = np.random.default_rng(seed)
    trial, step = np.divmod(np.arange(80), 10)
    sampling = Trials(codes=trial, steps=step)
    assert np.ptp(trial[sampling.misalign(80, 1, rng)[0]].reshape(8, 10), axis=1).max() == 0
    some = sampling[rng.random(80) < 0.8]
    (order,) = some.misalign(len(some.steps), 1, rng)
    assert sorted(order) == list(range(len(order)))
    assert np.array_equal(some.steps[order], some.steps)


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
def test_smoothing_is_a_gaussian_within_each_group(kind):
    X, groups = np.random.default_rng(0).poisson(0.5, (120, 2)).astype(float), np.arange(120) % 2
    found = smoothed(Views({"a": kind(X)}), {"a": 2}, groups).arrays["a"]
    assert type(found) is type(kind(X))
    expected = gaussian_filter1d(X[::2], 2, axis=0, truncate=3)
    assert_allclose(sparse.csr_array(found).toarray()[::2][6:-6], expected[6:-6], atol=1e-12)


def test_only_a_noisy_series_gets_a_width():
    rng = np.random.default_rng(0)
    slow, noise = (
        gaussian_filter1d(rng.normal(size=(900, 3)), 10, axis=0),
        rng.normal(size=(900, 3)),
    )
    views = Views({"clean": slow, "noisy": slow + 0.3 * noise, "white": noise})
    clean, noisy, white = (best_width(views, name, np.zeros(900, int)) for name in views.arrays)
    assert clean == white == 0 and 3 <= noisy <= 14


def test_new_rows_are_smoothed_as_the_fitted_ones(sensors, fixed):
    views, groups = sensors(120)[0], np.arange(120) // 60
    views["a"][5] = np.nan
    with pytest.warns(UserWarning, match="lack a view"):
        found = fixed(smoothing={"a": 2}).fit(views, groups=groups)
    assert (found.smoothing_, found.time_series_) == ({"a": 2, "b": 0}, True)
    second = {name: X[60:] for name, X in views.items()}
    assert_allclose(reloaded(found).transform(second), found.functions_[60:], atol=1e-6)


def test_close_steps_of_a_trial_are_no_repeats():
    rng, (trial, step) = np.random.default_rng(0), np.divmod(np.arange(600), 60)
    close_pairs = rng.normal(size=(2, 300, 20)).repeat(2, axis=1) + rng.normal(0, 0.1, (2, 600, 20))
    sample = Views(dict(zip("ab", close_pairs, strict=True))).take(np.arange(600))
    assert repeated_rows(sample, ["a", "b"], Sampling())[1].any()
    assert not np.any(repeated_rows(sample, ["a", "b"], Trials(codes=trial, steps=step)))


def test_empty_bins_are_no_repeats():
    views = np.random.default_rng(0).poisson(0.05, (2, 2000, 20)).astype(float)
    assert copies(list(views), TimeSeries()).sum() <= 2


def test_real_visits_share_a_link_between_people(real_data):
    folder = real_data / "gut/bowel"
    names = "genera.tsv.gz", "metabolites.tsv", "metadata.tsv"
    genera, metabolites, about = (
        pd.read_csv(folder / k, sep="\t", index_col="Sample") for k in names
    )
    views = [genera.loc[about.index], metabolites.loc[about.index].fillna(0)]
    found = model(level="between").fit(views, groups=about.Subject)
    assert found.p_value_ <= 0.01 and found.summary().agreement.max() > 0.6


def test_a_strict_alpha_holds_a_bounded_number_of_rows_at_each_shift():
    rows = shifts_and_reversals(np.zeros(16_000, int), 1, alpha=0.01)
    assert rows.shape == (1000, 1829)  # every seventh of the 12,799 that have room to move
    assert np.all(abs(np.diff(rows)) == 7)
