"""From a night's features to its stages: context, a network, and stage transitions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import softmax

from experiments.staging.network import Network, Training
from experiments.staging.nights import NO_STAGE, STAGES
from experiments.staging.transitions import linked, transition_matrix


@dataclass(frozen=True)
class Classifier:
    network: Network
    links: np.ndarray  # the transition matrix, raised to `link_power`
    link_power: float
    sharpness: float  # a power of the probabilities, which makes them as sure as they are right

    def probabilities(self, nights: Sequence[np.ndarray]) -> list[np.ndarray]:
        """(epochs, stages) for each night of `with_context` rows. NaN where there is no channel."""
        verdicts = [self.network.probabilities(inputs) for inputs in nights]
        verdicts = linked(verdicts, self.links) if self.link_power else verdicts
        return [_sharpened(each, self.sharpness) for each in verdicts]


def train(
    nights: Sequence[np.ndarray],
    stages: Sequence[np.ndarray],
    people: Sequence[str],
    settings: Mapping[Any, Any],
    seed: int,
) -> Classifier:
    """Learn from `with_context` rows.

    The context already smooths, so transitions at full weight would count neighbours twice. Their
    power, and the sharpness, are chosen on a quarter of the people, whom the first passes skip.
    """
    usable = [(y != NO_STAGE) & ~np.isnan(x[:, 0]) for x, y in zip(nights, stages, strict=True)]
    inputs, labels, person = (
        np.concatenate([values[rows] for values, rows in zip(each, usable, strict=True)])
        for each in (nights, stages, list(map(np.repeat, people, map(len, nights))))
    )
    if not len(labels):
        raise ValueError("No training epoch has both a stage and a channel. Add scored nights.")
    width = inputs.shape[1] // (2 * len(settings["context"]) + 2)
    training = Training(inputs, labels, width, settings, seed)

    aside = np.random.default_rng(seed).permutation(np.unique(person))[1::4]
    early, powers = settings["passes"] // 2, list(settings["link_powers"])
    network = training.passes(early, np.flatnonzero(~np.isin(person, aside)))
    power, sharpness = powers[0], 1.0
    if held := [k for k, who in enumerate(people) if who in aside]:
        matrix = transition_matrix([y for k, y in enumerate(stages) if k not in held])
        verdicts = [network.probabilities(nights[k]) for k in held]
        scored, truth = (np.concatenate([each[k] for k in held]) for each in (usable, stages))
        tried = {p: np.vstack(linked(verdicts, matrix**p))[scored] for p in powers}
        power = max(tried, key=lambda p: np.sum(likeliest(tried[p]) == truth[scored]))
        sharpness = _best_sharpness(tried[power], truth[scored])
    network = training.passes(settings["passes"] - early, np.arange(len(labels)))
    return Classifier(network, transition_matrix(stages) ** power, power, sharpness)


def _sharpened(probabilities: np.ndarray, sharpness: float) -> np.ndarray:
    return softmax(sharpness * np.log(probabilities + 1e-300), axis=1)


def _best_sharpness(probabilities: np.ndarray, truth: np.ndarray) -> float:
    def loss(sharpness: float) -> float:
        return -np.log(
            _sharpened(probabilities, sharpness)[range(len(truth)), truth] + 1e-12
        ).mean()

    return float(minimize_scalar(loss, bounds=(0.1, 2)).x)


def likeliest(probabilities: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(probabilities[:, 0]), NO_STAGE, probabilities.argmax(axis=1))


def stage_names(codes: np.ndarray, none: str) -> np.ndarray:
    return np.array([*STAGES, none])[codes]  # NO_STAGE is the last
