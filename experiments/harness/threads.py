"""Running independent jobs, such as one for each channel, on all cores."""

import logging
from collections.abc import Callable, Iterable
from typing import TypeVar

from joblib import Parallel, delayed
from threadpoolctl import threadpool_info, threadpool_limits

log = logging.getLogger(__name__)
Key = TypeVar("Key")
T = TypeVar("T")


def for_each(job: Callable[[Key], T], keys: Iterable[Key]) -> dict[Key, T]:
    """`{key: job(key)}` on the threads that BLAS may use, logging each key as it is done."""
    keys, results = list(keys), {}
    cores = min((p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"), default=1)
    workers = max(min(cores, len(keys)), 1)
    with threadpool_limits(cores // workers, user_api="blas"):
        pool = Parallel(workers, backend="threading", return_as="generator")
        for key, result in zip(keys, pool(map(delayed(job), keys)), strict=True):
            results[key] = result
            log.info("  %d/%d %s", len(results), len(keys), key)
    return results
