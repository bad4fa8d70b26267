"""A view's leading principal components. A sparse view is never made dense on the way."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import spearmanr
from sklearn.preprocessing import StandardScaler

from jsf.support.chunks import map_rows
from jsf.views.aligned import about_view, as_floats
from jsf.views.counts import hellinger, rarity

COMPONENTS = 50
SAMPLE_ROWS = 10_000  # from which a reduction is learnt

_EXACT_COLUMNS = 500
_OVERSAMPLING, _POWER_STEPS = 20, 5
# A component's variance is raised to this power, so that one strong factor, such as brightness,
# does not hide all others. 1 would leave the variances as they are, and 0 would whiten.
_TEMPERING = 0.75


@dataclass(frozen=True)
class Reduction:
    """x -> x @ axes - centre. For counts, x is first taken to Hellinger's geometry."""

    axes: np.ndarray
    centre: np.ndarray
    rarity: np.ndarray | None = None  # the columns' weights, if they are counts

    def __call__(self, view: Any) -> np.ndarray:
        """The coordinates of all rows, computed in chunks. NaN where the view is absent."""

        def step(X: Any) -> np.ndarray:
            X = as_floats(X)
            return (X if self.rarity is None else hellinger(X, self.rarity)) @ self.axes

        return map_rows(step, [view]) - self.centre


def reductions(
    samples: Mapping[str, Any], counts: Collection[str], rng: np.random.Generator, **settings: Any
) -> dict[str, Reduction]:
    """The `reduction` of each view. Those that `counts` names are treated as counts."""
    found = {}
    for name, X in samples.items():
        with about_view(name):
            found[name] = reduction(X, name in counts, rng, **settings)
    return found


def reduction(
    X: Any, counts: bool, rng: np.random.Generator, size: int = COMPONENTS, standardize: bool = True
) -> Reduction:
    """Up to `size` components of a view, denoised and tempered, with a total variance of 1.

    Counts get `hellinger`, and any other view is standardised. The variance of the first component
    that is dropped stands for the noise, and is taken off the others, as in probabilistic PCA.

    Parameters
    ----------
    X : (N, p) array, dense or sparse
        Floats, without missing values.
    counts : bool
    rng : Generator
    size : int
    standardize : bool
        False keeps the scales of columns that are no counts.

    Returns
    -------
    callable
        From any (n, p) rows of the view to their (n, size) coordinates, or fewer.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.poisson(0.5, (100, 80)).astype(float)
    >>> coordinates = reduction(X, True, rng)(X)
    >>> coordinates.shape, round(float(coordinates.var(axis=0).sum()), 6)
    ((100, 50), 1.0)
    """
    weights = rarity(X) if counts else None
    X = X if weights is None else hellinger(X, weights)
    columns = StandardScaler(with_mean=False).fit(X)
    units = columns.scale_ if standardize and not counts and not _are_components(columns) else 1
    # The scaler leaves a scale of 1 for a column that is constant but for rounding.
    varies = columns.scale_ == np.sqrt(columns.var_)
    if not varies.any():
        raise ValueError("it is constant, so it can share nothing. Leave it out.")
    variances, axes = principal_axes(X, columns.mean_, varies / units, size + 1, rng)
    noise = variances[size] if len(variances) > size else 0
    signal = (variances[:size] - 0.99 * noise) ** _TEMPERING  # 0.99, as a spectrum can be flat
    axes = axes[:, :size] * np.sqrt(signal / signal.sum() / variances[:size])
    return Reduction(axes, columns.mean_ @ axes, weights)


def principal_axes(
    X: Any, mean: np.ndarray, weights: np.ndarray, size: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The leading variances of (X - mean) * weights, and the axes that X is multiplied by.

    A wide X gets randomised subspace iteration (Halko, Martinsson and Tropp 2011). It is centred
    only within products, which keeps it sparse.
    """
    (n, p), weights = X.shape, weights[:, None]

    def scores(axes: np.ndarray) -> np.ndarray:
        return X @ axes - mean @ axes

    exact = p <= max(_EXACT_COLUMNS, size + _OVERSAMPLING)
    axes = weights * (np.eye(p) if exact else rng.standard_normal((p, size + _OVERSAMPLING)))
    for _ in range(0 if exact else _POWER_STEPS):
        Y = scores(axes)
        axes = weights * np.linalg.qr(weights * (X.T @ Y - np.outer(mean, Y.sum(axis=0))))[0]
    Y = scores(axes)
    variances, rotation = np.linalg.eigh(Y.T @ Y / n)
    kept = np.flatnonzero(variances > 1e-12 * variances[-1])[::-1][:size]
    return variances[kept], axes @ rotation[:, kept]


def _are_components(columns: StandardScaler) -> bool:
    """Whether a view was reduced already: its columns are centred, and their variances descend.

    Standardising it would make its last components as loud as its first.
    """
    spread = columns.scale_
    if len(spread) < 10 or np.any(abs(columns.mean_) > spread) or spread[0] < 1.1 * spread[-1]:
        return False
    return bool(spearmanr(spread, range(len(spread))).statistic < -0.9)
