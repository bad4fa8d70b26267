"""Read a sweep's folder: which settings varied, which jobs finished, and what they measured."""

import json
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import OmegaConf

from experiments.harness.entry import FAILURE_FILE
from experiments.harness.record import METRIC_COLUMNS, PROVENANCE_FILE
from experiments.sleep.pipeline import USED_FILE

_PARSER = OverridesParser.create()


@dataclass(frozen=True)
class Sweep:
    """What `read_sweep` found.

    Attributes
    ----------
    folder : Path
    settings : list of str
        The keys that differ between jobs.
    metrics : DataFrame
        The finished jobs' `metrics.csv`, with a column for each setting and one for `job`.
        Where a job could not use the value it was given, the column `<setting> used` has its own.
    problems : list of str
        A sentence for each job that failed or did not finish.
    """

    folder: Path
    settings: list[str]
    metrics: pd.DataFrame
    problems: list[str]


def read_sweep(folder: str | Path) -> Sweep:
    """The jobs in a folder that Hydra's multirun wrote, in any folder of runs, or in one run.

    Parameters
    ----------
    folder : path
        Such as `multirun/sleep/<time>`. Nothing is written into it.

    Returns
    -------
    Sweep

    Raises
    ------
    FileNotFoundError
        If it holds no runs.
    ValueError
        If no job has finished with metrics.
    """
    folder = Path(folder).expanduser()
    runs = [path.parent for path in folder.glob("**/.hydra")]
    runs.sort(key=lambda run: (len(str(run)), run))  # job 2 before job 10
    if not runs:
        raise FileNotFoundError(
            f"{folder} holds no runs. Give a folder like multirun/sleep/<time>."
        )
    overrides = {run: _overrides(run) for run in runs}
    keys = dict.fromkeys(key for given in overrides.values() for key in given)
    settings = [k for k in keys if len({str(given.get(k)) for given in overrides.values()}) > 1]

    tables, problems = [], []
    for run, given in overrides.items():
        job, values = run.relative_to(folder).as_posix(), {key: given.get(key) for key in settings}
        if (run / USED_FILE).is_file():
            used = json.loads((run / USED_FILE).read_text(encoding="utf-8"))
            values |= {f"{k} used": v for k, v in used.items() if values.get(k, v) != v}
        try:
            tables.append(_metrics(run).assign(**values, job=job))
        except ValueError as problem:
            spelled = " ".join(f"{key}={value}" for key, value in given.items())
            problems.append(f"Job {job} ({spelled}) {problem}")
    planned = _planned(folder)
    if len(runs) < planned:
        absent = sorted(set(range(planned)) - {int(r.name) for r in runs if r.name.isdecimal()})
        problems.append(f"Of {planned} jobs, these never started: {', '.join(map(str, absent))}.")
    if not any(map(len, tables)):
        raise ValueError("\n".join([f"No job in {folder} has any metrics to collect.", *problems]))
    metrics = pd.concat([table for table in tables if len(table)], ignore_index=True)
    return Sweep(folder, settings, metrics, problems)


def _overrides(run: Path) -> dict[str, Any]:
    path = run / ".hydra" / "overrides.yaml"
    lines = list(map(str, OmegaConf.load(path))) if path.is_file() else []
    values = {o.key_or_group: o.value() for o in _PARSER.parse_overrides(lines)}
    return {k: str(v) if isinstance(v, list | dict | None) else v for k, v in values.items()}


def _metrics(run: Path) -> pd.DataFrame:
    """Raises with the rest of a sentence about the job."""
    failure = run / FAILURE_FILE
    if failure.is_file():
        raise ValueError(f"failed: {failure.read_text(encoding='utf-8').strip()}")
    if not (run / PROVENANCE_FILE).is_file():
        raise ValueError("is unfinished: it was stopped, or is still running.")
    try:
        types = dict.fromkeys(METRIC_COLUMNS, str) | {"value": float}
        return pd.read_csv(
            run / "metrics.csv",
            dtype=types,
            usecols=METRIC_COLUMNS,
            keep_default_na=False,  # a channel may be called NA
            na_values={"value": [""]},
        )
    except (OSError, ValueError):
        raise ValueError("has a missing or damaged metrics.csv. Run it again.") from None


def _planned(folder: Path) -> int:
    """How many jobs the sweep set out to run, or 0 if that is not known."""
    path = folder / "multirun.yaml"
    if not path.is_file():
        return 0
    plan: Any = OmegaConf.load(path)
    lines = [f"{key}={values}" for key, values in (plan.hydra.sweeper.get("params") or {}).items()]
    overrides = _PARSER.parse_overrides([*lines, *plan.hydra.overrides.task])
    latest = {override.key_or_group: override for override in overrides}.values()
    try:
        return prod(len(list(each.sweep_iterator())) for each in latest if each.is_sweep_override())
    except HydraException:  # an interval or a glob
        return 0
