"""From a suite's config to what is run: the cases, their interpreters and their real data."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from omegaconf import OmegaConf
from scipy.stats import zscore

from experiments.compare import sources
from experiments.harness import Record, python_with
from experiments.harness.fits import Case
from experiments.harness.versions import commit
from jsf.support.checks import check_choice

OTHER = "_other"  # ends the name of a case that the other checkout runs
_PACKAGES = {"datafold": "datafold", "mofa": "mofapy2"}


def chosen(record: Record) -> dict[str, Case]:
    """By name. Each of ours is followed by the other checkout's, if there is one."""
    config, other, cases = record.config, _other_checkout(record), {}
    plain: Any = OmegaConf.to_container(config, resolve=True)
    suite = plain["fits"]
    for name, words in plain["commands"].items():
        suite[name] = {"data": "command", "words": words}
    for name in [config.cases] if isinstance(config.cases, str) else config.cases or suite:
        check_choice("Each of cases", name, suite)
        case = Case(**plain["model"] | suite[name])
        if case.program != "jsf" and config[case.program].folder is None:
            record.note(f"{case.program}.folder is null, so {case.program} was not measured.")
            continue
        cases[name] = case
        if other and case.program == "jsf":
            cases[name + OTHER] = replace(case, checkout=other)
    if not cases:
        raise ValueError("No case is left to run. Check suite and cases.")
    return cases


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


def real_views(name: str, record: Record) -> dict[str, np.ndarray]:
    """A data set's files, joined end to end and then standardised."""
    config = record.config
    check_choice("A case's data", name, config.real)
    if config.data_folder is None:
        raise ValueError(f"Set data_folder to the folder that holds {name}/.")
    unset = dict.fromkeys(["label", "group", "header", "decimal"])
    data = OmegaConf.create({**unset, **config.real[name], "path": f"{config.data_folder}/{name}"})
    files = {"folder": sources.folder, "tables": sources.tables}[data.source](data, record)
    return {
        view: zscore(np.vstack([file.views[view] for file in files])) for view in files[0].views
    }


def _other_checkout(record: Record) -> Path | None:
    if record.config.against is None:
        return None
    checkout = Path(str(record.config.against)).expanduser().absolute()
    # Without this check, Python would quietly fall back on the installed jsf.
    if not all((checkout / name / "__init__.py").is_file() for name in ("jsf", "experiments")):
        raise FileNotFoundError(f"{checkout} is no checkout of this project. Check against.")
    known = f", at commit {commit(checkout)}" if (checkout / ".git").exists() else ""
    record.note(f"Cases that end in {OTHER} ran the code in {checkout}{known}.")
    return checkout
