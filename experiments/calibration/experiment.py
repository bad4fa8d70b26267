"""Run each kind of trial many times on all cores, and tabulate the means."""

import logging
from collections.abc import Callable
from itertools import product
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed
from omegaconf import DictConfig
from scipy.stats import binomtest
from tqdm import tqdm

from experiments.calibration import power, quantities, recordings, trials
from experiments.calibration.ordinary import KINDS
from experiments.harness import Record, function_table
from jsf.datasets import spiral_and_torus
from jsf.page import Page
from jsf.support.checks import check_choice, check_count

log = logging.getLogger(__name__)

Jobs = list[tuple[str, tuple]]  # each a case's name, and a trial's arguments


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    _check(config)
    record, page = Record(config, folder), Page("Can the defaults be trusted?")
    sets = (config.real or {}).items()
    real = [(name, *pair) for name, own in sets for pair in recordings.pairs(own, record)]
    page.lead(
        "Each row gives means over its runs. reported is the share that keep a function, with its "
        f"95% interval from low to high. p_value_alone is the share with p ≤ {config.alpha}."
    )

    def section(dataset: str, trial: Callable, jobs: Jobs, caption: str) -> None:
        table = _means(trial, jobs, dataset, record)
        for case, values in table.iterrows():
            record.measure(dataset, "held_out", str(case), **values.dropna())
        page.heading(dataset.replace("_", " ").capitalize())
        page.table(table.reset_index(), caption, decimals=2)
        log.info("%s\n\n%s\n", caption, table.round(2).to_string(na_rep="–"))

    def grid(name: str, runs: int, *axes: list) -> Jobs:
        seeds = range(config.seed * runs, (config.seed + 1) * runs)
        return [(name.format(*case), case) for case in product(*axes, seeds)]

    own = config.unrelated
    axes = own.n_views, own.memory, [own.n_rows], [own.n_columns], [dict(config.paper)]
    section(
        "simulated_unrelated",
        trials.unrelated,
        grid("{} views, AR(1) {}", own.runs, *axes),
        "Views that share nothing. permutation and analytic are the paper's rules.",
    )
    own = config.ordinary
    kinds = own.kinds or list(KINDS)
    section(
        "simulated_ordinary",
        trials.ordinary,
        grid("{}", own.runs, kinds, [False]),
        "Repeats, drifts, groups and confounds, in views that share nothing real.",
    )
    section(
        "simulated_linked",
        trials.ordinary,
        grid("{}", own.linked_runs, kinds, [True]),
        "The same, with a link added. A function is missing it if its R² on it is below 0.2.",
    )
    own = config.power
    section(
        "simulated_power",
        power.trial,
        grid("{}, N={}", own.runs, own.links or list(power.LINKS), own.n_rows),
        "Weak links in independent rows, beside two other permutation tests.",
    )
    section(
        "simulated_toy",
        trials.toy,
        grid("N={}", config.toy.runs, config.toy.n_rows),
        "The spiral and torus, and the least R² against z among the functions.",
    )
    own = config.quantities
    section(
        "simulated_quantities",
        quantities.trial,
        grid("{}", own.runs, own.shapes, [own.n_rows], own.noise),
        "Two sensors that share a known number of quantities. Classes have no right count.",
    )
    for dataset, wanted in {"real_unrelated": False, "real_linked": True}.items():
        jobs = [(name, (*views, config.seed)) for name, linked, *views in real if linked == wanted]
        if jobs:
            caption = "Linked channels are of one recording, and unrelated ones of two people."
            section(dataset, trials.channels, jobs, caption)
    page.notes(record.notes)
    toy = spiral_and_torus(config.toy.n_rows[0], random_state=config.seed)
    functions = trials.fit(toy.views, config.seed, config.alpha).functions_
    record.finish(page, function_table(functions, z=toy.truth["z"]))
    return record.metrics


def _check(config: DictConfig) -> None:
    """Refuse bad settings before any long trial."""
    for part in ("unrelated", "ordinary", "power", "toy", "quantities"):
        for key, value in config[part].items():
            if key.endswith("runs"):
                check_count(f"{part}.{key}", value)
    for kind in config.ordinary.kinds or ():
        check_choice("ordinary.kinds", kind, KINDS)
    for link in config.power.links or ():
        check_choice("power.links", link, power.LINKS)
    for piece in "+".join(config.quantities.shapes).split("+"):
        check_choice("A piece of quantities.shapes", piece, quantities.PIECES)


def _means(trial: Callable, jobs: Jobs, label: str, record: Record) -> pd.DataFrame:
    """Each case's means of what `trial(*arguments, alpha)` returns, and those of all runs."""
    calls = (delayed(record.cache)(trial, *job, record.config.alpha) for _, job in jobs)
    with record.step(label):
        results = Parallel(-1, return_as="generator")(calls)
        results = list(tqdm(results, total=len(jobs), leave=False, disable=None))
    runs = pd.DataFrame(results, [case for case, _ in jobs], dtype=float)
    rows = {}
    for case, own in [*runs.groupby(level=0, sort=False), ("all", runs)]:
        low, high = binomtest(int(own.reported.sum()), len(own)).proportion_ci()
        rows[case] = {"runs": len(own), "reported": 0, "low": low, "high": high, **own.mean()}
    return pd.DataFrame(rows).T.astype({"runs": int}).rename_axis("case")
