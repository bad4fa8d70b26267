"""From two recordings to their common coordinates. Nothing here knows where the cars are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image
from scipy.ndimage import gaussian_filter
from scipy.signal import correlate, find_peaks
from sklearn.decomposition import PCA
from sklearn.neighbors import NearestNeighbors
from tqdm import tqdm

import jsf
from experiments.car_race.recordings import Footage
from experiments.car_race.track import FRAME
from jsf.inference import is_real

_BACKGROUND_FRAMES = 101
_MAP_FRAMES = 400


def thumbnails(recording: Footage, side: int) -> np.ndarray:
    """Every frame shrunk by nearest-neighbour sampling, as (n_frames, side²)."""
    frames = tqdm(recording.frames(), recording.name, unit=" frames", leave=False, disable=None)
    small = (Image.fromarray(f).resize((side, side), Image.Resampling.NEAREST) for f in frames)
    return np.array([np.asarray(image) for image in small]).reshape(-1, side**2)


def frame_scores(pixels: np.ndarray, n_components: int) -> np.ndarray:
    return PCA(n_components, svd_solver="full").fit_transform(pixels.astype(float))


def choose_delays(scores: np.ndarray) -> int:
    """The delays that suit one film, from the autocorrelation of its principal components.

    A film that repeats itself gets one and a half periods, as the paper's race does. Any other gets
    half its correlation time, since a longer window would average its motion away. The other film
    is not consulted: a search for the delays at which the two agree would bias the test.
    """
    # Lag 1 is the reference, because lag 0 also holds the sensor's noise.
    memory = np.sum([correlate(score, score) for score in scores.T], axis=0)[len(scores) :]
    half = abs(memory[0]) / 2
    repeats, _ = find_peaks(memory[: len(scores) // 4], height=half, prominence=half)
    if len(repeats):
        return int(1.5 * (repeats[0] + 1))
    return int(np.argmax(memory <= memory[0] / np.e) + 1) // 2


def delay_features(scores: np.ndarray, n_delays: int, n_components: int) -> np.ndarray:
    """Delay embedding, then PCA. Row i describes the frames from i to i + n_delays."""
    delayed = jsf.delay_embed(scores, n_delays)
    # The leading variances are nearly tied, and a randomised solver would mix them.
    solver = "arpack" if n_components < min(delayed.shape) else "full"
    return PCA(n_components, svd_solver=solver, random_state=0).fit_transform(delayed)


def embed(functions: np.ndarray, settings: Mapping[Any, Any], seed: int) -> np.ndarray:
    """The two diffusion coordinates that do not only repeat earlier ones."""
    candidates = jsf.DiffusionMap(**settings, random_state=seed).fit_transform(functions)
    chosen, _ = jsf.select_coordinates(candidates, 2, random_state=seed)
    return candidates[:, chosen]


@dataclass(frozen=True)
class Segmentation:
    """For each query frame: the mean of its neighbours, and how it departs from the median."""

    queries: np.ndarray
    averages: np.ndarray  # (n_queries, height, width)
    background: np.ndarray

    def saliency(self, index: int) -> np.ndarray:
        return gaussian_filter(abs(self.averages[index] - self.background), sigma=3)

    def peaks(self) -> np.ndarray:
        """The (x, y) of each query's most salient pixel."""
        flat = [self.saliency(index).argmax() for index in range(len(self.queries))]
        return np.column_stack(np.unravel_index(flat, self.background.shape)[::-1])


def segment(
    recording: Footage, functions: np.ndarray, queries: np.ndarray, n_neighbors: int
) -> Segmentation:
    """Average the frames whose functions are nearest to each query's, in one pass over them."""
    search = NearestNeighbors(n_neighbors=min(n_neighbors, len(functions))).fit(functions)
    neighbours = search.kneighbors(functions[queries], return_distance=False)
    usual = np.random.default_rng(0).integers(len(functions), size=_BACKGROUND_FRAMES)
    background = np.median(stills(recording, usual), axis=0).astype(np.float32)
    sums = np.zeros((len(queries), *background.shape), dtype=np.float32)
    needed = np.unique(neighbours)
    for frame, image in zip(needed, recording.frames(set(needed)), strict=True):
        sums[(neighbours == frame).any(axis=1)] += _display_size(image)
    return Segmentation(queries, sums / neighbours.shape[1], background)


def pixel_maps(recording: Footage, functions: np.ndarray, offset: int) -> np.ndarray:
    """Each pixel's slope on each function, in grey levels per standard deviation.

    Row i of the functions is matched with frame i + offset. The shape is (M, height, width).
    """
    rows = np.random.default_rng(0).permutation(len(functions))[:_MAP_FRAMES]
    centred = functions[rows] - functions[rows].mean(axis=0)
    weights = (centred / functions.std(axis=0) / len(rows)).astype(np.float32)
    return np.tensordot(weights.T, stills(recording, rows + offset), axes=1)


def low_to_high(function: np.ndarray, count: int) -> np.ndarray:
    """The rows nearest to evenly spaced values, from the 1st percentile to the 99th."""
    levels = np.linspace(np.percentile(function, 1), np.percentile(function, 99), count)
    return abs(function - levels[:, None]).argmin(axis=1)


def stills(recording: Footage, positions: np.ndarray) -> np.ndarray:
    """The frames at these positions, in the order given, no larger than the paper's."""
    wanted, order = np.unique(positions, return_inverse=True)
    return np.array([_display_size(frame) for frame in recording.frames(set(wanted))])[order]


def _display_size(frame: np.ndarray) -> np.ndarray:
    image = Image.fromarray(frame)
    image.thumbnail(FRAME)
    return np.asarray(image)


@dataclass(frozen=True)
class Findings:
    """What a run computed, for scoring and drawing."""

    recordings: Sequence[Footage]
    model: jsf.JointlySmoothFunctions
    embedding: np.ndarray
    segmentation: Segmentation
    n_delays: int


def passing(model: jsf.JointlySmoothFunctions, table: pd.DataFrame) -> np.ndarray:
    """Which rows of the model's `summary()` or `candidates_` pass its test."""
    return is_real(table.p_value, table.agreement, model.alpha, model.min_agreement).to_numpy()
