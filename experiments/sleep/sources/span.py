"""`data.span`: the part of a night that is analysed."""

from collections.abc import Sequence
from numbers import Real

import numpy as np


def within_span(times: np.ndarray, first_scored: float, span: Sequence[float] | None) -> np.ndarray:
    """Whether each time is in [from, to) seconds after `first_scored`. Either end may be None."""
    ends = [None, None] if span is None else list(span) if isinstance(span, Sequence) else []
    if len(ends) == 2 and all(end is None or isinstance(end, Real) for end in ends):
        start, stop = (-np.inf if ends[0] is None else ends[0]), ends[1]
        if start < (stop := np.inf if stop is None else stop):
            return (times >= first_scored + start) & (times < first_scored + stop)
    raise ValueError(
        f"data.span is {span}. Give from and to, in seconds after the first scored epoch, "
        "as in 'data.span=[0,7200]'."
    )
