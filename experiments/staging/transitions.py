"""How stages follow each other, as a Markov chain that links the network's verdicts."""

from collections.abc import Sequence

import numpy as np

from experiments.staging.nights import NO_STAGE, STAGES


def transition_matrix(nights: Sequence[np.ndarray]) -> np.ndarray:
    """The chance of each stage (column) after each (row), with one of every change added."""
    counts = np.ones((len(STAGES), len(STAGES)))
    for stages in nights:
        scored = (stages[:-1] != NO_STAGE) & (stages[1:] != NO_STAGE)
        np.add.at(counts, (stages[:-1][scored], stages[1:][scored]), 1)
    return counts / counts.sum(axis=1, keepdims=True)


def linked(nights: Sequence[np.ndarray], links: np.ndarray) -> list[np.ndarray]:
    """Each epoch's stage probabilities given its whole night, by the forward-backward algorithm.

    A sequence of stages weighs the product of its probabilities and of `links` between neighbours.
    An epoch that is NaN says nothing, and stays NaN.
    """
    lengths = np.array([len(night) for night in nights])
    evidence = np.ones((lengths.max(), len(nights), len(links)))
    for number, night in enumerate(nights):
        evidence[: len(night), number] = np.nan_to_num(night, nan=1) + 1e-12
    forward, backward = evidence.copy(), np.ones_like(evidence)
    for t in range(1, len(evidence)):
        forward[t] = _normalised(forward[t - 1] @ links * evidence[t])
    for t in reversed(range(len(evidence) - 1)):
        going_on = t + 1 < lengths
        backward[t, going_on] = _normalised((evidence[t + 1] * backward[t + 1]) @ links.T)[going_on]
    both = _normalised(forward * backward)
    return [np.where(np.isnan(n), np.nan, both[: len(n), k]) for k, n in enumerate(nights)]


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-1, keepdims=True)
