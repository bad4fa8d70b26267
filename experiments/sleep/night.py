"""The night as this experiment sees it, and the part of it that is analysed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.psg.features import Features
from experiments.psg.night import Night, near_sleep
from experiments.psg.stages import UNSCORED


@dataclass(frozen=True, kw_only=True)
class FramedNight(Night):
    """A night whose views suit their signals, with the paper's features of the same frames."""

    features: dict[str, Features]
    description: str  # what was read, in a sentence for the report
    reach: float  # frames at least this many seconds apart share no sample
    kinds: dict[str, str | None]  # of each view's signal
    faults: pd.DataFrame  # by time and channel, also one that is left out; or ""
    estimated: np.ndarray | None = None  # a stager's stages of an unscored recording, only to show

    @property
    def step(self) -> float:
        """Seconds from one frame to the next."""
        return np.median(np.diff(self.times))

    @property
    def shown_stages(self) -> np.ndarray | None:
        """The scorer's stages, or else the stager's."""
        return self.estimated if self.stages is None else self.stages

    @property
    def has_spectrograms(self) -> bool:
        return all(features.covariances is not None for features in self.features.values())

    def bad_spans(self) -> pd.DataFrame:
        """The runs of frames with a fault, and the commonest fault in each."""
        step, rows = self.step, []
        for channel, faults in self.faults.items():
            bad = faults[faults != ""]
            for _, run in bad.groupby(np.cumsum(np.diff(bad.index, prepend=0) > 1.5 * step)):
                start, end = run.index[0] - step / 2, run.index[-1] + step / 2
                rows.append((channel, start, end, run.mode()[0]))
        spans = pd.DataFrame(rows, columns=["channel", "start", "end", "fault"])
        return spans.astype({"start": float, "end": float})

    def titled(self, text: str) -> str:
        """Every table and figure names its night, so that a simulated one is never mistaken."""
        return f"{text} ({self.name})"


def frames_to_keep(stages: np.ndarray, times: np.ndarray, wake_minutes: float) -> np.ndarray:
    """The scored frames, without the wake that is far from all sleep."""
    return (stages != UNSCORED) & near_sleep(stages, times, wake_minutes)


def within_span(times: np.ndarray, first_scored: float, span: Sequence[float]) -> np.ndarray:
    """Whether each time is in [from, to) seconds after `first_scored`. Either end may be None."""
    try:
        start, stop = np.array(span, dtype=float) + first_scored
    except (TypeError, ValueError):
        start = stop = 0
    if start >= stop:
        raise ValueError(
            f"data.span is {span}. Give from and to, in seconds after the first scored epoch, "
            "as in 'data.span=[0,7200]'."
        )
    return ~((times < start) | (times >= stop))  # an open end is NaN, which excludes nothing
