"""A network with one hidden layer. scikit-learn trains it, and it is kept as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.neural_network import MLPClassifier

from experiments.staging.nights import STAGES

_BATCH = 256
_ROWS_IN_A_PASS = (8 * _BATCH, 200 * _BATCH)
_TOTAL_VARIANCE = 30  # of the inputs, which share one scale so that weak functions stay weak


@dataclass(frozen=True)
class Network:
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

        A night is centred on its own mean, so its zero moves with its mix of stages.
        """
        sizes = self._shift * self._rng.standard_normal((len(drawn), 1), np.float32)
        shifts = sizes * self._inputs[self._rng.choice(rows, len(drawn)), : self._width]
        inputs = self._inputs[drawn]
        blocks = inputs.reshape(len(drawn), -1, self._width)
        blocks[:, :-1] += shifts[:, None]  # the last block is a spread, which no shift changes
        return inputs
