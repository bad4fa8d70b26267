"""The held-out test: do the views agree on rows that neither the search nor the alignment saw?"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from jsf._support.chunks import draws
from jsf.selection.split import Split

MAX_FUNCTIONS = 50


@dataclass(frozen=True)
class Evidence:
    """The verdict on each candidate function."""

    agreement: np.ndarray  # of its best pair of views
    p_value: np.ndarray  # against the largest agreement of each draw, so valid for all at once
    kept: np.ndarray  # the positions of the functions to return, in order
    null: np.ndarray


def held_out_test(
    split: Split,
    rng: np.random.Generator,
    alpha: float = 0.05,
    min_agreement: float = 0.3,
    n_components: int | None = None,
    n_draws: int | None = None,
    label: str | None = None,
) -> tuple[Evidence, np.ndarray]:
    """The evidence, and the kept functions' values on the rows that aligned the views."""
    M = max(MAX_FUNCTIONS, n_components or 0)
    alignment, pairs = split.agreement(M)
    null = draws(
        lambda stream: split.misaligned(stream).agreement(M)[1].max(initial=0),
        n_draws or enough_draws(alpha, split.seen),
        rng,
        label,
    )
    agreement = pairs.max(axis=0)
    p_value = p_values(agreement, null)
    real = (p_value <= alpha) & (agreement >= min_agreement)
    # Every real function, wherever it ranks; then, if M is fixed, others to make up the number.
    kept = np.argsort(~real, kind="stable")[: n_components or np.count_nonzero(real)]
    return Evidence(agreement, p_value, kept, null), alignment.functions(split.seen)[:, kept]


def enough_draws(alpha: float, bases: Sequence[np.ndarray]) -> int:
    """The fewest draws that can reach alpha, or up to five times as many if draws are cheap."""
    widths = [W.shape[1] for W in bases]
    width = sum(widths) if len(bases) > 2 else max(widths)
    operations = (len(bases[0]) + 8 * width) * width**2
    return ceil(int(np.clip(1e9 / (operations + 1), 1, 5)) / alpha - 1e-9) - 1


def p_values(observed: np.ndarray, null: np.ndarray) -> np.ndarray:
    """The share of draws, counting the data as one, that reach each observed value."""
    return (1 + np.sum(null >= observed[:, None], axis=1)) / (1 + len(null))
