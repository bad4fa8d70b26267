import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jsf.signals import common_clock
from jsf.signals.resampling import usual_step
from jsf.signals.stamps import in_zone
from jsf.signals.ticks import Ticks


def ramp(seconds, index=None):
    """A table whose value is the true time."""
    return pd.DataFrame({"x": np.asarray(seconds, float)}, seconds if index is None else index)


def autumn(step, start="2023-10-28 22:00", hours=8):
    """A ramp of UTC seconds across the night on which Paris sets its clocks back."""
    times = pd.date_range(start, periods=hours * 3600 // step, freq=f"{step}s", tz="UTC")
    return ramp((times - pd.Timestamp("2023-10-28", tz="UTC")).total_seconds(), times)


def local(table):
    return table.tz_convert("Europe/Paris").tz_localize(None)


@given(st.sampled_from([None, 0.5, "7s", pd.Timedelta("1min")]), st.integers(0, 9))
def test_every_table_tells_the_same_time(every, seed):
    slow = 50 + np.random.default_rng(seed).uniform(6, 14, 60).cumsum()
    aligned = common_clock({"a": ramp(np.arange(0, 600, 0.125)), "b": ramp(slow)}, every)
    times = aligned["a"].index
    assert times.equals(aligned["b"].index)
    assert slow[0] - 0.1 <= times[0] and times[-1] <= 600
    step = times[1] - times[0]
    np.testing.assert_allclose(aligned["a"]["x"].iloc[1:-1], times[1:-1], atol=0.07)
    np.testing.assert_allclose(
        aligned["b"]["x"].iloc[1:-1], times[1:-1], atol=8 if step == 60 else 1e-6
    )


def test_the_slowest_table_keeps_its_readings_and_a_faster_one_is_averaged():
    fast = pd.DataFrame({"x": np.tile([0, 2], 500)}, np.arange(1000) / 5)
    slow = pd.DataFrame({"y": np.arange(15.0) ** 2}, 13 + 10 * np.arange(15))
    aligned = common_clock({"fast": fast, "slow": slow})
    pd.testing.assert_frame_equal(aligned["slow"], slow, check_index_type=False)
    np.testing.assert_allclose(aligned["fast"], 1, atol=0.021)


@pytest.mark.parametrize("as_nan", [False, True])
def test_a_gap_of_three_steps_is_bridged_and_one_of_four_is_not(as_nan):
    gappy = ramp(np.arange(0, 300, 10)).drop([50, 60, 150, 160, 170])
    gappy = gappy.reindex(range(0, 300, 10)) if as_nan else gappy
    x = common_clock({"a": ramp(np.arange(300)), "b": gappy}, every=5)["b"]["x"]
    assert list(x.index[x.isna()]) == list(range(145, 180, 5))
    np.testing.assert_allclose(x.dropna(), x.dropna().index)


def test_labels_take_the_nearest_row():
    slow = pd.DataFrame({"text": list("abc"), "code": pd.Categorical([1, 9, 5])}, [0, 10, 20])
    aligned = common_clock({"a": slow}, every=4)["a"]
    assert "".join(aligned["text"]) == "aabbcc"
    assert aligned["code"].tolist() == [1, 1, 9, 9, 5, 5]


def test_stamps_may_be_unsorted_repeated_or_missing():
    messy = pd.DataFrame({"x": [30, 9, 0, 11, 99, 20]}, [3, 1, 0, 1, np.nan, 2])
    assert common_clock({"a": messy})["a"]["x"].tolist() == [0, 10, 20, 30]


def test_zones_are_compared_and_the_first_tables_is_kept():
    tables = {"a": autumn(60).tz_convert("Europe/Paris"), "b": autumn(600).tz_convert("Asia/Tokyo")}
    aligned = common_clock(tables)
    assert str(aligned["b"].index.tz) == "Europe/Paris"
    assert aligned["b"].index.equals(autumn(600).index.tz_convert("Europe/Paris"))
    np.testing.assert_allclose(aligned["a"][1:], aligned["b"][1:])


@pytest.mark.parametrize(
    "other",
    [
        local(autumn(600)),
        local(autumn(600))[::-1],
        local(autumn(3600)),
        local(autumn(600, "2023-10-29 03:00")),
        autumn(600).tz_convert("+02:00").tz_localize(None),
    ],
    ids=["set back", "newest first", "hourly", "begun later", "never set back"],
)
def test_the_hour_that_repeats_in_autumn_is_told_apart(other):
    first = local(autumn(60))
    with pytest.warns(UserWarning, match="2023-10-29 02:00:00 comes twice"):
        aligned = common_clock({"a": first, "b": other})
    assert aligned["b"]["x"].notna().all()
    np.testing.assert_allclose(aligned["a"][1:], aligned["b"][1:])
    assert aligned["b"].index.equals(first.index[np.isin(first["x"], aligned["b"]["x"])])


def test_local_times_are_given_their_zone():
    truth = autumn(600)
    assert (in_zone(local(truth).index, "Europe/Paris") == truth.index).all()


@pytest.mark.parametrize(
    ("tables", "every", "message"),
    [
        ({"a": ramp([0, 1]), "b": ramp([5, 6])}, None, "a ends at 1.0, and b begins at 5.0"),
        ({"a": autumn(60), "b": local(autumn(60))}, None, "b has time stamps without a zone"),
        ({"a": ramp([0, 1], ["x", "y"])}, None, "indexed by time"),
        ({"a": ramp([3, 3])}, None, "two different times"),
        ({"a": ramp([0, 1, 2, 3, 1.7e9])}, None, "stray stamp"),
        ({"a": ramp([1, 2])}, 60, "shorter step"),
        ({"a": ramp([1, 2])}, "soon", "every must be a duration"),
    ],
)
def test_what_cannot_be_aligned_is_named(tables, every, message):
    with pytest.raises(ValueError, match=message):
        common_clock(tables, every)


TRUE = 1.7e9 + np.arange(20_000) / 128


@pytest.mark.parametrize(
    "stamps",
    [
        TRUE,
        TRUE.round(3),
        TRUE.round(2),
        np.floor(TRUE),
        np.sort(TRUE + np.random.default_rng(0).uniform(0, 0.005, 20_000)),
        TRUE[::16].repeat(16) + np.tile(np.arange(16) * 1e-4, 1250),
    ],
    ids=["exact", "milliseconds", "hundredths", "seconds", "late", "packets"],
)
def test_a_fast_sensors_even_sampling_is_recovered(stamps):
    kept = np.r_[:6400, 12_800:20_000]
    ticks = Ticks.of(stamps[kept])
    assert ticks.rate == pytest.approx(128, rel=2e-3)
    rows = ticks.between(TRUE[0], TRUE[-1])
    assert (rows[6405:12_780] == -1).all()
    assert np.mean(np.diff(rows[:6390]) == 1) > 0.995
    assert np.abs(kept[rows[13_000:19_000]] - np.arange(13_000, 19_000)).max() <= 3


def test_the_usual_step_is_free_of_rounding_and_dropouts():
    assert usual_step(1.7e9 + np.arange(5000) / 50) == 0.02
    assert usual_step(np.delete(np.arange(500.0), np.s_[::7])) == 1


@pytest.mark.parametrize("start", ["2023-09-03 09:00", "2023-04-02 09:00"])
def test_a_zone_may_change_its_clocks_at_midnight(start):
    table = ramp(np.arange(50), pd.date_range(start, periods=50, freq="min", tz="America/Santiago"))
    aligned = common_clock({"a": table})["a"]
    assert list(aligned.index) == list(table.index)
    np.testing.assert_allclose(aligned, table)
