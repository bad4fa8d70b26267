"""Hypnograms, the spread over people, the confusion matrix and the channels' scores."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.drawing import confusion_matrix
from experiments.psg.stager.codes import STAGES
from jsf.plot import BLUE, RED, plain

_TOP_DOWN = ("W", "REM", "N1", "N2", "N3")
_GREY = "#9aa3ae"
_COLOURS = {"jsf": BLUE, "concatenated": _GREY, "masked": "#55606e", "retrained": "#e0a030"}


def one_night(hypnogram: pd.DataFrame, epoch: float, title: str) -> Figure:
    """Stages above their confidence. Fixed margins, since a layout engine doubles the time."""
    figure = Figure(figsize=(10, 3.6))
    margins = {"left": 0.08, "right": 0.98, "top": 0.9, "bottom": 0.14, "hspace": 0.12}
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 1], gridspec_kw=margins)
    hours = _stairs(top, hypnogram.onset, hypnogram.stage, epoch, BLUE)
    top.set_title(title, loc="left")
    bottom.fill_between(hours[::3], hypnogram.confidence, step="post", color=_GREY, linewidth=0)
    bottom.set(ylim=(0, 1), yticks=[0, 1], ylabel="confidence", xlabel="hours from the first epoch")
    return figure


def compared_nights(nights: dict[str, pd.DataFrame], epoch: float) -> Figure:
    """For each title, the scored stages above the predicted ones."""
    figure = Figure(figsize=(10, 2.7 * len(nights)), layout="constrained")
    panels = figure.subfigures(len(nights), squeeze=False)[:, 0]
    for panel, (title, night) in zip(panels, nights.items(), strict=True):
        top, bottom = panel.subplots(2, sharex=True)
        _stairs(top, night.onset, night.stage, epoch, "black")
        hours = _stairs(bottom, night.onset, night.predicted, epoch, BLUE)[::3]
        wrong = night.stage.isin(STAGES) & (night.stage != night.predicted)
        bottom.plot(hours[wrong], np.full(wrong.sum(), 4.7), "|", color=RED, markersize=4)
        top.set_title(title, loc="left", fontsize=11)
        top.set_ylabel("scored")
        bottom.set(ylabel="predicted", ylim=(5.1, -0.5))
    bottom.set_xlabel("hours from the first epoch")
    return figure


def people_and_confusion(accuracies: pd.Series, counts: np.ndarray, label: str) -> Figure:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    ordered = 100 * accuracies.sort_values()
    left.plot(range(len(ordered)), ordered, "o", color=BLUE, markersize=5)
    left.axhline(ordered.median(), color=_GREY, linewidth=1, zorder=0)
    names = [plain(name, 14) for name in ordered.index] if len(ordered) <= 40 else []
    left.set_xticks(range(len(names)), names, rotation=90, fontsize=8)
    left.set(ylabel="accuracy, %", ylim=(min(50, ordered.min() - 5), 100))
    left.set_title(f"Each person of the {label}", loc="left")

    confusion_matrix(right, counts, STAGES, "epochs")
    return figure


def protocols(accuracies: pd.DataFrame, label: str) -> Figure:
    """A group of bars for each row, and a bar for each method."""
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    ax = figure.subplots()
    middles = (accuracies.notna().sum(axis=1).to_numpy() - 1) / 2
    for number, method in enumerate(accuracies):
        shown = accuracies[method].reset_index(drop=True).dropna()
        places = shown.index + 0.22 * (number - middles[shown.index])
        bars = ax.bar(places, shown, 0.2, color=_COLOURS[method], label=method)
        ax.bar_label(bars, fmt="%.1f", fontsize=7)
    ax.set_xticks(range(len(accuracies)), [plain(name, 22) for name in accuracies.index])
    ax.set(ylabel="accuracy, %", ylim=(0, 105))
    ax.set_title(f"New people of the {label}", loc="left")
    ax.legend(ncols=4, loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0)
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def _stairs(
    ax: Axes, onsets: pd.Series, stages: pd.Series, epoch: float, colour: str
) -> np.ndarray:
    """A line that breaks where there is no stage. Returns three hours for each epoch."""
    starts = (onsets - onsets.iloc[0]).to_numpy(float)
    levels = stages.map({stage: level for level, stage in enumerate(_TOP_DOWN)}).to_numpy(float)
    onward = np.where(np.diff(starts, append=np.inf) < 1.5 * epoch, levels, np.nan)
    hours = np.column_stack([starts, starts + epoch, starts + epoch]).ravel() / 3600
    line = np.column_stack([levels, levels, onward]).ravel()
    ax.plot(hours, line, color=colour, linewidth=0.9)
    ax.plot(
        hours, np.where(line == 1, line, np.nan), color=colour, linewidth=3, solid_capstyle="butt"
    )
    ax.set_yticks(range(len(_TOP_DOWN)), _TOP_DOWN, fontsize=8)
    ax.set(ylim=(4.5, -0.5), xlim=(0, hours[-1]))
    return hours
