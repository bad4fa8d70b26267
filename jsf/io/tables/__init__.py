"""Users' tables, as loggers and spreadsheets write them."""

from jsf.io.tables.delimited import as_utf8
from jsf.io.tables.reader import Table, load_table, name_key, read_table

__all__ = ["Table", "as_utf8", "load_table", "name_key", "read_table"]
