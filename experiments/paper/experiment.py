"""Run each of the paper's experiments in a folder of its own, then judge the claims."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from omegaconf import DictConfig

from experiments import airplane, car_race, scaling, sleep, toy
from experiments.harness import Record, load_config
from experiments.paper import nights, report
from experiments.paper.claims import judge
from experiments.psg.downloads.cap import subject_files
from jsf.io import write_csv
from jsf.support.checks import check_choice, check_count

log = logging.getLogger(__name__)

EXPERIMENTS = {
    "toy": toy.run,
    "scaling": scaling.run,
    "sleep": sleep.run,
    "car_race": car_race.run,
    "airplane": airplane.run,
}
SUBJECTS = ("n1", "n2", "n3", "n5")  # of CAP, in the order of Table 1
_SHARED = ("seed", "cache_dir", "cache_limit_gb", "figure_format")


@dataclass(frozen=True)
class Job:
    run: Callable[[DictConfig, Path], pd.DataFrame]
    experiment: str  # whose config it takes
    overrides: list[str]
    literal: dict[str, Any]  # further settings, such as paths, which overrides would have to quote


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return the metrics of all its experiments.

    Raises
    ------
    ChildProcessError
        If an experiment failed, once the others have run and the report is written.
    """
    record = Record(config, folder)
    check_count("jobs", config.jobs)
    jobs, absent = _plan(config)
    if config.caveat:
        record.note(config.caveat)
    with record.step("Running the experiments"):
        outcomes = _run_all(jobs, config, record.folder)
    metrics, failed = {}, []
    for name, outcome in outcomes.items():
        if isinstance(outcome, str):
            absent[name] = outcome
            record.note(outcome)
            failed.append(name)
        else:
            metrics[name] = outcome
            for _, dataset, method, protocol, metric, value in outcome.itertuples(index=False):
                record.measure(dataset, method, protocol, **{metric: value})

    subjects = [f"cap_{subject}" for subject in SUBJECTS]
    reasons = [absent[name] for name in subjects if name in absent]
    if reasons:
        absent["cap"] = " ".join(dict.fromkeys(reasons))
    else:
        metrics["cap"] = pd.concat(metrics[name] for name in subjects)
    claims = judge(config.claims, metrics, absent)
    write_csv(claims.drop(columns="source"), record.folder / "claims.csv")
    page = report.build(record, claims, metrics, absent)
    log.info("%s", report.for_terminal(claims))
    record.finish(page)
    if failed:
        raise ChildProcessError(
            f"{', '.join(failed)} failed. The report has the cause, and the rest."
        )
    return record.metrics


def _run_all(jobs: dict[str, Job], config: DictConfig, folder: Path) -> dict[str, Any]:
    """Scaling measures times, so it has the machine to itself. The others run side by side."""
    attempt = partial(_attempt, config=config, folder=folder, main=os.getpid())
    beside = [name for name in jobs if name != "scaling"]
    outcomes = {name: attempt(name, job) for name, job in jobs.items() if name not in beside}
    n_jobs = config.jobs if len(beside) > 1 else 1
    pool = Parallel(n_jobs, "loky")  # processes even within a parallel sweep, and never threads
    results = pool(delayed(attempt)(name, jobs[name]) for name in beside)
    return outcomes | dict(zip(beside, results, strict=True))


def _attempt(
    name: str, job: Job, config: DictConfig, folder: Path, main: int
) -> pd.DataFrame | str:
    """The job's metrics, or why it failed."""
    if os.getpid() != main:  # its progress mingles with that of others, so each line has its name
        logging.basicConfig(format=f"[%(asctime)s] {name}: %(message)s", datefmt="%X", force=True)
        logging.getLogger("experiments").setLevel("INFO")
    log.info("Experiment: %s", name)
    try:
        settings = load_config(job.experiment, *job.overrides)
        settings.merge_with({key: config[key] for key in _SHARED}, job.literal)
        return job.run(settings, folder / name)
    except Exception as error:
        if os.environ.get("HYDRA_FULL_ERROR") == "1":
            log.exception("The traceback of %s:", name)
        return f"{name} failed ({type(error).__name__}): {error}"


def _plan(config: DictConfig) -> tuple[dict[str, Job], dict[str, str]]:
    """The jobs to run, and for each of the others how to run it."""
    skipped = [config.skip] if isinstance(config.skip, str) else config.skip
    for name in skipped:
        check_choice("skip", name, [*EXPERIMENTS, "cap"])
    jobs = {name: Job(run, name, config.overrides[name], {}) for name, run in EXPERIMENTS.items()}
    absent = {}

    cap, root = config.cap, Path(str(config.cap.root)).expanduser()
    missing = [name for name in SUBJECTS if not all(map(Path.is_file, subject_files(name, root)))]
    for subject in SUBJECTS:
        data = {"subject": subject, "root": str(root)} | ({"url": cap.url} if cap.url else {})
        jobs[f"cap_{subject}"] = Job(
            sleep.run, "sleep", ["data=cap", *config.overrides.cap], {"data": data}
        )
        if subject in missing and not cap.download:
            absent[f"cap_{subject}"] = (
                f"{cap.root} lacks the .edf or .txt file of CAP's {', '.join(missing)}. Add "
                "cap.download=true to fetch them (2 GB for all four), or correct cap.root."
            )

    data = {"path": config.nights.folder, "views": config.nights.views}
    jobs["nights"] = Job(
        partial(nights.run, sizes=config.nights.n_basis), "sleep", ["data=table"], {"data": data}
    )
    if config.nights.folder is None:
        absent["nights"] = (
            "Set nights.folder to a folder with a table of scored epochs for each night."
        )
    for name in jobs:
        if name.startswith(tuple(skipped)):
            absent[name] = "Left out by the setting skip."
    return {name: job for name, job in jobs.items() if name not in absent}, absent
