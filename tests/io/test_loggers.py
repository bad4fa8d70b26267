"""Layouts of loggers and laboratories, on simulated numbers: what is above, beside and below."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from jsf.io.tables import load_table, read_table

N = 60
VALUES = np.random.default_rng(0).normal(20, 4, (N, 6)).round(3)
STAMPS = pd.date_range("2024-05-01", periods=N, freq="10min").astype(str)
IDS = [f"s{row:02}" for row in range(N)]
PEOPLE = [a + b for a in ("Al", "Be", "Ci", "Do", "Ev", "Fa") for b in "bcdfghklmn"]


def rows(width, first=None, end=""):
    labels = [""] * N if first is None else [f"{label}," for label in first]
    numbers = (",".join(map(str, row[:width])) for row in VALUES)
    return "".join(f"{label}{row}{end}\n" for label, row in zip(labels, numbers, strict=True))


def computed(how, width):
    return ",".join(f"{value:.3f}" for value in how(VALUES[:, :width], axis=0))


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "table.csv").write_text(content, encoding="utf-8")
        return load_table(tmp_path / "table.csv", **options)

    return load


def assert_table(table, names):
    assert list(table.frame) == names.split(",")
    assert not table.faults
    numbers = table.frame.select_dtypes("float")
    np.testing.assert_array_equal(numbers, VALUES[:, : max(1, numbers.shape[1])])


BARE = "column_1,column_2,column_3"
TWICE = "Wrist X,Wrist Y,Elbow X,Elbow Y"
# The text, the names, and a part of the note.
LAYOUTS = {
    "start and rate": ("1.7e9, 1.7e9, 1.7e9\n32.0, 32.0, 32.0\n" + rows(3), BARE, "1 and 2 above"),
    "the same in one column": ("1600000000.00\n4.0000\n" + rows(1), "column_1", "1 and 2 above"),
    "a start in ms": ("1700000000123,,\n" + rows(3), BARE, "line 1 above"),
    "the rate first": ("64,64,64\n1700000000,1700000000,1700000000\n" + rows(3), BARE, "1 and 2"),
    "a start in words": (",".join([STAMPS[0]] * 3) + "\n32,32,32\n" + rows(3), BARE, "1 and 2"),
    "a start below names": ("x,y\n1700000000,1700000000\n32,32\n" + rows(2), "x,y", "2 and 3"),
    "a start above names": ("1700000000,32\nx,y\n" + rows(2), "x,y", "line 1 above"),
    "settings": ("Device,bench\nRate,32\nChannels,2\n\nx,y\n" + rows(2), "x,y", "1 and 3 above"),
    "settings without a gap": ("Rate,32\nDevice,bench\nx,y\n" + rows(2), "x,y", "1 and 2 above"),
    "a date above": ("Date,2024-05-01\nx,y\n" + rows(2), "x,y", "line 1 above"),
    "settings in words": ("Site,roof\nOwner,lab\nx,y\n" + rows(2), "x,y", "1 and 2 above"),
    "one setting": ("Device,bench\nflow,heat\n" + rows(2), "flow,heat", "line 1 above"),
    "settings above stamps": ("Rate,32\nGain,2\nt,x\n" + rows(1, STAMPS), "t,x", "1 and 2 above"),
    "settings above ids": ("Rate,32\nGain,2\n\nid,x\n" + rows(1, IDS), "id,x", "1 and 2 above"),
    "settings for each channel": ("Gain,1,2\nZero,0,0\nx,y,z\n" + rows(3), "x,y,z", "1 and 2"),
    "settings and units": ("Site,roof\nRate,1\nx,y\nl/min,kPa\n" + rows(2), "x,y", "line 4 below"),
    "a table of settings": ("lat,lon\n52.1,4.3\nx,y\n" + rows(2), "x,y", "1 and 2 above"),
    "gains below": ("t,x,y\nGain,1,2\nUnit,g,g\n" + rows(2, STAMPS), "t,x,y", "2 and 3 below"),
    "a unit of 1": ("t,x,y\ns,1,V\n" + rows(2, range(N)), "t,x,y", "line 2 below"),
    "settings above wavelengths": (
        "Device,spec,\nIntegration,20,\n,,\nid,400,500\n" + rows(2, IDS),
        "id,400,500",
        "1 and 2 above",
    ),
    "numbered channels": (
        "id,L,,R,\n,1,2,1,2\n" + rows(4, IDS),
        "id,L 1,L 2,R 1,R 2",
        "holds numbers",
    ),
    "pandas' levels": (
        ",Wrist,Wrist,Elbow,Elbow\n,X,Y,X,Y\nid,,,,\n" + rows(4, IDS),
        f"id,{TWICE}",
        "",
    ),
    "markers far above": (
        "Version,1,Take,t,Rate\n\n,Wrist,Wrist,Elbow,Elbow\n,1,1,2,2\n,Pos,Pos,Pos,Pos\n"
        "Frame,X,Y,X,Y\n" + rows(4, range(N)),
        f"Frame,{TWICE}",
        "3 lines between 1 and 5 above",
    ),
    "statistics with a header": (
        "id,x,y\n" + rows(2, IDS) + "\nMeasure,x,y\nMean,1,2\nSD,1,2\n",
        "id,x,y",
        "63 and 65, summary",
    ),
    "statistics in column 2": (
        "g,id,x\n" + rows(1, [f"a,{it}" for it in IDS]) + "All,Mean,20\nAll,SD,4\n",
        "g,id,x",
        "62 and 63, summary",
    ),
    "SD alone": (f"id,x\n{rows(1, IDS)}SD,{computed(np.std, 1)}\n", "id,x", "line 62, a summary"),
    "sections": ("[Setup]\nRate=32\nRange,0,5,V\n[Data]\nx,y\n" + rows(2), "x,y", "1 and 4 above"),
    "more settings than data": (
        "".join(f"Key {n},{n}\n" for n in range(90)) + "\nx,y,z\n" + rows(3),
        "x,y,z",
        "1 and 90 above",
    ),
    "a station's line": (
        '"TOA5","plot","CR6","555"\n"TIMESTAMP","T","RH","P"\n"TS","Deg C","%","hPa"\n'
        '"","Avg","Smp","Avg"\n' + rows(3, [f'"{stamp}"' for stamp in STAMPS]),
        "TIMESTAMP,T,RH,P",
        "line 1 above",
    ),
    "a station's line in words": (
        "TOA5,plot,CR6,met\nTIMESTAMP,AirT,RH,Press\nTS,Deg C,%,hPa\n,Avg,Smp,Avg\n"
        + rows(3, STAMPS),
        "TIMESTAMP,AirT,RH,Press",
        "line 1 above",
    ),
    "merged cells": ("Wrist,,Elbow,\nX,Y,X,Y\nmm,mm,mm,mm\n" + rows(4), TWICE, "line 3 below"),
    "merged cells, cut short": ("Trial\nWrist,,Elbow\nX,Y,X,Y\n" + rows(4), TWICE, "line 1 above"),
    "two levels": ("Wrist,Wrist,Elbow,Elbow\nX,Y,X,Y\n" + rows(4), TWICE, ""),
    "three levels": (
        "scorer,net,net,net,net\npart,Wrist,Wrist,Elbow,Elbow\naxis,X,Y,X,Y\n" + rows(4, range(N)),
        f"part axis,{TWICE}",
        "line 1 above",
    ),
    "numbered axes": (
        "Frame,Wrist,,Elbow,\n,X1,Y1,X2,Y2\n" + rows(4, range(N)),
        "Frame,Wrist X1,Wrist Y1,Elbow X2,Elbow Y2",
        "",
    ),
    "wavelengths": ("id,400,500,600\n" + rows(3, IDS), "id,400,500,600", "holds numbers"),
    "wavenumbers": ("Leaf,4000.5,3998.1\n" + rows(2, IDS), "Leaf,4000.5,3998.1", "holds numbers"),
    "doses, in range": ("Sample,15,20,25\n" + rows(3, PEOPLE), "Sample,15,20,25", "holds numbers"),
    "years": ("Who,2001,2002,2003\n" + rows(3, PEOPLE), "Who,2001,2002,2003", "holds numbers"),
    "no corner": (",400,500\n" + rows(2, PEOPLE), "unnamed_1,400,500", "holds numbers"),
    "depths": ("UTC,10,20\n" + rows(2, STAMPS), "UTC,10,20", "holds numbers"),
    "mean and SD": (
        "id,x,y\n" + rows(2, IDS) + ",,\nMean,1,2\nSD,3,4\n",
        "id,x,y",
        "63 and 64, summary",
    ),
    "many statistics": (
        "x,y\n" + rows(2) + "N,60\nMin,1\nMax,9\nStd. Dev.,2\nSkew,0\n95% CI,3\n",
        "x,y",
        "62 and 67, summary",
    ),
    "one after a gap": ("id,x\n" + rows(1, IDS) + "\nSD,3\n", "id,x", "line 63, a summary"),
    "statistics above": (
        f"id,x\nMin,{computed(np.min, 1)}\nMax,{computed(np.max, 1)}\n" + rows(1, IDS),
        "id,x",
        "2 and 3, summary",
    ),
    "a mean in Finnish": (
        "id,x,y,z\n" + rows(3, IDS) + f"Keskiarvo,{computed(np.mean, 3)}\nHajonta,4,4,4\n",
        "id,x,y,z",
        "line 62 is the mean",
    ),
    "a sum without a label": (
        "x,y\n" + rows(2) + f",\n{computed(np.sum, 2)}\n",
        "x,y",
        "line 63 is the mean or the sum",
    ),
    "a closing remark": ("x,y,z\n" + rows(3) + "End of data\nRows,60\n", "x,y,z", "62 and 63"),
    "a padded remark": ("t,x\n" + rows(1, STAMPS) + "Stopped,\n", "t,x", "line 62"),
    "a remark after a gap": ("id,x\n" + rows(1, IDS) + ",\nMeasured twice,\n", "id,x", "line 63"),
    "a side note": ("x,y,,\n" + rows(2, end=",,").replace(",,", ",,odd", 1), "x,y", "beside"),
    "a side note by the names": ("x,y,,Checked\n" + rows(2, end=",,"), "x,y", "beside"),
    "a note that lengthens a row": ("x,y\n" + rows(2).replace("\n", ",odd\n", 2), "x,y", "beside"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("european", [False, True])
def test_only_the_table_is_read(load, layout, european):
    content, names, note = LAYOUTS[layout]
    if european and ("." in names or "one column" in layout):
        content = content.replace(",", "\t")
    elif european:
        content = content.replace(",", ";").replace("Dev.", "Dev").replace("Std.", "Std")
        content = content.replace(".", ",")
    table = load(content, decimal="," if european and ";" in content else None)
    assert_table(table, names)
    assert note in " ".join(table.notes) if note else not table.notes


@pytest.mark.parametrize(
    "content",
    [
        "name,x\n" + rows(1, [*PEOPLE[:-1], "Max"]),
        "kind,x\n" + rows(1, ["min", "mean", "max"] * 20),
        "name,x\n" + rows(1, [*PEOPLE[:-9], "Mean", *PEOPLE[-8:]]),
        rows(3, ["control", *IDS[1:]]),
        "stage,x\n" + rows(1, [*"W" * 56, *"NRNN"]),
        "t,x\n" + rows(1, STAMPS).rpartition(",")[0] + ",\n",
        rows(3, STAMPS),
        rows(2, 1_700_000_000 + np.arange(N)),
        rows(2, range(N)),
    ],
)
def test_samples_that_look_odd_are_kept(load, content):
    assert len(load(content).frame) == N


@pytest.mark.parametrize("label", ["maximum", "average", "SD", "Max"])
@pytest.mark.parametrize("where", [slice(20), slice(40, N), slice(1), slice(N - 1, N)], ids=str)
@pytest.mark.parametrize("others", [IDS, PEOPLE, ["low", "high"] * 30], ids=lambda it: it[0])
def test_no_row_is_dropped_for_its_label_alone(load, label, where, others):
    labels = np.array(others, object)
    labels[where] = label
    table = load("kind,x,y,z\n" + rows(3, labels))
    assert_table(table, "kind,x,y,z")
    assert table.frame["kind"].tolist() == labels.tolist()


def test_a_last_sample_that_equals_the_statistic_as_many_do_is_kept(load):
    scores = "".join(f"{name},{n % 3 + 1}\n" for n, name in enumerate([*PEOPLE[:-1], "Max"]))
    table = load("name,score\n" + scores)
    assert table.frame.iloc[-1].tolist() == ["Max", 3]
    assert "kept line 61 ('Max')" in table.notes[0]


def test_large_numbers_above_a_mean_stay_as_they_are(load):
    frame = load("id,atoms\na,1e23\nb,2e23\nc,6e23\nMean,3e23\n").frame
    assert frame["atoms"].tolist() == [1e23, 2e23, 6e23]


def test_a_remark_may_end_in_a_separator(load):
    table = load("name,x,y,\nAl,1.5,2,\nBo,2.5,7,\nCy,3.5,4,\nEnd of data,\n")
    assert table.frame["name"].tolist() == ["Al", "Bo", "Cy"]
    assert "skipped line 5" in table.notes[0]


def test_a_dash_that_opens_a_single_column_is_a_missing_value(load):
    np.testing.assert_array_equal(load("x\n-\n1.5\n2.5\n").frame["x"], [np.nan, 1.5, 2.5])


@pytest.mark.parametrize("content", ["{odd}{rest}", "{rest}{odd}"])
def test_a_sample_called_max_may_have_a_stray_word(load, content):
    table = load("name,x,y\n" + content.format(odd="Max,ND,21.1\n", rest=rows(2, PEOPLE)))
    assert len(table.frame) == N + 1 and "'ND'" in table.faults["x"]


def test_a_stray_word_makes_no_summary_of_a_class(load):
    table = load("kind,x,y\n" + rows(2, ["low"] * 40 + ["maximum"] * 20) + "maximum,ND,2\n")
    assert len(table.frame) == N + 1 and "line 62: 'ND'" in table.faults["x"]


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        ("400,500,600\n" + rows(3), "header or data", {"header": True}),
        ("400.5,401.7\n" + rows(2), "header or data", {"header": True}),
        ("256\n" + rows(1), "header_line=2", {"header": False, "header_line": 2}),
        ("250,250,250\n" + rows(3), "header_line=2", {"header": False, "header_line": 2}),
        ("x,y,z\n" + rows(3) + "1,2\n", "last_line=N", {"last_line": 61}),
        ('"open\n' + "x,y,z\n" + rows(3), "quotation mark", {"header_line": 2}),
        (
            "".join(f"{x:.3f}\n" for x in VALUES[:, 0]).replace(".", ","),
            "decimal=",
            {"decimal": ","},
        ),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(load, content, message, options):
    with pytest.raises(ValueError, match=message):
        load(content)
    frame = load(content, **options).frame
    np.testing.assert_array_equal(frame, VALUES[:, : frame.shape[1]])


@pytest.mark.parametrize("row", ["s03,ND,low,ND", "Oslo,ND,ND,ND", "Oslo,ND,low,2"])
def test_words_in_an_early_sample_make_no_header(load, row):
    content = "id,x,y,z\ns00,1,2,3\n" + row + "\n" + rows(3, IDS)
    with pytest.raises(ValueError, match="line 3: 'ND'"):
        read_table(load(content).path)
    assert len(load(content.replace("s00,1,2,3\n", ""), missing=["ND", "low"]).frame) == N + 1


def test_summaries_amid_the_samples_are_pointed_out(load):
    table = load("id,x\n" + rows(1, [*IDS[:29], "Mean", *IDS[30:59], "Mean"]))
    assert "kept 2 lines between 31 and 61 ('Mean')" in table.notes[0]


def test_given_lines_overrule_the_guesses(load):
    content = "a,b\nc,d\n" + rows(1, IDS) + "Mean,20\nSD,4\n"
    frame = load(content, header_line=2, last_line=63).frame
    assert list(frame) == ["c", "d"]
    assert frame.index[[0, -1]].tolist() == [3, 63]
    for wrong in ({"header_line": 0}, {"header_line": 99}, {"header_line": 5, "last_line": 2}):
        with pytest.raises(ValueError, match="header_line"):
            load(content, **wrong)


def test_each_column_has_its_own_decimal_mark(load):
    content = "a;b\n4.2;3,676\n4.8;5,420\n"
    assert load(content, decimal=",").frame.to_dict("list") == {"a": [4.2, 4.8], "b": [3.676, 5.42]}
    with pytest.raises(ValueError, match="in the column 'b'"):
        load(content)
    assert load("a;b\n4.2;3,5\n4.8;5,42\n").frame["b"].tolist() == [3.5, 5.42]
    assert load("a;b\n4,2;3.676\n4,8;5.420\n", decimal=".").frame["b"].tolist() == [3.676, 5.42]
    assert "read as thousands" in load("a;b\n4,2;3.676\n4,8;5.420\n").notes[0]
    # The option holds for all files of a command, and must not spoil one with points.
    assert load("a,b\n4.200,3.676\n4.800,5.420\n", decimal=",").frame["b"][2] == 3.676


def test_two_columns_of_integers_stay_two(load):
    assert load("512,40\n498,7\n505,130\n511,20\n").frame.shape == (4, 2)
    assert load("a,b\n512,498\n505,130\n").frame.shape == (2, 2)


@pytest.mark.parametrize(
    "notes",
    [
        {"G5": "restarted"},
        {"D5": "restarted"},
        {"A5": "restarted"},
        {"G2": "Notes", "G3": "see the log"},
        {"G4": "Mean", "H4": 20.1, "G5": "SD", "H5": 4},
        {"K70": "checked"},
    ],
)
def test_cells_beside_a_sheets_table_are_skipped(tmp_path, notes):
    book = openpyxl.Workbook()
    margin = [None, None] if "A5" in notes else []
    for row in ([], ["x", "y", "z"], *VALUES[:, :3].tolist()):
        book.active.append(margin + row)
    for place, value in notes.items():
        book.active[place] = value
    book.save(tmp_path / "book.xlsx")
    with pytest.warns(UserWarning, match="beside the table"):
        frame = read_table(tmp_path / "book.xlsx")
    assert list(frame) == ["x", "y", "z"]
    np.testing.assert_array_equal(frame, VALUES[:, :3])


@pytest.mark.parametrize("separator", [",", ";", " "])
def test_a_long_file_is_read_like_a_short_one(load, monkeypatch, separator):
    """Many chunks, with something irregular in a few of them."""
    monkeypatch.setattr("jsf.io.tables.records._CHUNK", 1500)
    expected = pd.DataFrame({"kind": "a", "n": np.arange(900), "x": np.tile(VALUES[:, 0], 15)})
    expected["late"], expected["long"] = 1.0, 7
    expected.loc[[200, 333], "kind"] = ["b, c; d", "e" + "\nf" * 900]
    expected.loc[[400, 700], ["x", "late"]] = [[np.nan, 1], [2, 0.5]]
    expected.loc[800, "long"] = 2**60 + 1
    text = expected.to_csv(sep=separator, index=False, na_rep="NA", float_format="%.10g")
    if separator == " ":  # lines are trimmed there, so a cell cannot span them
        text, expected.loc[333, "kind"] = text.replace("\nf", ""), "e"
    table = load(text.replace(f"\na{separator}500", f"\n\na{separator}500") + "End\n")
    pd.testing.assert_frame_equal(table.frame.reset_index(drop=True), expected)
    assert table.frame.index[-1] == text.count("\n") + 1
