"""Running independent jobs, such as one for each channel, on all cores."""

import logging
from collections.abc import Callable, Iterable
from contextvars import copy_context
from typing import TypeVar

from joblib import Parallel, delayed
from threadpoolctl import threadpool_info, threadpool_limits

from experiments.harness.listening import listening

log = logging.getLogger(__name__)
Key = TypeVar("Key")
T = TypeVar("T")


def for_each(job: Callable[[Key], T], keys: Iterable[Key]) -> dict[Key, T]:
    """`{key: job(key)}` on the threads that BLAS may use, logging each key as it is done.

    Parameters
    ----------
    job : callable
        Takes one key. Jobs share memory, and only gain where they release the GIL, as NumPy does.
    keys : iterable of hashables

    Returns
    -------
    dict
        Each key's result, in the order of `keys`.

    Examples
    --------
    >>> for_each(len, ["eeg", "pulse"])
    {'eeg': 3, 'pulse': 5}
    """
    keys, results = list(keys), {}
    cores = min((p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"), default=1)
    workers = max(min(cores, len(keys)), 1)
    # In the caller's context, so that a job's warnings count as the caller's.
    calls = [delayed(copy_context().run)(job, key) for key in keys]
    with threadpool_limits(cores // workers, user_api="blas"), listening():
        pool = Parallel(workers, backend="threading", return_as="generator")
        for key, result in zip(keys, pool(calls), strict=True):
            results[key] = result
            log.info("  %d/%d %s", len(results), len(keys), key)
    return results
