"""A clock's offset from another, which may grow steadily because one of them runs fast."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from jsf.signals.clock import Track

_FASTEST = 0.05  # three minutes an hour
_MOST_SLOPES = 200  # to each side


@dataclass(frozen=True)
class Offset:
    """At its own time t, a clock is ahead by lag + rate (t - at) seconds."""

    lag: float = 0.0
    rate: float = 0.0
    at: float = 0.0

    def __call__(self, times: np.ndarray | float) -> np.ndarray:
        return self.lag + self.rate * (np.asarray(times) - self.at)

    def corrected(self, track: Track) -> Track:
        return Track(track.stamps - self(track.stamps), track.frame)

    def shown_at(self, true_time: float) -> float:
        """What the clock shows at a time of the reference."""
        return (true_time + self.lag - self.rate * self.at) / (1 - self.rate)


def likeliest_rate(strengths: list[np.ndarray], n_rows: int) -> float:
    """The slope of the line along which each block's dependence is largest (a Hough transform).

    Each array is one measure's (shifts, blocks), with the blocks of `n_rows` rows in time order.
    """
    width = len(strengths[0])
    most = min(width - 1, _FASTEST * n_rows)  # how far the shift may move from start to end
    moves = np.linspace(-most, most, 2 * min(int(most), _MOST_SLOPES) + 1)
    votes = np.zeros((len(moves), width))
    for strength in strengths:
        strength = uniform_filter1d(strength, int(most / _MOST_SLOPES) + 1, axis=0)
        excess = (strength - strength.mean(axis=0)) / (strength.std(axis=0) + 1e-12)
        padded, blocks = np.pad(excess, ((width, width), (0, 0))), strength.shape[1]
        places = (np.arange(blocks) + 0.5) / blocks - 0.5
        starts = width + np.rint(np.outer(moves, places)).astype(int)
        lines = sum(padded[starts[:, [j]] + np.arange(width), j] for j in range(blocks))
        votes += np.maximum(lines, 0) ** 2 / blocks
    return float(moves[votes.max(axis=1).argmax()] / n_rows) if len(moves) > 1 else 0.0
