"""A table of ready features, a row for each epoch, to a night."""

from pathlib import Path

import numpy as np
import pandas as pd
from omegaconf import DictConfig
from sklearn.preprocessing import scale

from experiments.harness import Record
from experiments.prefixes import view_columns
from experiments.psg.columns import (
    find_column,
    numbers_in,
    read_epochs,
    seconds_in,
    stage_column,
)
from experiments.psg.features import Features
from experiments.psg.night import Night, within_span
from experiments.psg.recording import existing_file
from experiments.psg.stages import UNSCORED, own_names, to_stages

_FEWEST_ROWS = 20


def night_from_table(config: DictConfig, record: Record) -> Night:
    data = config.data
    path = existing_file(data.path, "data.path")
    with record.step(f"Reading {path.name}"):
        table = read_epochs(path, data.get("stage_column"))
        record.checksum(path)

    stage = stage_column(list(table.columns), data.get("stage_column"), path)
    times, clock = epoch_centres(table, data.epoch_seconds, path)
    columns = view_columns(table.drop(columns=[c for c in (stage, clock) if c]), data.views, path)
    used = [column for view in columns.values() for column in view]
    for column in table[used].select_dtypes(exclude=["number", "bool"]):
        numbers_in(table.fillna({column: "0"}), column, path)  # names the first cell with text

    kept = np.isfinite(table[used].to_numpy(dtype=float)).all(axis=1)
    if not kept.all():
        record.note(f"Left out {np.sum(~kept)} row(s) of {path.name} with missing features.")
    stages = None if stage is None else to_stages(table[stage], data.stage_names, path)
    if stages is not None and (unscored := stages == UNSCORED).any():
        record.note(f"Left out {unscored.sum()} row(s) of {path.name} that have no stage.")
        kept &= ~unscored
    scored = times if stages is None else times[stages != UNSCORED]
    first = scored.min(initial=np.inf) - data.epoch_seconds / 2
    if (span := data.get("span")) is not None and len(scored):
        kept &= within_span(times, first, span)
    rows = np.flatnonzero(kept)[np.argsort(times[kept])]
    if len(rows) < _FEWEST_ROWS:
        where = "" if span is None else " within data.span"
        raise ValueError(
            f"{path} has {len(rows)} complete rows{where}. Give at least {_FEWEST_ROWS}."
        )

    views = {}
    for name, view in columns.items():
        points = table[view].to_numpy(dtype=float)[rows]
        if not np.ptp(points, axis=0).any():
            raise ValueError(f"{path}: view '{name}' is constant. Leave it out of data.views.")
        views[name] = Features(scale(points), bands=pd.DataFrame(points, columns=view))
    record.note(
        "A table has no spectrogram frames, so its columns are standardised and the kernel is a "
        "plain Gaussian. These results are no test of the paper's pipeline."
    )
    listing = "; ".join(f"{name} ({', '.join(view)})" for name, view in columns.items())
    description = f"{path.name} has ready features for {len(table)} epochs. Views: {listing}."
    stages = None if stages is None else stages[rows]
    names = {} if stage is None else own_names(table[stage], data.stage_names)
    return Night(path.stem, description, views, times[rows], stages, reach=0, stage_names=names)


def epoch_centres(
    table: pd.DataFrame, epoch_seconds: float, path: Path
) -> tuple[np.ndarray, str | None]:
    """Each epoch's centre, and the column that it comes from, if any."""
    if column := find_column(table, "onset"):
        onsets = seconds_in(table, column, path)
    elif column := find_column(table, "epoch"):
        onsets = numbers_in(table, column, path) * epoch_seconds
    else:
        onsets = np.arange(len(table)) * epoch_seconds
    if len(repeated := table.index[pd.Index(onsets).duplicated()]):
        raise ValueError(
            f"{path}, {table.index.name} {repeated[0]}: this repeats an earlier {column}. "
            "Give one night, with one row for each epoch."
        )
    return onsets + epoch_seconds / 2, column
