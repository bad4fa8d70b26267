"""The embedding on rows that it never saw: `python -m experiments.compare.new_rows data=...`."""

from pathlib import Path

import numpy as np
import pandas as pd
from omegaconf import DictConfig
from tqdm import tqdm

import jsf
from experiments.compare.data import Samples, load
from experiments.compare.report import publish
from experiments.compare.scores import folds
from experiments.harness import Record, launch
from jsf.baselines import svm_predict

_CAPTION = """An SVM's accuracy on folds that the embedding never saw. One view: the mean over the
views, each given alone. own_columns: an SVM on just those views, balanced. embedding: one SVM that
learnt from all views."""


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    record = Record(config, folder)
    files = load(config.data, record)
    if any(file.target.is_number for file in files):
        raise ValueError("This takes labels that are classes. Check data.label and data.label_is.")
    with record.step("Classifying"):
        scores = {file.name: _scores(file, config) for file in tqdm(files, disable=None)}
    scores["mean"] = pd.concat(scores).groupby("given").mean()
    table = pd.concat(scores, names=["dataset"])
    publish(record, "Classifying new rows", table, _CAPTION, "accuracy")
    return record.metrics


def _scores(file: Samples, config: DictConfig) -> pd.DataFrame:
    views, y = {name: X[file.target.rows] for name, X in file.raw.items()}, file.target.values
    own = {name: X[file.target.rows] / np.linalg.norm(X) for name, X in file.views.items()}
    model, rows = jsf.JointEmbedding(**{"counts": file.counts, **config.settings.embedding}), []
    for train, test in folds(file.target, config.seed):
        whole = model.fit_transform({name: X[train] for name, X in views.items()})
        for given in [list(views), *([name] for name in views)]:
            embedded = model.transform({name: views[name][test] for name in given})
            X = np.hstack([own[name] for name in given])
            row = {"given": "one view" if len(given) == 1 else "all views"}
            inputs = {"own_columns": (X[train], X[test]), "embedding": (whole, embedded)}
            for method, (seen, new) in inputs.items():
                guess = svm_predict(seen, y[train], new, gamma=1 / (seen.var(axis=0).sum() or 1))
                row[method] = np.mean(guess == y[test])
            rows.append(row)
    return pd.DataFrame(rows).groupby("given").mean()


if __name__ == "__main__":
    launch("compare", run)
