"""Run each case several times, and report medians and their ratios."""

import logging
from pathlib import Path

import pandas as pd
from omegaconf import DictConfig

from experiments.benchmark import cases as suite
from experiments.benchmark import measure
from experiments.harness import Record, hardware
from experiments.harness.fits import Case
from jsf.page import Page
from jsf.support.checks import check_count

log = logging.getLogger(__name__)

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
    rows, functions = _measure(cases, commands, record)
    datasets = dict.fromkeys(commands, "command") | {
        name: case.data or "simulated_toy" for name, case in cases.items()
    }
    repeats = pd.DataFrame(rows).groupby(["case", "program"], sort=False)
    medians = repeats.median().join(repeats.seconds.agg(seconds_min="min", seconds_max="max"))
    for (name, program), facts in medians.iterrows():
        record.measure(datasets[name], program, name, **facts.dropna())

    names = {case.data if case.is_real else "simulated data" for case in cases.values()}
    source = ", ".join(sorted(map(str, names))) or "whole commands"
    page = Page(f"Benchmark, on {source}")
    page.lead(f"Medians of {config.repeats} runs, each in a fresh process, on {hardware()}.")
    page.notes(record.notes)
    medians = medians.droplevel("program")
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
    record.finish(page, functions)
    return record.metrics


def _measure(
    cases: dict[str, Case], commands: dict[str, tuple[list[str], Path | None]], record: Record
) -> tuple[list[dict], pd.DataFrame | None]:
    """A row for each repeat of each case, and the last functions of the spiral and torus."""
    seed, rows, functions = record.config.seed, [], None
    pythons, real = suite.interpreters(cases, record), suite.real_views(cases, record)
    for repeat in range(record.config.repeats):  # in turns, so that a slow spell hits all alike
        for name in [*cases, *commands]:
            case = cases.get(name)
            program = case.program if case else "jsf"
            with record.step(f"{name}, run {repeat + 1}"):
                if case is None:
                    facts = measure.measure_command(*commands[name], seed)
                elif case.data == "cells":
                    facts = measure.measure_cells(case, seed)
                elif case.data:
                    facts = measure.measure_real(case, real[case.data], seed, pythons.get(program))
                else:
                    facts, functions = measure.measure_toy(case, seed, pythons.get(program))
            rows.append({"case": name, "program": program, **facts})
    return rows, functions


def _ratios(seconds: pd.Series, datasets: dict[str, str], record: Record) -> pd.DataFrame:
    rows, wanted = [], {f"{name}_gain": (name + suite.OTHER, name, "") for name in seconds.index}
    for name, (slow, fast, target) in {**record.config.ratios, **wanted}.items():
        if slow in seconds and fast in seconds:
            ratio = seconds[slow] / seconds[fast]
            record.measure(datasets[fast], "jsf", name, time_ratio=ratio)
            rows.append((f"{slow} / {fast}", ratio, target))
    return pd.DataFrame(rows, columns=["cases", "ratio", "target"])
