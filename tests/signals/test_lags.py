import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

from experiments.calibration.ordinary import KINDS
from jsf.signals import find_lags
from jsf.signals.clock import as_tracks
from jsf.signals.lags import lags_of

SECONDS = np.arange(3000.0)


def wander(rng, width=10):
    x = gaussian_filter1d(rng.normal(size=len(SECONDS)), width)
    return x / x.std()


def logger(rng, columns, step=1, lag=0.0):
    """Noisy readings at uneven times, on a clock that is `lag` ahead."""
    times = rng.uniform(0.6 * step, 1.4 * step, int(2900 / step)).cumsum()
    values = np.transpose([np.interp(times, SECONDS, column) for column in columns])
    return pd.DataFrame(values + 0.05 * rng.normal(size=values.shape), times + lag)


@pytest.mark.parametrize("link", [np.negative, np.square, lambda z: np.cos(3 * z)])
@pytest.mark.parametrize("lag", [23, -41.5])
def test_a_lag_is_found_to_a_fraction_of_a_step_whatever_the_link(link, lag):
    rng = np.random.default_rng(0)
    z = wander(rng)
    tables = {"a": logger(rng, [z, wander(rng)]), "b": logger(rng, [link(z), wander(rng)], 8, lag)}
    assert find_lags(tables, "1min") == {"a": 0, "b": pytest.approx(lag, abs=1.5)}


def test_many_columns_drifts_and_gaps_do_not_pull_the_lag():
    rng = np.random.default_rng(1)
    z = wander(rng)
    a, b = (
        logger(rng, [z + 3 * wander(rng, 500), *(wander(rng) for _ in range(6))], 4, lag)
        for lag in (0, 23)
    )
    assert find_lags({"a": a, "b": b.drop(b.index[100:200])}, 60)["b"] == pytest.approx(23, abs=2)


def test_a_table_is_placed_through_whichever_it_shares_with():
    rng = np.random.default_rng(2)
    u, v = wander(rng), wander(rng)
    tables = {"a": logger(rng, [u]), "c": logger(rng, [v], 5, -30), "b": logger(rng, [u, v], 5, 40)}
    assert find_lags(tables, 60) == pytest.approx({"a": 0, "c": -30, "b": 40}, abs=1)


@pytest.mark.parametrize("start", [0, 2000])
def test_a_lag_is_found_from_a_link_in_any_third_of_the_rows(start):
    rng = np.random.default_rng(3)
    z = wander(rng, 3)
    partly = np.where(abs(SECONDS - start - 500) < 500, z, wander(rng, 3))
    tables = {"a": logger(rng, [z], 2), "b": logger(rng, [partly], 2, -55)}
    assert find_lags(tables, 60)["b"] == pytest.approx(-55, abs=1)


@pytest.mark.parametrize(
    "kind", ["lag_search", "walks", "steep_drift", "smooth_noise", "curved_trend"]
)
def test_unrelated_series_get_no_lag(kind):
    for width in (1, 2):
        a, b = map(pd.DataFrame, KINDS[kind](np.random.default_rng(width), width).views)
        with pytest.warns(UserWarning, match="No lag stands above chance for b"):
            assert find_lags({"a": a, "b": b}, 30) == {"a": 0, "b": 0}


def test_one_jump_in_each_series_is_no_link_but_many_events_are():
    a, b = (pd.DataFrame(1.0 * (moment < SECONDS)) for moment in (1500, 1520))
    with pytest.warns(UserWarning, match="No lag"):
        assert find_lags({"a": a, "b": b}, 30)["b"] == 0
    a = pd.DataFrame(1.0 * (np.random.default_rng(0).random(3000) < 0.01))
    assert find_lags({"a": a, "b": a.set_axis(a.index + 20)}, 30)["b"] == pytest.approx(20, abs=0.1)


def test_stamps_and_labels_are_taken_as_by_the_common_clock():
    rng = np.random.default_rng(4)
    z = wander(rng)
    tables = {"a": logger(rng, [z], 2), "b": logger(rng, [z], 5, 23).assign(kind="walk")}
    for table, zone in zip(tables.values(), ["UTC", "Asia/Tokyo"], strict=True):
        table.index = pd.to_datetime(table.index + 1.7e9, unit="s", utc=True).tz_convert(zone)
    assert find_lags(tables, pd.Timedelta("1min"))["b"] == pytest.approx(23, abs=0.5)
    with pytest.raises(ValueError, match="smaller max_lag"):
        find_lags(tables, "1h")


def test_a_constant_has_no_lag():
    rng = np.random.default_rng(5)
    a = logger(rng, [wander(rng)], 5)
    with pytest.warns(UserWarning, match="No lag"):
        assert find_lags({"a": a, "b": a * 0 + 0.1}, 60) == {"a": 0, "b": 0}


@pytest.mark.parametrize(("rate", "linked"), [(0, True), (-0.02, True), (0.01, False)])
def test_a_drift_is_found_only_where_there_is_one(rate, linked):
    rng = np.random.default_rng(3)
    z = wander(rng, 4)
    b = logger(rng, [z**2 if linked else wander(rng, 4)], 4, lag=20)
    tracks, axis = as_tracks({"a": logger(rng, [z], 4), "b": b.set_axis(b.index * (1 + rate))})
    offset = lags_of(tracks, 60, axis, drifting=True)["b"]
    if linked:
        assert offset.rate == pytest.approx(rate, rel=0.05)
        assert offset.shown_at(1000) == pytest.approx(1020 * (1 + rate), abs=1)
    else:
        assert offset is None


def test_a_lag_that_is_only_roughly_fixed_is_no_drift():
    rng, time = np.random.default_rng(12), np.arange(1200.0)
    z = np.convolve(rng.normal(size=1500), np.hanning(40), "same")[:, None] / 4
    a, b = (pd.DataFrame(z[k : k + 1200] + rng.normal(0, 0.4, (1200, 2)), time) for k in (100, 93))
    tracks, axis = as_tracks({"a": a, "b": b})
    offset = lags_of(tracks, 40, axis, drifting=True)["b"]
    assert offset.rate == 0 and offset.lag == pytest.approx(7, abs=0.5)
