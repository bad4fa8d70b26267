"""Load the views, run each method at its best, and report."""

import time
from pathlib import Path

import pandas as pd
from omegaconf import DictConfig

from experiments.compare import report
from experiments.compare.data import Samples, load
from experiments.compare.fits import METHODS
from experiments.compare.scores import METRICS
from experiments.compare.search import Best, fair_best
from experiments.harness import Record, function_table
from jsf.io import write_csv
from jsf.views import check_choice, check_count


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
    dataset = files[0].name if len(files) == 1 else Path(str(config.data.path)).resolve().name
    found = _compare(methods, files, record)
    for method, best in found.items():
        for protocol, value in best.scores.mean().items():
            record.measure(dataset, method, protocol, **{METRICS[protocol]: value})
        sizes = [best.candidate.features(number).shape[1] for number in range(len(files))]
        facts = best.candidate.outcome.facts
        record.measure(dataset, method, "fit", n_features=sum(sizes) / len(sizes), **facts)

    names = pd.Index([file.name for file in files], name="file")
    by_file = {method: best.scores.set_axis(names) for method, best in found.items()}
    scores = pd.concat(by_file, names=["method"])
    tried = pd.concat({method: best.tried for method, best in found.items()}, names=["method"])
    write_csv(scores.reset_index(), record.folder / "scores.csv")
    write_csv(tried.reset_index("method"), record.folder / "search.csv")
    with record.step("Drawing"):
        page = report.build(record, dataset, files, found, scores)
    record.finish(page, _functions(files, found["jsf"]) if "jsf" in found else None)
    return record.metrics


def _compare(methods: list[str], files: list[Samples], record: Record) -> dict[str, Best]:
    """A method that cannot run costs the user a row, not the run."""
    found, start = {}, time.time()
    for method in methods:
        if method == "mofa" and record.config.mofa.folder is None:
            record.note("mofa was skipped, since mofa.folder is null.")
        elif method == "concatenated" and files[0].target.is_number:
            record.note("concatenated was skipped: its columns have no first three, unlike pca's.")
        else:
            try:
                with record.step(method):
                    found[method] = fair_best(method, files, record)
            except ChildProcessError as error:
                record.note(f"{method} was skipped. {error}")
    if not found:
        raise ValueError(" ".join(["No method could run.", *record.notes]))
    for method, best in found.items():
        for warning in best.candidate.outcome.warnings:
            record.note(f"{method}: {warning}")
    if earlier := [method for method, best in found.items() if best.candidate.fitted_at < start]:
        record.note(
            f"The time and memory of {', '.join(earlier)} come from the cache. To measure all "
            "methods side by side, set cache_dir=null."
        )
    return found


def _functions(files: list[Samples], ours: Best) -> pd.DataFrame:
    """Files may differ in their number of functions, and a file's f1 is not another's."""
    functions, rows = [], []
    for number, file in enumerate(files):
        functions.append(function_table(ours.candidate.features(number)))
        columns = {"file": file.name, "row": file.labels.index + 1, "label": file.labels.array}
        rows.append(pd.DataFrame(columns))
    return pd.concat([pd.concat(part, ignore_index=True) for part in (functions, rows)], axis=1)
