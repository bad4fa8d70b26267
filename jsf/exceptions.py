"""The warnings and errors that a program may act on, and how warnings are raised and recorded.

A program decides by the class and its attributes. The wording of a message may change.
"""

import inspect
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_this_thread = threading.local()


class NothingSharedWarning(UserWarning):
    """The fit found no function, so its result has no columns.

    Attributes
    ----------
    diagnosis : str
        What the fit noticed about the cause, as a sentence that the message also holds. May be "".
    """

    def __init__(self, message: str, diagnosis: str = "") -> None:
        super().__init__(message)
        self.diagnosis = diagnosis


class WeakLinkWarning(UserWarning):
    """The views share something, but no function reaches `min_agreement`: there are no columns."""


class FunctionCapWarning(UserWarning):
    """The test examines a limited number of functions, and the last of them passed."""


class RepeatedRowsWarning(UserWarning):
    """Some rows repeat earlier ones, and the fit counts them once.

    Attributes
    ----------
    exact : bool
        False if they are only very close to an earlier row, as overlapping windows are.
    """

    def __init__(self, message: str, exact: bool = True) -> None:
        super().__init__(message)
        self.exact = exact


class UnitsWarning(UserWarning):
    """New rows of a view look as if they came in other units than the fitted ones."""


class TooFewFunctionsError(ValueError):
    """The bases hold fewer functions than `n_components` asks for."""


class DiskFullError(OSError):
    """The disk, a quota or a limit on file sizes leaves no room for `filename`."""

    def __str__(self) -> str:
        return f"No room for {self.filename} ({self.strerror}). Free some, or write elsewhere."


def warn(message: str | Warning) -> None:
    """Raise a warning that points at the user's own line, however deep in the library it arises."""
    recorded = getattr(_this_thread, "recorded", None)
    if recorded is not None:
        recorded.append(UserWarning(message) if isinstance(message, str) else message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("jsf", "sklearn"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


@contextmanager
def recorded_warnings() -> Iterator[list[Warning]]:
    """Keep a block's warnings in a list instead of showing them, safely on any thread.

    `warnings.catch_warnings` changes state that all threads share, so only the main thread uses
    it, and records every package's warnings. Another thread records only those that this library
    raises on that thread; the rest go to the main thread.

    Yields
    ------
    list of Warning
        Complete once the block has ended.

    Examples
    --------
    >>> with recorded_warnings() as recorded:
    ...     warn(RepeatedRowsWarning("3 of 90 rows repeat an earlier row."))
    >>> recorded[0].exact
    True
    """
    recorded: list[Warning] = []
    if threading.current_thread() is threading.main_thread():
        with warnings.catch_warnings(record=True) as caught:
            for category in (UserWarning, RuntimeWarning):  # whatever the caller has silenced
                warnings.simplefilter("always", category)
            try:
                yield recorded
            finally:
                recorded += [each.message for each in caught]  # type: ignore[misc]
    else:
        outer, _this_thread.recorded = getattr(_this_thread, "recorded", None), recorded
        try:
            yield recorded
        finally:
            _this_thread.recorded = outer
