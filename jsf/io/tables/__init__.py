"""Users' tables, as loggers and spreadsheets write them."""

from jsf.io.tables.columns import (
    find_column,
    is_bookkeeping,
    name_key,
    no_such_column,
)
from jsf.io.tables.gaps import fill_gaps
from jsf.io.tables.reader import load_table, read_table
from jsf.io.tables.records import as_utf8
from jsf.io.tables.table import Table

__all__ = [
    "Table",
    "as_utf8",
    "fill_gaps",
    "find_column",
    "is_bookkeeping",
    "load_table",
    "name_key",
    "no_such_column",
    "read_table",
]
