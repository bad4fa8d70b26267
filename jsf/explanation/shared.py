"""How much of each column the other views explain, on rows that the alignment never saw.

The model's own functions cannot tell: they were fitted to every row, noise and all. So the views
are aligned again without each fifth of the rows in turn.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jsf.explanation.regression import PENALTIES, Regression
from jsf.explanation.sample import Sample, centred
from jsf.inference.folds import align_folds
from jsf.spectral.soft import weighted_basis

# Without noise, hard bases share many functions perfectly. This puts the smoothest of them first.
_LEAST_SOFTNESS = 1e-8


@dataclass(frozen=True)
class Fold:
    held: np.ndarray  # a mask over the sample
    estimates: dict[str, np.ndarray]  # on all its rows, by each view in use


def cross_fit(sample: Sample, used: Sequence[str], M: int, rng: np.random.Generator) -> list[Fold]:
    """Each view's estimates of the M leading functions, learnt without each fifth in turn."""
    softness = max(sample.softness, _LEAST_SOFTNESS)
    bases = [weighted_basis(sample.bases[name], softness, sample.sampling) for name in used]
    folds = align_folds(bases, sample.sampling.folds(len(sample.rows), rng), M) if M else ()
    return [
        Fold(fold.held, dict(zip(used, fold.estimates(bases, slice(None)), strict=True)))
        for fold in folds
        if fold.shares[0].shape[1]
    ]


def explained(sample: Sample, folds: list[Fold], name: str) -> tuple[np.ndarray, np.ndarray]:
    """For each column of a view: its held-out share of variance, and the penalty that gave it."""
    columns = centred(sample.rows.arrays[name])
    columns /= np.maximum(abs(columns).max(axis=0), 1e-300)  # squares must not overflow
    gains, total = np.zeros((len(PENALTIES), columns.shape[1])), np.zeros(columns.shape[1])
    for fold in folds:
        F, held = np.sum([E for k, E in fold.estimates.items() if k != name], axis=0), fold.held
        regression = Regression.of(F[~held], columns[~held], sample.sampling[~held])
        Y = (unseen := sample.sampling[held]).remainder(columns[held])
        gains += regression.gains(F[held], Y, unseen)
        total += np.sum(Y**2, axis=0)
    gains *= total > 1e-18  # nothing but rounding error is left of such a column
    return gains.max(axis=0) / np.maximum(total, 1e-18), PENALTIES[gains.argmax(axis=0)]


def agreement(sample: Sample, folds: list[Fold], M: int) -> np.ndarray:
    """The held-out agreement on each function, of its best pair of views."""
    pairs = np.zeros((len(sample.bases) ** 2, M))
    for fold in folds:
        estimates = np.array([E[fold.held] for E in fold.estimates.values()])
        found = sample.sampling[fold.held].agreement(estimates)
        pairs[: len(found), : found.shape[1]] += found * fold.held.mean()
    return pairs.max(axis=0)
