"""A view as the estimators take it: prepared, and perhaps reduced to its principal components."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg, sparse
from sklearn.preprocessing import StandardScaler

from jsf.support.chunks import thread_map
from jsf.support.terminal import counted
from jsf.views.aligned import as_dense, as_floats
from jsf.views.preparation import Preparation, fit_preparation

COMPONENTS = 50
SAMPLE_ROWS = 10_000  # from which a reduction is learnt

_EXACT_COLUMNS = 500
_OVERSAMPLING, _POWER_STEPS = 20, 3
# A component's variance is raised to this power, so that one strong factor, such as brightness,
# does not hide all others. 1 would leave the variances as they are, and 0 would whiten.
_TEMPERING = 0.6


@dataclass(frozen=True)
class Reduction:
    """x -> prepare(x) @ axes - centre; without axes, just prepare(x). NaN rows stay NaN."""

    prepare: Callable[[Any], Any]  # keeps a sparse view sparse
    words: str
    counts: bool  # whether the columns are mostly free of their rows' totals
    axes: np.ndarray | None = None
    centre: np.ndarray | None = None
    structure: float = 1.0  # near 0.1 for a spectrum as flat as that of noise; it is not saved

    def __call__(self, X: Any) -> np.ndarray:
        X = self.prepare(X)
        return as_dense(X) if self.axes is None else X @ self.axes - self.centre

    def unclipped(self) -> "Reduction":
        """The same, but a value beyond the fitted range stays there."""
        if not isinstance(self.prepare, Preparation):
            return self
        far = np.full(len(self.prepare.low), np.inf)
        return replace(self, prepare=replace(self.prepare, low=-far, high=far))


def counts_by_view(setting: Any, views: Collection[str]) -> dict[str, bool | None]:
    """What a `counts` setting says of each view.

    Parameters
    ----------
    setting : "auto", False, or one or more names
    views : collection of str

    Returns
    -------
    dict
        Whether each view's totals are removed. None leaves it to the preparation.

    Examples
    --------
    >>> counts_by_view("words", ["words", "pixels"])
    {'words': True, 'pixels': False}
    """
    if isinstance(setting, str) and setting == "auto":
        return dict.fromkeys(views)
    names = [setting] if isinstance(setting, str) else [] if setting is False else setting
    if not np.iterable(names) or not set(names) <= set(views):
        raise ValueError(
            f"counts must be 'auto', False or some of the views {list(views)}; got {setting!r}."
        )
    return {name: name in set(names) for name in views}


def reduction(
    X: Any, counts: bool | None = None, size: int = COMPONENTS, prepared: bool = True
) -> Reduction:
    """Up to `size` components of a prepared view, denoised and tempered, with a variance of 1.

    The variance of the 51st component stands for the noise, and is taken off the others, as in
    probabilistic PCA.

    Parameters
    ----------
    X : (N, p) array, dense or sparse
        Floats, without missing values.
    counts : bool, optional
        True removes the rows' totals, and False leaves them in the columns. By default they are
        set apart as one more column, as far as the view consists of amounts.
    size : int
        0 only prepares the columns.
    prepared : bool
        False takes the columns as they are.

    Returns
    -------
    callable
        From any (n, p) rows of the view to their coordinates.

    Examples
    --------
    >>> X = np.random.default_rng(0).poisson(0.5, (100, 80)).astype(float)
    >>> coordinates = reduction(X)(X)
    >>> coordinates.shape, round(float(coordinates.var(axis=0).sum()), 6)
    ((100, 50), 1.0)
    """
    if counts and (X.shape[1] == 1 or X.min() < 0):
        raise ValueError(
            "counts cannot be negative, and one column has no shares. Leave it out of counts."
        )
    found = Reduction(as_floats, "as given", False)
    if prepared:
        prepare, steps = fit_preparation(X, counts)
        found = Reduction(prepare, ", ".join(steps), bool(prepare.share.mean() > 0.5))
    if not size:
        return found
    X = found.prepare(X)
    columns = StandardScaler(with_mean=False).fit(X)
    # The scaler leaves a scale of 1 for a column that is constant but for rounding.
    varies = columns.scale_ == np.sqrt(columns.var_)
    if not varies.any():
        raise ValueError("it is constant, so it can share nothing. Leave it out.")
    rng = np.random.default_rng(0)
    variances, axes = principal_axes(X, columns.mean_, 1.0 * varies, size + 1, rng)
    noise = 0.99 * variances[COMPONENTS] if len(variances) > COMPONENTS else 0  # some must be left
    kept = np.maximum(variances[:size] - noise, noise / 100) ** _TEMPERING
    axes = axes[:, :size] * np.sqrt(kept / kept.sum() / variances[:size])
    words = f"{found.words}, reduced to {counted(len(kept), 'component')}"
    structure = 1 - 0.9 * np.median(variances[:COMPONENTS]) / variances[0]
    return Reduction(found.prepare, words, found.counts, axes, columns.mean_ @ axes, structure)


def principal_axes(
    X: Any, mean: np.ndarray, weights: np.ndarray, size: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The leading variances of (X - mean) * weights, and the axes that X is multiplied by.

    A wide X gets randomised subspace iteration (Halko, Martinsson and Tropp 2011). It is centred
    only within products, which keeps it sparse.
    """
    (n, p), weights = X.shape, weights[:, None]

    def times(left: Any, right: np.ndarray) -> np.ndarray:  # SciPy's sparse product uses one core
        return np.hstack(list(thread_map(left.dot, np.array_split(right.astype(left.dtype), 2, 1))))

    if p <= max(_EXACT_COLUMNS, size + _OVERSAMPLING):
        axes = np.eye(p)
    else:
        # Single precision finds the subspace well enough, and halves the time of sparse products.
        rough = X.astype(np.float32) if sparse.issparse(X) else X
        axes = rng.standard_normal((p, size + _OVERSAMPLING))
        for _ in range(_POWER_STEPS):
            Y = times(rough, weights * axes) - mean @ (weights * axes)
            axes = weights * (times(rough.T, Y) - np.outer(mean, Y.sum(axis=0)))
            axes = linalg.lu(axes, permute_l=True)[0]  # keeps the columns apart, quicker than QR
        axes = linalg.qr(axes, mode="economic")[0]
    axes = weights * axes
    Y = times(X, axes) - mean @ axes
    variances, rotation = np.linalg.eigh(Y.T @ Y / n)
    kept = np.flatnonzero(variances > 1e-12 * variances[-1])[::-1][:size]
    return variances[kept], axes @ rotation[:, kept]
