"""Check a setting, and say what it should have been."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np


def check_count(name: str, value: Any, minimum: int = 1, also: str | None = None) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    _require(whole and value >= minimum, name, value, f"an integer of at least {minimum}", also)


def check_number(name: str, value: Any, above: float, also: str | None = None) -> None:
    valid = isinstance(value, Real) and above < float(value) < np.inf
    _require(valid, name, value, f"a number above {above}", also)


def check_fraction(name: str, value: Any) -> None:
    valid = isinstance(value, Real) and 0 <= float(value) < 1
    _require(valid, name, value, "a number from 0 to below 1")


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    _require(value in choices, name, value, f"one of {list(choices)}")


def _require(valid: bool, name: str, value: Any, wanted: str, also: str | None = None) -> None:
    if not valid and not (isinstance(value, str) and value == also):
        wanted += f", or {also!r}" if also else ""
        raise ValueError(f"{name} must be {wanted}; got {value!r}.")
