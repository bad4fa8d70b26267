"""Known numbers, written in many dialects, come back exactly."""

import gzip

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from jsf.io.tables import load_table

SEPARATORS_AND_MARKS = [",.", ";,", ";.", "\t,", "\t.", "|.", " .", " ,"]
FIRST_COLUMNS = {
    None: None,
    "id": lambda row: f"s{row:02}",
    "kind": lambda row: ["low", "average", "maximum"][row // 5 % 3],
    "time": lambda row: f"2024-05-13T09:{row:02}:00",
}


@settings(max_examples=100)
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
