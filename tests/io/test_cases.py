"""The collection of files that used to be misread, where it is present, and damaged files."""

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jsf.io.tables import load_table
from jsf.io.tables.columns import why_unwanted
from jsf.io.tables.matching import match_by_id
from jsf.io.tables.times import read_clocks


@pytest.fixture
def load(real_data):
    if not (folder := real_data.parent / "cases" / "tables").is_dir():
        pytest.skip("needs the files in ../shared/cases/tables")
    return lambda name, **options: load_table(folder / name, **options)


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("wristband.csv", "column_1"),
        ("summary_rows.csv", "grip"),
        ("wavelengths.csv", "400"),
        ("one_column_of_decimal_commas.csv", "column_1"),
        ("both_decimal_marks.csv", "level"),
        ("weather_station.csv", "AirT"),
        ("motion_capture.csv", "Wrist X"),
        ("settings_above.csv", "flow"),
        ("side_note.xlsx", "flow"),
    ],
)
def test_a_layout_gives_its_sixty_rows(load, file, column):
    values = load(file, decimal="," if "decimal" in file else None).frame[column]
    assert len(values) == 60
    assert values.iloc[0] == (3.676 if column == "level" else 16.792)


@pytest.mark.parametrize(
    ("pair", "key"), [("two_spellings_of_time", "time"), ("packed_dates", "date")]
)
def test_a_pair_is_matched_in_time_order(load, pair, key):
    tables = [load(f"{pair}_{side}.csv", text=[key]) for side in "ab"]
    for rows in match_by_id(tables, key, in_all=True, sort=True).rows:
        assert rows.tolist() == list(range(400))


def test_the_packed_clock_and_the_code_are_noticed(load):
    assert "packed clock" in why_unwanted(load("packed_clock_a.csv").frame["gps"], 400)
    assert "missing=-200" in load("missing_code_a.csv").notes[0]
    assert load("missing_code_a.csv", missing=-200).frame["a1"].isna().sum() == 34


def test_real_counts_keep_every_column(real_data):
    table = load_table(real_data / "gut" / "bowel" / "genera.tsv.gz")
    counts = table.frame.select_dtypes("number")
    assert table.notes == []
    assert {why_unwanted(counts[name], len(counts)) for name in counts} <= {None, "constant"}


PIECES = [*',;\t "\n\n\n.#\0', "a", "Mean", "NA", "1", "2.5", "1e999", "1700000000", "1/2/24 9:00"]


@given(
    text=st.lists(st.sampled_from(PIECES), max_size=40).map("".join),
    options=st.fixed_dictionaries(
        {},
        optional={
            "header": st.booleans(),
            "decimal": st.sampled_from(".,"),
            "text": st.booleans(),
            "header_line": st.integers(1, 3),
            "transpose": st.booleans(),
        },
    ),
)
def test_any_text_gives_a_table_or_a_remedy(tmp_path_factory, text, options):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(text)
    try:
        frame = load_table(path, **options).frame
    except ValueError as error:
        assert str(error).startswith(f"{path}: ") and str(error).endswith(".")
        return
    assert frame.size and frame.columns.is_unique and frame.index.is_monotonic_increasing
    with contextlib.suppress(ValueError):
        assert len(read_clocks({"a": frame.iloc[:, 0]}, [])["a"].times) == len(frame)
