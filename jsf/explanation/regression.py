"""Ridge regression of columns on functions: linear terms, and Gaussian bumps for the curves."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from jsf.kernels import Gaussian, KernelMap
from jsf.views import Sampling

PENALTIES = np.array([np.inf, *10.0 ** np.arange(0, -6.5, -0.5)])  # per row; inf leaves the mean

_BUMPS = 150


@dataclass(frozen=True)
class Regression:
    """Its terms are uncorrelated on the rows that built it, so a penalty only rescales them."""

    low: np.ndarray
    high: np.ndarray
    bumps: KernelMap
    mean: np.ndarray
    axes: np.ndarray
    variances: np.ndarray
    covariances: np.ndarray  # (terms, columns)

    @classmethod
    def of(cls, F: np.ndarray, Y: np.ndarray, sampling: Sampling | None = None) -> Self:
        """From (n, M) functions and (n, p) centred columns, beyond any groups and confounds."""
        spread = float(np.sqrt(F.var(axis=0).sum())) or 1.0
        kernel, landmarks = Gaussian(sigma=spread), F[:: len(F) // _BUMPS + 1]
        values, axes = np.linalg.eigh(kernel.against(landmarks)(landmarks))
        stable = values > 1e-8 * values[-1]
        bumps = KernelMap(kernel, landmarks, axes[:, stable] / np.sqrt(values[stable]))
        terms = _terms(F, bumps)
        mean = terms.mean(axis=0)
        terms = (sampling or Sampling()).remainder(terms - mean)
        variances, axes = np.linalg.eigh(terms.T @ terms / len(F))
        covariances = axes.T @ (terms.T @ Y) / len(F)
        return cls(F.min(axis=0), F.max(axis=0), bumps, mean, axes, variances, covariances)

    def predict(self, F: np.ndarray, penalties: np.ndarray) -> np.ndarray:
        """The centred columns, each with its own penalty."""
        return self._uncorrelated(F) @ self._coefficients(penalties)

    def gains(self, F: np.ndarray, Y: np.ndarray, sampling: Sampling) -> np.ndarray:
        """By how much each penalty lowers each column's sum of squares on other rows."""
        terms = sampling.remainder(self._uncorrelated(F))
        gram, products = terms.T @ terms, terms.T @ Y
        return np.array(
            [np.sum(B * (2 * products - gram @ B), 0) for B in map(self._coefficients, PENALTIES)]
        )

    def _uncorrelated(self, F: np.ndarray) -> np.ndarray:
        return (_terms(np.clip(F, self.low, self.high), self.bumps) - self.mean) @ self.axes

    def _coefficients(self, penalties: np.ndarray) -> np.ndarray:
        return self.covariances / (self.variances[:, None] + penalties)


def _terms(F: np.ndarray, bumps: KernelMap) -> np.ndarray:
    return np.hstack([F / bumps.kernel.get_params()["sigma"], bumps(F)])
