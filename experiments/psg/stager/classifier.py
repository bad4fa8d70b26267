"""From a night's features to its stages: a network, and a Markov chain that smooths its output."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import softmax
from sklearn.neural_network import MLPClassifier

from experiments.psg.stager.codes import NO_STAGE, STAGES

_BATCH = 256
_ROWS_IN_A_PASS = (8 * _BATCH, 200 * _BATCH)
_TOTAL_VARIANCE = 30  # of the inputs, which share one scale so that weak functions stay weak


@dataclass(frozen=True)
class Network:
    """One hidden layer. scikit-learn trains it, and it is kept as plain arrays."""

    hidden: np.ndarray  # (inputs + 1, units); in both, the last row is the bias
    output: np.ndarray  # (units + 1, stages)

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        units = np.maximum(inputs @ self.hidden[:-1] + self.hidden[-1], 0)
        return softmax((units @ self.output[:-1] + self.output[-1]).astype(float), axis=1)


class Training:
    """Passes over labelled rows of `features.with_context`, whose blocks are `width` wide."""

    def __init__(
        self,
        inputs: np.ndarray,
        stages: np.ndarray,
        width: int,
        settings: Mapping[Any, Any],
        seed: int,
    ) -> None:
        self._inputs, self._stages, self._width = inputs, stages, width
        self._levels = 2 * len(settings["context"]) + 1  # blocks. The rest are spreads
        self._shift, self._rng = settings["shift"], np.random.default_rng(seed)
        self._scale = float(np.sqrt(_TOTAL_VARIANCE / (inputs.var(axis=0).sum() + 1e-12)))
        self._model = MLPClassifier(
            (settings["units"],),
            alpha=settings["penalty"],
            batch_size=_BATCH,
            learning_rate_init=3e-3,
            shuffle=False,
            random_state=seed,
        )

    def passes(self, count: int, rows: np.ndarray) -> Network:
        """Train on `rows`, and average the weights after each of the later passes."""
        layers = []
        for _ in range(count):
            drawn = np.resize(self._rng.permutation(rows), np.clip(len(rows), *_ROWS_IN_A_PASS))
            inputs = self._shifted(drawn, rows)
            inputs *= self._scale
            finished = len(getattr(self._model, "loss_curve_", []))
            self._model.partial_fit(inputs, self._stages[drawn], classes=range(len(STAGES)))
            if len(self._model.loss_curve_) == finished:  # scikit-learn swallows Ctrl-C
                raise KeyboardInterrupt
            (hidden, output), biases = self._model.coefs_, self._model.intercepts_
            layers.append(
                (np.vstack([hidden * self._scale, biases[0]]), np.vstack([output, biases[1]]))
            )
        later = layers[count // 3 :]
        return Network(*(np.mean(each, axis=0) for each in zip(*later, strict=True)))

    def _shifted(self, drawn: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Move each epoch together with its context, along the direction of another epoch.

        A recording's zero moves with the person, the equipment and its mix of stages.
        """
        sizes = self._shift * self._rng.standard_normal((len(drawn), 1), np.float32)
        shifts = sizes * self._inputs[self._rng.choice(rows, len(drawn)), : self._width]
        inputs = self._inputs[drawn]
        inputs[:, : self._levels * self._width] += np.tile(shifts, self._levels)
        return inputs


@dataclass(frozen=True)
class Classifier:
    network: Network
    links: np.ndarray  # the transition matrix, raised to `link_power`
    link_power: float
    sharpness: float  # a power of the probabilities, which makes them as sure as they are right

    def probabilities(self, nights: Sequence[np.ndarray]) -> list[np.ndarray]:
        """(epochs, stages) for each night of `with_context` rows. NaN where there is no channel."""
        posteriors = [self.network.probabilities(inputs) for inputs in nights]
        posteriors = forward_backward(posteriors, self.links) if self.link_power else posteriors
        return [_sharpened(each, self.sharpness) for each in posteriors]


def train(
    nights: Sequence[np.ndarray],
    stages: Sequence[np.ndarray],
    people: Sequence[str],
    settings: Mapping[Any, Any],
    seed: int,
) -> Classifier:
    """Learn from `with_recording` rows.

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
    width = inputs.shape[1] // (2 * len(settings["context"]) + 3)
    training = Training(inputs, labels, width, settings, seed)

    aside = np.random.default_rng(seed).permutation(np.unique(person))[1::4]
    early, powers = settings["passes"] // 2, list(settings["link_powers"])
    network = training.passes(early, np.flatnonzero(~np.isin(person, aside)))
    power, sharpness = powers[0], 1.0
    tuning = [k for k, who in enumerate(people) if who in aside]
    if tuning:
        matrix = transition_matrix([y for k, y in enumerate(stages) if k not in tuning])
        posteriors = [network.probabilities(nights[k]) for k in tuning]
        scored, truth = (np.concatenate([each[k] for k in tuning]) for each in (usable, stages))
        tried = {p: np.vstack(forward_backward(posteriors, matrix**p))[scored] for p in powers}
        power = max(tried, key=lambda p: np.sum(likeliest(tried[p]) == truth[scored]))
        sharpness = _best_sharpness(tried[power], truth[scored])
    network = training.passes(settings["passes"] - early, np.arange(len(labels)))
    # A rare stage, such as N3 in the elderly, would else lose every close call.
    counts = np.bincount(labels, minlength=len(STAGES))
    network.output[-1] -= settings["balance"] * np.log(counts + 1)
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


def transition_matrix(nights: Sequence[np.ndarray]) -> np.ndarray:
    """The chance of each stage (column) after each (row), with one of every change added."""
    counts = np.ones((len(STAGES), len(STAGES)))
    for stages in nights:
        scored = (stages[:-1] != NO_STAGE) & (stages[1:] != NO_STAGE)
        np.add.at(counts, (stages[:-1][scored], stages[1:][scored]), 1)
    return counts / counts.sum(axis=1, keepdims=True)


def forward_backward(nights: Sequence[np.ndarray], links: np.ndarray) -> list[np.ndarray]:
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
