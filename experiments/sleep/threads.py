"""Running independent jobs, such as one for each channel, on all cores."""

import logging
from collections.abc import Callable, Iterable
from typing import TypeVar

from jsf.chunks import thread_map

log = logging.getLogger(__name__)
T = TypeVar("T")


def for_each(job: Callable[[str], T], names: Iterable[str]) -> dict[str, T]:
    """`{name: job(name)}`, side by side, logging each name as it is done."""
    names, results = list(names), {}
    for name, result in zip(names, thread_map(job, names), strict=True):
        results[name] = result
        log.info("  %d/%d %s", len(results), len(names), name)
    return results
