"""The experiment's figures, each of which names its night."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn import metrics

from experiments.drawing import annotated_matrix, confusion_matrix, new_figure
from experiments.psg.stages import STAGES
from experiments.sleep.night import FramedNight
from experiments.sleep.protocols import Predictions
from jsf.plot import RED, plain

_MOST_TICKS = 16
_COLOURS = dict(
    zip(STAGES, ["#e69f00", "#cc3377", "#009e73", "#7cc4ee", "#2a6fc9", "#1b1b4d"], strict=True)
)


def over_time(
    night: FramedNight, functions: np.ndarray, title: str, meanings: Sequence[str] = ()
) -> Figure:
    """The hypnogram, if there is one, above the functions, each with its meaning."""
    stages, times, heights = night.stages, night.times, [1.0] * functions.shape[1]
    if stages is not None:
        heights.insert(0, 1.5)
    figure = _figure(night, title, 11, 0.9 + 0.72 * sum(heights))
    axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    seconds, unit = _time_unit(times)
    elapsed = _broken(times / seconds, times)
    if stages is not None:
        shown = _present(night)
        depth = pd.Series(range(len(shown)), list(shown)).reindex(stages).to_numpy()
        axes[0].plot(elapsed, _broken(depth, times), c="0.6", lw=0.7, drawstyle="steps-mid")
        for level, stage in enumerate(shown):
            at = times[stages == stage] / seconds
            axes[0].plot(at, np.full(len(at), level), "|", ms=4, c=_COLOURS[stage])
        axes[0].set_yticks(range(len(shown)), shown.values(), size="small")
        axes[0].set_ylim(len(shown) - 0.5, -0.5)
    for m, (ax, values) in enumerate(zip(axes[stages is not None :], functions.T, strict=True)):
        ax.plot(elapsed, _broken(values, times), c="0.2", lw=0.6)
        ax.set_ylabel(f"f{m + 1}", rotation=0, va="center", labelpad=12)
        ax.tick_params(axis="y", labelsize="small")
        if meanings:
            ax.text(1.01, 0.5, meanings[m], transform=ax.transAxes, va="center", size="small")
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    axes[-1].set(xlabel=unit, xlim=(elapsed[0], elapsed[-1]))
    figure.align_ylabels()
    return figure


def embedding(night: FramedNight, functions: np.ndarray, title: str) -> Figure:
    """f1 against f2, coloured by stage, or by time where there are no stages."""
    figure, stages, times = _figure(night, title, 6, 4.2), night.stages, night.times
    ax = figure.subplots()
    order = np.random.default_rng(0).permutation(len(times))  # so that no stage covers the others
    x, y = functions[order, :2].T
    size = np.clip(20_000 / len(times), 5, 25)
    if stages is None:
        seconds, unit = _time_unit(times)
        dots = ax.scatter(x, y, s=size, c=times[order] / seconds, linewidths=0)
        figure.colorbar(dots, label=unit)
    else:
        ax.scatter(x, y, s=size, c=[_COLOURS[s] for s in stages[order]], linewidths=0, alpha=0.8)
        for stage, label in _present(night).items():
            ax.scatter([], [], s=30, c=_COLOURS[stage], label=label)
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handletextpad=0)
    ax.set(xlabel="f1", ylabel="f2")
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def meaning(night: FramedNight, functions: np.ndarray, correlations: pd.DataFrame) -> Figure:
    """A row for each function: its correlation with each band of each channel, and its stages."""
    M, K = functions.shape[1], correlations.channel.nunique()
    widths = [3] if night.stages is None else [3, 1.5]
    height = 1.3 + M * max(0.9, 0.15 + 0.17 * K)
    figure = _figure(night, "The leading functions of jsf_bands", 2.5 + 1.8 * sum(widths), height)
    axes = figure.subplots(M, len(widths), sharex="col", squeeze=False, width_ratios=widths)
    for m, row in enumerate(axes):
        own = correlations[correlations.function == f"f{m + 1}"]
        grid = own.pivot(index="channel", columns="band", values="correlation")
        grid = grid.loc[own.channel.unique(), own.band.unique()]
        image = row[0].imshow(grid, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
        row[0].set_facecolor("0.75")  # a band that this channel lacks
        row[0].set_yticks(range(K), map(plain, grid.index), size="small")
        row[0].set_ylabel(f"f{m + 1}", rotation=0, va="center", labelpad=14, size="large")
        if night.stages is not None:
            _by_stage(row[1], night, functions[:, m])
    ticks = range(0, grid.shape[1], -(-grid.shape[1] // _MOST_TICKS))
    labels = [plain(band, 16) for band in grid.columns[ticks]]
    axes[-1, 0].set_xticks(ticks, labels, size="small", rotation=45, ha="right")
    figure.colorbar(image, ax=axes[:, 0], label="correlation", aspect=8 * M, shrink=0.8, pad=0.02)
    return figure


def _by_stage(ax: Axes, night: FramedNight, values: np.ndarray) -> None:
    shown = _present(night)
    levels = [np.percentile(values[night.stages == stage], [5, 25, 50, 75, 95]) for stage in shown]
    least, low, middle, high, most = np.transpose(levels)
    places, colours = range(len(shown)), [_COLOURS[stage] for stage in shown]
    ax.axhline(0, c="0.85", lw=0.8, zorder=0)
    ax.vlines(places, least, most, colours, lw=1)
    ax.vlines(places, low, high, colours, lw=11)
    ax.plot(places, middle, "o", ms=4, c="white", mec="black", mew=0.6)
    ax.set_xticks(places, shown.values())
    ax.set_xlim(-0.5, len(shown) - 0.5)
    ax.tick_params(labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)


def confusion(night: FramedNight, outcomes: dict[str, Predictions], title: str) -> Figure:
    """A confusion matrix for each protocol, in per cent of each scored stage's frames."""
    figure = _figure(night, title, 1 + 3.8 * len(outcomes), 3.4)
    axes = figure.subplots(1, len(outcomes), squeeze=False)[0]
    shown = _present(night)
    for ax, (protocol, outcome) in zip(axes, outcomes.items(), strict=True):
        counts = metrics.confusion_matrix(outcome.labels, outcome.predicted, labels=list(shown))
        confusion_matrix(ax, counts, list(shown.values()), "frames")
        ax.set_title(f"{protocol} folds: {outcome.metrics['accuracy']:.1%}", size="medium")
    return figure


def smoothness(night: FramedNight, scores: np.ndarray) -> Figure:
    """The (M, K) smoothness scores, a column for each function."""
    scores = scores[:25]
    channels, width = list(map(plain, night.views)), max(6, 1.8 + 0.44 * len(scores))
    figure = _figure(night, "Smoothness of jsf", width, 1.2 + 0.3 * len(channels))
    names = [f"f{m + 1}" for m in range(len(scores))]
    annotated_matrix(figure.subplots(), scores.T, channels, names, 1, decimals=2)
    return figure


def disagreement(night: FramedNight, levels: pd.DataFrame, spans: pd.DataFrame) -> Figure:
    """A line for each channel, on which 1 is the threshold, over its bad spans."""
    title, times = "Disagreement with the other channels", night.times
    figure = _figure(night, title, 11, 1.1 + 0.36 * levels.shape[1])
    ax, (seconds, unit) = figure.subplots(), _time_unit(times)
    elapsed = _broken(times / seconds, times)
    for row, (channel, level) in enumerate(levels.items()):
        ax.axhline(row, c="0.8", lw=0.5, ls="--")
        ax.plot(
            elapsed, row + 0.45 * (1 - _broken(level.clip(0, 2).to_numpy(), times)), "0.2", lw=0.6
        )
        own = spans[spans.channel == channel]
        ranges = np.column_stack([own.start, own.end - own.start]) / seconds
        ax.broken_barh(ranges.tolist(), (row - 0.48, 0.96), color=RED, alpha=0.3, lw=0)
    ax.set_yticks(range(levels.shape[1]), map(plain, levels.columns))
    ax.set(xlabel=unit, xlim=(elapsed[0], elapsed[-1]), ylim=(levels.shape[1] - 0.5, -0.5))
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def _figure(night: FramedNight, title: str, width: float, height: float) -> Figure:
    return new_figure(plain(night.titled(title), 120), width, height)


def _present(night: FramedNight) -> dict[str, str]:
    """The stages that occur, from the top of a hypnogram down, and their labels."""
    return {stage: plain(night.named(stage)) for stage in STAGES if np.any(night.stages == stage)}


def _time_unit(times: np.ndarray) -> tuple[int, str]:
    """The seconds in a unit of the axis, and its label."""
    seconds, unit = (3600, "hours") if times[-1] > 7200 else (60, "minutes")
    return seconds, f"{unit} from the start of the recording"


def _broken(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """With NaN wherever frames are missing, so that a line leaves the gap empty."""
    gaps = np.flatnonzero(np.diff(times) > 1.5 * np.median(np.diff(times))) + 1
    return np.insert(values.astype(float), gaps, np.nan)
