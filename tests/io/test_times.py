"""Clocks in their spellings: read, set aside, and matched."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jsf.io.tables import Table
from jsf.io.tables.columns import why_unwanted
from jsf.io.tables.matching import match_by_id
from jsf.io.tables.times import read_clocks

RNG = np.random.default_rng(0)
TIMES = pd.date_range("2024-05-01 09:00", periods=400, freq="7min", unit="ns")
DAYS = pd.date_range("1990-01-01", periods=400, unit="ns")
UNEVEN = TIMES[0] + pd.to_timedelta(np.cumsum(RNG.integers(1, 900, 400)), "s")
UNIX = TIMES.asi8 // 10**9


def parse(*columns, name="time"):
    files = {f"file {n}": pd.Series(column, name=name) for n, column in enumerate(columns)}
    return [clock.times for clock in read_clocks(files, []).values()]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M:%S,000",
        "%Y-%m-%d %I:%M %p",
        "%Y/%m/%d %H:%M",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%Y%m%d_%H%M%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %H:%M",
        "%d.%m.%Y, %H:%M",
        "%d.%m.%Y %H.%M.%S",
        "%H:%M:%S %d-%m-%Y",
        "%d-%b-%Y %H:%M:%S",
        "%a %b %d %H:%M:%S %Y",
        "%B %d, %Y %I:%M %p",
    ],
)
def test_a_spelling_gives_the_times(form):
    assert parse(TIMES.strftime(form))[0].equals(TIMES)


@pytest.mark.parametrize("form", ["%d%m%Y", "%m%d%Y", "%Y%m%d", "%d%m%y", "%y%m%d", "%d/%m/%Y"])
def test_dates_are_put_in_time_order(form):
    written = pd.Series(DAYS.strftime(form))
    assert parse(written)[0].equals(DAYS)
    tables = [Table(Path(n), written[::-1].to_frame("date"), True, [], [], {}) for n in "ab"]
    assert match_by_id(tables, "date", in_all=True, sort=True).keys.equals(DAYS)


@pytest.mark.parametrize("form", ["%m.%Y", "%m/%Y", "%m-%Y", "%m%Y", "%Y-%m", "%b %Y"])
def test_months_are_put_in_time_order(form):
    months = pd.date_range("2001-01-01", periods=130, freq="MS", unit="ns")
    written = pd.Series(months.strftime(form))
    tables = [Table(Path(n), written[::-1].to_frame("date"), True, [], [], {}) for n in "ab"]
    assert match_by_id(tables, "date", in_all=True, sort=True).keys.equals(months)


def test_another_file_settles_the_day_and_month():
    morning = TIMES[:20]
    for form in ("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"):
        assert parse(morning.strftime(form), TIMES.astype(str))[0].equals(morning)
    with pytest.raises(ValueError, match="day first or month first"):
        parse(DAYS[:12].strftime("%d/%m/%Y"))


def test_an_unclear_order_of_packed_dates_is_refused():
    dates = pd.DataFrame({"date": ["02011990", "01031990", "03021990", "01021990"]})
    tables = [Table(Path(name), dates, True, [], [], {}) for name in "ab"]
    assert len(match_by_id(tables, "date", in_all=True, sort=False).rows[0]) == 4
    with pytest.raises(ValueError, match="order of date is unclear"):
        match_by_id(tables, "date", in_all=True, sort=True)


@pytest.mark.parametrize("scale", [1, 10**3, 10**6, 10**9])
def test_unix_times_meet_stamps(scale):
    tokyo = TIMES.tz_localize("UTC").tz_convert("Asia/Tokyo")
    first, second = parse(tokyo.astype(str), (UNIX * scale).astype(str))
    assert (first == tokyo).all() and (second == tokyo).all()
    assert second[0].hour == 18


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M%z", "%d/%m/%Y %H:%M %z"])
def test_offsets_may_change_in_autumn(form):
    night = pd.date_range("2024-10-27", periods=30, freq="10min", tz="Europe/Berlin")
    assert (parse(night.strftime(form))[0] == night).all()


@pytest.mark.parametrize("times", [TIMES, UNEVEN])
@pytest.mark.parametrize("form", ["%H:%M:%S", "%I:%M:%S %p", "%H%M%S", "%H%M%S.00"])
def test_times_of_day_run_on_past_midnight(times, form):
    seconds = (times - times[0].normalize()).total_seconds()
    np.testing.assert_array_equal(parse(times.strftime(form))[0], seconds)
    assert (parse(times[150:].strftime(form), times)[0] == times[150:]).all()


@pytest.mark.parametrize(
    "seconds",
    [np.arange(60), np.arange(100, 160), 100 * np.arange(50), np.arange(1011990, 1012050)],
)
def test_plain_numbers_stay_seconds(seconds):
    np.testing.assert_array_equal(parse(seconds)[0], seconds)
    np.testing.assert_allclose(parse(seconds, name="Time [ms]")[0], seconds / 1000)


def test_a_spreadsheets_days_are_dates():
    assert parse([45413.375], name="Date")[0][0] == TIMES[0]


@pytest.mark.parametrize(("name", "doubted"), [("time", True), ("time [s]", False)])
def test_seconds_that_may_be_a_spreadsheets_days_get_a_note(name, doubted):
    notes = []
    times = read_clocks({"a": pd.Series([45413.375, 45413.5], name=name)}, notes)["a"].times
    assert times.tolist() == [45413.375, 45413.5]
    assert ["name it date" in note for note in notes] == [True] * doubted


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-05-01 23:59:59.5", "2024-05-02 00:00:00"],
        ["2024-05-01 23:59:59.5", "2024-05-02"],
        ["2024-05-01 23:59:59.5", "2024-05-01 24:00"],
        ["2024-05-01 23:59:59.5 UTC", "2024-05-02 00:00:00 UTC"],
        ["2024-05-01 23:59:59.5+00", "2024-05-02 02:00:00+02"],
        ["2024-05-01T23:59:59.5Z", "2024-05-02T02:00:00+02:00"],
    ],
)
def test_spellings_may_vary_within_a_column(cells):
    times = parse(cells)[0].tz_localize(None)
    assert times.tolist() == [pd.Timestamp("2024-05-01 23:59:59.5"), pd.Timestamp("2024-05-02")]


def test_an_empty_cell_has_no_time():
    assert parse(["2024-05-01", None, "NA"])[0].isna().tolist() == [False, True, True]
    assert parse([20240501, None, 20240503])[0].isna().tolist() == [False, True, False]
    assert parse(["0,5", None, "1,5"])[0].fillna(0).tolist() == [0.5, 0, 1.5]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ([["2024-05-01 09:00", "soon"]], "row 1: 'soon' is no time"),
        ([["13/01/2024", "01/13/2024"]], "row 1: '01/13/2024' "),
        ([["2024-05-01 09:00 CST"]], "row 0: .* time zone"),
        ([["1", "2", "x"]], "row 2: 'x' is no number"),
        ([["2024-05-01 09:00Z", "2024-05-01 09:01"]], "row 1: .* time zone"),
        ([["2024-05-01 09:00Z"], ["2024-05-01 09:00"]], "Only some files"),
        ([["2024-05-01 09:00"], [1.5]], "bare seconds"),
    ],
)
def test_what_is_no_clock_is_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        parse(*columns)


@pytest.mark.parametrize(
    "values",
    [
        *(
            times.strftime(form).astype(float)
            for times in (TIMES, UNEVEN)
            for form in ("%H%M%S", "%H%M", "%d%m%Y%H%M")
        ),
        DAYS.strftime("%d%m%y").astype(int),
        RNG.permutation(DAYS.strftime("%Y%m%d").astype(int)),
        UNEVEN.as_unit("s").asi8 % 86_400,
        UNEVEN.hour + UNEVEN.minute / 60,
    ],
)
def test_a_clock_under_any_name_is_set_aside(values):
    assert why_unwanted(pd.Series(values, name="gps"), len(values))


@pytest.mark.parametrize(
    "values",
    [
        RNG.integers(0, 60, 400),
        RNG.integers(100, 160, 400),
        RNG.normal(120_030, 5, 400),
        np.cumsum(RNG.uniform(0, 9, 400)) % 360,
        np.round(1030 + 25 * np.sin(np.arange(400) / 30)),
        np.round(np.cumsum(RNG.normal(size=400)) + 130),
    ],
)
def test_a_measurement_is_no_clock(values):
    assert why_unwanted(pd.Series(values, name="x"), len(values)) is None
