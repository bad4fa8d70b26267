"""The even sampling behind a fast sensor's stamps.

Its stamps are rounded, late, or shared by a whole packet, and interpolating between them would
damp high frequencies. So they only pin the samples down here and there, and around each gap.
"""

from dataclasses import dataclass

import numpy as np

from jsf.signals.resampling import LONGEST_GAP, usual_step

_SAMPLES_BETWEEN_PINS = 256


@dataclass(frozen=True)
class Ticks:
    rate: float
    rows: np.ndarray  # the row of each sample
    pins: np.ndarray  # some samples' numbers
    times: np.ndarray  # and their times

    @classmethod
    def of(cls, stamps: np.ndarray) -> "Ticks":
        """From sorted seconds."""
        rows = _without_rewritten(stamps)
        stamps = stamps[rows]
        step = usual_step(stamps)
        packets = np.flatnonzero(np.diff(stamps, prepend=-np.inf) > step / 10)
        sizes, sent = np.diff(packets, append=len(stamps)), stamps[packets]
        waits = np.diff(sent, append=np.inf)
        closes = waits > (LONGEST_GAP + 1e-3) * step  # the last packet before a gap
        rate = 1 / step if closes.all() else float(sizes[~closes].sum() / waits[~closes].sum())

        pinned = (np.diff(packets // _SAMPLES_BETWEEN_PINS, prepend=-1) > 0) | np.roll(closes, 1)
        pins = np.r_[packets[closes] + sizes[closes] - 1, packets[pinned]]
        times = np.r_[sent[closes] + (sizes[closes] - 1) / rate, sent[pinned]]
        pins, order = np.unique(pins, return_index=True)
        return cls(rate, rows, pins, np.maximum.accumulate(times[order]))

    def between(self, start: float, stop: float) -> np.ndarray:
        """The row at each tick from `start` to `stop`, or -1 in a gap."""
        first, last = np.round((np.array([start, stop]) - self.times[0]) * self.rate)
        ticks = self.times[0] + np.arange(first, last + 1) / self.rate
        samples = np.interp(ticks, self.times, self.pins).round().astype(int)
        distance = np.abs(np.interp(samples, self.pins, self.times) - ticks)
        return np.where(distance * self.rate < LONGEST_GAP / 2, self.rows[samples], -1)


def _without_rewritten(stamps: np.ndarray) -> np.ndarray:
    """Stamps that repeat throughout are coarse. If only some do, their rows were written twice."""
    repeated = np.diff(stamps, prepend=-np.inf) == 0
    blocks = np.logical_or.reduceat(repeated, np.arange(0, len(stamps), 16))
    return np.arange(len(stamps)) if blocks.mean() > 0.75 else np.flatnonzero(~repeated)
