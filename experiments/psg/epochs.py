"""A table of ready features, with a row for each epoch."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.psg.columns import STAGE_COLUMNS, find_column, numbers_in, seconds_in, stage_column
from experiments.psg.hypnograms.reader import hypnogram_of
from experiments.psg.night import Night
from experiments.psg.recording import Recording
from experiments.psg.stages import own_names, to_stages
from jsf.exceptions import warn
from jsf.io.tables import load_table


def read_epochs(
    path: Path, data: Mapping[Any, Any], scoring: Path | bool | None = None
) -> tuple[Night, pd.DataFrame]:
    """The night without its views, and the columns from which to take them, in order of time.

    `data` is as in the config. Stages come from `scoring`, or from the table unless that is False.
    """
    epoch, wanted, names = data["epoch_seconds"], data.get("stage_column"), data.get("stage_names")
    loaded = load_table(path, text=[*STAGE_COLUMNS, str(wanted)] if wanted else STAGE_COLUMNS)
    for note in loaded.notes:
        warn(note)
    onsets, clock = _onsets(loaded.frame, epoch, path)
    table, onsets = loaded.frame.iloc[np.argsort(onsets)], np.sort(onsets)

    stages, spellings = None, {}
    stage = stage_column(list(table), wanted, path) if scoring is None else None
    if stage:
        stages, spellings = to_stages(table[stage], names, path), own_names(table[stage], names)
    elif scoring:
        timeline = Recording(path, [path], None, onsets[-1] + epoch, {}, lambda _: onsets)
        hypnogram = hypnogram_of(timeline, scoring, data)
        stages = hypnogram.at(onsets + epoch / 2) if hypnogram else None
    offered = [name for name in table if name not in (stage, clock)]
    return Night(path.stem, onsets, epoch, {}, stages, spellings, offered=offered), table[offered]


def features_in(columns: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The columns as floats, with NaN for an empty cell. A cell with text is refused."""
    for column in columns.select_dtypes(exclude=["number", "bool"]):
        numbers_in(columns.dropna(subset=column), column, path)
    return columns.astype(float).reset_index(drop=True)


def _onsets(table: pd.DataFrame, epoch: float, path: Path) -> tuple[np.ndarray, str | None]:
    """In seconds, and the column that they come from, if any."""
    column = find_column(table, "onset")
    if column:
        onsets = seconds_in(table, column, path)
    else:
        column = find_column(table, "epoch")
        onsets = epoch * (numbers_in(table, column, path) if column else np.arange(0.0, len(table)))
    repeated = table.index[pd.Index(onsets).duplicated()]
    if len(repeated):
        raise ValueError(
            f"{path}, {table.index.name} {repeated[0]}: this repeats an earlier {column}. "
            "Give one night, with one row for each epoch."
        )
    return onsets, column
