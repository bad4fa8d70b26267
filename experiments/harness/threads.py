"""Running independent jobs, such as one for each channel, on all cores."""

import logging
from collections.abc import Callable, Iterable
from typing import TypeVar

from jsf.support.chunks import thread_map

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
    for key, result in zip(keys, thread_map(job, keys, large=True), strict=True):
        results[key] = result
        log.info("  %d/%d %s", len(results), len(keys), key)
    return results
