import bz2
import gzip
import io
import lzma
import sys
import tarfile
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jsf.io.tables import load_table, read_table

CLEAN = "site,a,b\nZürich,1.5,-2\nOslo,0.25,30\nZürich,1200.5,4\nOslo,7.0,5\n"
EXPECTED = {
    "site": ["Zürich", "Oslo", "Zürich", "Oslo"],
    "a": [1.5, 0.25, 1200.5, 7.0],
    "b": [-2, 30, 4, 5],
}
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
NUMBERS = [[1.5, -2.0, 3.0], [0.25, 30.0, 1.0], [9.0, 4.0, 2.0], [7.0, 5.0, 8.0]]
BARE = "".join(",".join(map(str, row)) + "\n" for row in NUMBERS)


def zipped(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in names:
            archive.writestr(name, CLEAN)
    return file.getvalue()


SAME_IN_SILENCE = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode("utf-16")),
    "zip": zipped("folder/table.csv"),
    "the padding of a power cut": CLEAN + "\0" * 500,
    "the mark of a file that was appended": f"\ufeff{HEADER}\n\ufeff{BODY}\ufeff\n",
    "utf-32": CLEAN.encode("utf-32"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "empty rows at the end": CLEAN + ",,\n\n",
    "decimal commas": EUROPEAN,
    "decimal commas and thousands": EUROPEAN.replace("1200", "1.200"),
    "decimal commas and spaces": EUROPEAN.replace(";", "  "),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "quoted thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "aligned with spaces": "  " + CLEAN.replace(",", "    "),
    "bars": CLEAN.replace(",", "|"),
    "spaces around cells": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators but on one line": CLEAN.replace("\n", ",\n").replace("-2,", "-2"),
    "trailing separators below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "typographic minus": CLEAN.replace("-", "−"),
    "exponents": CLEAN.replace("0.25", "2.5E-01"),
    "numpy's header": "# " + CLEAN,
    "numpy's header with spaces": "# " + CLEAN.replace(",", " "),
}
SAME_WITH_A_NOTE = [  # what the note names, and the file
    ("encoding=", CLEAN.encode("latin-1")),
    ("line 1 ", "Trial 7\n\n" + CLEAN),
    ("line 1 ", "sep=;\n" + EUROPEAN),
    ("line 2 ", f"{HEADER}\n,mV,mV\n{BODY}"),
    ("line 2 ", f"{HEADER}\n,-,-\n{BODY}"),
    ("line 6", CLEAN + "Total,1209.25,37\n"),
    ("line 3", CLEAN.replace("\nOslo", "\n,,\nOslo", 1)),
    ("line 3", CLEAN.replace("\nOslo", "\n# restarted\nOslo", 1)),
]
REFUSED = [  # the place or the remedy, and the file
    ("empty", "\n\n"),
    ("no rows", HEADER),
    ("line 3 ", CLEAN.replace("0.25,", "")),
    ("line 3 ", CLEAN.replace("0.25", "0,25")),
    ("line 5 ", CLEAN[:-4]),
    ("line 1 ", "a,b\n1,5,2,5\n3,5,4,5\n"),
    ("line 1 ", "x,y\n512,3,25\n498,4,5\n505,1,75\n"),
    ("line 1 ", "1.5,2\n" + BARE),
    ("line 2: 'error'", CLEAN.replace("1.5", "error")),
    ("line 3: '1_0'", CLEAN.replace("0.25", "1_0")),
    ("line 6: 'a'", CLEAN + CLEAN + BODY),
    ("line 2: '5%'", "a,b\n5%,1\n6%,2\n"),
    ("line 3: '0.25'", EUROPEAN.replace("0,25", "0.25")),
    ("line 3 ", CLEAN.replace("Oslo", '"Oslo', 1)),
    ("line 2002: 'x'", "a,b\n" + "1.5,2\n" * 2000 + "x,2\n"),
    ("decimal=", 'a,b\n"1,234",5\n"2,500",6\n'),
    ("decimal=", "a;b\n1.234;5\n987;6\n"),
    ("decimal=", "a;b\n4.2;3,676\n4.8;5,420\n"),
    ("decimal=", "512,40\n498,7\n"),
    ("header=", "400,410,420,430,440,450,460,470\n" + "3,1,4,1,5,9,2,6\n" * 3),
    ("CSV", bytes(range(256)) * 4),
    ("Unpack", zipped("a.csv", "b.csv")),
    ("Unpack", gzip.compress(tarfile.TarInfo("a.csv").tobuf() + CLEAN.encode())),
    ("again", gzip.compress(CLEAN.encode())[:-20]),
    ("again", b"PAR1\x15 and no more"),
    ("numeric array", b"\x93NUMPY\x01\x00"),
]


@pytest.mark.parametrize("form", SAME_IN_SILENCE)
def test_other_spellings_give_the_clean_table(load, form):
    table = load(SAME_IN_SILENCE[form])
    assert table.frame.to_dict("list") == EXPECTED
    assert table.notes == []


@pytest.mark.parametrize(("note", "content"), SAME_WITH_A_NOTE, ids=range(len(SAME_WITH_A_NOTE)))
def test_what_is_skipped_is_said(load, note, content):
    path = load(content).path
    with pytest.warns(UserWarning, match=f"table.csv: .*{note}"):
        assert read_table(path).to_dict("list") == EXPECTED


@pytest.mark.parametrize(("message", "content"), REFUSED, ids=range(len(REFUSED)))
def test_a_refusal_names_the_file_and_the_cause(load, message, content):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        read_table(load(content).path)


@pytest.mark.parametrize(
    "content",
    [
        BARE,
        "Trial 7\n" + BARE,
        "Trial 7,,\n" + BARE,
        "# made on day 7\n" + BARE.replace(",", " "),
        BARE.replace(",", " ").replace(".", ","),
    ],
)
def test_no_row_is_lost_without_a_header(load, content):
    frame = load(content).frame
    assert list(frame) == ["column_1", "column_2", "column_3"]
    assert frame.to_numpy().tolist() == NUMBERS


def test_options_settle_what_is_ambiguous(load):
    assert load("a;b\n1.234;5\n987;6\n", decimal=",").frame["a"].tolist() == [1234, 987]
    assert load("a;b\n1.234;5\n987;6\n", decimal=".").frame["a"].tolist() == [1.234, 987]
    assert load("a\n1,5\n2,25\n", decimal=",").frame["a"].tolist() == [1.5, 2.25]
    assert load("512,40\n498,7\n", decimal=".").frame.shape == (2, 2)
    assert load("a;b\n4.2;3,676\n4.8;5,420\n", decimal=",").frame.loc[2].tolist() == [4.2, 3.676]
    # The option holds for all files of a command, and must not spoil one with points.
    assert load("a,b\n4.200,3.676\n4.800,5.420\n", decimal=",").frame["b"][2] == 3.676


@pytest.mark.parametrize("spelling", ["", "NA", "Null", "-", "#DIV/0!"])
@pytest.mark.parametrize("cell", ["1.5", "0.25"])
def test_missing_values_keep_their_row(load, spelling, cell):
    column = load(CLEAN.replace(cell, spelling)).frame["a"]
    np.testing.assert_array_equal(
        column, [np.nan if a == float(cell) else a for a in EXPECTED["a"]]
    )


def test_text_stays_as_written(load):
    frame = load(
        "id,stage,kind,x\n007,1,None,1\n010,2,NA,2\n011,W,a,3\n", text=["ID", "stage"]
    ).frame
    assert frame.iloc[:, :3].to_numpy().tolist() == [
        ["007", "1", "None"],
        ["010", "2", "NA"],
        ["011", "W", "a"],
    ]


@pytest.mark.parametrize("top", ["", "stage\n"])
@pytest.mark.parametrize("labels", [["W", "N1", "W"], ["Sleep stage 1", "Sleep stage 2"] * 2])
def test_one_label_a_line(load, top, labels):
    assert load(top + "\n".join(labels)).frame.iloc[:, 0].tolist() == labels


def test_the_row_names_of_r_do_not_shift_the_header(load):
    frame = load('"a" "b"\n"1" 0.5 7\n"2" 1.5 8\n"3" 2.5 9\n').frame
    assert frame.to_dict("list") == {"unnamed_1": [1, 2, 3], "a": [0.5, 1.5, 2.5], "b": [7, 8, 9]}


def test_a_space_after_the_comma_is_no_separator(load):
    frame = load("epoch, stage\n1, W\n2, W\n3, N1").frame
    assert frame.to_dict("list") == {"epoch": [1, 2, 3], "stage": ["W", "W", "N1"]}


def test_a_header_tells_two_columns_from_a_decimal_comma(load):
    assert load(",kind\n0,01\n1,02\n2,01\n", text="kind").frame["kind"].tolist() == [
        "01",
        "02",
        "01",
    ]
    assert load("level\n0,01\n1,02\n2,01\n").frame["level"].tolist() == [0.01, 1.02, 2.01]


def test_dates_in_words_hold_no_separator(load):
    frame = load("date,x\n1 May 2024,1\n2 May 2024,2\n3 May 2024,3\n").frame
    assert frame.loc[2].to_dict() == {"date": "1 May 2024", "x": 1}


def test_repeated_names_lose_no_column(load):
    assert list(load("a,a,a_2\n" + BARE).frame) == ["a", "a_3", "a_2"]


def test_lines_are_counted_through_quoted_line_ends(load):
    assert load('a,b\n"x\ny",1\n\nz,2\n').frame.index.tolist() == [2, 5]


def test_a_quotation_mark_within_a_cell_opens_nothing(load):
    frame = load('kind,x\n5" disk,1.5\n"a,b",2.5\n3" disk,3.5\n').frame
    assert frame.to_dict("list") == {"kind": ['5" disk', "a,b", '3" disk'], "x": [1.5, 2.5, 3.5]}


@given(
    values=arrays(float, (6, 3), elements=st.floats(-1e9, 1e9)),
    form=st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", ".")]),
)
def test_what_pandas_writes_comes_back_exactly(tmp_path_factory, values, form):
    path = tmp_path_factory.mktemp("exact") / "table.txt"
    pd.DataFrame(values, columns=list("abc")).to_csv(
        path, sep=form[0], decimal=form[1], index=False
    )
    np.testing.assert_array_equal(read_table(path, decimal=form[1]), values)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "npy"])
def test_binary_formats_give_the_clean_table(tmp_path, suffix):
    frame, path = pd.DataFrame(EXPECTED), tmp_path / f"table.{suffix}"
    if suffix == "xlsx":
        frame.to_excel(path, index=False, startrow=2)
    elif suffix == "parquet":
        frame.set_index("site").to_parquet(path)
    else:
        np.save(path, frame.to_records(index=False, column_dtypes={"site": "U8"}))
    with warnings.catch_warnings(action="error"):
        assert read_table(path).to_dict("list") == EXPECTED


def test_a_sheet_is_chosen_openly(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"x": [1, 2]}).to_excel(book, sheet_name="first", index=False)
        pd.DataFrame(EXPECTED).to_excel(book, sheet_name="second", index=False)
    assert "book.xlsx:second" in load_table(tmp_path / "book.xlsx").notes[0]
    assert read_table(tmp_path / "book.xlsx:second").to_dict("list") == EXPECTED
    with pytest.raises(ValueError, match="Its sheets: first, second"):
        read_table(tmp_path / "book.xlsx:third")


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}, {}]), "numeric array"),
        (np.zeros(()), "numeric array"),
        (np.ones(3) * 1j, "complex"),
    ],
)
def test_arrays_that_are_no_table_are_refused(tmp_path, array, message):
    np.save(tmp_path / "array.npy", array)
    with pytest.raises(ValueError, match=message):
        read_table(tmp_path / "array.npy")


def test_a_sound_array_is_not_called_damaged_when_memory_is_short(tmp_path, monkeypatch):
    def fail(*arguments, **settings):
        raise MemoryError

    np.save(tmp_path / "array.npy", np.ones((3, 2)))
    monkeypatch.setattr(np, "load", fail)
    with pytest.raises(MemoryError, match=r"array\.npy: there is too little memory"):
        read_table(tmp_path / "array.npy")


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Давление"), ("gbk", "温度")])
def test_another_encoding_can_be_named(load, encoding, name):
    content = f"{name},b\n1,2\n".encode(encoding)
    assert "encoding=NAME" in load(content).notes[0]
    table = load(content, encoding=encoding)
    assert (list(table.frame), table.notes) == ([name, "b"], [])
    assert list(load(f"{name},b\n1,2\n".encode("utf-16"), encoding=encoding).frame) == [name, "b"]
    with pytest.raises(ValueError, match="'russian' is no encoding"):
        load(content, encoding="russian")


def test_a_missing_extra_is_named(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ValueError, match="pip install openpyxl"):
        load(zipped("workbook.xml", "sheet.xml"))


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_COLUMNS", "MAX_CELLS"])
def test_limits_are_kept(load, monkeypatch, limit):
    monkeypatch.setattr(f"jsf.io.tables.table.{limit}", 2)
    with pytest.raises(ValueError, match="limit of 2"):
        load(CLEAN)


@pytest.mark.parametrize(
    "rows",
    [
        [["", "a.csv"], ["", "b.csv"], ["", "c.csv"], ["eog=E1", "d.csv"]],
        [["a.csv", "eeg=F3;eog=E1"], ["b.csv", "eeg=F4;eog=E2"], ["c.csv", "eeg=C3;eog=E1"]],
    ],
)
@pytest.mark.parametrize("first", ["first", ""])
def test_a_table_of_text_comes_back_whole(tmp_path, rows, first):
    (path := tmp_path / "t.csv").write_text("\n".join(map(",".join, [[first, "second"], *rows])))
    assert read_table(path, text=True).fillna("").to_numpy().tolist() == rows
