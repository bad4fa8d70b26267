"""From a suite's config to what is run: the cases, their interpreters and their real data."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from omegaconf import DictConfig, OmegaConf
from scipy.stats import zscore

from experiments.compare import sources
from experiments.harness import Record, python_with
from experiments.harness.fits import Case
from experiments.harness.versions import commit
from jsf.support.checks import check_choice

OTHER = "_other"  # ends the name of a case that the other checkout runs
_PACKAGES = {"datafold": "datafold", "mofa": "mofapy2"}


def fits(record: Record) -> dict[str, Case]:
    """Each of ours is followed by the other checkout's, if there is one."""
    config, cases = record.config, {}
    other = _other_checkout(config)
    if other:
        known = f", at commit {commit(other)}" if (other / ".git").exists() else ""
        record.note(f"Cases that end in {OTHER} ran the code in {other}{known}.")
    for name, fields in _chosen(config, "fits").items():
        case = Case(**{**config.model, **fields})
        if case.program != "jsf" and config[case.program].folder is None:
            record.note(f"{case.program}.folder is null, so {case.program} was not measured.")
            continue
        cases[name] = case
        if other and case.program == "jsf":
            cases[name + OTHER] = replace(case, checkout=other)
    if not cases and not _chosen(config, "commands"):
        raise ValueError(" ".join(["No case is left to run.", *record.notes]))
    return cases


def commands(config: DictConfig) -> dict[str, tuple[list[str], Path | None]]:
    other = _other_checkout(config)
    checkouts = {"": None, OTHER: other} if other else {"": None}
    return {
        name + suffix: (words, checkout)
        for name, words in _chosen(config, "commands").items()
        for suffix, checkout in checkouts.items()
    }


def interpreters(cases: dict[str, Case], record: Record) -> dict[str, str]:
    pythons = {}
    for program in sorted({case.program for case in cases.values()} - {"jsf"}):
        settings = record.config[program]
        try:
            with record.step(f"Preparing {program}'s environment"):
                python = python_with(_PACKAGES[program], settings.version, settings.folder)
        except ChildProcessError as error:
            raise ChildProcessError(
                f"{error} It needs Python 3.11 and a network. Set {program}.folder to an "
                "environment that has it, or to null to measure without it."
            ) from None
        pythons[program] = python
    return pythons


def real_views(cases: dict[str, Case], record: Record) -> dict[str, dict[str, np.ndarray]]:
    """By data set: its files joined end to end, and then standardised."""
    config, found = record.config, {}
    for name in sorted({case.data for case in cases.values() if case.data and case.is_real}):
        check_choice("A case's data", name, config.real)
        if config.data_folder is None:
            raise ValueError(f"Set data_folder to the folder that holds {name}/.")
        unset = dict.fromkeys(["label", "group", "header", "decimal"])
        path = Path(str(config.data_folder), name)
        data = OmegaConf.create({**unset, **config.real[name], "path": str(path)})
        files = {"folder": sources.folder, "tables": sources.tables}[data.source](data, record)
        found[name] = {
            view: zscore(np.vstack([file.views[view] for file in files])) for view in files[0].views
        }
    return found


def _chosen(config: DictConfig, kind: str) -> dict[str, Any]:
    everything: Any = OmegaConf.to_container(config[kind], resolve=True)
    wanted = [config.cases] if isinstance(config.cases, str) else config.cases or everything
    for name in wanted:
        check_choice("Each of cases", name, [*config.fits, *config.commands])
    return {name: case for name, case in everything.items() if name in wanted}


def _other_checkout(config: DictConfig) -> Path | None:
    if config.against is None:
        return None
    checkout = Path(str(config.against)).expanduser().absolute()
    # Without this check, Python would quietly fall back on the installed jsf.
    if not all((checkout / name / "__init__.py").is_file() for name in ("jsf", "experiments")):
        raise FileNotFoundError(f"{checkout} is no checkout of this project. Check against.")
    return checkout
