"""What the figures share: the stages' colours and names, and the axis of time."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from experiments.sleep.formats.stages import STAGES
from jsf.plot import plain

COLOURS = dict(
    zip(STAGES, ["#e69f00", "#cc3377", "#009e73", "#7cc4ee", "#2a6fc9", "#1b1b4d"], strict=True)
)
Names = Mapping[str, str] | None  # of the stages, as the user's file has them


def new_figure(title: str, width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.suptitle(title, parse_math=False)
    return figure


def present(stages: np.ndarray, names: Names) -> dict[str, str]:
    """The stages that occur, from the top of a hypnogram down, and their labels."""
    return {stage: plain((names or {}).get(stage, stage)) for stage in STAGES if stage in stages}


def time_unit(times: np.ndarray) -> tuple[int, str]:
    """The seconds in a unit of the axis, and its label."""
    seconds, unit = (3600, "hours") if times[-1] > 7200 else (60, "minutes")
    return seconds, f"{unit} from the start of the recording"


def broken(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """With NaN wherever frames are missing, so that a line leaves the gap empty."""
    gaps = np.flatnonzero(np.diff(times) > 1.5 * np.median(np.diff(times))) + 1
    return np.insert(values.astype(float), gaps, np.nan)
