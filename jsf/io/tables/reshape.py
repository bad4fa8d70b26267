"""Tables whose rows are not samples: features in rows, and a row for each single value."""

import numpy as np
import pandas as pd

from jsf.io.tables import convert
from jsf.io.tables.body import Body
from jsf.io.tables.columns import key_column, listed, name_key, unique_names
from jsf.io.tables.limits import check_shape
from jsf.io.tables.numbers import as_cells, is_word, sample_of
from jsf.io.tables.records import as_csv
from jsf.io.tables.table import Options, Table
from jsf.support.terminal import option


def transpose(
    table: Table,
    cells: pd.DataFrame,
    ids: list[str] | None,
    separator: str | None,
    options: Options,
) -> Table:
    """The header gives the samples' `ids`, and the first column of `cells` the features' names."""

    def is_words(column: int) -> bool:
        sample = sample_of(cells.iloc[:, column])
        return 2 * sum(map(is_word, sample)) > len(sample)

    def row(column: int) -> list[str]:
        return (ids or [])[column : column + 1] + cells.iloc[:, column].fillna("").tolist()

    cells = cells.apply(as_cells)
    width, table.has_header = cells.shape[1], ids is not None or is_words(0)
    remarks = [c for c in range(table.has_header, width) if min(c, width - c) < 20 and is_words(c)]
    samples = [c for c in range(table.has_header, width) if c not in remarks]
    if not samples:
        raise ValueError(f"it has no column of numbers for {option('transpose=True')} to turn.")
    if remarks:
        titles = listed(ids[c] if ids else f"column {c + 1}" for c in remarks)
        table.notes.append(f"skipped {titles}: text about the features, and no sample.")
    names = row(0)
    if ids:
        # The corner mostly names the features, as `gene` does, unless the user calls the ids so.
        if not options.is_text(ids[0]) or options.is_text("sample"):
            names[0] = "sample"
        options.text_keys.add(name_key(names[0]))
    check_shape(len(samples), len(names))
    names = unique_names(names if table.has_header else None, len(names), table.notes)
    first_rows = [row(c) for c in samples[: max(2, 20_000 // len(names))]]
    numbers = pd.Index(samples, name="column") + 1
    body = Body(as_csv(map(row, samples)), ",", separator, 0, numbers, first_rows)
    convert.from_text(table, body, names, options)
    return table


def widen(table: Table, roles: list[str]) -> None:
    """Give each sample of a long table one row, at the line on which it first appears."""
    frame = table.frame
    found = (key_column(frame, name, "for a long table", name == roles[2]) for name in roles)
    sample, feature, value = (str(column.name) for column in found)
    if len({sample, feature, value}) < 3:
        raise ValueError("the sample, the feature and the value must be three different columns.")
    if value in table.faults:
        raise ValueError(f"{table.faults[value]} Correct or empty it.")
    if frame[value].dtype.kind not in "iuf":
        raise ValueError(f"the values, in {value!r}, are text. Name the sample, feature and value.")
    (rows, ids), (columns, features) = pd.factorize(frame[sample]), pd.factorize(frame[feature])
    check_shape(len(ids), len(features))
    cells = pd.Index(rows * len(features) + columns)
    if cells.has_duplicates:
        twins = frame[cells == cells[cells.duplicated()][0]]
        raise ValueError(
            f"{frame.index.name}s {twins.index[0]} and {twins.index[1]} both give "
            f"{twins[feature].iloc[0]} for {twins[sample].iloc[0]}. Keep one, or average them."
        )
    values = np.full((len(ids), len(features)), np.nan)
    values[rows, columns] = frame[value]

    varies = frame.drop(columns=[sample, feature, value]).groupby(rows).nunique().gt(1).any()
    if varying := listed(varies.index[varies]):
        table.notes.append(f"skipped {varying}: more than one value for a {sample}.")
    kept = frame[[sample, *varies.index[~varies]]].groupby(rows).first()
    wide = pd.concat([kept, pd.DataFrame(values, copy=False)], axis=1)
    wide.columns = unique_names([*kept, *map(str, features)], 0, table.notes)
    table.frame = wide.set_axis(frame.index[np.unique(rows, return_index=True)[1]])
    table.faults = {name: table.faults[name] for name in kept.columns[1:] if name in table.faults}
    table.empty_lines = []
