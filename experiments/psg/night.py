"""What every data source turns into, and the part of it that `data.span` keeps."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from experiments.psg.features import Features


@dataclass(frozen=True)
class Night:
    name: str  # `dataset` in metrics.csv
    description: str  # what was read, in a sentence for the report
    views: dict[str, Features]
    times: np.ndarray  # the frames' centres in seconds from the start of the recording, ascending
    stages: np.ndarray | None  # for scoring only
    reach: float  # frames at least this many seconds apart share no sample
    simulated: bool = False
    stage_names: dict[str, str] = field(default_factory=dict)  # the file's own, as {"S3": "N3"}
    estimated: np.ndarray | None = None  # a stager's stages of an unscored recording, only to show

    @property
    def bands(self) -> dict[str, pd.DataFrame]:
        """Each channel's band powers; or its features, from a source that gives no others."""
        return {
            name: pd.DataFrame(view.points).rename(columns=str)
            if view.bands is None
            else view.bands
            for name, view in self.views.items()
        }

    def named(self, stage: str) -> str:
        """A stage as the user's file spells it."""
        return self.stage_names.get(stage, stage)

    @property
    def label(self) -> str:
        """What every table and figure calls this night."""
        return "simulated night" if self.simulated else self.name


def within_span(times: np.ndarray, first_scored: float, span: Sequence[float] | None) -> np.ndarray:
    """Whether each time is in [from, to) seconds after `first_scored`. Either end may be None."""
    ends = [None, None] if span is None else list(span) if isinstance(span, Sequence) else []
    if len(ends) == 2 and all(end is None or isinstance(end, Real) for end in ends):
        start, stop = (-np.inf if ends[0] is None else ends[0]), ends[1]
        if start < (stop := np.inf if stop is None else stop):
            return (times >= first_scored + start) & (times < first_scored + stop)
    raise ValueError(
        f"data.span is {span}. Give from and to, in seconds after the first scored epoch, "
        "as in 'data.span=[0,7200]'."
    )
