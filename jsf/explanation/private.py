"""A view's smoothest functions, in the complement of everything that the other views predict."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import eigh, qr
from scipy.stats import kurtosis

from jsf.explanation.sample import Sample, centred
from jsf.spectral import Basis, sign_rule

_CLEAR = 0.25  # of the way from chance to the closest prediction
_HEAVY_TAILS = 2.0  # an excess kurtosis
_LEAST_LEFT = 0.01  # of a function's variance, after groups and confounds
_LEAST_DEGREE = 0.05  # of the mean, or a lone row would be the smoothest function of all


def predictions(
    offers: dict[str, np.ndarray], name: str, M: int, rng: np.random.Generator
) -> np.ndarray:
    """The functions of the other views that follow this one more closely than chance does.

    There may be more than the model's M, since a further overtone is not private either. Those
    must stand well clear of chance: one that is mostly noise would bend the private functions.
    """
    own, others = offers[name], np.hstack([U for k, U in offers.items() if k != name])
    # Not a shift in time, under which two periodic signals would still predict each other.
    real, shuffled = own.T @ others, rng.permutation(own).T @ others
    closeness, axes = np.linalg.eigh(real @ real.T)
    excess = closeness[::-1] - np.linalg.eigvalsh(shuffled @ shuffled.T).max(initial=0)
    least = np.where(np.arange(len(excess)) < M, 0, _CLEAR * excess.max(initial=0))
    return others @ (real.T @ axes[:, ::-1][:, excess > least])


def private_functions(
    sample: Sample, name: str, predicted: np.ndarray, count: int
) -> Callable[[np.ndarray], np.ndarray]:
    """A map from a view's rows to its (n, count) smoothest functions orthogonal to `predicted`.

    A function is 0 if the basis has no room left for it.
    """
    own, basis = sample.rows.has(name), sample.bases[name]
    basis, predicted = replace(basis, values=basis.values[own]), predicted[own]
    values = centred(sample.sampling[own].remainder(basis.values))
    free = qr(np.column_stack([values.T @ predicted, basis.values.sum(axis=0)]))[0]
    free = free[:, predicted.shape[1] + 1 :]
    room = values @ free
    variances, axes = np.linalg.eigh(room.T @ room)
    free = free @ axes[:, variances > _LEAST_LEFT] / np.sqrt(variances[variances > _LEAST_LEFT])
    mixing = np.zeros((len(basis), count))
    if free.size:
        # A diffusion map's functions are the more even, unless thin tails capture them.
        room = values @ free
        rivals = [_smoothest(room, basis, walk) for walk in (True, False)]
        tails = [max(kurtosis(room @ axes[:, :2]).mean(), _HEAVY_TAILS) for axes in rivals]
        best = rivals[np.argmin(tails)][:, :count]
        leading = basis.values @ (free @ best)
        scales = sign_rule(leading - leading.mean(axis=0)) / leading.std(axis=0)
        mixing[:, : best.shape[1]] = free @ best * scales
    extend, mean = basis.extend @ mixing, basis.values.mean(axis=0) @ mixing
    return lambda X: extend(X) - mean


def _smoothest(room: np.ndarray, basis: Basis, walk: bool) -> np.ndarray:
    """Rotate orthonormal functions to descend in f'Kf, or in a diffusion map's f'Kf / f'Df."""
    W, weights, mass = basis.values, np.ones(len(room)), None
    eigenvalues = basis.eigenvalues / basis.eigenvalues[0]

    def degrees(weights: np.ndarray) -> np.ndarray:
        found = weights * (W @ (eigenvalues * (weights @ W)))
        return np.maximum(found, max(_LEAST_DEGREE * found.mean(), 1e-6))

    if walk:
        weights = degrees(weights) ** -0.5
        mass = (room.T * degrees(weights)) @ room
    along = (room.T * weights) @ W
    return np.linalg.qr(eigh(along * eigenvalues @ along.T, mass)[1][:, ::-1])[0]
