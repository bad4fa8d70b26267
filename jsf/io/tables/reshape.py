"""Tables whose rows are not samples: features in rows, and a row for each single value."""

import numpy as np
import pandas as pd

from jsf.io.tables import convert
from jsf.io.tables.body import Body
from jsf.io.tables.columns import key_column, listed, name_key, unique_names
from jsf.io.tables.numbers import as_cells, is_word
from jsf.io.tables.records import as_csv
from jsf.io.tables.table import Options, Table, check_shape
from jsf.support.terminal import option


def transpose(
    table: Table, cells: pd.DataFrame, ids: list[str] | None, separator: str, options: Options
) -> None:
    """The header gives the samples' `ids`, and the first column of `cells` the features' names."""

    def row(c: int) -> list[str]:
        return (ids or [])[c : c + 1] + as_cells(cells.iloc[:, c]).fillna("").tolist()

    width = cells.shape[1]
    ends = (c for c in range(width) if min(c, width - c) < 20)
    shares = {c: as_cells(cells.iloc[-200:, c]).dropna().map(is_word).mean() for c in ends}
    words = {c for c in shares if shares[c] > 0.5 or not any(row(c))}
    table.has_header = ids is not None or 0 in words
    samples = [c for c in range(table.has_header, width) if c not in words]
    if not samples:
        raise ValueError(f"it has no column of numbers for {option('transpose=True')} to turn.")
    if words - {0}:
        titles = listed(row(c)[0] for c in words - {0})
        table.notes.append(f"skipped {titles}: empty, or text about the features.")
    names = row(0)
    if ids:
        # The corner mostly names the features, as `gene` does, unless the user calls the ids so.
        if not options.is_text(ids[0]) or options.is_text("sample"):
            names[0] = "sample"
        options.text_keys.add(name_key(names[0]))
    separator = ";" if separator == ";" else ","  # it hints at the decimal mark
    text, index = as_csv(map(row, samples), separator), pd.Index(samples, name="column") + 1
    given, sample = names if table.has_header else None, list(map(row, samples[:10]))
    convert.from_text(table, Body(text, separator, given, len(names), index, sample), options)


def widen(table: Table, roles: list[str]) -> None:
    """Give each sample of a long table one row, at the line on which it first appears."""
    frame = table.frame
    found = (key_column(frame, name, "for a long table", name == roles[2]) for name in roles)
    sample, feature, value = (column.name for column in found)
    if frame[value].dtype.kind not in "iuf":
        fault = table.faults.get(value, f"the values, in {value!r}, are text.")
        raise ValueError(f"{fault} Correct that, or the order: sample, feature, value.")
    twins = frame.index[frame.duplicated([sample, feature])]
    if len(twins):
        raise ValueError(
            f"{twins.name} {twins[0]} repeats an earlier {sample} and {feature}. "
            "Keep one value, or average them."
        )
    (rows, ids), (columns, features) = pd.factorize(frame[sample]), pd.factorize(frame[feature])
    check_shape(len(ids), len(features))
    values = np.full((len(ids), len(features)), np.nan)
    values[rows, columns] = frame[value]

    others = frame.drop(columns=[feature, value]).groupby(rows)
    varying = [name for name, levels in others.nunique().max().items() if levels > 1]
    if varying:
        table.notes.append(f"skipped {listed(varying)}: more than one value for a {sample}.")
    kept = others.first().drop(columns=varying)
    wide = pd.concat([kept, pd.DataFrame(values, copy=False)], axis=1)
    wide.columns = unique_names([*kept, *features], 0, table.notes)
    table.frame = wide.set_axis(frame[sample].drop_duplicates().index)
    table.faults = {
        name: table.faults[name] for name in kept.drop(columns=sample) if name in table.faults
    }
    table.empty_lines = []
