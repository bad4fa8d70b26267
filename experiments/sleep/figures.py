"""The experiment's figures, from plain arrays."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import confusion_matrix

from experiments.sleep.formats.stages import STAGES
from experiments.sleep.protocols import Outcome

_COLOURS = dict(
    zip(STAGES, ["#e69f00", "#cc3377", "#009e73", "#7cc4ee", "#2a6fc9", "#1b1b4d"], strict=True)
)
_FUNCTIONS_OVER_TIME = 5


def embedding(
    functions: np.ndarray, stages: np.ndarray | None, times: np.ndarray, title: str
) -> Figure:
    """f1 against f2, coloured by stage, or by time where there are no stages."""
    figure = _figure(title, 7, 5.2)
    ax = figure.subplots()
    order = np.random.default_rng(0).permutation(len(times))  # so that no stage covers the others
    x, y = functions[order, :2].T
    size = np.clip(20_000 / len(times), 5, 25)
    if stages is None:
        elapsed, unit = _elapsed(times)
        dots = ax.scatter(x, y, s=size, c=elapsed[order], linewidths=0)
        figure.colorbar(dots, label=unit)
    else:
        ax.scatter(x, y, s=size, c=[_COLOURS[s] for s in stages[order]], linewidths=0, alpha=0.8)
        for stage in _present(stages):
            ax.scatter([], [], s=30, c=_COLOURS[stage], label=stage)
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handletextpad=0)
    ax.set(xlabel="f1", ylabel="f2")
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def confusion(outcomes: dict[str, Outcome], title: str) -> Figure:
    """A confusion matrix for each protocol, in per cent of each scored stage's frames."""
    figure = _figure(title, 4.8 * len(outcomes), 4.6)
    axes = figure.subplots(1, len(outcomes), squeeze=False)[0]
    for ax, (protocol, outcome) in zip(axes, outcomes.items(), strict=True):
        stages = _present(outcome.labels)
        counts = confusion_matrix(outcome.labels, outcome.predicted, labels=stages)
        totals = counts.sum(axis=1)
        rows = [f"{stage} ({total})" for stage, total in zip(stages, totals, strict=True)]
        _annotated_grid(ax, 100 * counts / totals[:, None], rows, stages, top=100, decimals=0)
        ax.set(xlabel="predicted stage", ylabel="scored stage (frames)")
        ax.set_title(f"{protocol} folds: {outcome.metrics()['accuracy']:.1%}", size="medium")
    return figure


def over_time(
    functions: np.ndarray, stages: np.ndarray | None, times: np.ndarray, title: str
) -> Figure:
    """The hypnogram, if there is one, above the leading functions. Gaps stay empty."""
    curves = {f"f{m + 1}": f for m, f in enumerate(functions.T[:_FUNCTIONS_OVER_TIME])}
    heights = [1.5] * (stages is not None) + [1.0] * len(curves)
    figure = _figure(title, 10, 0.9 + 1.05 * sum(heights))
    axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    elapsed, unit = _elapsed(times)
    gaps = np.flatnonzero(np.diff(times) > 1.5 * np.median(np.diff(times))) + 1
    broken = np.insert(elapsed, gaps, np.nan)

    if stages is not None:
        shown = _present(stages)
        depth = np.array([shown.index(stage) for stage in stages], dtype=float)
        axes[0].plot(broken, np.insert(depth, gaps, np.nan), c="0.6", lw=0.7, drawstyle="steps-mid")
        axes[0].scatter(elapsed, depth, s=14, c=[_COLOURS[s] for s in stages], marker="|", zorder=3)
        axes[0].set_yticks(range(len(shown)), shown)
        axes[0].set_ylim(len(shown) - 0.5, -0.5)
    for ax, (name, values) in zip(axes[-len(curves) :], curves.items(), strict=True):
        ax.plot(broken, np.insert(values, gaps, np.nan), c="0.2", lw=0.6)
        ax.set_ylabel(name, rotation=0, va="center", labelpad=12)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    axes[-1].set(xlabel=unit, xlim=(elapsed[0], elapsed[-1]))
    figure.align_ylabels()
    return figure


def smoothness(scores: np.ndarray, channels: list[str], title: str) -> Figure:
    """The (M, K) smoothness scores, a column for each function."""
    scores = scores[:25]
    figure = _figure(title, max(6, 1.8 + 0.44 * len(scores)), 1.2 + 0.38 * len(channels))
    names = [f"f{m + 1}" for m in range(len(scores))]
    _annotated_grid(figure.subplots(), scores.T, channels, names, top=1, decimals=2)
    return figure


def _figure(title: str, width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.suptitle(title, parse_math=False)
    return figure


def _annotated_grid(
    ax: Axes, values: np.ndarray, rows: list[str], columns: list[str], top: float, decimals: int
) -> None:
    ax.imshow(values, cmap="Blues", vmin=0, vmax=top, aspect="auto")
    ax.set_xticks(range(len(columns)), columns)
    ax.set_yticks(range(len(rows)), rows, parse_math=False)
    for (row, column), value in np.ndenumerate(values):
        colour = "white" if value > 0.6 * top else "black"
        text = f"{value:.{decimals}f}"
        ax.text(column, row, text, c=colour, size=8.5, ha="center", va="center", in_layout=False)


def _present(stages: np.ndarray) -> list[str]:
    return [stage for stage in STAGES if stage in stages]


def _elapsed(times: np.ndarray) -> tuple[np.ndarray, str]:
    seconds, unit = (3600, "hours") if times[-1] > 7200 else (60, "minutes")
    return times / seconds, f"{unit} from the start of the recording"
