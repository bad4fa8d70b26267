"""Is anything shared at all? One max-T permutation test, on all rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from jsf.support.chunks import draws, row_slices
from jsf.support.terminal import progress
from jsf.views import Sampling
from jsf.views.correlation import BATCH_CELLS, frobenius

# Of some draws from a stream; without one, of the data.
Statistic = Callable[[np.random.Generator | None, int], np.ndarray]

_ROUNDING = 1e-3  # standard deviations: single precision must not break a tie
_PENALTY = 0.4  # without it, a linear link in one column is missed a third more often
_PASSES_ALONE = 1.645  # standard deviations
_BATCHES = 5
_NO_SUBNORMALS = 1e-18  # those are slow, and the powers of a matrix soon reach them


@dataclass(frozen=True)
class PermutationTest:
    """The statistics T, with a row for each setting and a column for each pair of views.

    Attributes
    ----------
    observed : (settings, pairs) array
    draws : (B, settings, pairs) array
        The same after misaligning the views.
    penalties : (settings, 1) array or float
        Subtracted from the standardised statistics.

    Examples
    --------
    >>> PermutationTest(np.array([[2.5]]), np.arange(4.0).reshape(4, 1, 1)).p_value
    0.4
    """

    observed: np.ndarray
    draws: np.ndarray
    penalties: np.ndarray | float = 0.0

    @property
    def p_value(self) -> float:
        return self.p_value_of(slice(None))

    def p_value_of(self, pairs: np.ndarray | slice) -> float:
        """For these pairs alone. The data are standardised as one more draw, so it is exact."""
        T = np.concatenate([self.observed[None], self.draws])[..., pairs]
        largest = (standardised(T, T) - self.penalties).max(axis=(1, 2))
        return float(p_values(largest[0], largest[1:]))

    @property
    def null(self) -> np.ndarray:
        """The largest standardised statistic of each draw."""
        return (standardised(self.draws, self.draws) - self.penalties).max(axis=(1, 2))

    def judge(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Further standardised statistics of the same data, and their p-values against `null`.

        None is more significant than the test itself. The largest is exactly as significant, if it
        would pass alone: the choice among settings is then paid for already.
        Both limits are also put on the statistics, so that they keep their rank in the null.
        """
        null, p = self.null, self.p_value
        reached = round(p * (len(null) + 1)) - 1  # how many draws reach the data
        high, low = np.r_[np.inf, np.sort(null)[::-1], -np.inf][[reached, reached + 1]]
        largest = statistics == statistics.max(initial=_PASSES_ALONE)
        statistics = np.clip(statistics, np.where(largest, low + 2 * _ROUNDING, -np.inf), high)
        return statistics, np.where(largest, p, np.maximum(p_values(statistics, null), p))

    @property
    def strongest(self) -> int:
        """The row of T that stands furthest above chance."""
        return int((standardised(self.observed, self.draws) - self.penalties).max(axis=1).argmax())


def permutation_test(
    settings: Sequence[Sequence[np.ndarray]],
    sampling: Sampling | None = None,
    n_draws: int | None = None,
    alpha: float = 0.05,
    random_state: int | np.random.Generator = 0,
    label: str | None = None,
) -> PermutationTest:
    """Test the hypothesis that the views are independent.

    For each setting s and pair of views (j, k) with weighted bases A, the statistic is the largest
    singular value of their cross-Gram matrix, which is their first kernel canonical correlation::

        T[s, jk] = ||A_sj' A_sk||₂

    A last row holds the Frobenius norm at the first setting. That is the Hilbert-Schmidt criterion,
    which gathers many faint links. Each draw b = 1 ... B misaligns the views' rows and gives T_b.
    Z is T standardised over the draws and the data, less 0.4 for each setting before its own, so
    that the simplest links pay least for the search among settings. Then::

        p = (1 + #{b : max Z_b ≥ max Z}) / (1 + B)

    A basis knows one view alone, so p is exact if the rows that change places are exchangeable.

    Where rows lack views, each pair is centred and misaligned on the rows that have both. So
    neither being missing together nor being measured only in unusual samples is a link.

    Parameters
    ----------
    settings : sequence of sequences of (n, d) arrays
        For each setting, from the simplest on, each view's weighted basis: centred, and beyond
        groups and confounds.
    sampling : jsf.views.Sampling, optional
        How rows may change places. The default takes them as independent.
    n_draws : int, optional
        B. The default is 999, or as many as `alpha` needs. These end early once
        p cannot reach `alpha`.
    alpha : float
    random_state : int or Generator
    label : str, optional
        Shows a progress bar with this text.

    Returns
    -------
    PermutationTest

    References
    ----------
    Westfall and Young (1993), Resampling-Based Multiple Testing: max-T.
    Bach and Jordan (2002), Kernel Independent Component Analysis: the statistic.
    Gretton, Bousquet, Smola and Schölkopf (2005), Measuring Statistical Dependence with
    Hilbert-Schmidt Norms.
    Winkler, Renaud, Smith and Nichols (2020), Permutation Inference for Canonical Correlation
    Analysis, arXiv:2002.10046: groups and confounds.

    Examples
    --------
    >>> x = np.linspace(-1, 1, 30)[:, None]
    >>> permutation_test([[x / np.linalg.norm(x), x**3 / np.linalg.norm(x**3)]]).p_value
    0.001
    """
    sampling, rng = sampling or Sampling(), np.random.default_rng(random_state)
    usual = max(999, ceil(5 / alpha) - 1)
    wanted, statistic = n_draws or usual, _statistic(settings, sampling)
    observed, null = statistic(None, 1)[0], []
    penalties = _PENALTY * (np.arange(len(observed)) % len(settings))[:, None]
    for batch in progress(np.array_split(range(wanted), min(_BATCHES, wanted)), label):
        null.append(_misaligned(statistic, len(batch), rng))
        test = PermutationTest(observed, np.concatenate(null), penalties)
        if not n_draws and test.p_value * (len(test.draws) + 1) > alpha * (wanted + 1) + 1e-9:
            break
    return test


def chance_strengths(
    bases: Sequence[np.ndarray], sampling: Sampling, n_draws: int, rng: np.random.Generator
) -> np.ndarray:
    """The (n_draws, pairs) largest singular values of misaligned bases."""
    return _misaligned(_statistic([bases], sampling), n_draws, rng)[:, 0]


def affordable(bases: Sequence[np.ndarray], most: int) -> int:
    """By what factor, from 1 to `most`, small bases allow more draws than the bare minimum."""
    widths = [W.shape[1] for W in bases]
    width = sum(widths) if len(bases) > 2 else max(widths)
    operations = (len(bases[0]) + 8 * width) * width**2
    return int(np.clip(1e9 / (operations + 1), 1, most))


def standardised(values: np.ndarray, null: np.ndarray) -> np.ndarray:
    """In standard deviations above the mean of the draws, which lie along the first axis."""
    return (values - null.mean(axis=0)) / np.maximum(null.std(axis=0), 1e-4)


def p_values(observed: np.ndarray, null: np.ndarray) -> np.ndarray:
    """The share of draws, counting the data as one, that reach each value up to rounding."""
    return (1 + np.sum(null >= observed[..., None] - _ROUNDING, axis=-1)) / (1 + null.shape[-1])


def _statistic(settings: Sequence[Sequence[np.ndarray]], sampling: Sampling) -> Statistic:
    n, K = len(settings[0][0]), len(settings[0])
    if sampling.present is not None:
        each = {}
        for number, pair, rows, both in sampling.pairs(n, K):
            cut = [[bases[k][rows] for k in pair] for bases in settings]
            cut = [[both.remainder(A - A.mean(axis=0)) for A in bases] for bases in cut]
            each[number] = _statistic(cut, both)
        numbers = range(K * (K - 1) // 2)

        def by_pair(stream: np.random.Generator | None, count: int) -> np.ndarray:
            none = np.zeros((count, len(settings) + 1, 1))
            return np.dstack([each[k](stream, count) if k in each else none for k in numbers])

        return by_pair
    stacks = list(map(stacked, settings))
    batch = max(BATCH_CELLS // sum(stack.size for stack in stacks), 1)

    def together(stream: np.random.Generator | None, count: int) -> np.ndarray:
        aligned = [np.arange(n)] * K
        orders = [sampling.misalign(n, K, stream) if stream else aligned for _ in range(count)]
        return np.vstack([_norms(stacks, sampling, orders[s]) for s in row_slices(count, batch)])

    return together


def _misaligned(statistic: Statistic, n_draws: int, rng: np.random.Generator) -> np.ndarray:
    """The statistic in each of some draws. Four streams share the work, whatever the cores."""
    streams = draws(lambda stream: statistic(stream, ceil(n_draws / 4)), 4, rng)
    return np.concatenate(streams)[:n_draws]


def stacked(bases: Sequence[np.ndarray]) -> np.ndarray:
    """(n, K, d) in single precision, padded with zeros, so that a draw takes one matrix product."""
    stack = np.zeros((len(bases[0]), len(bases), max(1, *(A.shape[1] for A in bases))), np.float32)
    for k, A in enumerate(bases):
        stack[:, k, : A.shape[1]] = A
    return stack


def _norms(stacks: list[np.ndarray], sampling: Sampling, orders: list) -> np.ndarray:
    """For each draw, every setting's spectral norms; then the first's Frobenius norms."""
    K, blocks = len(orders[0]), []
    rows = np.array(orders).mT * K + np.arange(K)
    for stack in stacks:
        n, _, d = stack.shape
        A = sampling.restored(stack.reshape(n * K, d).take(rows, axis=0).reshape(-1, n, K * d))
        with_later = [A[..., end:].mT @ A[..., end - d : end] for end in range(d, K * d, d)]
        blocks.append(np.hstack(with_later).reshape(len(A), -1, d, d))
    return np.stack([*map(_spectral_norms, blocks), frobenius(blocks[0])], axis=1, dtype=float)


def _spectral_norms(G: np.ndarray) -> np.ndarray:
    """Of a stack of matrices, as their Schatten norm of order 64: far quicker than an SVD."""
    S = G @ G.mT.copy()
    scale = frobenius(S) + 1e-30
    S /= scale[..., None, None]
    for _ in range(4):
        S = S @ S + _NO_SUBNORMALS
    return np.sqrt(scale * frobenius(S) ** (1 / 16))
