"""Files in and out: users' tables and recordings, results and saved models."""

from jsf.io.archive import Format, read_archive
from jsf.io.edf import EdfRecording, is_edf, read_edf
from jsf.io.output import atomic_path, exclusive, write_csv
from jsf.io.study import Study, read_study

__all__ = [
    "EdfRecording",
    "Format",
    "Study",
    "atomic_path",
    "exclusive",
    "is_edf",
    "read_archive",
    "read_edf",
    "read_study",
    "write_csv",
]
