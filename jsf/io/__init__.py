"""Files in and out: users' tables and recordings, results and saved models."""

from jsf.io.edf import EdfRecording, read_edf
from jsf.io.edf_header import is_edf
from jsf.io.model import load, save
from jsf.io.output import atomic_path, write_csv
from jsf.io.tables import read_table

__all__ = [
    "EdfRecording",
    "atomic_path",
    "is_edf",
    "load",
    "read_edf",
    "read_table",
    "save",
    "write_csv",
]
