"""What every recording or table turns into: rows in time, with features and perhaps stages."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from experiments.psg.stages import UNSCORED


@dataclass(frozen=True)
class Night:
    """One night, with a row for each epoch or frame."""

    name: str
    onsets: np.ndarray  # seconds from the start of the recording, ascending
    window: float  # seconds in a row
    views: dict[str, pd.DataFrame]  # by channel: a column for each feature, NaN in dropouts
    stages: np.ndarray | None  # as in `stages.STAGES`, or UNSCORED. None if there is no scoring
    stage_names: dict[str, str] = field(default_factory=dict)  # the file's own, as {"S3": "N3"}
    person: str = ""
    offered: list[str] = field(default_factory=list)  # the file's channels or columns
    sources: dict[str, tuple[str, str]] = field(default_factory=dict)  # a view's channel, and why

    @property
    def times(self) -> np.ndarray:
        """The rows' centres."""
        return self.onsets + self.window / 2

    def named(self, stage: str) -> str:
        """A stage as the user's file spells it."""
        return self.stage_names.get(stage, stage)

    def rows(self, kept: np.ndarray) -> Self:
        """The night with only the rows where `kept` is true."""
        views = {name: view[kept] for name, view in self.views.items()}
        stages = None if self.stages is None else self.stages[kept]
        return replace(self, onsets=self.onsets[kept], views=views, stages=stages)


def near_sleep(stages: np.ndarray, times: np.ndarray, minutes: float) -> np.ndarray:
    """Whether each time is at most `minutes` before the first sleep or after the last.

    A night without sleep is kept whole.
    """
    asleep = times[~np.isin(stages, ["W", UNSCORED])]
    if not len(asleep):
        return np.full(len(times), True)
    return (times >= asleep[0] - 60 * minutes) & (times <= asleep[-1] + 60 * minutes)
