"""From a night's features to its stages and its depth: a network, a Markov chain and a line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import softmax
from sklearn.neural_network import MLPClassifier

from experiments.psg.stager.codes import NO_STAGE, STAGES, confusion

_BATCH = 256
_MOST_ROWS = 200 * _BATCH  # in a pass
_TOTAL_VARIANCE = 30  # of the inputs, which share one scale so that weak functions stay weak


@dataclass(frozen=True)
class Classifier:
    """A network with one hidden layer. scikit-learn trains it, and it is kept as plain arrays."""

    hidden: np.ndarray  # (inputs + 1, units); in both, the last row is the bias
    output: np.ndarray  # (units + 1, stages)
    links: np.ndarray  # the transition matrix, raised to a power
    sharpness: float = 1  # a power of the probabilities, which makes them as sure as they are right
    depth: np.ndarray | None = None  # a weight for each input, and the intercept; since format 3

    def probabilities(self, nights: Sequence[np.ndarray]) -> list[np.ndarray]:
        """(epochs, stages) for each night of `network_inputs`. NaN where there is no channel."""
        own = []
        for inputs in nights:
            known = inputs[:, : len(self.hidden) - 1]  # each format has added some at the end
            units = np.maximum(known @ self.hidden[:-1] + self.hidden[-1], 0)
            own.append(softmax((units @ self.output[:-1] + self.output[-1]).astype(float), axis=1))
        return [_sharpened(each, self.sharpness) for each in forward_backward(own, self.links)]


def train(
    nights: Sequence[np.ndarray],
    stages: Sequence[np.ndarray],
    people: Sequence[str],
    settings: Mapping[Any, Any],
    seed: int,
) -> Classifier:
    """Learn from `network_inputs`.

    The context already smooths, so transitions at full weight would count neighbours twice. The
    sharpness is chosen on a quarter of the people, whom the first passes skip.
    """
    inputs, labels = np.vstack(nights), np.concatenate(stages)
    usable = (labels != NO_STAGE) & ~np.isnan(inputs[:, 0])
    if not usable.any():
        raise ValueError("No training epoch has both a stage and a channel. Add scored nights.")
    rng = np.random.default_rng(seed)
    sample = rng.permutation(np.flatnonzero(usable))[:_MOST_ROWS]
    scale = float(np.sqrt(_TOTAL_VARIANCE / (inputs[sample].var(axis=0).sum() + 1e-12)))
    model = MLPClassifier(
        (settings["units"],),
        alpha=settings["penalty"],
        batch_size=_BATCH,
        learning_rate_init=3e-3,
        shuffle=False,
        random_state=seed,
    )

    def passes(count: int, allowed: np.ndarray) -> list[np.ndarray]:
        """Go on training, and average the weights after each of the later passes."""
        rows, layers = np.flatnonzero(allowed), []
        for _ in range(count):
            drawn = np.resize(rng.permutation(rows), np.clip(len(rows), 8 * _BATCH, _MOST_ROWS))
            finished = len(getattr(model, "loss_curve_", []))
            model.partial_fit(scale * inputs[drawn], labels[drawn], classes=range(len(STAGES)))
            if len(model.loss_curve_) == finished:  # scikit-learn swallows Ctrl-C
                raise KeyboardInterrupt
            (hidden, output), biases = model.coefs_, model.intercepts_
            layers.append((np.vstack([hidden * scale, biases[0]]), np.vstack([output, biases[1]])))
        return [np.mean(each, axis=0) for each in zip(*layers[count // 3 :], strict=True)]

    person = np.repeat(people, list(map(len, nights)))
    aside = rng.permutation(np.unique(person[usable]))[1::4]
    tuning = np.isin(person, aside)
    early, links = settings["passes"] // 2, transition_matrix(stages) ** settings["link_power"]
    (hidden, output), sharpness = passes(early, usable & ~tuning), 1.0
    if tuning.any():
        own = [night for night, who in zip(nights, people, strict=True) if who in aside]
        found = np.vstack(Classifier(hidden, output, links).probabilities(own))
        sharpness = _best_sharpness(found[usable[tuning]], labels[usable & tuning])
    hidden, output = passes(settings["passes"] - early, usable)
    # A rare stage, such as N3 in the elderly, would else lose every close call.
    counts = np.bincount(labels[usable], minlength=len(STAGES))
    output[-1] -= settings["balance"] * np.log(counts + 1)
    depth = _depth(inputs[sample], labels[sample], ridge=10 / scale**2)
    return Classifier(hidden, output, links, sharpness, depth)


def _depth(inputs: np.ndarray, stages: np.ndarray, ridge: float) -> np.ndarray:
    """The ridge regression of W, N1, N2 and N3, as 0 to 3. REM has no place in that order."""
    ordered = stages != STAGES.index("REM")
    X = np.column_stack([inputs, np.ones(len(inputs))])[ordered]
    return np.linalg.solve(X.T @ X + ridge * np.eye(X.shape[1]), X.T @ stages[ordered])


def _sharpened(probabilities: np.ndarray, sharpness: float) -> np.ndarray:
    return softmax(sharpness * np.log(probabilities + 1e-300), axis=1)


def _best_sharpness(probabilities: np.ndarray, truth: np.ndarray) -> float:
    def loss(sharpness: float) -> float:
        chances = _sharpened(probabilities, sharpness)[range(len(truth)), truth]
        return -np.log(chances + 1e-12).mean()

    return float(minimize_scalar(loss, bounds=(0.1, 2)).x)


def likeliest(probabilities: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(probabilities[:, 0]), NO_STAGE, probabilities.argmax(axis=1))


def transition_matrix(nights: Sequence[np.ndarray]) -> np.ndarray:
    """The chance of each stage (column) after each (row), with one of every change added."""
    return _normalised(1 + np.sum([confusion(y[:-1], y[1:]) for y in nights], axis=0))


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
