"""What stands above, beside and below a table of simulated numbers is skipped, or asked about."""

import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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


BARE = "column_1,column_2,column_3"
TWICE = "Wrist X,Wrist Y,Elbow X,Elbow Y"
XY, ID_XY = "x,y\n" + rows(2), "id,x,y\n" + rows(2, IDS)
LAYOUTS = [  # the text, and the names
    ("1.7e9, 1.7e9, 1.7e9\n32.0, 32.0, 32.0\n" + rows(3), BARE),
    ("Trial 7,,\n" + rows(3), BARE),
    ("x,y\n1700000000,1700000000\n32,32\n" + rows(2), "x,y"),
    ("Device,bench\nRate,32\nChannels,2\n\n" + XY, "x,y"),
    ("Site,roof\nDate,2024-05-01\n" + XY, "x,y"),
    ("Rate,32\nGain,2\n\nid,x\n" + rows(1, IDS), "id,x"),
    ("Gain,1,2\nZero,0,0\nx,y,z\n" + rows(3), "x,y,z"),
    ("Site,roof\nRate,1\nx,y\nl/min,kPa\n" + rows(2), "x,y"),
    ("t,x,y\nGain,1,2\nUnit,g,g\n" + rows(2, STAMPS), "t,x,y"),
    ("[Setup]\nRate=32\nRange,0,5,V\n[Data]\n" + XY, "x,y"),
    ("".join(f"Key {n},{n}\n" for n in range(90)) + "\nx,y,z\n" + rows(3), "x,y,z"),
    ("TOA5,plot,CR6,met\nTIMESTAMP,T,RH,P\nTS,Deg C,%,hPa\n" + rows(3, STAMPS), "TIMESTAMP,T,RH,P"),
    ("Wrist,,Elbow,\nX,Y,X,Y\nmm,mm,mm,mm\n" + rows(4), TWICE),
    ("Trial\nWrist,,Elbow\nX,Y,X,Y\n" + rows(4), TWICE),
    (",Wrist,Wrist,Elbow,Elbow\n,X,Y,X,Y\nid,,,,\n" + rows(4, IDS), f"unnamed_1,{TWICE}"),
    ("Device,spec,\nIntegration,20,\n,,\nid,400,500\n" + rows(2, IDS), "id,400,500"),
    ("Who,2001,2002,2003\n" + rows(3, PEOPLE), "Who,2001,2002,2003"),
    (",400,500\n" + rows(2, PEOPLE), "unnamed_1,400,500"),
    ("UTC,10,20\n" + rows(2, STAMPS), "UTC,10,20"),
    ("id,L,,R,\n,1,2,1,2\n" + rows(4, IDS), "id,L 1,L 2,R 1,R 2"),
    ("x,y\n-,-\n" + rows(2), "x,y"),
    ("0,1,2\n" + rows(3), "0,1,2"),
    (ID_XY + ",,\nMean,1,2\nSD,3,4\n", "id,x,y"),
    (ID_XY + "\nMeasure,x,y\nMean,1,2\nSD,1,2\n", "id,x,y"),
    (ID_XY + f"SD,{computed(np.std, 2)}\n", "id,x,y"),
    (ID_XY + f"N,60,60\nMean,{computed(np.mean, 2)}\n", "id,x,y"),
    (ID_XY + "End of data,\n", "id,x,y"),
    (XY + "N,60\nMin,1\nMax,9\nSkew,0\n95% CI,3\n", "x,y"),
    (XY + f",\n{computed(np.sum, 2)}\n", "x,y"),
    (f"id,x\nTotal,{computed(np.sum, 1)}\n" + rows(1, IDS), "id,x"),
    ("id,x,y\n" + rows(2, IDS) + f"Keskiarvo,{computed(np.mean, 2)}\nHajonta,4,4\n", "id,x,y"),
    ("t,x\n" + rows(1, STAMPS) + "Stopped,\n", "t,x"),
    ("x,y,,\n" + rows(2, end=",,").replace(",,", ",,odd", 1), "x,y"),
]
DOUBTS = [  # the text, and the options that settle it
    ("400,500,600\n" + rows(3), {"header": True}),
    ("400.5,401.7\n" + rows(2), {"header": True}),
    ("256\n" + rows(1), {"header_line": 2, "header": False}),
    ("64,64,64\n1700000000,1700000000,1700000000\n" + rows(3), {"header_line": 3, "header": False}),
    ("1700000000,32\n" + XY, {"header_line": 2}),
    ("lat,lon\n52.1,4.3\n" + XY, {"header_line": 3}),
    ("x,y\ns,1\n" + rows(2), {"header_line": 3, "header": False}),
    ("x,y,z\n" + rows(3) + "End of data\nRows,60\n", {"last_line": 61}),
    ("".join(f"{x:.3f}\n" for x in VALUES[:, 0]).replace(".", ","), {"decimal": ","}),
]


@pytest.mark.parametrize(("content", "names"), LAYOUTS, ids=range(len(LAYOUTS)))
@pytest.mark.parametrize("marks", [",.", ";,"])
def test_only_the_table_is_read_and_the_rest_is_noted(load, content, names, marks):
    table = load(content.translate(str.maketrans(",.", marks)), decimal=marks[1])
    assert list(table.frame) == names.split(",")
    numbers = table.frame.select_dtypes("float")
    np.testing.assert_array_equal(numbers, VALUES[:, : max(1, numbers.shape[1])])
    assert (table.notes or TWICE in names) and not table.faults


@pytest.mark.parametrize(("content", "options"), DOUBTS, ids=range(len(DOUBTS)))
def test_a_doubt_names_the_option_that_settles_it(load, content, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}="):
        read_table(load(content).path)
    frame = load(content, **options).frame
    np.testing.assert_array_equal(frame, VALUES[:, : frame.shape[1]])


@pytest.mark.parametrize("label", ["average", "SD", "Max"])
@pytest.mark.parametrize("where", [slice(40, N), slice(1), slice(N - 1, N)], ids=str)
def test_no_row_is_dropped_for_its_label_alone(load, label, where):
    labels = np.array(PEOPLE, object)
    labels[where] = label
    assert load("kind,x,y,z\n" + rows(3, labels)).frame["kind"].tolist() == labels.tolist()


@pytest.mark.parametrize(
    "content",
    [
        rows(3, ["control", *IDS[1:]]),
        rows(3, STAMPS),
        rows(2, 1_700_000_000 + np.arange(N)),
        "0,0,0\n" + rows(3).partition("\n")[2],
        "t,x\n" + rows(1, STAMPS).rpartition(",")[0] + ",\n",
        "name,n\n" + "".join(f"{it},{n % 3}\n" for n, it in enumerate([*PEOPLE[:-1], "Max"])),
    ],
    ids=range(6),
)
def test_samples_that_look_odd_are_kept(load, content):
    assert len(load(content).frame) == N


@pytest.mark.parametrize("row", ["s99,ND,ND\n", "Max,ND,21.1\n"])
def test_a_first_or_last_sample_with_a_stray_word_is_a_fault(load, row):
    for content in (row + rows(2, PEOPLE), rows(2, PEOPLE) + row):
        table = load("name,x,y\n" + content)
        assert len(table.frame) == N + 1 and "'ND'" in table.faults["x"]


def test_given_lines_overrule_the_rule(load):
    frame = load("a,b\nc,d\n" + rows(1, IDS) + "\nMean,20\n", header_line=2, last_line=64).frame
    assert (list(frame), frame.index[[0, -1]].tolist()) == (["c", "d"], [3, 64])
    for line in (0, 99):
        with pytest.raises(ValueError, match="header_line"):
            load(XY, header_line=line)


@pytest.mark.parametrize(
    "notes", [{"F5": "odd"}, {"A5": "odd"}, {"H4": "Mean", "I4": 2}, {"K70": "ok"}]
)
def test_cells_beside_a_sheets_table_are_skipped(tmp_path, notes):
    book = openpyxl.Workbook()
    for row in ([], ["x", "y", "z"], *VALUES[:, :3].tolist()):
        book.active.append([None, None, *row])
    for place, value in notes.items():
        book.active[place] = value
    book.save(tmp_path / "book.xlsx")
    table = load_table(tmp_path / "book.xlsx")
    assert table.notes and table.frame.index[0] == 3
    np.testing.assert_array_equal(table.frame, VALUES[:, :3])


@pytest.mark.parametrize("separator", [",", " "])
def test_what_is_irregular_far_down_is_read_too(load, separator):
    expected = pd.DataFrame({"kind": "a", "n": np.arange(3000), "x": np.tile(VALUES[:, 0], 50)})
    expected.loc[2000, ["kind", "n", "x"]] = ["b, c; d", 2**60 + 1, np.nan]
    text = expected.to_csv(sep=separator, index=False, na_rep="NA")
    table = load(text.replace(f"\na{separator}2500", f"\n\na{separator}2500") + "End\n")
    pd.testing.assert_frame_equal(table.frame.reset_index(drop=True), expected, check_dtype=False)
    assert (table.frame.index[-1], table.empty_lines) == (3002, [2502])


SEPARATORS_AND_MARKS = [",.", ";,", ";.", "\t,", "\t.", "|.", " .", " ,"]
FIRST_COLUMNS = {
    None: None,
    "id": lambda row: f"s{row:02}",
    "kind": lambda row: ["low", "average", "maximum"][row // 5 % 3],
    "time": lambda row: f"2024-05-13T09:{row:02}:00",
}


@settings(max_examples=40)
@given(
    seed=st.integers(0, 1000),
    shape=st.tuples(st.integers(12, 40), st.integers(2, 5)),
    dialect=st.sampled_from(SEPARATORS_AND_MARKS),
    spelling=st.sampled_from(["{!r}", "{:.2f}", "{:+.4f}", "{:.6E}", "{:,.2f}"]),
    first=st.sampled_from(list(FIRST_COLUMNS)),
    missing=st.sampled_from(["", "NA", "nan", "#N/A", "-"]),
    extras=st.sets(st.sampled_from(["title", "units", "quotes", "gap", "mean", "trailing", "gz"])),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_known_numbers_come_back(
    tmp_path_factory, seed, shape, dialect, spelling, first, missing, extras, encoding, line_end
):
    separator, mark = dialect
    drawn = np.random.default_rng(seed).normal(0, 2000, shape).tolist()
    cells = [[spelling.format(value) for value in row] for row in drawn]
    expected = np.array([[float(cell.replace(",", "")) for cell in row] for row in cells])
    cells[7][-1], expected[7, -1] = missing or "NA" * (separator == " "), np.nan
    if "mean" in extras and first:
        cells.append([spelling.format(value) for value in np.nanmean(expected, axis=0).tolist()])
    if mark == ",":
        cells = [[cell.translate(str.maketrans(".,", ",.")) for cell in row] for row in cells]

    names = ["Höhe", "flow", "µ", "b", "c"][: shape[1]]
    rows = [names, *[["(mV)"] * shape[1]] * ("units" in extras), *cells]
    if first:
        labels = [first, *["-"] * ("units" in extras), *map(FIRST_COLUMNS[first], range(shape[0]))]
        rows = [[label, *row] for label, row in zip([*labels, "Mean"], rows, strict=False)]
    lines = [
        separator.join(f'"{c}"' if "quotes" in extras or separator in c else c for c in row)
        + separator * ("trailing" in extras)
        for row in rows
    ]
    lines[5:5] = [""] * ("gap" in extras)
    lines[:0] = ["Bench export", ""] * ("title" in extras)
    content = (line_end.join(lines) + line_end).encode(encoding)
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    path.write_bytes(gzip.compress(content) if "gz" in extras else content)

    table = load_table(path)
    assert list(table.frame) == [first] * bool(first) + names
    np.testing.assert_array_equal(table.frame[names], expected)
