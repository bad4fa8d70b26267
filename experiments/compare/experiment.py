"""Load the views, run each method at its best, and report."""

from pathlib import Path

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from experiments.compare import report
from experiments.compare.data import Samples, load, title
from experiments.compare.fits import METHODS
from experiments.compare.scores import METRICS
from experiments.compare.search import PACKAGES, Best, fair_best
from experiments.harness import Record, function_table
from jsf.exceptions import warn
from jsf.io import write_csv
from jsf.support.checks import check_choice, check_count


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    methods = [config.methods] if isinstance(config.methods, str) else list(config.methods or [])
    for method in methods or [None]:
        check_choice("Each of methods", method, METHODS)
    check_count("search.rows", config.search.rows, minimum=200)
    for size in config.search.sizes:
        check_count("Each of search.sizes", size)
    record = Record(config, folder)
    with record.step("Reading"):
        files = load(config.data, record)
    # Files of one study share a baseline's settings. Each set gets the best for itself.
    dataset, apart = title(config.data, files), config.data.source == "sets" and len(files) > 1
    parts = {file.name: [file] for file in files} if apart else {dataset: files}
    scores, tried, functions = [], [], list[tuple]()
    for name, part in parts.items():
        for method, best in _compare(methods, part, record, f"{name}: " if apart else "").items():
            for protocol, value in best.scores.mean().items():
                record.measure(name, method, protocol, **{METRICS[protocol]: value})
            features = list(map(best.candidate.features, range(len(part))))
            width = np.mean([F.shape[1] for F in features])
            record.measure(name, method, "fit", n_features=width, **best.candidate.outcome.facts)
            names, settings = [file.name for file in part], str(best.candidate)
            scores.append(best.scores.assign(method=method, file=names, settings=settings))
            where = {"method": method} | ({"file": name} if apart else {})
            tried.append(best.tried.assign(**where).set_index(list(where)))
            if method == "jsf":
                functions += map(_functions, features, part)
    by_file = pd.concat(scores).set_index(["method", "file"])
    write_csv(by_file.reset_index(), record.folder / "scores.csv")
    write_csv(pd.concat(tried).reset_index(), record.folder / "search.csv")
    del by_file["settings"]
    if apart:
        for (method, protocol), value in report.means(by_file).stack().dropna().items():
            record.measure("mean", method, protocol, **{METRICS[protocol]: value})
    with record.step("Drawing"):
        page = report.build(record, dataset, files, by_file, apart)
    # Files may differ in their number of functions, so functions and rows are stacked apart.
    halves = [pd.concat(half, ignore_index=True) for half in zip(*functions, strict=True)]
    record.finish(page, pd.concat(halves, axis=1) if halves else None)
    return record.metrics


def _compare(
    methods: list[str], files: list[Samples], record: Record, where: str
) -> dict[str, Best]:
    """A method that cannot run costs the user a row, not the run."""
    found = {}
    for method in methods:
        if method in PACKAGES and record.config[method].folder is None:
            record.note(f"{method} was skipped, since {method}.folder is null.")
        elif method in ("concatenated", "balanced", "reduced") and files[0].target.is_number:
            record.note(f"{where}{method} was skipped: unlike pca, it has no first three columns.")
        else:
            try:
                with record.step(where + method):
                    found[method] = fair_best(method, files, record)
                    for warning in found[method].candidate.outcome.warnings:
                        warn(warning)
            except ChildProcessError as error:
                record.note(f"{where}{method} was skipped. {error}")
    if not found:
        raise ValueError(" ".join(["No method could run.", *record.notes]))
    return found


def _functions(features: np.ndarray, file: Samples) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One file's part of functions.csv. Its f1 is not another's."""
    rows = {"file": file.name, "row": file.labels.index + 1, "label": file.labels.array}
    return function_table(features), pd.DataFrame(rows)
