"""From a study's files to aligned views, labels and metadata."""

from jsf.io.study.reader import read_study
from jsf.io.study.study import Study

__all__ = ["Study", "read_study"]
