"""Run the trials on all cores, and tabulate them."""

import logging
from itertools import product
from pathlib import Path
from statistics import fmean

import numpy as np
import pandas as pd
from omegaconf import DictConfig
from scipy.stats import binomtest

from experiments.calibration import power, quantities, trials
from experiments.calibration.ordinary import KINDS
from experiments.harness import Record, function_table
from experiments.prefixes import view_columns
from jsf.io.tables import read_table
from jsf.page import Page
from jsf.support.checks import check_choice, check_count

log = logging.getLogger(__name__)

_MISSES = 0.2  # a function with a lower R² misses the link


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    check_count("unrelated.runs", config.unrelated.runs)
    check_count("toy.runs", config.toy.runs)
    for key in ("runs", "linked_runs", "drift_runs"):
        check_count(f"ordinary.{key}", config.ordinary[key])
    for kind in config.ordinary.kinds or ():
        check_choice("ordinary.kinds", kind, KINDS)
    check_count("power.runs", config.power.runs)
    for link in config.power.links or ():
        check_choice("power.links", link, power.LINKS)
    quantities.check(config.quantities)
    record, page = Record(config, folder), Page("Can the defaults be trusted?")
    recordings = _recordings(record)
    _unrelated(record, page)
    _ordinary(record, page)
    _beside_drifts(record, page)
    _power(record, page)
    functions = _toy(record, page)
    quantities.section(record, page)
    for name, (tables, person_characters) in recordings.items():
        _strangers(name, tables, person_characters, record, page)
    page.notes(record.notes)
    record.finish(page, functions)
    return record.metrics


def _unrelated(record: Record, page: Page) -> None:
    config, settings, paper = record.config, record.config.unrelated, record.config.paper
    rest = config.alpha, paper.bandwidth, settings.n_rows // paper.rows_per_basis_function
    cases = list(product(settings.n_views, settings.memory, range(settings.runs)))
    jobs = [
        ((settings.n_rows, settings.n_columns, K), memory, config.seed * len(cases) + job, *rest)
        for job, (K, memory, _) in enumerate(cases)
    ]
    names = pd.Index([f"{K} views, AR(1) {memory:g}" for K, memory, _ in cases], name="case")
    reports = pd.DataFrame(
        trials.each(trials.unrelated, jobs, "Unrelated views", record), names, dtype=float
    )
    shares = reports.groupby("case", sort=False).mean()
    shares.loc["all"] = reports.mean()
    for (case, rule), share in shares.stack().dropna().items():
        record.measure("simulated_unrelated", rule, case, false_reports=share)

    page.lead(
        f"On simulated views that share nothing, the default rule reports a function in "
        f"{shares.held_out['all']:.1%} of {len(jobs)} runs at alpha = {config.alpha}. The paper's "
        f"permutation rule does in {shares.permutation['all']:.1%}."
    )
    _show(
        page,
        100 * shares,
        f"Simulated unrelated views: % of {settings.runs} runs that report a function. held_out is "
        "the default. p_value_alone is the same test without min_agreement. The other two are the "
        "paper's rules; the analytic one holds for two views only.",
    )


def _ordinary(record: Record, page: Page) -> None:
    config, settings = record.config, record.config.ordinary
    kinds, counts = (
        settings.kinds or list(KINDS),
        {False: settings.runs, True: settings.linked_runs},
    )
    jobs = [
        (kind, linked, config.seed * count + run, config.alpha)
        for kind, (linked, count) in product(kinds, counts.items())
        for run in range(count)
    ]
    reports = pd.DataFrame(jobs, columns=["kind", "linked", "seed", "alpha"])
    reports[["functions", "p_value"]] = trials.each(trials.ordinary, jobs, "Ordinary data", record)
    rows = {}
    for kind, runs in reports.groupby("kind", sort=False):
        found = (runs.functions[runs.linked] > 0).mean()
        rows[kind] = _false_rates(runs[~runs.linked], config.alpha) | {"found": found}
        record.measure("simulated_ordinary", "held_out", str(kind), **rows[kind])
    table = 100 * pd.DataFrame(rows.values(), pd.Index(rows, name="kind"))
    page.heading("Repeats, drift, groups and confounds")
    _show(
        page,
        table,
        f"Simulated data, in percent. false_reports: of {settings.runs} runs on views that share "
        f"nothing real, with the 95% interval from low to high. p_value_alone: the same without "
        f"min_agreement. found: of {settings.linked_runs} runs with a real link added.",
    )


def _beside_drifts(record: Record, page: Page) -> None:
    config, runs = record.config, record.config.ordinary.drift_runs
    jobs = [(config.seed * runs + run, config.alpha) for run in range(runs)]
    found = [r2 for r2 in trials.each(trials.beside_drifts, jobs, "Drifts", record) if len(r2)]
    if found:
        missing, first = (np.hstack(found) < _MISSES).mean(), fmean(r2[0] for r2 in found)
        record.measure("simulated_drifts", "held_out", "all", missing=missing, r2_f1=first)
        page.text(
            f"Beside unrelated random walks, a simulated link is found in {len(found)} of {runs} "
            f"runs. Its R² is {first:.2f} for f1, and below {_MISSES} for {missing:.0%} of all "
            "the functions that are kept."
        )


def _false_rates(runs: pd.DataFrame, alpha: float) -> dict[str, float]:
    """The shares of runs with a function, and with a small p-value, and exact 95% intervals."""
    rates: dict[str, float] = {}
    for name, prefix, reported in (
        ("false_reports", "", runs.functions > 0),
        ("p_value_alone", "p_", runs.p_value <= alpha),
    ):
        low, high = binomtest(int(reported.sum()), len(reported)).proportion_ci()
        rates |= {name: reported.mean(), f"{prefix}low": low, f"{prefix}high": high}
    return rates


def _power(record: Record, page: Page) -> None:
    config, settings = record.config, record.config.power
    seeds = range(config.seed * settings.runs, (config.seed + 1) * settings.runs)
    page.heading("How weak a link does it find?")
    for trial, links, sizes, rows in (
        (
            power.independent_rows,
            settings.links or power.LINKS,
            settings.n_rows,
            "independent rows",
        ),
        (
            power.half_a_series,
            power.PARTS,
            settings.series_rows,
            "series, half linked",
        ),
    ):
        jobs = list(product(links, sizes, seeds, [config.alpha]))
        cases = pd.MultiIndex.from_tuples([job[:2] for job in jobs], names=["link", "rows"])
        found = pd.DataFrame(trials.each(trial, jobs, "Power", record), cases)
        shares = found.groupby(["link", "rows"], sort=False).mean()
        for (link, n, test), share in shares.stack().items():
            record.measure("simulated_power", test, f"{link}, N={n}", found=share)
        _show(
            page,
            100 * shares,
            f"Simulated {rows}: % of {settings.runs} runs that find the link. p_value_alone is our "
            "test, and functions also needs min_agreement.",
        )


def _toy(record: Record, page: Page) -> pd.DataFrame:
    """Returns the last run's functions."""
    config, settings = record.config, record.config.toy
    cases = list(product(settings.n_rows, range(config.seed, config.seed + settings.runs)))
    jobs = [(n, settings.n_new, seed, config.alpha) for n, seed in cases]
    results = trials.each(trials.toy, jobs, "Spiral and torus", record)
    facts = {f"N={n}, seed={seed}": r[0] for (n, seed), r in zip(cases, results, strict=True)}
    for case, values in facts.items():
        record.measure("simulated_toy", "held_out", case, **values)
    page.heading("Does it find what is there?")
    _show(
        page,
        pd.DataFrame(facts.values(), pd.Index(facts, name="case")),
        "The simulated spiral and torus: the functions kept, the least R² against z among them, "
        f"and the R² of the first three on {settings.n_new:,} new rows.",
    )
    _, functions, z = results[-1]
    return function_table(functions, z=z)


def _recordings(record: Record) -> dict[str, tuple[dict[str, list[np.ndarray]], int]]:
    """For each real data set: its recordings, and how many characters of a name tell the person."""
    config = record.config
    sets = {name: own for name, own in (config.real or {}).items() if Path(own.folder).is_dir()}
    if config.nights.folder:
        sets["nights"] = config.nights
    return {name: (_read(own, record), own.person_characters) for name, own in sets.items()}


def _read(settings: DictConfig, record: Record) -> dict[str, list[np.ndarray]]:
    nights = {}
    if len(settings.views) != 2:
        raise ValueError("nights.views takes exactly two column prefixes. Give two.")
    for path in sorted(Path(str(settings.folder)).expanduser().glob("*.csv")):
        record.checksum(path)
        table = read_table(path, text=["stage"])
        if {"path", "person"} <= set(table.columns):  # a cohort's list of its nights
            continue
        views = view_columns(table, settings.views, path).values()
        nights[path.stem] = [table[columns].to_numpy(float) for columns in views]
    if not nights:
        raise FileNotFoundError(f"{settings.folder} holds no CSV file. Check nights.folder.")
    return nights


def _strangers(
    data: str, nights: dict[str, list[np.ndarray]], characters: int, record: Record, page: Page
) -> None:
    """Each recording's first view with its own second view, and with those of other people."""
    config, names = record.config, list(nights)
    pairs = {(name, "own"): views for name, views in nights.items()}
    for position, name in enumerate(names):
        person = name[:characters]
        others = [n for n in names[position:] + names[:position] if not n.startswith(person)]
        for rank, other in enumerate(others[: config.nights.others], 1):
            pairs[name, f"other_person_{rank}"] = [nights[name][0], nights[other][1]]
    jobs = [(*views, config.seed, config.alpha) for views in pairs.values()]
    results = trials.each(trials.channels, jobs, data.capitalize(), record)
    runs = pd.DataFrame(results, pd.Index(list(pairs)), ["functions", "p_value"])
    counts = runs.functions
    for (name, pairing), count in counts.items():
        record.measure(name, "held_out", pairing, functions=count)
    page.heading(f"Real {data}")
    strangers = runs.drop("own", level=1)
    if len(strangers):
        rate = _false_rates(strangers, config.alpha)
        found = (counts.xs("own", level=1) > 0).mean()
        record.measure(data, "held_out", "all", **rate, found=found)
        page.text(
            f"Channels of two different people report a function in {rate['false_reports']:.1%} "
            f"of {len(strangers)} pairs (95% interval: {rate['low']:.1%} to {rate['high']:.1%}), "
            f"and {rate['p_value_alone']:.1%} have a p-value of at most alpha. "
            f"The channels of one recording do in {found:.0%}."
        )
    _show(
        page,
        counts.unstack().rename_axis("recording"),
        "Functions that a recording's first channel shares with its own second channel, and with "
        "the second channel of the next recordings of other people.",
    )


def _show(page: Page, table: pd.DataFrame, caption: str) -> None:
    page.table(table.reset_index(), caption, decimals=2)
    log.info("%s\n\n%s\n", caption, table.round(3).to_string(na_rep="–"))
