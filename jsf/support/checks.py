"""Check a setting and say what it should have been."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np


def check_count(name: str, value: Any, minimum: int = 1, also: str | None = None) -> None:
    """Raise a ValueError unless a setting is a whole number of at least `minimum`.

    Parameters
    ----------
    name, value
        The setting.
    minimum : int
    also : str, optional
        A word that is accepted too.

    Examples
    --------
    >>> check_count("folds", 1, minimum=2)
    Traceback (most recent call last):
    ValueError: folds must be an integer of at least 2; got 1.
    """
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    _require(whole and value >= minimum, name, value, f"an integer of at least {minimum}", also)


def check_number(name: str, value: Any, above: float, also: str | None = None) -> None:
    """Raise a ValueError unless a setting is a finite number above `above`.

    Parameters
    ----------
    name, value
        The setting.
    above : float
    also : str, optional
        A word that is accepted too.

    Examples
    --------
    >>> check_number("scale", 0, above=0)
    Traceback (most recent call last):
    ValueError: scale must be a number above 0; got 0.
    """
    valid = isinstance(value, Real) and above < float(value) < np.inf
    _require(valid, name, value, f"a number above {above}", also)


def check_fraction(name: str, value: Any) -> None:
    valid = isinstance(value, Real) and 0 <= float(value) < 1
    _require(valid, name, value, "a number from 0 to below 1")


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Raise a ValueError unless a setting is one of the `choices`.

    Parameters
    ----------
    name, value
        The setting.
    choices : collection

    Examples
    --------
    >>> check_choice("size", "big", ["quick"])
    Traceback (most recent call last):
    ValueError: size must be one of ['quick']; got 'big'.
    """
    _require(value in choices, name, value, f"one of {list(choices)}")


def _require(valid: bool, name: str, value: Any, wanted: str, also: str | None = None) -> None:
    if not valid and not (isinstance(value, str) and value == also):
        wanted += f", or {also!r}" if also else ""
        raise ValueError(f"{name} must be {wanted}; got {value!r}.")
