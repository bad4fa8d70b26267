"""Ridge regression with linear terms and Gaussian bumps, and its errors on held-out rows."""

from collections.abc import Callable

import numpy as np
from sklearn.kernel_approximation import Nystroem
from sklearn.preprocessing import StandardScaler

from jsf.views.components import principal_axes

_PENALTIES = np.array([np.inf, *np.logspace(0, -6, 10)])  # per row; inf leaves the mean
BUMPS = 150
# Among raw columns, bumps of full height drown a weak linear term when the rows are few.
_HEIGHT_ON_COLUMNS = 0.3


def terms_of(
    Z: np.ndarray, are_columns: bool = False, count: int = BUMPS
) -> Callable[[np.ndarray], np.ndarray]:
    """A map from rows like Z's to `count` bumps, and to twice as many principal components.

    The bumps are Nyström's features, so a ridge on both is kernel ridge regression with the sum
    of a linear and a Gaussian kernel. No target is involved, so Z may hold the held-out rows.
    A view's columns are standardised first; functions keep their relative sizes.
    """
    columns = StandardScaler().fit(Z)
    weights = 1 / columns.scale_ if are_columns else np.ones(Z.shape[1])
    variances, axes = principal_axes(Z, columns.mean_, weights, 2 * count, np.random.default_rng(0))
    axes = axes / np.sqrt(variances.sum())
    landmarks = (Z[:: len(Z) // count + 1] - columns.mean_) @ axes
    bumps = Nystroem(gamma=0.5, n_components=len(landmarks), random_state=0).fit(landmarks)
    height = _HEIGHT_ON_COLUMNS if are_columns else 1

    def terms(X: np.ndarray) -> np.ndarray:
        linear = (X - columns.mean_) @ axes
        return np.hstack([linear, height * bumps.transform(linear)])

    return terms


def ridge(T: np.ndarray, Y: np.ndarray, weights: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A map from terms to centred columns, summed over the penalties with each column's weights."""
    centre, axes, shrinkage = _solved(T)
    covariances = axes.T @ ((T - centre).T @ Y) / len(T)
    coefficients = axes @ (covariances * (shrinkage @ weights))
    return lambda new: (new - centre) @ coefficients


def held_out_gains(T: np.ndarray, held_out: np.ndarray) -> Callable[..., np.ndarray]:
    """A map to the fall in each column's squared error on held-out rows, as (penalties, columns).

    It takes the columns on the other rows; and on those, less their means on the others. What
    depends on the terms alone is worked out once, and the rest in single precision.
    """
    centre, axes, shrinkage = _solved(T[~held_out])
    along = ((T - centre) @ axes).astype(np.float32)
    known, held = along[~held_out], along[held_out]
    gram, shrinkage = held.T @ held, (shrinkage.T[..., None] / len(known)).astype(np.float32)

    def gains(Y: np.ndarray, truth: np.ndarray) -> np.ndarray:
        slopes = shrinkage * (known.T @ Y)
        return np.einsum("ktp,ktp->kp", slopes, 2 * (held.T @ truth) - gram @ slopes)

    return gains


def _solved(T: np.ndarray) -> tuple[np.ndarray, ...]:
    """Along the terms' principal axes, a penalty only rescales their covariances with a column."""
    centre = T.mean(axis=0)
    T = T - centre
    variances, axes = np.linalg.eigh(T.T @ T / len(T))
    return centre, axes, 1 / (variances[:, None] + _PENALTIES)
