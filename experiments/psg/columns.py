"""The columns that tables of epochs have in common: stages and times."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from jsf.io.tables import name_key

EVENT_COLUMNS = ("trial_type", "label", "description", "annotation", "event", "value")
STAGE_COLUMNS = ["stage", "sleep_stage", "hypnogram"]
_ONE_SCORING = r"(.+_)?((sleep)?stages?|hypno(gram)?|scoring)(_.+|\d+)?|(scorer|rater)_?\w+"


def column_word(name: str) -> str:
    """`Onset (s)` -> `onset`."""
    return name_key(re.split(r"[\[(]", name)[0])


def names_stages(name: str) -> bool:
    """Whether a column so named may hold stages."""
    word = column_word(name)
    return word in EVENT_COLUMNS or bool(re.fullmatch(_ONE_SCORING, word))


def stage_column(names: list[str], wanted: str | None, path: Path) -> str | None:
    """The column `wanted`, or else the only one that is named for stages."""
    if wanted is not None:
        found = [name for name in names if name_key(name) == name_key(str(wanted))]
        if not found:
            raise ValueError(
                f"{path} has no column '{wanted}'. Set data.stage_column to one of: "
                f"{', '.join(names[:20])}."
            )
        return found[0]
    if usual := find_column(names, *STAGE_COLUMNS):
        return usual
    found = [name for name in names if re.fullmatch(_ONE_SCORING, column_word(name))]
    if len(found) > 1:
        raise ValueError(
            f"{path} has several columns of stages: {', '.join(found[:10])}. "
            f"Choose one, as in data.stage_column={name_key(found[0])}."
        )
    return found[0] if found else None


def find_column(table: Iterable[str], *words: str) -> str | None:
    """The column for the first of `words` that has one."""
    return next((name for word in words for name in table if column_word(name) == word), None)


def numbers_in(table: pd.DataFrame, column: str, path: Path) -> np.ndarray:
    """A column that must hold a number in every row."""
    values = pd.to_numeric(table[column], errors="coerce").to_numpy(dtype=float)
    bad = table.index[~np.isfinite(values)]
    if len(bad):
        raise ValueError(
            f"{path}, {table.index.name or 'row'} {bad[0]}: column '{column}' needs a number, not "
            f"'{table[column][bad[0]]}'. Correct or delete it."
        )
    return values


def seconds_in(table: pd.DataFrame, column: str, path: Path) -> np.ndarray:
    """A column of times, refused if its name gives a unit other than seconds."""
    unit = re.search(r"[\[(]\s*(.*?)\s*[\])]", column.lower())
    if unit and unit[1] not in {"s", "sec", "secs", "seconds"}:
        raise ValueError(f"{path}: column '{column}' is not in seconds. Convert it to seconds.")
    return numbers_in(table, column, path)
