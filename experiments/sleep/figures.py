"""The experiment's figures, each of which names its night."""

from textwrap import wrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn import metrics

from experiments.drawing import confusion_matrix, new_figure
from experiments.psg.stages import STAGES
from experiments.sleep.comparison import Scores
from experiments.sleep.night import FramedNight
from jsf.plot import plain, scatter


def over_time(night: FramedNight, curves: pd.DataFrame, title: str) -> Figure:
    """The hypnogram, if there is one, above the curves, each with its column's name."""
    shown, rows = _present(night), list(curves.items())
    if shown:
        depth = pd.Series(range(len(shown)), list(shown)).reindex(night.shown_stages)
        rows.insert(0, ("stage" if night.estimated is None else "model-labelled stage", depth))
    figure = _figure(night, title, 11, 1 + 0.9 * len(rows))
    axes = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
    seconds, unit = (3600, "hours") if night.times[-1] > 7200 else (60, "minutes")
    elapsed = _broken(night.times / seconds, night)
    for ax, (name, values) in zip(axes, rows, strict=True):
        ax.plot(elapsed, _broken(values.to_numpy(), night), c="0.2", lw=0.6, drawstyle="steps-mid")
        ax.tick_params(axis="y", labelsize="small")
        ax.spines[["top", "right"]].set_visible(False)
        label = "\n".join(map(plain, wrap(str(name), 22, max_lines=3)))
        ax.text(1.01, 0.5, label, transform=ax.transAxes, va="center", size="small")
    if shown:
        axes[0].set_yticks(range(len(shown)), shown.values())
        axes[0].invert_yaxis()
    axes[-1].set(xlabel=f"{unit} from the start of the recording", xlim=(elapsed[0], elapsed[-1]))
    return figure


def embedding(night: FramedNight, functions: np.ndarray, title: str) -> Figure:
    """f1 against f2, coloured by stage, or by time where there are no stages."""
    figure = _figure(night, title, 6, 4.2)
    labels = pd.Series(night.times / 60, name="minutes")
    if night.stages is not None:
        labels = pd.Series(night.stages).map(night.named)
    scatter(functions[:, :2], labels=labels, ax=figure.subplots())
    return figure


def confusion(night: FramedNight, scores: Scores, method: str, protocols: list[str]) -> Figure:
    """A confusion matrix for each protocol, in per cent of each scored stage's frames."""
    figure = _figure(night, method, 1 + 3.8 * len(protocols), 3.4)
    axes = figure.subplots(1, len(protocols), squeeze=False)[0]
    shown = _present(night)
    for ax, protocol in zip(axes, protocols, strict=True):
        outcome = scores[method][protocol]
        counts = metrics.confusion_matrix(outcome.labels, outcome.predicted, labels=list(shown))
        confusion_matrix(ax, counts, list(shown.values()), "frames")
        ax.set_title(f"{protocol} folds: {outcome.metrics['accuracy']:.1%}", size="medium")
    return figure


def _figure(night: FramedNight, title: str, width: float, height: float) -> Figure:
    return new_figure(plain(night.titled(title), 120), width, height)


def _present(night: FramedNight) -> dict[str, str]:
    """The stages that occur, from the top of a hypnogram down, and their labels."""
    return {
        stage: plain(night.named(stage)) for stage in STAGES if np.any(night.shown_stages == stage)
    }


def _broken(values: np.ndarray, night: FramedNight) -> np.ndarray:
    """With NaN wherever frames are missing, so that a line leaves the gap empty."""
    gaps = np.flatnonzero(np.diff(night.times) > 1.5 * night.step) + 1
    return np.insert(values.astype(float), gaps, np.nan)
