"""Run a step over chunks of rows: on this machine's cores, or on the user's Dask cluster."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, TypeVar

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController

from jsf.support.terminal import progress

T = TypeVar("T")
Step = Callable[..., Any]

_CHUNK_ROWS = 1024  # a chunk's kernel values stay in the processor's cache
_BLOCK_ROWS = 8 * _CHUNK_ROWS  # one thread's task
_DASK_BLOCKS_AT_ONCE = 128  # bounds the results that wait in the client's memory
_this_thread = threading.local()


def is_dask(array: Any) -> bool:
    return hasattr(array, "__dask_graph__")


def thread_map(task: Callable[[Any], T], items: Sequence[Any], large: bool = False) -> Iterator[T]:
    """`map`, on as many threads as BLAS may use.

    Parameters
    ----------
    task : callable
        Only gains where it releases the GIL, as NumPy does.
    items : sequence
    large : bool
        Whether a task's matrices are large enough to use the cores that the pool leaves idle.
        Otherwise each task has one BLAS thread.

    Yields
    ------
    Each item's result, in order.

    Examples
    --------
    >>> list(thread_map(abs, [-1, 2]))
    [1, 2]
    """
    cores = _thread_budget() if len(items) > 1 else 1
    workers = min(len(items), cores)
    if workers <= 1:
        yield from map(task, items)
        return
    each = cores // workers if large else 1
    pool = ThreadPoolExecutor(workers, initializer=setattr, initargs=(_this_thread, "cores", each))
    with _blas().limit(limits=each):
        try:
            yield from pool.map(task, items)
        finally:  # Ctrl-C does not wait for the tasks that are running
            pool.shutdown(not isinstance(sys.exception(), KeyboardInterrupt), cancel_futures=True)


@contextmanager
def cores_for_tasks() -> Iterator[None]:
    """Leave the cores to `thread_map`. After a small product, BLAS's idle threads spin on them."""
    _this_thread.cores = _thread_budget()
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _this_thread.cores = 0


def draws(task: Step, n: int, rng: np.random.Generator, label: str | None = None) -> np.ndarray:
    """`task` of each of n independent random streams, side by side."""
    return np.array(list(progress(thread_map(task, rng.spawn(n)), label, n)))


def sum_rows(step: Step, arrays: Sequence[Any], label: str | None = None) -> np.ndarray:
    """The sum of `step(*chunks)` over aligned row chunks of `arrays`."""
    return np.asarray(sum(_blocks(step, sum, arrays, label)))


def map_rows(step: Step, arrays: Sequence[Any], label: str | None = None) -> np.ndarray:
    """The rows that `step(*chunks)` returns, one for each row of `arrays`, as one array."""
    result, start = None, 0
    for block in _blocks(step, np.concatenate, arrays, label):
        if result is None:
            result = np.empty((arrays[0].shape[0], *block.shape[1:]), block.dtype)
        result[start : start + len(block)] = block
        start += len(block)
    assert result is not None
    return result


def map_views(step: Step, arrays: dict[str, Any], label: str | None = None) -> np.ndarray:
    """`map_rows` for a step that takes its chunks as one dict, by name."""
    names = list(arrays)  # the step may be sent to a cluster, so it must not refer to the arrays
    return map_rows(
        lambda *chunks: step(dict(zip(names, chunks, strict=True))), list(arrays.values()), label
    )


def row_slices(n_rows: int, size: int = _BLOCK_ROWS) -> list[slice]:
    return [slice(start, start + size) for start in range(0, n_rows, size)]


def _blocks(step: Step, join: Step, arrays: Sequence[Any], label: str | None) -> Iterable[Any]:
    task = partial(_run_block, step, join)
    if any(map(is_dask, arrays)):
        return _dask_blocks(task, arrays, label)
    blocks = row_slices(arrays[0].shape[0])
    results = thread_map(lambda rows: task(*(array[rows] for array in arrays)), blocks)
    return progress(results, label, len(blocks))


def _run_block(step: Step, join: Step, *block: np.ndarray) -> Any:
    chunks = (
        step(*(array[rows] for array in block))
        for rows in row_slices(block[0].shape[0], _CHUNK_ROWS)
    )
    return join(chunks if join is sum else list(chunks))


def _dask_blocks(task: Step, arrays: Sequence[Any], label: str | None) -> Iterator[Any]:
    import dask
    import dask.array as da

    # Blocks end where chunks in memory do, so that sums in single precision round alike.
    *ends, n_rows = np.cumsum(next(filter(is_dask, arrays)).chunks[0])
    heights = tuple(np.diff(sorted({0, n_rows, *(end - end % _CHUNK_ROWS for end in ends)})))
    columns = [
        da.asarray(array).rechunk((heights, *array.shape[1:])).to_delayed().ravel()
        for array in arrays
    ]
    shared_task = dask.delayed(task)  # sent to the cluster once, not with every block
    blocks = list(zip(*columns, strict=True))
    for batch in progress(row_slices(len(blocks), _DASK_BLOCKS_AT_ONCE), label):
        yield from dask.compute(*(shared_task(*block) for block in blocks[batch]))


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _thread_budget() -> int:
    """Following BLAS respects OMP_NUM_THREADS, joblib's workers and cluster schedulers.

    Where threadpoolctl sees no BLAS, as with Apple's Accelerate, all cores are used.
    """
    if cores := getattr(_this_thread, "cores", 0):  # a pool's worker has only its own share
        return cores
    return min((lib["num_threads"] for lib in _blas().info()), default=0) or joblib.cpu_count()
