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

_SOURCES = {"cells": "simulated cells", "command": "whole commands"}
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
    cases = suite.chosen(record)
    rows, functions = _measure(cases, record)
    repeats = pd.DataFrame(rows).groupby("case", sort=False)
    medians = repeats.median().join(repeats.seconds.agg(seconds_min="min", seconds_max="max"))
    for name, case in cases.items():
        record.measure(case.data, case.program, name, **medians.loc[name].dropna())

    source = ", ".join(sorted({_SOURCES.get(case.data, case.data) for case in cases.values()}))
    page = Page(f"Benchmark, on {source}")
    page.lead(f"Medians of {config.repeats} runs, each in a fresh process, on {hardware()}.")
    page.notes(record.notes)
    ratios = _ratios(medians.seconds, cases, record)
    table = medians.filter(_SHOWN).rename(columns=_SHOWN).reset_index()
    if not ratios.empty:
        page.table(ratios, "Ratios of median times, both measured in this run.", decimals=2)
        log.info("Ratios of times:\n\n%s\n", ratios.round(2).to_string(index=False))
    page.table(
        table,
        "A fit's time is that of fit() alone; a command's includes its imports. Memory is that of "
        "the whole process, without those that it starts, as the paper's command does. R² is "
        "against the common variable z, for the best four functions.",
        decimals=2,
    )
    log.info("On %s:\n\n%s\n", source, table.round(2).to_string(index=False, na_rep=""))
    record.finish(page, functions)
    return record.metrics


def _measure(cases: dict[str, Case], record: Record) -> tuple[list[dict], pd.DataFrame | None]:
    """A row for each repeat of each case, and the last functions of the spiral and torus."""
    seed, rows, functions = record.config.seed, [], None
    pythons = suite.interpreters(cases, record)
    names = sorted({case.data for case in cases.values() if case.is_real})
    real = {name: suite.real_views(name, record) for name in names}
    for repeat in range(record.config.repeats):  # in turns, so that a slow spell hits all alike
        for name, case in cases.items():
            python = pythons.get(case.program)
            with record.step(f"{name}, run {repeat + 1}"):
                if case.words:
                    facts = measure.measure_command(case.words, case.checkout, seed)
                elif case.is_real:
                    facts = measure.measure_real(case, real[case.data], seed, python)
                elif case.data == "cells":
                    facts = measure.measure_cells(case, seed)
                else:
                    facts, functions = measure.measure_toy(case, seed, python)
            rows.append({"case": name, **facts})
    return rows, functions


def _ratios(seconds: pd.Series, cases: dict[str, Case], record: Record) -> pd.DataFrame:
    rows, wanted = [], {f"{name}_gain": (name + suite.OTHER, name, "") for name in seconds.index}
    for name, (slow, fast, target) in {**record.config.ratios, **wanted}.items():
        if slow in seconds and fast in seconds:
            ratio = seconds[slow] / seconds[fast]
            record.measure(cases[fast].data, "jsf", name, time_ratio=ratio)
            rows.append((f"{slow} / {fast}", ratio, target))
    return pd.DataFrame(rows, columns=["cases", "ratio", "target"])
