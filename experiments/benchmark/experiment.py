"""Run each case several times, and report medians and their ratios."""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from omegaconf import DictConfig

from experiments.benchmark.datafold_env import datafold_python
from experiments.benchmark.measure import (
    Case,
    hardware,
    measure_command,
    measure_fit,
    multiply_rate,
)
from experiments.harness import Record, function_table
from jsf.page import Page
from jsf.views import check_count

log = logging.getLogger(__name__)

DATASET = "simulated_toy"
_SHOWN = {
    "seconds": "Time (s)",
    "peak_mb": "Peak (MB)",
    "beyond_data_mb": "Beyond data (MB)",
    "one_row_ms": "One new row (ms)",
    **{f"r2_best{rank}": f"R² {rank}" for rank in range(1, 5)},
}


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    check_count("repeats", config.repeats)
    record = Record(config, folder)
    cases = {name: Case(**{**config.model, **case}) for name, case in config.fits.items()}
    with TemporaryDirectory(dir=record.folder) as scratch:
        rows, functions = _fits(cases, Path(scratch).absolute(), record)
        rows += _commands(Path(scratch).absolute(), record)
    repeats = pd.DataFrame(rows).groupby(["case", "program"], sort=False)
    medians = repeats.median().join(repeats.seconds.agg(seconds_min="min", seconds_max="max"))
    for (name, program), facts in medians.iterrows():
        dataset = DATASET if name in cases else "simulated"
        record.measure(dataset, program, name, **facts.dropna())

    page = Page("Benchmark, on simulated data")
    page.lead(f"Medians of {config.repeats} runs, each in a fresh process, on {hardware()}.")
    page.notes(record.notes)
    medians = medians.reset_index("program")
    ratios = _ratios(medians.seconds, record)
    table = medians.filter(_SHOWN).rename(columns=_SHOWN).reset_index()
    if not ratios.empty:
        page.table(ratios, "Ratios of median times, both measured in this run.", decimals=1)
        log.info("Ratios of times:\n\n%s\n", ratios.round(1).to_string(index=False))
    page.table(
        table,
        "A fit's time is that of fit() alone; a command's includes its imports. Memory is that of "
        "the whole process. R² is against the common variable z, for the best four functions.",
        decimals=2,
    )
    log.info("Simulated data:\n\n%s\n", table.round(2).to_string(index=False, na_rep=""))
    if (name := config.utilisation_of) in cases:
        page.text(_utilisation(cases[name], medians.loc[name], record))
    record.finish(page, functions)
    return record.metrics


def _fits(
    cases: dict[str, Case], scratch: Path, record: Record
) -> tuple[list[dict], pd.DataFrame | None]:
    """A row for each repeat, and the functions of the first case."""
    config, rows, functions, pythons = record.config, [], None, {}
    if any(case.program == "datafold" for case in cases.values()):
        if config.datafold.folder is None:
            record.note("datafold.folder is null, so datafold was not measured.")
            cases = {name: case for name, case in cases.items() if case.program == "jsf"}
        else:
            with record.step("Preparing datafold's environment"):
                python = datafold_python(Path(config.datafold.folder), config.datafold.version)
            pythons["datafold"] = python
    for repeat in range(config.repeats):  # in turns, so that a slow spell hits every case alike
        for name, case in cases.items():
            with record.step(f"{name}, run {repeat + 1}"):
                found = measure_fit(case, scratch, config.seed, pythons.get(case.program))
            rows.append({"case": name, "program": case.program, **found.facts})
            if functions is None:
                functions = function_table(found.functions, z=found.z)
    return rows, functions


def _commands(scratch: Path, record: Record) -> list[dict]:
    rows = []
    for repeat in range(record.config.repeats):
        for name, command in record.config.commands.items():
            with record.step(f"{name}, run {repeat + 1}"), TemporaryDirectory(dir=scratch) as out:
                cold = [f"hydra.run.dir='{out}'", f"cache_dir='{out}/cache'"]
                facts = measure_command([*command, *cold], scratch)
            rows.append({"case": name, "program": "jsf", **facts})
    return rows


def _ratios(seconds: pd.Series, record: Record) -> pd.DataFrame:
    rows = []
    for name, (slow, fast, target) in record.config.ratios.items():
        if slow in seconds and fast in seconds:
            ratio = seconds[slow] / seconds[fast]
            record.measure(DATASET, "jsf", name, time_ratio=ratio)
            rows.append((f"{slow} / {fast}", ratio, target))
    return pd.DataFrame(rows, columns=["cases", "ratio", "target"])


def _utilisation(case: Case, facts: pd.Series, record: Record) -> str:
    """Only the products that the mathematics needs count: each basis, their Gram, the functions."""
    d, M = int(case.n_basis), int(case.n_components)
    per_row = 2 * facts.landmarks * (d + M) + (2 * d) ** 2
    rate, best = case.n_rows * per_row / facts.seconds / 1e9, multiply_rate()
    name = record.config.utilisation_of
    record.measure(DATASET, "jsf", name, gflops=rate, machine_gflops=best, share=rate / best)
    text = (
        f"{name} does {rate:.0f} GFLOP/s of useful matrix products: {rate / best:.0%} of this "
        f"machine's {best:.0f}. It also evaluates {2 * facts.landmarks:.0f} exponentials a row."
    )
    log.info("%s", text)
    return text
