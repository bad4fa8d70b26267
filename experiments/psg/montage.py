"""Which signals of a recording become views: each counts once, and none is a shared reference."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
from sklearn.preprocessing import normalize

from experiments.psg.channels import MINUS, candidates, find_channels, neighbours
from experiments.psg.recording import Recording
from jsf.exceptions import warn
from jsf.io.tables.columns import listed

_SAME, _SHARED = 0.998, 0.3  # correlations: of one signal with itself, and through a reference


def choose_channels(
    recording: Recording, names: Iterable[str] | None, limit: int | None = None
) -> dict[str, str]:
    """Each view's name and its label for `Recording.signal`. Warnings say what was changed.

    Without `names`, channels are picked by kind, and neighbours on one reference are subtracted.
    """
    if names is None:
        picked = candidates(recording.rates, recording.kinds, slow=True)
        left_out = [name for name in recording.rates if name not in picked[:limit]]
        if left_out:
            warn(f"Not picked: {listed(left_out, 9)}. Name the channels to choose others.")
        labels = {name: name for name in recording.rates if name not in left_out}
    else:
        labels = find_channels(recording.rates, names, recording.path)

    excerpts = {name: _excerpts(*recording.signal(label)) for name, label in labels.items()}

    def correlation(first: str, second: str) -> float:
        return np.median(np.sum(excerpts[first] * excerpts[second], axis=1))

    for first, second in combinations(excerpts, 2):
        if {first, second} <= labels.keys() and abs(correlation(first, second)) > _SAME:
            warn(f"'{second}' is the same signal as '{first}', so it is left out.")
            del labels[second]
    if names is not None:
        return labels

    pairs = {
        name: (first, second)
        for name, (first, second) in neighbours(labels).items()
        if recording.rates[first] == recording.rates[second]
        and correlation(first, second) > _SHARED
    }
    if not pairs or len(labels) - len(pairs) < 2:
        return labels
    warn(
        "Some electrodes share a reference, which would pass for shared physiology. Subtracting "
        f"them in pairs removes it: {', '.join(pairs)}. Name the channels for another montage."
    )
    unpaired = {name: name for name in labels if not any(name in pair for pair in pairs.values())}
    return {name: MINUS.join(pair) for name, pair in pairs.items()} | unpaired


def _excerpts(samples: np.ndarray, rate: float) -> np.ndarray:
    """Forty stretches of 20 s from all over a recording, centred and of unit length."""
    seconds = np.linspace(0, len(samples) / rate - 20, 40).round()[:, None] + np.arange(500) / 25
    stretches = samples.take((seconds * rate).round().astype(int), mode="clip")
    stretches = stretches - stretches[:, :1]  # a flat one becomes exactly zero
    return normalize(stretches - stretches.mean(axis=1, keepdims=True))
