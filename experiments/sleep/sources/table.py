"""A table of ready features, a row for each epoch, to a night."""

import numpy as np
import pandas as pd
from omegaconf import DictConfig
from sklearn.preprocessing import scale

from experiments.harness import Record
from experiments.prefixes import view_columns
from experiments.psg.channels import kind_of
from experiments.psg.epochs import features_in, read_epochs
from experiments.psg.features import Features
from experiments.psg.recording import existing_file
from experiments.psg.stages import UNSCORED
from experiments.psg.views import blank_bad_rows
from experiments.sleep.night import FramedNight, within_span

_FEWEST_ROWS = 20


def night_from_table(data: DictConfig, record: Record) -> FramedNight:
    path = existing_file(data.path, "data.path")
    with record.step(f"Reading {path.name}"):
        night, table = read_epochs(path, data)
        record.checksum(path)
    columns = view_columns(table, data.views, path)
    night.views.update({name: features_in(table[own], path) for name, own in columns.items()})

    complete = np.isfinite(np.hstack(list(night.views.values()))).all(axis=1)
    scored = np.full(len(table), night.stages) != UNSCORED
    for kept, fault in (complete, "with missing features"), (scored, "that have no stage"):
        if not kept.all():
            record.note(f"Left out {np.sum(~kept)} row(s) of {path.name} {fault}.")
    kept = complete & scored
    if data.span is not None and scored.any():
        kept &= within_span(night.times, night.onsets[scored][0], data.span)
    if kept.sum() < _FEWEST_ROWS:
        raise ValueError(
            f"{path} has {kept.sum()} complete rows to analyse, and {_FEWEST_ROWS} are needed. "
            "Give more, or widen any data.span."
        )

    night, features = night.rows(kept), {}
    for name, view in night.views.items():
        if view.nunique().max() == 1:
            raise ValueError(f"{path}: view '{name}' is constant. Leave it out of data.views.")
        features[name] = Features(scale(view))
    listing = "; ".join(f"{name} ({', '.join(own)})" for name, own in columns.items())
    description = (
        f"{path.name} has ready features for {len(table)} epochs. Views: {listing}. Without raw "
        "signals, a view can only be checked against two or more others."
    )
    kinds = {name: kind_of(name, slow=True) for name in columns}
    faults = pd.DataFrame("", night.times, list(columns))
    blank_bad_rows(night.views, faults, kinds, night.window)
    return FramedNight(
        **vars(night),
        features=features,
        description=description,
        reach=0,
        kinds=kinds,
        faults=faults,
    )
