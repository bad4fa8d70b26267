"""Which functions are real, and how well do they hold on rows that the alignment did not see?"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import norm
from scipy.stats import t as student

from jsf.inference.folds import cross_fit, held_out_estimates
from jsf.inference.permutation import (
    PermutationTest,
    affordable,
    chance_strengths,
    p_values,
    standardised,
)
from jsf.inference.shifts import ShiftTest, shift_scores
from jsf.spectral.soft import Shared
from jsf.views import Sampling, TimeSeries
from jsf.views.changes import shifts_and_reversals
from jsf.views.correlation import products

_UNCUT = 0.8  # of a function's changes. A link is proven already, so large ones may count for more


@dataclass(frozen=True)
class Evidence:
    """The verdict on each candidate function. Values without a pair are those of its best pair."""

    agreement: np.ndarray
    statistic: np.ndarray  # on the scale of the null
    p_value: np.ndarray
    kept: np.ndarray  # the positions of the functions to return, in order
    null: np.ndarray
    pair_agreement: np.ndarray  # (pairs of the views in use, candidates)
    pair_p_value: np.ndarray
    agreement_low: np.ndarray
    agreement_high: np.ndarray
    stability: np.ndarray  # the mean cosine with its match in each fold
    overall_p_value: np.ndarray  # a scalar: is anything shared at all?


def examine(
    candidates: Shared,
    bases: Sequence[np.ndarray],
    sampling: Sampling,
    test: PermutationTest | ShiftTest,
    ceiling: float,
    floor: float,
    alpha: float,
    min_agreement: float,
    n_components: int,
    rng: np.random.Generator,
) -> Evidence:
    """Cross-fit the candidates of these weighted bases, and hold each against chance.

    A pair's statistic is its strength, in standard deviations above the *leading* strength of the
    same bases when misaligned: the paper's rule, with many draws. It is compared with the null of
    the overall `test`, as if it had been one more of its settings. In a series, the changes of a
    function's held-out estimates are compared with their own shifts instead.
    No agreement exceeds `ceiling`, and no p-value is below `floor` or that of the test.
    `n_components` is 0 to keep the real functions.
    """
    codes = sampling.folds(len(bases[0]), rng)
    folds = cross_fit(bases, codes, candidates.functions)
    estimates = held_out_estimates(bases, folds)
    if isinstance(sampling, TimeSeries) and sampling.drifts:
        estimates = _beyond_earlier(estimates, codes)
    agreement = np.minimum(sampling.agreement(estimates), ceiling)
    if isinstance(test, ShiftTest):
        shifts = partial(shifts_and_reversals, alpha=alpha)
        scores = shift_scores(estimates[..., None], sampling, codes, shifts, _UNCUT).max(axis=1)
        statistic, nulls = scores[0], scores[1:].max(axis=1).T
        p_value, null = p_values(statistic, nulls), nulls[:1].ravel()
        if test.p_value > alpha:  # no function may then seem to stand out
            statistic = np.minimum(statistic, np.quantile(null, 1 - test.p_value))
    else:
        chance = chance_strengths(bases, sampling, 8 * affordable(bases, 30), rng)
        axes = [V / np.maximum(np.linalg.norm(V, axis=0), 1e-300) for V in candidates.coefficients]
        variates = np.array(list(map(np.matmul, bases, axes)))
        statistic = sampling.by_pair(lambda _, V: products(V - V.mean(1, keepdims=True)), variates)
        statistic, p_value = test.judge(standardised(statistic.T, chance).T)
        # Beside a strong link, chance functions beat permuted ones. But they fail on held-out rows.
        p_value = np.maximum(p_value, norm.sf(agreement * np.sqrt(len(codes))))
        null = test.null

    overall = np.array(max(test.p_value, floor))
    p_value = np.maximum(p_value, overall)
    real = is_real(p_value, agreement, alpha, min_agreement)
    # The best pair is one that passes, if any does.
    best = np.argmax(agreement + 2 * real, axis=0), np.arange(agreement.shape[1])
    passes = is_real(p_value.min(axis=0), agreement[best], alpha, min_agreement)
    # Every real function, wherever it ranks; then, if M is fixed, others to make up the number.
    kept = np.argsort(~passes, kind="stable")[: n_components or np.count_nonzero(passes)]
    low, high = np.zeros((2, len(passes)))
    for number, pair, rows, both in sampling.pairs(len(codes), len(bases)):
        own = best[0] == number
        if own.any():
            first, second = both.scores(estimates[pair][:, rows][..., own])
            low[own], high[own] = correlation_interval(first, second, both.clusters(len(rows)))
    return Evidence(
        agreement[best],
        statistic.max(axis=0),
        p_value.min(axis=0),
        kept,
        null,
        agreement,
        p_value,
        np.minimum(low, ceiling),
        high,
        np.mean([fold.cosines for fold in folds], axis=0),
        overall,
    )


def _beyond_earlier(estimates: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Each of the (K, n, M) estimates less those before it, block by block.

    A link times a slow drift passes for a further function, but in a block it is the link again.
    """
    left = np.zeros_like(estimates)
    for block in np.unique(blocks):
        Q, R = np.linalg.qr(estimates[:, blocks == block])
        left[:, blocks == block, : Q.shape[2]] = Q * np.diagonal(R, axis1=1, axis2=2)[:, None]
    return left


def is_real(p_value: Any, agreement: Any, alpha: float, min_agreement: float) -> Any:
    """Which functions are both significant and strong enough to keep.

    Parameters
    ----------
    p_value, agreement : arrays
        Of each function.
    alpha, min_agreement : float

    Returns
    -------
    array of bool
    """
    return (p_value <= alpha) & (agreement >= min_agreement)


def correlation_interval(
    x: np.ndarray, y: np.ndarray, clusters: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The 95% interval of the correlation r of centred (n, m) columns of length 1.

    A row's influence on r is xy - r(x² + y²)/2. Rows of one cluster may depend on each other, so
    the variance is that of the clusters' sums (a sandwich estimate). The interval is Student's, on
    Fisher's scale.
    """
    r, count = np.sum(x * y, axis=0), clusters.max() + 1
    sums = np.zeros((count, len(r)))
    np.add.at(sums, clusters, x * y - r * (x**2 + y**2) / 2)
    return fisher_interval(r, np.sum(sums**2, axis=0), count)


def fisher_interval(
    r: np.ndarray, squares: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The 95% interval of r, from the sum of the squared influences of `count` clusters."""
    error = np.sqrt(squares * count / max(count - 1, 1))
    inside = np.clip(r, -1 + 1e-12, 1 - 1e-12)
    margin = student.ppf(0.975, max(count - 1, 1)) * error / (1 - inside**2)
    low, high = np.tanh(np.arctanh(inside) - margin), np.tanh(np.arctanh(inside) + margin)
    return np.minimum(low, r), np.maximum(high, r)
