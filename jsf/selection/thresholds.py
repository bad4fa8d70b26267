"""The paper's two rules for M: keep the functions whose smoothness exceeds a threshold E₀."""

from collections.abc import Sequence

import numpy as np

from jsf.selection.misalignment import draw_null, misaligned
from jsf.spectral.algorithms import align


def analytic_threshold(n_rows: int, p: int, q: int | None = None) -> float:
    """(1 + cos θ) / 2 for the smallest angle θ expected between random subspaces of sizes p and q.

    For p = q = d this is the paper's 1/2 + sqrt((d - 1/2)(N - d - 1/2)) / (N - 1).

    >>> round(analytic_threshold(4000, 1000), 5)
    0.93298
    """
    sizes = np.array([p, p if q is None else q])
    half_angles = np.arcsin(np.sqrt(np.minimum((sizes - 0.5) / (n_rows - 1), 1)))
    return float(1 + np.sin(min(half_angles.sum(), np.pi / 2))) / 2


def permutation_threshold(
    bases: Sequence[np.ndarray],
    rng: np.random.Generator,
    n_draws: int = 1,
    alpha: float = 0.05,
    time_series: bool = False,
    label: str | None = None,
) -> float:
    """The mean smoothness σ₁² / K of the best function after misaligning the bases.

    The bases come without the constant. The paper draws once. With more draws, the threshold is
    the one that misaligned views exceed with probability alpha, or else the largest.
    """

    def best(stream: np.random.Generator) -> float:
        return align(misaligned(bases, stream, time_series), 1).energy[0] / len(bases)

    descending = np.sort(draw_null(best, n_draws, rng, label))[::-1]
    return float(descending[max(int(alpha * (n_draws + 1) + 1e-9) - 1, 0)])
