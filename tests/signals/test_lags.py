import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

from jsf.signals import common_clock, find_lags
from jsf.signals.clock import Track, as_tracks
from jsf.signals.lags import lags_of
from jsf.views.groups import GroupedSeries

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


@pytest.mark.parametrize("lag", [-55, 0, 55])
def test_the_rows_of_the_test_never_inform_the_lag(lag):
    """A late gap makes the last quarter of the complete rows begin well before that of the time."""
    rng = np.random.default_rng(3)
    z = wander(rng)
    tables = {"a": logger(rng, [z]), "b": logger(rng, [z], 5, lag)}
    tables["a"] = tables["a"].drop(tables["a"].loc[1900:2700].index)
    lags = find_lags(tables, 60)
    corrected = common_clock({k: t.set_axis(t.index - lags[k]) for k, t in tables.items()})
    complete = pd.concat(corrected, axis=1).dropna().index
    for name, table in tables.items():
        tested = table.index - lags[name] >= complete[-(len(complete) // 4)] - 5
        table.loc[tested] = 1e3 * np.sin(table.index[tested].to_numpy())[:, None]
    assert find_lags(tables, 60) == lags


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
    assert find_lags({"a": a, "b": a * 0 + 0.1}, 60) == {"a": 0, "b": 0}


@pytest.mark.parametrize("sizes", [(1, 1, 1, 1), (1, 1, 1, 3), (3, 1, 4, 1, 5, 2), (1,) * 20])
def test_the_groups_of_the_test_never_inform_the_lag(sizes):
    rng = np.random.default_rng(6)
    z, times = wander(rng), SECONDS[::5]
    codes = np.searchsorted(np.cumsum(sizes) / sum(sizes), times / 3000, side="right")
    groups = Track(times, pd.DataFrame({"group": codes}))
    tested = times[GroupedSeries(codes=codes).test_mask(len(times), rng)]
    tables = {"a": logger(rng, [z], 5), "b": logger(rng, [z], 5, -20)}
    tracks, axis = as_tracks(tables)
    lags = lags_of(tracks, 30, axis, groups)
    assert lags["b"] == pytest.approx(-20, abs=1)
    for name, table in tables.items():
        table.loc[table.index - lags[name] >= tested.min() - 5] = 1e3
    assert lags_of(as_tracks(tables)[0], 30, axis, groups) == lags
