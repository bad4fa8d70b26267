"""A file of any format -> a table."""

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd

from jsf.io.tables import binary, convert, reshape
from jsf.io.tables.body import Body
from jsf.io.tables.cells import Cells
from jsf.io.tables.delimited import text_source
from jsf.io.tables.footer import note_kept_summaries, without_computed_rows
from jsf.io.tables.layout import find_layout
from jsf.io.tables.limits import check_bytes, check_shape
from jsf.io.tables.marks import Marks
from jsf.io.tables.names import name_key, name_lines, unique_names
from jsf.io.tables.table import Options, Source, Table


def load(path: Path, sheet: str | None, options: Options) -> Table:
    """Choose the format by the first bytes: extensions are often wrong."""
    check_bytes(path.stat().st_size)
    notes: list[str] = []
    with path.open("rb") as opened:
        file = opened if opened.seekable() else io.BytesIO(opened.read())
        start = file.read(6)
        if start == b"\x93NUMPY":
            return _from_typed(path, *binary.read_npy(path, options.transpose), options)
        if start.startswith(b"PAR1\x15"):
            return _from_typed(path, *binary.read_parquet(file), options)
        if start.startswith(b"PK\x03\x04"):
            source = binary.sheet_source(file, path.name, sheet, options.last_line, notes)
        else:
            source = text_source(file, options, notes)
        return _from_source(path, source, options, notes)


def _from_source(path: Path, source: Source, options: Options, notes: list[str]) -> Table:
    layout = find_layout(source, options, notes)
    body, marks = Body(source, layout, options), Marks(options.decimal, source.separator)
    if options.transpose:
        columns = reshape.columns_of(body, layout.width)
        turned = reshape.transpose(columns, layout.names, options, notes)
        notes += body.skipped.notes()
        return _from_transposed(path, turned, marks, options, notes)
    names = unique_names(layout.names, layout.width, notes)
    frame, faults = convert.from_blocks(body, names, layout.sample, marks, options, notes)
    notes += body.skipped.notes()
    if options.last_line is None:
        frame = without_computed_rows(frame, body.skipped.empty, notes)
        notes += note_kept_summaries(frame)
    last = frame.index[-1]
    if empty := [line for line in body.skipped.empty if line < last]:
        notes.append(f"skipped {name_lines(empty)}: empty.")
    frame.index.name = "line"
    return Table(path, frame, layout.names is not None, empty, notes, faults)


def _from_typed(
    path: Path, given: list[str] | None, frame: pd.DataFrame, options: Options
) -> Table:
    if options.header_line is not None or options.last_line is not None:
        notes = ["it has no lines, so it was read whole."]
    else:
        notes = []
    if frame.empty:
        raise ValueError("it is empty.")
    if options.transpose and given is not None:
        cells = [Cells.of(column) for _, column in frame.items()]
        if frame.dtypes.iloc[0].kind == "f":  # no column names the features
            numbered = Cells.of(pd.Series(unique_names(None, len(frame), notes)))
            cells, given = [numbered, *cells], ["", *given]
        turned = reshape.transpose(cells, given, options, notes)
        return _from_transposed(path, turned, Marks(None, None), options, notes)
    frame = frame.T if options.transpose else frame
    frame.columns = unique_names(given, frame.shape[1], notes)
    frame, faults = convert.from_typed(frame.reset_index(drop=True), options, notes)
    frame.index.name = "row"
    return Table(path, frame, given is not None, [], notes, faults)


def _from_transposed(
    path: Path, turned: reshape.Transposed, marks: Marks, options: Options, notes: list[str]
) -> Table:
    sample = next(iter(turned)).cells[:200].tolist()
    check_shape(len(turned.samples), len(sample[0]))
    names = unique_names(turned.names, len(sample[0]), notes)
    if turned.ids and options.text is not True:
        options = replace(options, text=(options.text or frozenset()) | {name_key(names[0])})
    frame, faults = convert.from_blocks(turned, names, sample, marks, options, notes)
    frame.index.name = "column"
    faults = {
        name: "column" + fault.removeprefix("line").partition(" If the table")[0]
        for name, fault in faults.items()
    }
    return Table(path, frame, turned.names is not None, [], notes, faults)
