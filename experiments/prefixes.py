"""One table's columns, sorted into views by how their names begin."""

import re
from pathlib import Path

import pandas as pd

from jsf.io.tables import name_key
from jsf.io.tables.columns import listed


def view_columns(
    table: pd.DataFrame, prefixes: list[str] | None, path: Path
) -> dict[str, list[str]]:
    """The columns of each of two or more views."""
    listing = f"Its columns are {listed(table, 40)}."
    if prefixes is None or isinstance(prefixes, str | int) or len(set(prefixes)) < 2:
        raise ValueError(
            f"{path} needs two or more column prefixes: 'data.views=[fpz_cz,pz_oz]'. {listing}"
        )
    views = columns_by_prefix(list(table.columns), list(map(str, prefixes)))
    if empty := [prefix for prefix, columns in views.items() if not columns]:
        raise ValueError(f"{path} has no column for '{empty[0]}' of data.views. {listing}")
    return views


def columns_by_prefix(columns: list[str], prefixes: list[str]) -> dict[str, list[str]]:
    """A column goes to the longest prefix that it has. `c1` takes `c1_delta`, not `c10_delta`."""
    views: dict[str, list[str]] = {prefix: [] for prefix in prefixes}
    for column in columns:
        if matches := [prefix for prefix in views if has_prefix(column, prefix)]:
            views[max(matches, key=len)].append(column)
    return views


def has_prefix(column: str, prefix: str) -> bool:
    column, prefix = name_key(column), name_key(prefix)
    splits_a_number = re.fullmatch(r"\d\d", column[len(prefix) - 1 : len(prefix) + 1])
    return column.startswith(prefix) and not splits_a_number
