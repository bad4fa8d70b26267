"""Columns that were sampled together: those of a table's view, or one channel of an EDF file."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from jsf.io.edf import EdfRecording
from jsf.io.study.study import Bands
from jsf.signals import band_powers
from jsf.signals.clock import MOST_ROWS_FOR_EACH_READ, Track
from jsf.signals.ticks import Ticks


@dataclass
class _Columns:
    """Times are seconds on the clock of the stream's own file."""

    view: str
    table: int
    columns: list[str]


@dataclass
class Stamped(_Columns):
    track: Track

    @property
    def span(self) -> tuple[float, float]:
        return self.track.stamps[0], self.track.stamps[-1]

    @property
    def rate(self) -> float:
        return self._ticks.rate

    def readings(self) -> Track:
        return self.track

    def samples(self, start: float, stop: float) -> Iterator[np.ndarray]:
        if (stop - start) * self.rate > MOST_ROWS_FOR_EACH_READ * len(self.track.stamps):
            raise ValueError(
                f"The samples of {self.view} fill under 1% of the {stop - start:,.0f} s between "
                "its first and last stamps. Remove any stray stamp."
            )
        rows = self._ticks.between(start, stop)
        for _, column in self.track.frame.items():
            yield np.where(rows < 0, np.nan, column.to_numpy()[rows])

    @cached_property
    def _ticks(self) -> Ticks:
        return Ticks.of(self.track.stamps)


@dataclass
class Channel(_Columns):
    """Read anew for each use, so that a night's channels are never all in memory."""

    recording: EdfRecording
    start: float

    @property
    def span(self) -> tuple[float, float]:
        return self.start, self.start + self.recording.duration - 1 / self.rate

    @property
    def rate(self) -> float:
        return self.recording.rates[self.columns[0]]

    def readings(self) -> Track:
        values = self.recording.read(self.columns[0])
        frame = pd.DataFrame({self.columns[0]: values}, copy=False)
        return Track(self.start + np.arange(len(values)) / self.rate, frame)

    def samples(self, start: float, stop: float) -> Iterator[np.ndarray]:
        first, last = (round((time - self.start) * self.rate) for time in (start, stop))
        yield self.recording.read(self.columns[0])[first : last + 1]


Stream = Stamped | Channel  # each gives its readings, and each column's even samples


def powers(
    stream: Stream, span: tuple[float, float], window: float, step: float, bands: Bands
) -> Track:
    """A row for each window within `span`."""
    span, parts = (max(span[0], stream.span[0]), min(span[1], stream.span[1])), []
    for column, samples in zip(stream.columns, stream.samples(*span), strict=True):
        edges = bands[column]
        if stream.rate / 2 < max(edges[-2], 0.95 * edges[-1]):
            raise ValueError(
                f"{column} of {stream.view} has a rate of {stream.rate:.4g} Hz, and the model's "
                f"bands need {2 * edges[-1]:.4g} Hz. Record at that rate, or fit again."
            )
        powers = band_powers(samples, stream.rate, window, step, edges)
        parts.append(powers.add_prefix(f"{column}_"))
    frame = pd.concat(parts, axis=1)
    if len(frame) < 2:
        raise ValueError(f"The recordings hold only one window of {window:g} s. Shorten it.")
    return Track(span[0] + frame.index.to_numpy(), frame)
