"""The car race's figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from experiments.car_race.pipeline import Segmentation
from experiments.car_race.track import FRAME
from experiments.drawing import new_figure, panels

_FIRST_FRAMES = 500


def setting(
    snapshots: dict[str, np.ndarray], frames: np.ndarray, scene: Image.Image | None
) -> Figure:
    figure = new_figure("", 15 if scene else 10, 4.1)
    panel = figure.add_gridspec(1, 1)[0]
    if scene:
        halves = panel.subgridspec(1, 2, width_ratios=(1, 2))
        left, panel = halves[0], halves[1]
        _show(figure.add_subplot(left), np.asarray(scene)).set_title("Two cars, driving clockwise")
    axes = panel.subgridspec(2, len(frames)).subplots(squeeze=False)
    for row, (name, images) in zip(axes, snapshots.items(), strict=True):
        for ax, image in zip(row, images, strict=True):
            _show(ax, image, vmin=images.min(), vmax=images.max())
        row[0].set_ylabel(f"{name} camera")
    for ax, frame in zip(axes[0], frames, strict=True):
        ax.set_title(f"frame {frame}")
    return figure


def pixel_maps(
    maps: dict[str, np.ndarray], scenes: dict[str, np.ndarray], names: Sequence[str]
) -> Figure:
    """A row for each camera and a column for each function, over a faint picture of the scene."""
    figure = new_figure("", 1.5 + 3 * max(len(names), 2), 6)
    for row, camera in zip(figure.subplots(2, len(names), squeeze=False), maps, strict=True):
        top = np.percentile(abs(maps[camera]), 99.9) or 1
        for ax, name, slopes in zip(row, names, maps[camera], strict=True):
            colours = ax.imshow(slopes, cmap="RdBu_r", vmin=-top, vmax=top)
            _show(ax, scenes[camera], alpha=0.2).set_title(name)
        row[0].set_ylabel(f"{camera} camera")
        figure.colorbar(colours, ax=row, label="grey levels per standard deviation", shrink=0.9)
    return figure


def low_to_high(clips: dict[str, np.ndarray], frames: np.ndarray, names: Sequence[str]) -> Figure:
    """For each function a strip from each camera. `frames` has a row for each function."""
    figure = new_figure("", 14, 0.8 + 1.7 * len(names))
    axes = figure.subplots(len(names), 2, squeeze=False)
    for column, (camera, images) in zip(axes.T, clips.items(), strict=True):
        strips = images.reshape(*frames.shape, *images.shape[1:])
        for ax, name, strip, numbers in zip(column, names, strips, frames, strict=True):
            _show(ax, np.hstack(strip), vmin=images.min(), vmax=images.max()).set_ylabel(name)
            ax.set_xticks((np.arange(len(strip)) + 0.5) * images.shape[2], numbers)
        column[0].set_title(f"{camera} camera: low → high")
        column[-1].set_xlabel("frame")
    return figure


def each_function(
    functions: np.ndarray, names: Sequence[str], positions: np.ndarray | None = None
) -> Figure:
    """A panel for each function: over the car's positions, or else over the first frames."""
    figure = panels("", len(names), min(len(names), 5), (2.7, 2.2))
    for ax, name, f in zip(figure.axes, names, functions.T, strict=True):
        ax.set_title(name)
        if positions is None:
            ax.plot(f[:_FIRST_FRAMES], linewidth=1)
            figure.supxlabel("frame")
        else:
            _on_track(ax, positions, f)
    return figure


def embedding(points: np.ndarray, positions: np.ndarray | None) -> Figure:
    count = 1 if positions is None else 3
    figure = panels("", count, count, (4.4, 3.2))
    loop, *others = figure.axes
    colour, label = np.arange(len(points)), "frame"
    if positions is not None:
        colour, label = positions[:, 0], "the blue car's $x$"
        for k, ax in enumerate(others):
            _on_track(ax, positions, points[:, k])
            ax.set_title(rf"The blue car's positions, by $\phi_{k + 1}$")
    phi1, phi2 = points.T
    figure.colorbar(loop.scatter(phi1, phi2, c=colour, s=6, linewidths=0), label=label)
    loop.set(xlabel=r"$\phi_1$", ylabel=r"$\phi_2$", title="Diffusion map", aspect="equal")
    return figure


def segmentation(found: Segmentation, query_frames: np.ndarray) -> Figure:
    figure = new_figure("", 3.1 * len(query_frames), 7.4)
    axes = figure.subplots(3, len(query_frames), squeeze=False)
    greys = {"vmin": query_frames.min(), "vmax": query_frames.max()}
    for index, (frame, column) in enumerate(zip(query_frames, axes.T, strict=True)):
        saliency = found.saliency(index)
        _show(column[0], frame, **greys).set_title(f"frame {found.queries[index]}")
        _show(column[1], found.averages[index], **greys)
        _show(column[2], frame, **greys)
        if saliency.min() < saliency.max() / 2:
            column[2].contour(saliency, [saliency.max() / 2], colors="#ff2d55", linewidths=2)
    for ax, label in zip(axes[:, 0], ("query", "mean of neighbours", "segmented"), strict=True):
        ax.set_ylabel(label)
    return figure


def _on_track(ax: Axes, positions: np.ndarray, values: np.ndarray) -> None:
    # Every lap visits the same spots. The jitter keeps the last from hiding the others.
    jitter = np.random.default_rng(0).normal(scale=3, size=positions.shape)
    x, y = (positions + jitter).T
    ax.scatter(x, y, c=values, cmap="coolwarm", s=4, linewidths=0)
    ax.set(xlim=(20, FRAME[0] - 20), ylim=(FRAME[1] - 20, 20), aspect="equal")
    ax.set_axis_off()


def _show(ax: Axes, image: np.ndarray, **style: Any) -> Axes:
    ax.imshow(image, cmap="gray", **style)
    ax.set(xticks=[], yticks=[])
    return ax
