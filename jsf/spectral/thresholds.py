"""The paper's two rules for M: keep the functions whose smoothness exceeds a threshold E₀."""

from collections.abc import Sequence

import numpy as np

from jsf.spectral.algorithms import align
from jsf.support.chunks import draws
from jsf.views import Sampling


def analytic_threshold(n_rows: int, p: int, q: int | None = None) -> float:
    """The smoothness that two random subspaces are expected to reach.

    It is (1 + cos θ) / 2 for their smallest angle θ. For p = q = d this is the paper's
    1/2 + sqrt((d - 1/2)(N - d - 1/2)) / (N - 1).

    Parameters
    ----------
    n_rows : int
        N.
    p, q : int
        The sizes of the two bases. q defaults to p.

    Returns
    -------
    float

    Examples
    --------
    >>> round(analytic_threshold(4000, 1000), 5)
    0.93298
    """
    sizes = np.array([p, p if q is None else q])
    half_angles = np.arcsin(np.sqrt(np.minimum((sizes - 0.5) / (n_rows - 1), 1)))
    return float(1 + np.sin(min(half_angles.sum(), np.pi / 2))) / 2


def permutation_threshold(
    bases: Sequence[np.ndarray],
    random_state: int | np.random.Generator = 0,
    *,
    n_draws: int = 1,
    alpha: float = 0.05,
    sampling: Sampling | None = None,
    label: str | None = None,
) -> float:
    """The mean smoothness σ₁² / K of the best function after misaligning the bases.

    Parameters
    ----------
    bases : sequence of (N, d_k) arrays
        Orthonormal bases without the constant.
    random_state : int or Generator
    n_draws : int
        The paper draws once.
    alpha : float
        With more draws, the threshold is the one that misaligned views exceed with this
        probability, or else the largest.
    sampling : jsf.views.Sampling, optional
        The default permutes the rows, as the paper does. ``TimeSeries()`` shifts them.
    label : str, optional
        Shows a progress bar with this text.

    Returns
    -------
    float

    Examples
    --------
    >>> W = np.linalg.qr(np.random.default_rng(0).normal(size=(400, 20)))[0]
    >>> round(permutation_threshold([W, W]), 1)
    0.7
    """

    def best(stream: np.random.Generator) -> float:
        orders = (sampling or Sampling()).misalign(len(bases[0]), len(bases), stream)
        moved = [W[order] for W, order in zip(bases, orders, strict=True)]
        if len(moved) == 2:  # Lemma 1, and singular values alone take a third of the time
            return (1 + np.linalg.norm(moved[0].T @ moved[1], 2)) / 2
        return align(moved, 1).energy[0] / len(bases)

    descending = np.sort(draws(best, n_draws, np.random.default_rng(random_state), label))[::-1]
    return float(descending[max(int(alpha * (n_draws + 1) + 1e-9) - 1, 0)])
