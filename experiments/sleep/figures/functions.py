"""Functions over time, against each other, and against the bands and stages."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.sleep.figures.canvas import COLOURS, Names, broken, new_figure, present, time_unit
from jsf.plot import plain

_MOST_TICKS = 16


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
    figure = new_figure(title, 11, 0.9 + 0.72 * sum(heights))
    axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    seconds, unit = time_unit(times)
    elapsed = broken(times / seconds, times)
    if stages is not None:
        shown = present(stages, names)
        depth = pd.Index(shown).get_indexer(stages)
        axes[0].plot(elapsed, broken(depth, times), c="0.6", lw=0.7, drawstyle="steps-mid")
        for level, stage in enumerate(shown):
            at = times[stages == stage] / seconds
            axes[0].plot(at, np.full(len(at), level), "|", ms=4, c=COLOURS[stage])
        axes[0].set_yticks(range(len(shown)), shown.values(), size="small")
        axes[0].set_ylim(len(shown) - 0.5, -0.5)
    for m, (ax, values) in enumerate(zip(axes[stages is not None :], functions.T, strict=True)):
        ax.plot(elapsed, broken(values, times), c="0.2", lw=0.6)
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
    figure = new_figure(title, 6, 4.2)
    ax = figure.subplots()
    order = np.random.default_rng(0).permutation(len(times))  # so that no stage covers the others
    x, y = functions[order, :2].T
    size = np.clip(20_000 / len(times), 5, 25)
    if stages is None:
        seconds, unit = time_unit(times)
        dots = ax.scatter(x, y, s=size, c=times[order] / seconds, linewidths=0)
        figure.colorbar(dots, label=unit)
    else:
        ax.scatter(x, y, s=size, c=[COLOURS[s] for s in stages[order]], linewidths=0, alpha=0.8)
        for stage, label in present(stages, names).items():
            ax.scatter([], [], s=30, c=COLOURS[stage], label=label)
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
    figure = new_figure(title, 2.5 + 1.8 * sum(widths), 1.3 + M * max(0.9, 0.15 + 0.17 * K))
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
    shown = present(stages, names)
    levels = [np.percentile(values[stages == stage], [5, 25, 50, 75, 95]) for stage in shown]
    least, low, middle, high, most = np.transpose(levels)
    places, colours = range(len(shown)), [COLOURS[stage] for stage in shown]
    ax.axhline(0, c="0.85", lw=0.8, zorder=0)
    ax.vlines(places, least, most, colours, lw=1)
    ax.vlines(places, low, high, colours, lw=11)
    ax.plot(places, middle, "o", ms=4, c="white", mec="black", mew=0.6)
    ax.set_xticks(places, shown.values())
    ax.set_xlim(-0.5, len(shown) - 0.5)
    ax.tick_params(labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)
