"""What every data source turns into."""

from dataclasses import dataclass

import numpy as np

from experiments.sleep.features import Features


@dataclass(frozen=True)
class Night:
    name: str  # `dataset` in metrics.csv
    description: str  # what was read, in a sentence for the report
    views: dict[str, Features]
    times: np.ndarray  # the frames' centres in seconds from the start of the recording, ascending
    stages: np.ndarray | None  # for scoring only
    reach: float  # frames at least this many seconds apart share no sample
    simulated: bool = False

    @property
    def label(self) -> str:
        """What every table and figure calls this night."""
        return "simulated night" if self.simulated else self.name
