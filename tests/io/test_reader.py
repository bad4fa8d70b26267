import bz2
import errno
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

from jsf.io.tables import limits, load_table, read_table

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


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_table(path, **options)

    return load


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
    "trailing separators below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "typographic minus": CLEAN.replace("-", "−"),
    "exponents": CLEAN.replace("0.25", "2.5E-01"),
    "numpy's header": "# " + CLEAN,
    "numpy's header with spaces": "# " + CLEAN.replace(",", " "),
}
SAME_WITH_A_NOTE = {
    "Latin-1": CLEAN.encode("latin-1"),
    "not UTF-8": CLEAN.encode("utf-16-le"),
    "line 1 above the table .'Trial 7'": "Trial 7\n\n" + CLEAN,
    "2 lines between 1 and 2 above": "Logger,X1,\nRate,256,\n,,\n" + CLEAN,
    "line 1 above the table .'sep='": "sep=;\n" + EUROPEAN,
    "line 1 above the table .'Place'": "Place,Values,\n" + CLEAN,
    "line 2 below the header": f"{HEADER}\n,mV,mV\n{BODY}",
    "line 2 below the header, as units": f"{HEADER}\n,-,-\n{BODY}",
    "line 6, a summary row": CLEAN + "Total,1209.25,37\n",
    "line 3: empty": CLEAN.replace("\nOslo", "\n,,\nOslo", 1),
    "line 3: comments": CLEAN.replace("\nOslo", "\n# restarted\nOslo", 1),
}
REFUSED = {
    "it is empty": "\n\n",
    "no rows of data": HEADER,
    "line 3 has 2 cells": CLEAN.replace("0.25,", ""),
    "line 3 has 4 cells": CLEAN.replace("0.25", "0,25"),
    "line 5 has 2 cells": CLEAN[:-4],
    "line 1 has 2 cells": "a,b\n1,5,2,5\n3,5,4,5\n",
    "line 1 has 2 cells where": "1.5,2\n" + BARE,
    "line 3: 'about 3' in the numeric column 'a'": CLEAN.replace("0.25", "about 3"),
    "line 2: 'error' in the numeric column 'a'": CLEAN.replace("1.5", "error"),
    "line 3: '1_0'": CLEAN.replace("0.25", "1_0"),
    "line 6: 'a'": CLEAN + CLEAN + BODY,
    "line 2: '5%'": "a,b\n5%,1\n6%,2\n",
    "line 3: '0.25' .* another decimal mark": EUROPEAN.replace("0,25", "0.25"),
    "line 3 has an unclosed quotation mark": CLEAN.replace("Oslo", '"Oslo', 1),
    "line 2 has '1,234'": 'a,b\n"1,234",5\n"2,500",6\n',
    "line 2 has '1.234'": "a;b\n1.234;5\n987;6\n",
    "one number or two": "a\n1,5\n2,25\n",
    "line 1 .* header or data": "400,410,420,430,440,450,460,470\n" + "3,1,4,1,5,9,2,6\n" * 3,
    "not a text table": bytes(range(256)) * 4,
    "no whole xlsx": b"PK\x03\x04 and no more",
    "nor a single table": zipped("a.csv", "b.csv"),
    "archive .Compressed file ended": gzip.compress(CLEAN.encode())[:-20],
    "tar archive": gzip.compress(tarfile.TarInfo("a.csv").tobuf() + CLEAN.encode()),
    "damaged Parquet": b"PAR1\x15 and no more",
    "damaged or holds": b"\x93NUMPY\x01\x00",
}


@pytest.mark.parametrize("form", SAME_IN_SILENCE)
def test_other_spellings_give_the_clean_table(load, form):
    table = load(SAME_IN_SILENCE[form])
    assert table.frame.to_dict("list") == EXPECTED
    assert table.notes == []


@pytest.mark.parametrize("note", SAME_WITH_A_NOTE)
def test_what_is_skipped_is_said(load, note):
    path = load(SAME_WITH_A_NOTE[note]).path
    with pytest.warns(UserWarning, match=f"table.csv: .*{note}"):
        assert read_table(path).to_dict("list") == EXPECTED


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(load, message):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        read_table(load(REFUSED[message]).path)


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


@pytest.mark.parametrize("names", ["0,1,2", "time,400,410"])
def test_numbers_can_be_names(load, names):
    table = load(f"{names}\n{BARE}")
    assert list(table.frame) == names.split(",")
    assert table.frame.to_numpy().tolist() == NUMBERS
    assert "taken as the header" in table.notes[0]


def test_options_settle_what_is_ambiguous(load):
    assert load("a;b\n1.234;5\n987;6\n", decimal=",").frame["a"].tolist() == [1234, 987]
    assert load("a;b\n1.234;5\n987;6\n", decimal=".").frame["a"].tolist() == [1.234, 987]
    assert load("a\n1,5\n2,25\n", decimal=",").frame["a"].tolist() == [1.5, 2.25]
    assert list(load("7,8\n1,2\n", header=True).frame) == ["7", "8"]
    assert len(load("0,1\n1,2\n", header=False).frame) == 2


@pytest.mark.parametrize("spelling", ["", "NA", "n/a", "NaN", "null", "-", "?", "#DIV/0!", "#N/A"])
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


def test_a_table_may_be_all_text(load):
    assert load(EUROPEAN, text=True, decimal=",").frame["a"][2] == "1,5"


def test_repeated_names_lose_no_column(load):
    assert list(load("a,a,a_2\n" + BARE).frame) == ["a", "a_3", "a_2"]


def test_lines_are_counted_through_quoted_line_ends(load):
    assert load('a,b\n"x\ny",1\n\nz,2\n').frame.index.tolist() == [2, 5]


def test_a_quotation_mark_within_a_cell_opens_nothing(load):
    frame = load('kind,x\n5" disk,1.5\n"a,b",2.5\n3" disk,3.5\n').frame
    assert frame.to_dict("list") == {"kind": ['5" disk', "a,b", '3" disk'], "x": [1.5, 2.5, 3.5]}


def test_a_fault_far_down_is_found(load):
    with pytest.raises(ValueError, match="line 60002: 'x'"):
        read_table(load("a,b\n" + "1.5,2\n" * 60_000 + "x,2\n").path)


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
        (np.array([{}, {}]), "Python objects"),
        (np.zeros(()), "shape"),
        (np.ones(3) * 1j, "complex"),
    ],
)
def test_arrays_that_are_no_table_are_refused(tmp_path, array, message):
    np.save(tmp_path / "array.npy", array)
    with pytest.raises(ValueError, match=message):
        read_table(tmp_path / "array.npy")


def test_a_sound_array_is_not_called_damaged_when_memory_is_short(tmp_path, monkeypatch):
    def fail(*arguments, **settings):
        raise OSError(errno.ENOMEM, "Cannot allocate memory")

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
    monkeypatch.setattr(limits, limit, 2)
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
