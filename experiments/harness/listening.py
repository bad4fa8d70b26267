"""Hear the warnings of one job while others run in threads beside it.

`warnings.catch_warnings` swaps state that all threads share, so two at once take each other's
warnings. Here one hook serves every thread, and a context variable says whose a warning is.
"""

import pickle
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

_heard: ContextVar[list[Warning] | None] = ContextVar("heard", default=None)
_lock, _hook, _users = threading.Lock(), ExitStack(), 0


@contextmanager
def held_warnings() -> Iterator[list[Warning]]:
    """Keep this job's warnings in a list that can be pickled, instead of showing them."""
    heard: list[Warning] = []
    token = _heard.set(heard)
    try:
        with listening():
            yield heard
    finally:
        _heard.reset(token)


@contextmanager
def listening() -> Iterator[None]:
    """The first to enter installs the hook, and the last to leave removes it."""
    global _users
    with _lock:
        if not _users:
            _install()
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _hook.close()


def _install() -> None:
    show = warnings.showwarning

    def route(message: Any, *where: Any, **more: Any) -> None:
        if (heard := _heard.get()) is None:
            show(message, *where, **more)
        else:
            heard.append(_portable(message))

    _hook.enter_context(warnings.catch_warnings())
    for category in (UserWarning, RuntimeWarning):  # a later run may not silence what this one does
        warnings.simplefilter("always", category)
    warnings.showwarning = route


def _portable(warning: Warning) -> Warning:
    try:
        return pickle.loads(pickle.dumps(warning))
    except (pickle.PickleError, AttributeError, TypeError):  # a local class, or odd arguments
        return UserWarning(str(warning))
