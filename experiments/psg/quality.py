"""Which channels disagree with the rest, and when."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.stats import rankdata
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_predict
from sklearn.preprocessing import scale

from jsf import JointlySmoothFunctions

Views = dict[str, np.ndarray]

_THRESHOLD = 3  # times a channel's usual departure; docs/sleep.md gives its error rates
_SHORTEST = 600  # seconds of frames in which a stretch can be blamed
_CHANGE = 15  # seconds over which a change is taken
_COMPONENTS = 3
_SPACING = 30  # seconds between the examples that a frame is compared with
_SHARE, _FEWEST = 0.1, 24  # of the examples are its neighbours: a bad stretch must be under half
_SMOOTHING = 180  # seconds: a departure must fill half of them, which a movement does not


@dataclass(frozen=True)
class Quality:
    channels: pd.DataFrame  # channels.csv: channel, used, agreement
    spans: pd.DataFrame  # bad_spans.csv: channel, start, end
    levels: pd.DataFrame  # a column for each channel that is not silent; 1 is the threshold
    silent: list[str]  # the channels that agree with no other
    no_blame: str  # why no stretch can be blamed, or ""


def fit_without_silent(
    fit: Callable[[Views], JointlySmoothFunctions], bands: Views
) -> tuple[JointlySmoothFunctions, list[str]]:
    """The fit of the channels that agree with some other, and the names of the rest.

    The library leaves out a channel that fails its test. One that passes, but on none of the
    functions that are kept, is silent too.
    """
    model = fit(bands)
    silent = _failing(model)
    if len(silent) == len(bands):
        return model, []
    if set(silent) - set(model.unused_views_):
        model = fit({name: X for name, X in bands.items() if name not in silent})
    return model, silent


def channel_quality(
    model: JointlySmoothFunctions | None, silent: list[str], bands: Views, times: np.ndarray
) -> Quality:
    """The tables, from the result of `fit_without_silent`. A silent channel is bad throughout."""
    shares = model is not None and model.n_components_ > 0
    unused = {*silent, *(model.unused_views_ if model else ())}
    heard = {name: X for name, X in bands.items() if name not in silent}
    rows = [
        (name, name not in unused, _agreement(X, [heard[k] for k in heard if k != name], times))
        for name, X in bands.items()
    ]
    channels = pd.DataFrame(rows, columns=["channel", "used", "agreement"])
    no_blame = _no_blame(len(bands), len(heard) if shares else 0, times)
    levels = pd.DataFrame(index=times) if no_blame else departures(heard, times) / _THRESHOLD
    bad = (levels > 1).reindex(columns=[*levels, *silent], fill_value=True)
    return Quality(channels, _spans(bad, times), levels, silent, no_blame)


def _failing(model: JointlySmoothFunctions) -> list[str]:
    pairs = model.pairwise_agreement().query(f"p_value <= {model.alpha}")
    return [name for name in model.view_names_ if name not in {*pairs.view_a, *pairs.view_b}]


def _agreement(own: np.ndarray, others: list[np.ndarray], times: np.ndarray) -> float:
    """How well a channel's changes predict a principal component of the others', out of sample.

    The test's own agreement is no use here: it is of levels, and has no value for a
    channel that was left out. Ranks of changes are swayed by neither a drift nor one bad stretch.
    """
    lag = int(np.clip(_CHANGE / np.median(np.diff(times)), 1, len(times) / 10))
    X, Y = (scale(rankdata(A[lag:] - A[:-lag], axis=0)) for A in (own, np.hstack(others)))
    components = np.linalg.svd(Y, full_matrices=False)[0][:, :_COMPONENTS]
    predicted = cross_val_predict(Ridge(len(X) / 10), X, components, cv=5).reshape(len(X), -1)
    return float(np.mean(scale(predicted) * scale(components), axis=0).max())


def _no_blame(n_channels: int, n_heard: int, times: np.ndarray) -> str:
    if n_channels == 2:
        return "With only two channels, blame cannot be placed: either may be the one at fault."
    if n_heard == 0:
        return "No shared function was found, so blame cannot be placed."
    if n_heard == 2:
        return "Only two channels agree, so between those two, blame cannot be placed."
    if len(times) * np.median(np.diff(times)) < _SHORTEST:
        return f"In under {_SHORTEST // 60} minutes, blame cannot be placed on any stretch."
    return ""


def _spans(bad: pd.DataFrame, times: np.ndarray) -> pd.DataFrame:
    """The runs of flagged frames. A run ends where frames are missing."""
    step, rows = np.median(np.diff(times)), []
    for channel, flags in bad.items():
        flagged = times[flags.to_numpy()]
        runs = np.split(flagged, np.flatnonzero(np.diff(flagged) > 1.5 * step) + 1)
        rows += [(channel, max(r[0] - step / 2, 0), r[-1] + step / 2) for r in runs if len(r)]
    spans = pd.DataFrame(rows, columns=["channel", "start", "end"])
    return spans.astype({"start": float, "end": float})


def departures(bands: dict[str, np.ndarray], times: np.ndarray) -> pd.DataFrame:
    """How far each of three or more channels is from what the others imply, in its usual units.

    A fit learns a long bad stretch as one more state, so the channel's estimates of the functions
    stay close to the others' there. Its band powers give it away: they are unlike those that it has
    at the times when the other channels look the same.
    """
    examples = np.unique(times // _SPACING, return_index=True)[1]
    count = int(min(max(_FEWEST, _SHARE * len(examples)), 0.6 * len(examples)))
    views = [X / _typical(abs(np.diff(X[examples], axis=0)), 0.5) for X in bands.values()]
    errors = [np.empty_like(X) for X in views]
    for rows in np.array_split(np.arange(len(times)), len(times) // 256 + 1):
        # The logarithm keeps a second bad channel from choosing the neighbours.
        distances = np.log1p([cdist(X[rows], X[examples]) for X in views])
        for k, (X, rest) in enumerate(zip(views, distances.sum(axis=0) - distances, strict=True)):
            neighbours = examples[np.argpartition(rest, count, axis=1)[:, :count]]
            expected = np.sort(X.T.astype(np.float32)[:, neighbours])[..., count // 2].T
            errors[k][rows] = abs(X[rows] - expected)
    # A band that the others never predict, as with the heart's rate, must count for little.
    sizes = np.column_stack([np.linalg.norm(E / _typical(E, 0.5), axis=1) for E in errors])
    sizes /= _typical(sizes, 1 / 3)
    # A rare state is far from its neighbours in every channel, and no fault of one.
    others = [np.median(np.delete(sizes, k, axis=1), axis=1) for k in range(len(views))]
    levels = pd.DataFrame(sizes / np.maximum(np.transpose(others), 1), columns=list(bands))
    levels.index = pd.to_timedelta(times, "s")
    return levels.rolling(f"{_SMOOTHING}s", center=True, closed="both").median().set_axis(times)


def _typical(sizes: np.ndarray, quantile: float) -> np.ndarray:
    """Of each column, without the zeros of a flat stretch."""
    return pd.DataFrame(sizes).where(sizes > 1e-6).quantile(quantile).fillna(1).to_numpy()
