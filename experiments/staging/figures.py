"""The picture of a night."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.drawing import new_figure
from experiments.psg.stager.codes import STAGES
from jsf.plot import BLUE, RED, plain

_TOP_DOWN = ("W", "REM", "N1", "N2", "N3")


def one_night(
    hypnogram: pd.DataFrame, epoch: float, title: str, powers: pd.DataFrame | None = None
) -> Figure:
    """Draw a night's stages, spectrogram, depth and confidence. Unstaged spans are shaded.

    Parameters
    ----------
    hypnogram : DataFrame
        From `Stager.stage`. A column `scored` is drawn above the stages.
    epoch : float
        In seconds.
    title : str
    powers : DataFrame, optional
        The spectrogram: log powers, indexed by each window's centre on the onsets' clock.
    """
    spectrum = [] if powers is None else ["spectrum"]
    names = [*hypnogram.filter(["scored", "stage"]), *spectrum, "depth", "confidence"]
    figure = new_figure(title, 10, 0.7 + 1.2 * len(names))
    # A row for every epoch, so that a gap in a table is one in the lines too.
    start = hypnogram.onset.iloc[0]
    numbers = ((hypnogram.onset - start) / epoch).round().astype(int)
    night = hypnogram.groupby(numbers).first().reindex(range(numbers.max() + 1))
    edges = np.arange(len(night) + 1) * epoch / 3600
    unstaged = ~night.stage.isin(STAGES)
    for name, ax in zip(names, figure.subplots(len(names), sharex=True), strict=True):
        ax.set_ylabel(name)
        ax.stairs(
            unstaged, edges, fill=True, color=RED, alpha=0.2, transform=ax.get_xaxis_transform()
        )
        if name == "spectrum":
            _spectrogram(ax, powers, start)
        elif name == "confidence":
            ax.stairs(night.confidence.fillna(0), edges, fill=True, color="#9aa3ae")
            ax.set(ylim=(0, 1), xlim=(0, edges[-1]), xlabel="hours from the first epoch")
        elif name == "depth":
            ax.stairs(night.depth, edges, baseline=None, color=BLUE)
            ax.set(ylim=(3.8, -0.8), yticks=range(4))
        else:
            levels = night[name].map({stage: k for k, stage in enumerate(_TOP_DOWN)})
            ax.stairs(levels, edges, baseline=None, color=BLUE)
            ax.set(ylim=(4.5, -0.5), yticks=range(5), yticklabels=_TOP_DOWN)
    return figure


def _spectrogram(ax: Axes, powers: pd.DataFrame, start: float) -> None:
    """Each band against its median, since the spectrum's slope would hide its changes."""
    changes, rows = (powers - powers.median()).T, range(powers.shape[1])
    reach = np.nanpercentile(abs(changes), 97)
    ax.pcolormesh(
        (powers.index - start) / 3600, rows, changes, cmap="RdBu_r", vmin=-reach, vmax=reach
    )
    step = len(rows) // 6 + 1
    ax.set_yticks(rows[::step], map(plain, powers.columns[::step]))
