"""The held-out test: do the views agree on rows that neither the search nor the alignment saw?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np

from jsf._support.chunks import draws, progress, row_slices
from jsf.selection.split import Part, Split
from jsf.spectral.soft import Shared
from jsf.views import Sampling

MAX_FUNCTIONS = 50

_PERMUTATIONS = 999
_SHIFTS = 99
_BATCHES = 5


@dataclass(frozen=True)
class Evidence:
    """The verdict on each candidate function."""

    agreement: np.ndarray  # of its best pair of views
    statistic: np.ndarray  # of its best pair, on the scale of the null
    p_value: np.ndarray  # against the largest statistic of each draw, so valid for all at once
    kept: np.ndarray  # the positions of the functions to return, in order
    null: np.ndarray
    pair_agreement: np.ndarray  # (pairs of the views in use, candidates)
    pair_p_value: np.ndarray


def held_out_test(
    split: Split,
    rng: np.random.Generator,
    alpha: float = 0.05,
    min_agreement: float = 0.3,
    n_components: int | None = None,
    n_draws: int | None = None,
    label: str | None = None,
) -> tuple[Evidence, Shared]:
    """The evidence, and the candidates on the rows that aligned the views."""
    M = max(MAX_FUNCTIONS, n_components or 0)
    candidates, estimates = split.estimates(M)
    sampling = split.held_out.sampling.after(split.seen.sampling, candidates.functions)
    split = replace(split, held_out=replace(split.held_out, sampling=sampling))
    scores = _scores(estimates, sampling)
    agreement, statistic = sampling.agreement(estimates), sampling.statistic(scores.values)
    if sampling.ordered:
        null = _shift_null(split, M, statistic.max(initial=0), alpha, n_draws, rng, label)
    else:  # the held-out rows are exchangeable whatever the alignment found
        wanted = n_draws or max(_PERMUTATIONS, ceil(5 / alpha) - 1)
        null = draws(partial(_chance, scores, ceil(wanted / 8)), 8, rng).ravel()[:wanted]
    p_value = p_values(statistic, null)
    real = is_real(p_value.min(axis=0), agreement.max(axis=0), alpha, min_agreement)
    # Every real function, wherever it ranks; then, if M is fixed, others to make up the number.
    kept = np.argsort(~real, kind="stable")[: n_components or np.count_nonzero(real)]
    best = agreement.max(axis=0), statistic.max(axis=0).astype(float), p_value.min(axis=0)
    return Evidence(*best, kept, null, agreement, p_value), candidates


def is_real(
    p_value: np.ndarray, agreement: np.ndarray, alpha: float, min_agreement: float
) -> np.ndarray:
    """Which functions are both significant and strong enough to keep."""
    return (p_value <= alpha) & (agreement >= min_agreement)


def _scores(estimates: np.ndarray, sampling: Sampling) -> Part:
    return Part(list(sampling.scores(estimates).astype(np.float32)), sampling)


def _chance(scores: Part, n_draws: int, rng: np.random.Generator) -> np.ndarray:
    """The largest statistic in each of some misalignments of the held-out rows."""
    statistic = scores.sampling.statistic
    largest = [statistic(scores.misaligned(rng).values).max(initial=0) for _ in range(n_draws)]
    return np.array(largest, dtype=float)


def _shift_null(
    split: Split,
    M: int,
    observed: float,
    alpha: float,
    n_draws: int | None,
    rng: np.random.Generator,
    label: str | None,
) -> np.ndarray:
    """Shift and align again: held-out rows alone would miss what an alignment finds in drifts.

    Where aligning is costly, each alignment serves several draws. Unless their number is given,
    the draws end once no function can reach alpha.
    """
    wanted, sampling = n_draws or max(_SHIFTS, ceil(1 / alpha) - 1), split.held_out.sampling
    each = ceil(wanted / enough_draws(alpha, split.seen.values))

    def by_chance(stream: np.random.Generator) -> np.ndarray:
        estimates = replace(split, seen=split.seen.misaligned(stream)).estimates(M)[1]
        return _chance(_scores(estimates, sampling), each, stream)

    null, alignments = np.empty(0), range(ceil(wanted / each))
    for batch in progress(row_slices(len(alignments), ceil(len(alignments) / _BATCHES)), label):
        null = np.append(null, draws(by_chance, len(alignments[batch]), rng))[:wanted]
        if not n_draws and 1 + np.sum(null >= observed) > alpha * (wanted + 1):
            break
    return null


def enough_draws(alpha: float, bases: Sequence[np.ndarray]) -> int:
    """The fewest alignments that can reach alpha, or up to five times as many if they are cheap."""
    widths = [W.shape[1] for W in bases]
    width = sum(widths) if len(bases) > 2 else max(widths)
    operations = (len(bases[0]) + 8 * width) * width**2
    return ceil(int(np.clip(1e9 / (operations + 1), 1, 5)) / alpha - 1e-9) - 1


def p_values(observed: np.ndarray, null: np.ndarray) -> np.ndarray:
    """The share of draws, counting the data as one, that reach each observed value."""
    return (1 + np.sum(null >= observed[..., None], axis=-1)) / (1 + len(null))
