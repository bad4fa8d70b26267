"""From a command line to aligned views, without fitting."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jsf.app.arguments import build_parser
from tests.app.reading import read

pytestmark = pytest.mark.usefixtures("folder")
N = 240
ROWS = np.arange(N)
SHUFFLE = np.random.default_rng(1).permutation(N)
TIMES = pd.date_range("2024-01-10", periods=N, freq="h")


def add(path, rows=slice(None), **columns):
    pd.read_csv(path).assign(**columns).iloc[rows].to_csv(path, index=False)


def put_line(path, number, text, replace=False):
    lines = Path(path).read_text().splitlines()
    lines[number - 1 : number - 1 + replace] = [text]
    Path(path).write_text("\n".join(lines))


def assert_views(inputs, sensors, rows=ROWS):
    assert list(inputs.views) == list(sensors[0])
    for name, table in sensors[0].items():
        pd.testing.assert_frame_equal(inputs.views[name], table.iloc[rows].reset_index(drop=True))


@pytest.mark.parametrize(
    ("name", "values", "why"),
    [
        ("n", ROWS, "counts in even steps"),
        ("n", SHUFFLE, "counts in even steps"),
        ("n", ROWS % 100 / 256, "counts in even steps"),
        ("n", 1.7e9 + np.cumsum(SHUFFLE), "only rises"),
        ("Time (s)", SHUFFLE**2, "named like"),
        ("subject_id", SHUFFLE % 7, "named like"),
        ("when", TIMES, "text"),
        ("gain", 3, "constant"),
        ("spare", np.nan, "empty"),
        ("rare", np.where(ROWS < 9, SHUFFLE, np.nan), "mostly missing"),
    ],
)
def test_what_is_no_measurement_is_set_aside_openly(sensors, name, values, why):
    add("left.csv", **{name: values})
    inputs = read()
    assert_views(inputs, sensors)
    assert f"Set aside in left.csv: {name} ({why}" in "\n".join(inputs.account)


def test_a_table_of_counts_keeps_the_column_that_it_is_sorted_by():
    counts = np.random.default_rng(0).negative_binomial(1, 0.02, (N, 12))
    pd.DataFrame(counts).add_prefix("g").sort_values("g0").to_csv("left.csv", index=False)
    assert read().views["left"].shape == (N, 12)


def test_a_saved_index_is_set_aside(sensors):
    sensors[0]["left"].set_axis(SHUFFLE**2).to_csv("left.csv")
    assert_views(read(), sensors)


def test_a_counter_is_used_when_asked_for():
    add("left.csv", n=ROWS)
    assert list(read("left.csv right.csv --keep N").views["left"]) == ["a", "b", "n"]
    assert list(read("left.csv right.csv --view x=a,n").views["x"]) == ["a", "n"]
    assert list(read("left.csv right.csv --view x=a:n").views["x"]) == ["a", "b"]


def test_views_are_cut_by_pattern_range_and_name(sensors):
    table = pd.concat(sensors[0].values(), axis=1)
    table.set_axis(["Fpz Delta", "FPZ-theta", "p [dB]", "q"], axis=1).to_csv("all.csv", index=False)
    for back in ("3:4", "'p [db]:q'", "'* [dB],q'"):
        views = read(f"all.csv --view 'front=fpz_*' --view back={back}").views
        assert [list(view) for view in views.values()] == [
            ["Fpz Delta", "FPZ-theta"],
            ["p [dB]", "q"],
        ]


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (ROWS, ROWS.astype(float)),
        (1_700_000_000 * 10**9 + ROWS, 1_700_000_000 * 10**9 + ROWS),
        (ROWS * 0.1, (ROWS * 0.1).round(1)),
        ([f"s{row}" for row in ROWS], [f"s{row}" for row in ROWS]),
        ([f"1.{row}" for row in ROWS], [f"1.{row}" for row in ROWS]),
        (TIMES, TIMES.strftime("%Y-%m-%dT%H:%M:%S.000")),
        (TIMES, TIMES.strftime("%d.%m.%Y %H:%M")),
        (TIMES.tz_localize("UTC"), TIMES.tz_localize("UTC").tz_convert("Asia/Tokyo")),
    ],
)
def test_ids_match_in_any_order_and_spelling(sensors, left, right):
    add("left.csv", key=left)
    add("right.csv", SHUFFLE[SHUFFLE >= 5], KEY=right)
    inputs = read("left.csv right.csv --id key")
    assert_views(inputs, sensors, ROWS[5:])
    assert "left.csv: 5 of 240 rows went unmatched" in inputs.notes[0]


def test_a_time_series_is_put_in_time_order(sensors):
    add("left.csv", SHUFFLE, t=TIMES.strftime("%d/%m/%Y %H:%M"))
    add("right.csv", t=TIMES)
    assert_views(read("left.csv right.csv --id t --time-series"), sensors)
    assert_views(read("left.csv right.csv --id t"), sensors, SHUFFLE)


def test_a_clock_that_contradicts_the_positions_is_noticed():
    add("left.csv", time=ROWS)
    add("right.csv", time=ROWS + 3)
    assert "time differs between left.csv and right.csv" in read().notes[0]
    add("right.csv", SHUFFLE, time=ROWS)
    with pytest.raises(ValueError, match="Match on it with --id time"):
        read()


def test_an_empty_row_never_shifts_one_file_against_the_other(sensors):
    put_line("left.csv", 5, ",", replace=True)
    left = read().views["left"]
    assert left.isna().all(axis=1).to_numpy().nonzero()[0].tolist() == [3]
    pd.testing.assert_frame_equal(left.dropna(), sensors[0]["left"].drop(3))
    put_line("right.csv", 9, ",", replace=True)
    with pytest.raises(ValueError, match=r"left.csv line 5, right.csv line 9"):
        read()


def test_an_empty_row_for_spacing_is_skipped(sensors):
    put_line("left.csv", 5, ",")
    assert_views(read(), sensors)


@pytest.mark.parametrize("cell", ["NA", "-inf"])
def test_a_missing_cell_is_filled_or_makes_the_view_absent_openly(cell):
    put_line("left.csv", 5, f"0.5,{cell}", replace=True)
    assert np.isfinite(read().views["left"]).all(axis=None)
    inputs = read("left.csv right.csv --no-fill")
    assert inputs.views["left"].isna().sum().tolist() == [1, 1]
    assert "1 of 240 rows lack a finite value in b (the first: line 5)" in inputs.notes[0]


def test_a_likely_code_is_pointed_out():
    put_line("right.csv", 5, "-999,1", replace=True)
    assert "--missing -999" in read().notes[0]
    assert read("left.csv right.csv --missing -999").views["right"].u.min() > -1


def test_a_column_that_two_views_hold_stays_in_the_narrower(sensors):
    gappy = sensors[0]["left"].a.mask(ROWS % 7 == 0)  # each view would fill it in its own way
    add("left.csv", a=gappy, key=ROWS)
    add("right.csv", SHUFFLE, copy=gappy, key=ROWS)
    study = read("left.csv right.csv --id key")
    assert [list(view) for view in study.views.values()] == [["a", "b"], ["u", "v"]]
    assert "copy" in study.notes[0]
    with pytest.raises(ValueError, match="two views"):
        read("left.csv again=left.csv")


def test_labels_stay_text_and_out_of_the_views(sensors):
    labels = [f"0{row % 3}" for row in SHUFFLE]
    add("right.csv", Kind=labels)
    pd.Series(labels, name="kind").to_csv("labels.csv")
    for label in ("kind", "labels.csv"):
        inputs = read(f"left.csv right.csv --label {label}")
        assert_views(inputs, sensors)
        assert inputs.labels.tolist() == labels


def test_a_file_of_labels_is_matched_on_the_id_and_drops_no_row(sensors):
    add("left.csv", key=ROWS)
    add("right.csv", SHUFFLE, key=ROWS)
    some = SHUFFLE[SHUFFLE > 0]
    pd.DataFrame({"key": some, "kind": some * 2}).to_csv("labels.csv", index=False)
    inputs = read("left.csv right.csv --id key --label labels.csv")
    assert_views(inputs, sensors)
    np.testing.assert_array_equal(inputs.labels.astype(float), [np.nan, *ROWS[1:] * 2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("left.csv", "at least two views"),
        ("left.csv left.csv", "Two views are called left"),
        ("left.csv short.csv", "left.csv has 240, short.csv has 20"),
        ("left.csv right.csv --id key", "left.csv: for the id, no column matches 'key'"),
        ("short.csv x=short.csv --id twice", "lines 2 and 3 have the same twice, '0'"),
        ("short.csv other.csv --id n", "No n is in every file"),
        ("left.csv right.csv --label kind", "no such file, and no column matches 'kind'"),
        ("left.csv right.csv --label right.csv", "has one column"),
        ("left.csv right.csv --ignore a,b", "no column is left for the view left"),
        ("left.csv right.csv --ignore aa", "Did you mean 'a'"),
        ("left.csv --view x=a --view y=a,b", "both take a"),
        ("left.csv right.csv --group uu", "--group: no column matches 'uu'"),
        ("left.csv right.csv --confound vv", "--confound: no column matches 'vv'"),
        ("left.csv right.csv --view 'x=*'", "matches columns in 2"),
        ("left.csv dirty.csv", "dirty.csv: line 7: 'low' in the numeric column 'u'"),
        ("left.csv " * 65, "over the limit of 64"),
    ],
)
def test_a_mistake_is_named(sensors, arguments, message):
    short = sensors[0]["left"].head(20)
    short.assign(n=range(20), twice=np.arange(20) // 2).to_csv("short.csv", index=False)
    short.assign(n=range(50, 70)).to_csv("other.csv", index=False)
    sensors[0]["right"].to_csv("dirty.csv", index=False)
    put_line("dirty.csv", 7, "low,1", replace=True)
    with pytest.raises(ValueError, match=message):
        read(arguments)


def test_a_faulty_column_can_be_left_out():
    put_line("right.csv", 7, "low,1", replace=True)
    assert list(read("left.csv right.csv --ignore u").views["right"]) == ["v"]
    assert list(read("left.csv right.csv --view x=v").views["x"]) == ["v"]


def test_the_readers_options_are_passed_on(sensors):
    left, right = sensors[0].values()
    Path("left.csv").write_text(f"1,2\n{left.to_csv(index=False)}0,0\n")
    Path("right.csv").write_text(f"3,4\n{right.to_csv(index=False)}0,0\n")
    assert_views(read("left.csv right.csv --header-line 2 --last-line 242"), sensors)
    for name, table in sensors[0].items():
        named = table.rename(index="s{}".format).rename_axis("who")
        named.T.rename_axis("gene").to_csv(f"{name}.csv")
        named.reset_index().melt("who").to_csv(f"{name}.txt", index=False)
    assert_views(read("left.csv right.csv --transpose --id sample"), sensors)
    assert_views(read("left.txt right.txt --long who,variable,value --id who"), sensors)


def test_a_cell_is_filled_from_its_own_view_alone(sensors):
    table = pd.concat(sensors[0].values(), axis=1)
    table.loc[3, "a"] = np.nan
    filled = []
    for other in (table["v"], table["v"].to_numpy()[SHUFFLE]):
        table.assign(v=other).to_csv("all.csv", index=False)
        inputs = read("all.csv --view x=a,b --view y=u,v")
        assert "filled 1 empty cell of x" in inputs.notes[0]
        filled.append(inputs.views["x"].loc[3, "a"])
    assert filled[0] == filled[1]


@pytest.mark.parametrize("flags", ["--forc", "--time", "--view a", "--decimal dot"])
def test_flags_are_spelt_out_in_full(flags):
    with pytest.raises(SystemExit):
        build_parser().parse_args(f"fit a.csv b.csv --out run {flags}".split())


def test_labels_without_a_header_cost_no_view_its_first_column(sensors):
    for name, table in sensors[0].items():
        np.save(name, table)
    np.savetxt("labels.csv", ROWS % 3, fmt="%d")
    study = read("left.npy right.npy --label labels.csv")
    assert [view.shape[1] for view in study.views.values()] == [2, 2]
    assert study.labels.astype(int).tolist() == list(ROWS % 3)


def test_groups_and_confounds_stay_out_of_the_views(sensors):
    add("left.csv", heat=SHUFFLE**2, person=[f"0{row % 5}" for row in SHUFFLE])
    add("right.csv", heat=SHUFFLE**2)
    pd.DataFrame({"site": list("xyz") * 80}).to_csv("about.csv", index=False)
    inputs = read("left.csv right.csv about.csv --group person --confound he*,site --keep heat")
    assert_views(inputs, sensors)
    assert inputs.groups.tolist() == [f"0{row % 5}" for row in SHUFFLE]
    assert inputs.confounds.to_dict("list") == {"heat": list(SHUFFLE**2), "site": list("xyz") * 80}
