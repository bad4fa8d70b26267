"""Transposed, long and wide tables; codes for missing values; filling."""

import numpy as np
import pandas as pd
import pytest

from jsf.io.tables import fill_gaps, load_table, read_table
from jsf.io.tables.columns import holds_counts, why_unwanted
from jsf.io.tables.gaps import note_codes

RNG = np.random.default_rng(0)
WIDE = pd.DataFrame(RNG.normal(size=(12, 4)).round(2), columns=["TP53", "MYC", "mean", "max"])
WIDE.insert(0, "sample", [f"0{row}" for row in range(12)])
NOISE = RNG.normal(size=400)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize("form", ["csv", "european", "r", "trailing", "xlsx", "parquet"])
def test_features_in_rows_come_back_as_columns(path, form):
    wide = WIDE.assign(sample="s" + WIDE["sample"])
    turned = wide.set_index("sample").T.rename_axis(index="gene", columns=None)
    if form == "xlsx":
        turned.to_excel(path := path.with_suffix(".xlsx"))
    elif form == "parquet":
        turned.to_parquet(path)
    elif form == "trailing":
        path.write_text(turned.to_csv().replace("\n", ",\n"))
    elif form == "r":
        turned.to_csv(path, sep="\t", index_label=False)
    else:
        turned.to_csv(path, **{"sep": ";", "decimal": ","} if form == "european" else {})
    pd.testing.assert_frame_equal(
        load_table(path, transpose=True).frame.reset_index(drop=True), wide
    )


def test_transposing_keeps_labels_and_ids_and_skips_descriptions(path):
    path.write_text(
        "gene,about,007,008,009\ngroup,,ill,well,ill\nTP53,a guard,1.5,2,NA\nMYC,a factor,3,4,5\n"
    )
    table = load_table(path, transpose=True, header=True)
    assert table.frame.fillna(-1).to_dict("list") == {
        "sample": ["007", "008", "009"],
        "group": ["ill", "well", "ill"],
        "TP53": [1.5, 2, -1],
        "MYC": [3, 4, 5],
    }
    assert "skipped about" in table.notes[-1]


def test_an_array_is_transposed(tmp_path):
    np.save(tmp_path / "a.npy", values := RNG.normal(size=(3, 5)))
    np.testing.assert_array_equal(read_table(tmp_path / "a.npy", transpose=True), values.T)


def test_a_long_table_gets_a_row_for_each_sample(path):
    long = WIDE.assign(group=list("ab") * 6).melt(["sample", "group"], var_name="gene")
    long.assign(run=range(48)).drop(13).to_csv(path, index=False)
    table = load_table(path, long=("Sample", "gene", "value"), text="sample")
    expected = WIDE.copy()
    expected.insert(1, "group", list("ab") * 6)
    expected.loc[1, "MYC"] = np.nan
    pd.testing.assert_frame_equal(table.frame.reset_index(drop=True), expected)
    assert "skipped run" in table.notes[0]


@pytest.mark.parametrize(
    ("rows", "long", "message"),
    [
        ("a,x,1\na,y,2\na,x,3\n", "s,f,v", "line 4 "),
        ("a,x,1\n,y,2\n", "s,f,v", "line 3 has no s"),
        ("a,x,1\na,y,2\nb,x,low\n", "s,f,v", "line 4: 'low'"),
        ("a,x,1\n", "s,v,f", "are text"),
        ("a,x,1\n", "s,f,w", "no column matches 'w'"),
        ("a,x,1\n", "s,f", "three columns"),
    ],
)
def test_a_wrong_long_table_is_refused(path, rows, long, message):
    path.write_text("s,f,v\n" + rows)
    with pytest.raises(ValueError, match=message):
        read_table(path, long=long)


def test_a_wide_table_keeps_each_columns_type(path):
    wide = pd.DataFrame(RNG.normal(size=(30, 1500)).round(4)).add_prefix("g")
    wide = wide.astype(dict.fromkeys(wide.columns[::20], int) | {"g7": bool}).astype({"g7": str})
    wide.to_csv(path, index=False)
    assert load_table(path).frame.reset_index(drop=True).equals(wide)


def with_code(values, *codes):
    values = np.array(values, float)
    for start, code in enumerate(codes):
        values[start::13] = code
    return pd.DataFrame({"x": values})


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (NOISE, [-200]),
        (NOISE, [-999.9]),
        (NOISE, [-9999, -8888]),
        ((1000 * NOISE).round(), [32767]),
        ((200 * np.exp(NOISE)).round(), [-200]),
        (NOISE.round(), [-99]),
    ],
)
def test_a_code_is_named_with_its_option(values, codes):
    notes = note_codes(with_code(values, *codes))
    assert len(notes) == 1 and f"missing={codes[0]}" in notes[0]


@pytest.mark.parametrize(
    "values",
    [NOISE, NOISE.round(), NOISE > 0, NOISE.clip(-1, 1), NOISE.clip(0), np.exp(2 * NOISE).round()],
)
def test_measurements_are_no_codes(values):
    assert note_codes(with_code(values)) == []


@pytest.mark.parametrize("level", [0.02, 1, 100])
def test_no_count_is_a_clock_or_a_code(level):
    rng = np.random.default_rng(0)
    counts = pd.DataFrame(rng.poisson(level * rng.lognormal(0, 1.5, (60, 300)))).add_prefix("g")
    counts["last"], counts["nines"] = [0] * 59 + [86], [1, 2] * 29 + [999] * 2
    counts["g0"] = np.sort(counts["g0"])
    assert holds_counts(counts) and note_codes(counts) == []
    assert {why_unwanted(counts[name], 60, counts=True) for name in counts} <= {None, "constant"}
    assert why_unwanted(counts["last"], 60) is None
    assert why_unwanted(pd.Series(range(60), name="No."), 60, counts=True)


def test_a_loggers_whole_numbers_are_no_counts():
    assert not holds_counts(
        pd.DataFrame(np.random.default_rng(0).normal(512, 20, (400, 16)).round())
    )


def test_given_codes_are_missing_but_not_in_text(path):
    path.write_text("id,x,n\n-200,ERR,5\n1,-200.0,-200\n2,1.5,7\n3,2.5,9\n")
    frame = read_table(path, missing=["-200", "err"], text=["id"])
    assert frame.fillna(0).to_dict("list") == {
        "id": ["-200", "1", "2", "3"],
        "x": [0, 0, 1.5, 2.5],
        "n": [5, 0, 7, 9],
    }


def test_a_code_is_found_in_single_precision(tmp_path):
    np.save(tmp_path / "a.npy", np.array([1.5, -999.9], np.float32))
    assert read_table(tmp_path / "a.npy", missing=-999.9)["column_1"].isna().tolist() == [0, 1]


def test_filling_follows_the_view_and_leaves_the_rest():
    z = RNG.uniform(-1, 1, 400)
    whole = pd.DataFrame({"a": z, "b": 1000 * z**3, "c": np.sin(3 * z), "d": z**2})
    gaps = np.zeros(whole.shape, bool)
    gaps[np.arange(40), np.arange(40) % 4] = gaps[50, :3] = gaps[51] = True
    filled, count = fill_gaps(whole.mask(gaps))
    assert count == 40
    assert filled.isna().sum(axis=1).loc[lambda n: n > 0].to_dict() == {50: 3, 51: 4}
    pd.testing.assert_frame_equal(filled.mask(gaps), whole.mask(gaps))
    assert ((filled - whole) / whole.std()).abs().max().max() < 0.3


def test_filling_uses_no_clock_id_or_label(path):
    view = pd.DataFrame({"a": NOISE, "b": np.where(np.arange(400) % 9, NOISE[::-1], np.nan)})
    view.assign(n=range(400), subject_id=NOISE * 7 // 1, kind=NOISE[::-1] // 1).to_csv(
        path, index=False
    )
    with pytest.warns(UserWarning, match="filled 45 empty cells"):
        frame = read_table(path, fill=True, text="kind")
    pd.testing.assert_frame_equal(frame[["a", "b"]], fill_gaps(view)[0])
