"""The columns that tables of epochs have in common: stages and times."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from jsf.io.tables import load_table, name_key

STAGE_COLUMNS = ("stage", "sleep_stage", "trial_type", "hypnogram", "label", "description")


def column_word(name: str) -> str:
    """`Onset (s)` -> `onset`."""
    return name_key(re.split(r"[\[(]", name)[0])


def read_epochs(path: Path) -> pd.DataFrame:
    """A table indexed by line, with stages as text even where most of them are digits."""
    table = load_table(path, text=STAGE_COLUMNS)
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    return table.frame


def find_column(table: pd.DataFrame, *words: str) -> str | None:
    """The column for the first of `words` that has one."""
    return next((name for word in words for name in table if column_word(name) == word), None)


def numbers_in(table: pd.DataFrame, column: str, path: Path) -> np.ndarray:
    """A column that must hold a number in every row."""
    values = pd.to_numeric(table[column], errors="coerce").to_numpy(dtype=float)
    if len(bad := table.index[~np.isfinite(values)]):
        raise ValueError(
            f"{path}, {table.index.name} {bad[0]}: column '{column}' needs a number, not "
            f"'{table[column][bad[0]]}'. Correct or delete it."
        )
    return values


def seconds_in(table: pd.DataFrame, column: str, path: Path) -> np.ndarray:
    """A column of times, refused if its name gives a unit other than seconds."""
    unit = re.search(r"[\[(]\s*(.*?)\s*[\])]", column.lower())
    if unit and unit[1] not in {"s", "sec", "secs", "seconds"}:
        raise ValueError(f"{path}: column '{column}' is not in seconds. Convert it to seconds.")
    return numbers_in(table, column, path)
