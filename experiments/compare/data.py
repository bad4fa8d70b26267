"""Views and labels, ready for every method alike."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import DictConfig, ListConfig
from sklearn.datasets import load_digits
from sklearn.preprocessing import scale

from experiments.compare import sources
from experiments.compare.scores import Target
from experiments.compare.sources import Columns
from experiments.harness import Record
from jsf.support.checks import check_choice, check_count
from jsf.views import about_view, counts_by_view, reduction
from jsf.views.labels import as_numbers, label_values

_FEWEST_ROWS = 40


@dataclass(frozen=True)
class Samples:
    """What is fitted and scored together."""

    name: str
    raw: dict[str, np.ndarray]  # without the incomplete rows and the constant columns
    counts: Any  # the setting, for our estimators
    views: dict[str, np.ndarray]  # for the baselines: prepared as our estimators prepare them
    labels: pd.Series  # of the same rows, as written; indexed by the row's position in its table
    target: Target


def load(data: DictConfig, record: Record) -> list[Samples]:
    """One item for each file of `data=tables` or set of `data=sets`, else just one."""
    check_choice("data.label_is", data.label_is, ("auto", "classes", "number"))
    check_choice("data.time_series", data.time_series, (True, False))
    if data.max_rows is not None:
        check_count("data.max_rows", data.max_rows, minimum=_FEWEST_ROWS)
    readers = {
        "digits": _digit_halves,
        "folder": sources.folder,
        "tables": sources.tables,
        "sets": sources.sets,
    }
    check_choice("data.source", data.source, readers)
    files = readers[data.source](data, record)
    pooled = pd.concat(file.labels for file in files)  # the files of a study are of one kind
    return [
        _samples(file, file.labels if data.source == "sets" else pooled, data, record)
        for file in files
    ]


def title(data: DictConfig, files: list[Samples]) -> str:
    if len(files) == 1:
        return files[0].name
    return f"{len(files)} sets" if data.source == "sets" else Path(str(data.path)).resolve().name


def _digit_halves(data: DictConfig, record: Record) -> list[Columns]:
    check_count("data.n_images", data.n_images, minimum=100)
    digits = load_digits()
    left, right = np.split(digits.images[: data.n_images], 2, axis=2)
    halves = {"left": left, "right": right}
    views = {name: pd.DataFrame(half.reshape(len(half), -1)) for name, half in halves.items()}
    return [Columns("digit_halves", views, pd.Series(digits.target[: data.n_images], name="digit"))]


def _is_number(labels: pd.Series, choice: str) -> bool:
    if choice == "number" and as_numbers(labels).isna().all():
        raise ValueError(f"The label {labels.name} holds text. Set data.label_is=classes.")
    return label_values(labels).dtype.kind == "f" if choice == "auto" else choice == "number"


def _samples(file: Columns, all_labels: pd.Series, data: DictConfig, record: Record) -> Samples:
    is_number = _is_number(all_labels.dropna(), data.label_is)
    values = {name: view.to_numpy(float) for name, view in file.views.items()}
    complete = np.isfinite(np.hstack(list(values.values()))).all(axis=1)
    n = complete.sum()
    if n < len(complete):
        record.note(f"{file.name}: left out {np.sum(~complete)} row(s) with a missing feature.")
    if n > (data.max_rows or n):
        record.note(f"{file.name}: {data.max_rows:,} of {n:,} rows were drawn (data.max_rows).")
        drawn = np.random.default_rng(0).permutation(np.flatnonzero(complete))
        complete[drawn[data.max_rows :]] = False
    labels = (as_numbers(file.labels) if is_number else file.labels)[complete]
    groups = None if file.groups is None else pd.factorize(file.groups[complete])[0]
    known = labels.notna().to_numpy() & (True if groups is None else groups >= 0)
    if not known.all():
        lack = "label" if groups is None else "label or group"
        record.note(f"{file.name}: {np.sum(~known)} row(s) with no {lack} are fitted, not scored.")
    y = labels[known].to_numpy(float) if is_number else pd.factorize(labels[known])[0]
    target = Target(
        np.flatnonzero(known), y, None if groups is None else groups[known], data.time_series
    )
    _check(target, f"{file.name}, label {labels.name}", record)
    raw = {}
    for name, X in values.items():
        varies = np.ptp(X[complete], axis=0) > 0
        if not varies.any():
            raise ValueError(f"{file.name}: the view {name} is constant. Leave it out.")
        raw[name] = X[complete][:, varies]
    counts = list(data.counts) if isinstance(data.counts, ListConfig) else data.counts
    views = {}
    for name, told in counts_by_view(counts, raw).items():
        with about_view(name):
            views[name] = scale(reduction(raw[name], told, size=0)(raw[name]), with_std=False)
    return Samples(file.name, raw, counts, views, labels, target)


def _check(target: Target, where: str, record: Record) -> None:
    y = target.values
    if len(y) < _FEWEST_ROWS:
        raise ValueError(f"{where}: {len(y)} complete rows have one. Give {_FEWEST_ROWS} or more.")
    if (y == y[0]).all():
        raise ValueError(f"{where}: it never changes, so nothing can be scored. Leave it out.")
    if target.is_number:
        return
    if np.bincount(y).max() < 5:
        raise ValueError(f"{where}: no class has five rows. Check data.label and data.label_is.")
    if target.groups is not None and np.ptp(target.groups) == 0:
        raise ValueError(f"{where}: folds by group take two groups. Set data.group=null.")
    if target.time_series and np.count_nonzero(np.diff(y)) == y.max():
        record.note(
            f"{where}: each class is one run of rows. If they are sorted by it, and not by time, "
            "set data.time_series=false."
        )
