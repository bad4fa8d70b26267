"""Files in and out: users' tables, results and saved models."""

from jsf.io.model import load, save
from jsf.io.output import atomic_path, write_csv
from jsf.io.tables import read_table

__all__ = ["atomic_path", "load", "read_table", "save", "write_csv"]
