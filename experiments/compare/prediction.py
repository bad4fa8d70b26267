"""`predict` against plain regression: `python -m experiments.compare.prediction data=...`."""

from pathlib import Path

import numpy as np
import pandas as pd
from omegaconf import DictConfig
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import RidgeCV
from tqdm import tqdm

import jsf
from experiments.compare.data import Samples, load, title
from experiments.compare.report import publish
from experiments.harness import Record, launch

_PENALTIES = np.logspace(-3, 5, 17)
_MOST_ROWS = 3000  # to learn from
_LANDMARKS = 1000
_CAPTION = """Each view predicted from the others: R² on a quarter of the rows that no method saw,
over all its prepared columns, averaged over files. Both regressions choose each column's penalty
by leave-one-out. The kernel is Gaussian, on all other columns together."""


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    record = Record(config, folder)
    files = load(config.data, record)
    with record.step("Predicting"):
        scores = [_scores(file, config) for file in tqdm(files, disable=None)]
    table = pd.concat(scores).groupby("view", sort=False).mean()
    table.loc["all views"] = table.mean()
    table = pd.concat({title(config.data, files): table}, names=["dataset"])
    publish(record, "Predicting a missing view", table, _CAPTION, "r2")
    return record.metrics


def _scores(file: Samples, config: DictConfig) -> pd.DataFrame:
    train, test = _split(file, np.random.default_rng(config.seed))
    seen = {name: X[train] for name, X in file.views.items()}
    parts = jsf.explain(jsf.JointlySmoothFunctions(**config.settings.jsf).fit(seen), seen)
    rows = []
    for view, Y in file.views.items():
        others = {name: X for name, X in file.views.items() if name != view}
        joined, guesses = np.hstack(list(others.values())), {}
        guesses["jsf"] = parts.predict({name: X[test] for name, X in others.items()}, view)
        kernel = Nystroem(gamma=0.5 / joined.shape[1], n_components=min(len(train), _LANDMARKS))
        terms = kernel.set_params(random_state=config.seed).fit(joined[train]).transform(joined)
        for method, X in {"ridge": joined, "kernel_ridge": terms}.items():
            ridge = RidgeCV(_PENALTIES, alpha_per_target=True).fit(X[train], Y[train])
            guesses[method] = ridge.predict(X[test]).reshape(len(test), -1)
        total = np.sum((Y[test] - Y[train].mean(axis=0)) ** 2)
        r2 = {name: 1 - np.sum((Y[test] - guess) ** 2) / total for name, guess in guesses.items()}
        rows.append({"view": view} | r2)
    return pd.DataFrame(rows)


def _split(file: Samples, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The test takes a quarter: of the groups, the end of a series, or random rows."""
    rows, groups = file.target.rows, file.target.groups
    if groups is not None:
        held_out = rng.permutation(groups.max() + 1)[groups] % 4 == 0
    else:
        place = np.arange(len(rows)) if file.target.time_series else rng.permutation(len(rows))
        held_out = place >= 0.75 * len(rows)
    return rows[~held_out][:: (np.sum(~held_out) - 1) // _MOST_ROWS + 1], rows[held_out]


if __name__ == "__main__":
    launch("compare", run)
