"""Hydra's side of an experiment: composing its config and running it from the command line."""

import logging
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import CompactHydraException
from omegaconf import DictConfig, OmegaConf

from experiments import CONF, escape_what_it_lacks

FAILURE_FILE = "failure.txt"
_BAD_INPUT = (ValueError, TypeError, OSError, MemoryError, ImportError)

OmegaConf.register_new_resolver("conf_root", lambda: CONF.as_posix(), replace=True)


def load_config(experiment: str, *overrides: str) -> DictConfig:
    """The config that `python -m experiments.<experiment> <overrides>` would run.

    Parameters
    ----------
    experiment : str
        A folder of `conf/`, such as "toy".
    *overrides : str
        As on the command line.

    Returns
    -------
    DictConfig
        For the experiment's `run`.

    Examples
    --------
    >>> load_config("airplane", "size=quick", "seed=3").seed
    3
    """
    GlobalHydra.instance().clear()  # or one experiment's job could not compose another's config
    with hydra.initialize_config_dir(str(CONF / experiment), version_base="1.3"):
        return hydra.compose("config", list(overrides))


def launch(experiment: str, run: Callable[[DictConfig, Path], object]) -> None:
    """Call `run(config, folder)` for the command line's job, or for each job of its sweep.

    Bad input ends a job with a message and no traceback, unless `HYDRA_FULL_ERROR=1`. The message
    also goes into the job's `failure.txt`, where `collect` finds it.

    Parameters
    ----------
    experiment : str
        A folder of `conf/`.
    run : callable
        Takes the job's config and the folder that Hydra made for it.
    """

    @hydra.main(str(CONF / experiment), "config", version_base="1.3")
    def main(config: DictConfig) -> None:
        folder = Path(HydraConfig.get().runtime.output_dir)
        (folder / FAILURE_FILE).unlink(missing_ok=True)
        for handler in logging.root.handlers:  # the log file, and the console of a sweep's worker
            escape_what_it_lacks(getattr(handler, "stream", None))
        try:
            run(config, folder)
        except Exception as error:
            with suppress(OSError):  # the error may be that the disk is full
                (folder / FAILURE_FILE).write_text(f"{error}\n", encoding="utf-8")
            if not isinstance(error, _BAD_INPUT) or os.environ.get("HYDRA_FULL_ERROR") == "1":
                raise
            # Hydra prints this kind without a traceback, and lets the rest of a sweep run.
            raise CompactHydraException(f"Error: {error}") from None

    main()
