"""The experiment's figures, from plain arrays and tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn import metrics

from experiments.drawing import annotated_matrix, confusion_matrix, new_figure
from experiments.psg.stages import STAGES
from experiments.sleep.protocols import Predictions
from jsf.plot import RED, plain

_MOST_TICKS = 16
_COLOURS = dict(
    zip(STAGES, ["#e69f00", "#cc3377", "#009e73", "#7cc4ee", "#2a6fc9", "#1b1b4d"], strict=True)
)
Names = Mapping[str, str] | None  # of the stages, as the user's file has them


def over_time(
    functions: np.ndarray,
    stages: np.ndarray | None,
    times: np.ndarray,
    title: str,
    names: Names = None,
    meanings: Sequence[str] = (),
) -> Figure:
    """The hypnogram, if there is one, above the functions, each with its meaning."""
    heights = [1.5] * (stages is not None) + [1.0] * functions.shape[1]
    figure = new_figure(plain(title, 120), 11, 0.9 + 0.72 * sum(heights))
    axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    seconds, unit = _time_unit(times)
    elapsed = _broken(times / seconds, times)
    if stages is not None:
        shown = _present(stages, names)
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


def embedding(
    functions: np.ndarray,
    stages: np.ndarray | None,
    times: np.ndarray,
    title: str,
    names: Names = None,
) -> Figure:
    """f1 against f2, coloured by stage, or by time where there are no stages."""
    figure = new_figure(plain(title, 120), 6, 4.2)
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
        for stage, label in _present(stages, names).items():
            ax.scatter([], [], s=30, c=_COLOURS[stage], label=label)
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handletextpad=0)
    ax.set(xlabel="f1", ylabel="f2")
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def meaning(
    functions: np.ndarray,
    correlations: pd.DataFrame,
    stages: np.ndarray | None,
    title: str,
    names: Names = None,
) -> Figure:
    """A row for each function: its correlation with each band of each channel, and its stages."""
    M, K = functions.shape[1], correlations.channel.nunique()
    widths = [3, 1.5] if stages is not None else [3]
    figure = new_figure(
        plain(title, 120), 2.5 + 1.8 * sum(widths), 1.3 + M * max(0.9, 0.15 + 0.17 * K)
    )
    axes = figure.subplots(M, len(widths), sharex="col", squeeze=False, width_ratios=widths)
    for m, row in enumerate(axes):
        own = correlations[correlations.function == f"f{m + 1}"]
        grid = own.pivot(index="channel", columns="band", values="correlation")
        grid = grid.loc[own.channel.unique(), own.band.unique()]
        image = row[0].imshow(grid, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
        row[0].set_facecolor("0.75")  # a band that this channel lacks
        row[0].set_yticks(range(K), map(plain, grid.index), size="small")
        row[0].set_ylabel(f"f{m + 1}", rotation=0, va="center", labelpad=14, size="large")
        if stages is not None:
            _by_stage(row[1], functions[:, m], stages, names)
    ticks = range(0, grid.shape[1], -(-grid.shape[1] // _MOST_TICKS))
    labels = [plain(band, 16) for band in grid.columns[ticks]]
    axes[-1, 0].set_xticks(ticks, labels, size="small", rotation=45, ha="right")
    figure.colorbar(image, ax=axes[:, 0], label="correlation", aspect=8 * M, shrink=0.8, pad=0.02)
    return figure


def _by_stage(ax: Axes, values: np.ndarray, stages: np.ndarray, names: Names) -> None:
    shown = _present(stages, names)
    levels = [np.percentile(values[stages == stage], [5, 25, 50, 75, 95]) for stage in shown]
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


def confusion(outcomes: dict[str, Predictions], title: str, names: Names = None) -> Figure:
    """A confusion matrix for each protocol, in per cent of each scored stage's frames."""
    figure = new_figure(plain(title, 120), 1 + 3.8 * len(outcomes), 3.4)
    axes = figure.subplots(1, len(outcomes), squeeze=False)[0]
    for ax, (protocol, outcome) in zip(axes, outcomes.items(), strict=True):
        shown = _present(outcome.labels, names)
        counts = metrics.confusion_matrix(outcome.labels, outcome.predicted, labels=list(shown))
        confusion_matrix(ax, counts, list(shown.values()), "frames")
        ax.set_title(f"{protocol} folds: {outcome.metrics['accuracy']:.1%}", size="medium")
    return figure


def smoothness(scores: np.ndarray, channels: list[str], title: str) -> Figure:
    """The (M, K) smoothness scores, a column for each function."""
    scores = scores[:25]
    figure = new_figure(
        plain(title, 120), max(6, 1.8 + 0.44 * len(scores)), 1.2 + 0.3 * len(channels)
    )
    names = [f"f{m + 1}" for m in range(len(scores))]
    annotated_matrix(figure.subplots(), scores.T, [*map(plain, channels)], names, 1, decimals=2)
    return figure


def disagreement(
    levels: pd.DataFrame, spans: pd.DataFrame, times: np.ndarray, title: str
) -> Figure:
    """A line for each channel, on which 1 is the threshold, over its bad spans."""
    figure = new_figure(plain(title, 120), 11, 1.1 + 0.36 * levels.shape[1])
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


def _present(stages: np.ndarray, names: Names) -> dict[str, str]:
    """The stages that occur, from the top of a hypnogram down, and their labels."""
    return {stage: plain((names or {}).get(stage, stage)) for stage in STAGES if stage in stages}


def _time_unit(times: np.ndarray) -> tuple[int, str]:
    """The seconds in a unit of the axis, and its label."""
    seconds, unit = (3600, "hours") if times[-1] > 7200 else (60, "minutes")
    return seconds, f"{unit} from the start of the recording"


def _broken(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """With NaN wherever frames are missing, so that a line leaves the gap empty."""
    gaps = np.flatnonzero(np.diff(times) > 1.5 * np.median(np.diff(times))) + 1
    return np.insert(values.astype(float), gaps, np.nan)
