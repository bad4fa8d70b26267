"""Run each case several times, and report medians and their ratios."""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from omegaconf import DictConfig

from experiments.benchmark import cases as suite
from experiments.benchmark.cases import OTHER
from experiments.benchmark.measure import (
    Case,
    measure_cells,
    measure_command,
    measure_fit,
    measure_real,
    multiply_rate,
)
from experiments.harness import Record, function_table, hardware
from jsf.page import Page
from jsf.support.checks import check_count

log = logging.getLogger(__name__)

DATASET = "simulated_toy"
_SHOWN = {
    "seconds": "Time (s)",
    "cpu_seconds": "CPU (s)",
    "peak_mb": "Peak (MB)",
    "beyond_data_mb": "Beyond data (MB)",
    "one_row_ms": "One new row (ms)",
    "nmi": "Types found (NMI)",
    **{f"r2_best{rank}": f"R² {rank}" for rank in range(1, 5)},
}


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    check_count("repeats", config.repeats)
    record = Record(config, folder)
    cases, commands = suite.fits(record), suite.commands(config)
    with TemporaryDirectory(dir=record.folder) as scratch:
        rows, functions = _fits(cases, Path(scratch).absolute(), record)
        rows += _commands(commands, Path(scratch).absolute(), record)
    datasets = dict.fromkeys(commands, "simulated") | {
        name: case.data or DATASET for name, case in cases.items()
    }
    repeats = pd.DataFrame(rows).groupby(["case", "program"], sort=False)
    medians = repeats.median().join(repeats.seconds.agg(seconds_min="min", seconds_max="max"))
    for (name, program), facts in medians.iterrows():
        record.measure(datasets[name], program, name, **facts.dropna())

    real = sorted({case.data for case in cases.values() if case.data and case.is_real})
    source = ", ".join(real + ["simulated data"] * (set(datasets.values()) > set(real)))
    page = Page(f"Benchmark, on {source}")
    page.lead(f"Medians of {config.repeats} runs, each in a fresh process, on {hardware()}.")
    page.notes(record.notes)
    medians = medians.reset_index("program")
    ratios = _ratios(medians.seconds, datasets, record)
    table = medians.filter(_SHOWN).rename(columns=_SHOWN).reset_index()
    if not ratios.empty:
        page.table(ratios, "Ratios of median times, both measured in this run.", decimals=2)
        log.info("Ratios of times:\n\n%s\n", ratios.round(2).to_string(index=False))
    page.table(
        table,
        "A fit's time is that of fit() alone; a command's includes its imports. Memory is that of "
        "the whole process. R² is against the common variable z, for the best four functions.",
        decimals=2,
    )
    log.info("On %s:\n\n%s\n", source, table.round(2).to_string(index=False, na_rep=""))
    if (name := config.utilisation_of) in cases:
        page.text(_utilisation(cases[name], medians.loc[name], record))
    record.finish(page, functions)
    return record.metrics


def _fits(
    cases: dict[str, Case], scratch: Path, record: Record
) -> tuple[list[dict], pd.DataFrame | None]:
    """A row for each repeat, and the functions of the first simulated case."""
    config, rows, functions = record.config, [], None
    pythons, real = suite.interpreters(cases, record), suite.real_views(cases, record)
    for repeat in range(config.repeats):  # in turns, so that a slow spell hits every case alike
        for name, case in cases.items():
            python = pythons.get(case.program)
            with record.step(f"{name}, run {repeat + 1}"):
                if case.data == "cells":
                    facts = measure_cells(case, scratch, config.seed)
                elif case.data:
                    facts = measure_real(case, real[case.data], scratch, config.seed, python)
                else:
                    facts = (found := measure_fit(case, scratch, config.seed, python)).facts
                    if functions is None:
                        functions = function_table(found.functions, z=found.z)
            rows.append({"case": name, "program": case.program, **facts})
    return rows, functions


def _commands(commands: dict[str, suite.Command], scratch: Path, record: Record) -> list[dict]:
    rows = []
    for repeat in range(record.config.repeats):
        for name, (words, checkout) in commands.items():
            with record.step(f"{name}, run {repeat + 1}"), TemporaryDirectory(dir=scratch) as out:
                cold = [f"hydra.run.dir='{out}'", f"cache_dir='{out}/cache'"]
                facts = measure_command([*words, *cold], checkout)
            rows.append({"case": name, "program": "jsf", **facts})
    return rows


def _ratios(seconds: pd.Series, datasets: dict[str, str], record: Record) -> pd.DataFrame:
    rows, wanted = [], {f"{name}_gain": (name + OTHER, name, "") for name in seconds.index}
    for name, (slow, fast, target) in {**record.config.ratios, **wanted}.items():
        if slow in seconds and fast in seconds:
            ratio = seconds[slow] / seconds[fast]
            record.measure(datasets[fast], "jsf", name, time_ratio=ratio)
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
