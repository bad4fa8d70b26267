"""Simulated kinds of ordinary data that fool a naive test. Their views share nothing real.

Each kind makes views of `width` columns. `linked` then adds a column to each that is real.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from jsf.exceptions import recorded_warnings
from jsf.signals import common_clock, find_lags

Generator = np.random.Generator
_STEPS = 900
_LINK_NOISE = 0.2


@dataclass(frozen=True)
class Rows:
    """(K, n, width) views, and what a user would tell the fit about them."""

    views: np.ndarray
    ordered: bool = False  # the fit is not told so
    told: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    source: np.ndarray | None = None  # for each row, the moment that it records
    jitter: float = 0.0
    max_lag: int = 0  # in rows, if the clocks must be matched first
    absent: np.ndarray | None = None  # (K, n)


def simulate(kind: str, linked: bool, seed: int) -> tuple[list[np.ndarray], dict, dict]:
    """The views, the settings of the model, and the further arguments of `fit`."""
    rng = np.random.default_rng(seed)
    rows = KINDS[kind](rng, 1 + seed % 3)
    views, n = rows.views, rows.views.shape[1]
    if linked:
        z = _autoregressive(rng.normal(size=(1, n, 1)), 0.9 * rows.ordered)[0]
        link = np.stack([z, 2 * np.tanh(z), z, -z][: len(views)])
        link = link + rng.normal(0, _LINK_NOISE, link.shape)
        views = np.concatenate([views, link], axis=2)
    views = views if rows.source is None else views[:, rows.source]
    views = views + rng.normal(0, rows.jitter, views.shape)
    if rows.absent is not None:
        views[rows.absent] = np.nan
    return _matched(views, rows.max_lag) if rows.max_lag else list(views), rows.settings, rows.told


def _matched(views: np.ndarray, max_lag: int) -> list[np.ndarray]:
    """Two loggers whose clocks are 7 s apart, after the search for their lag."""
    seconds = np.arange(views.shape[1], dtype=float)
    tables = {"a": pd.DataFrame(views[0], seconds), "b": pd.DataFrame(views[1], seconds + 7)}
    with recorded_warnings():  # unrelated loggers are expected to have no lag
        lags = find_lags(tables, max_lag)
    corrected = {name: table.set_axis(table.index - lags[name]) for name, table in tables.items()}
    return [table.to_numpy() for table in common_clock(corrected).values()]


def _autoregressive(shocks: np.ndarray, memory: float) -> np.ndarray:
    shocks[:, 1:] *= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], shocks, axis=1)


def _resampled(rng: Generator, width: int) -> Rows:
    return Rows(rng.normal(size=(2, 600, width)), source=rng.integers(600, size=800))


def _repeated(rng: Generator, width: int, jitter: float = 0.0) -> Rows:
    source = rng.permutation(np.append(np.arange(640), rng.integers(640, size=160)))
    return Rows(rng.normal(size=(2, 640, width)), source=source, jitter=jitter)


def _held(rng: Generator, width: int) -> Rows:
    return Rows(rng.normal(size=(2, 300, width)), True, source=np.arange(300).repeat(5))


def _series(rng: Generator, width: int, memory: float) -> Rows:
    return Rows(_autoregressive(rng.normal(size=(2, _STEPS, width)), memory), True)


def _walks(rng: Generator, width: int, drift: float = 0.0) -> Rows:
    return Rows(rng.normal(drift, 1, (2, _STEPS, width)).cumsum(axis=1), True)


def _smooth(rng: Generator, width: int) -> Rows:
    return Rows(gaussian_filter1d(rng.normal(size=(2, _STEPS, width)), 15, axis=1), True)


def _trend(rng: Generator, width: int, power: int) -> Rows:
    return Rows(
        rng.normal(size=(2, _STEPS, width)) + 10 * np.linspace([0], [1], _STEPS) ** power, True
    )


def _rhythms(rng: Generator, width: int) -> Rows:
    """One period, and a phase for each column."""
    angle = np.arange(_STEPS)[:, None] * 2 * np.pi / rng.uniform(15, 60)
    waves = np.cos(angle + rng.uniform(0, 2 * np.pi, (2, 1, width)))
    return Rows(waves + rng.normal(0, 0.2, waves.shape), True)


def _spikes(rng: Generator, width: int) -> Rows:
    rates = np.exp(_autoregressive(rng.normal(size=(2, _STEPS, 4 * width)), 0.95) - 2)
    return Rows(rng.poisson(rates).astype(float), True, settings={"smoothing": "auto"})


def _trials(rng: Generator, width: int) -> Rows:
    """Thirty trials of twenty steps, each with the same evoked response in both views."""
    trial, step = np.divmod(np.arange(600), 20)
    own = _autoregressive(rng.normal(size=(2, 600, width)), 0.8)
    return Rows(own + 3 * np.sin(step / 3)[:, None], True, {"groups": trial, "confounds": step})


def _between(rng: Generator, width: int) -> Rows:
    """Each view has its own offsets, for 60 people with five visits."""
    groups = np.arange(60).repeat(5)
    views = rng.normal(0, 2, (2, 60, width))[:, groups] + rng.normal(size=(2, 300, width))
    return Rows(views, told={"groups": groups}, settings={"level": "between"})


def _people(rng: Generator, width: int, n_groups: int, size: int, memory: float = 0.0) -> Rows:
    groups = np.arange(n_groups).repeat(size)
    offsets = rng.normal(0, 2, (n_groups, width))[groups]
    own = _autoregressive(rng.normal(size=(2, len(groups), width)), memory)
    return Rows(own + offsets, memory > 0, {"groups": groups})


def _confounded(rng: Generator, width: int) -> Rows:
    c = rng.uniform(-1, 1, (800, 1))
    curves = np.stack([np.sin(3 * c), 2 * c**2])
    return Rows(curves + rng.normal(0, 0.2, (2, 800, width)), told={"confounds": c})


def _interacting(rng: Generator, width: int) -> Rows:
    a, b, c = confounds = rng.normal(size=(3, 600))
    curves = np.column_stack([a * b * c, np.sin(a * b) + c, np.tanh(a + b) * c])[:, :width]
    return Rows(curves + rng.normal(0, 0.3, (2, 600, width)), told={"confounds": confounds.T})


def _missing_assays(rng: Generator, width: int) -> Rows:
    """Two of four assays are run only on the people who are high in a third."""
    views, absent = rng.normal(size=(4, 300, width)), np.zeros((4, 300), dtype=bool)
    absent[:2] = views[2, :, 0] < 0
    return Rows(views, absent=absent)


KINDS: dict[str, Callable[[Generator, int], Rows]] = {
    "independent": lambda rng, width: Rows(rng.normal(size=(2, 800, width))),
    "resampled": _resampled,  # 800 rows drawn with replacement from 600
    "repeated": _repeated,  # 20% of 800 rows
    "nearly_repeated": partial(_repeated, jitter=1e-3),
    "held_readings": _held,  # each for five rows
    "ar_0.99": partial(_series, memory=0.99),
    "walks": _walks,
    "drifting_walks": partial(_walks, drift=0.15),
    "steep_drift": partial(_walks, drift=3.0),
    "smooth_noise": _smooth,
    "linear_trend": partial(_trend, power=1),
    "curved_trend": partial(_trend, power=3),
    "rhythms": _rhythms,
    "smoothed_spikes": _spikes,
    "lag_search": lambda rng, width: replace(_series(rng, width, 0.9), max_lag=60),
    "people": partial(_people, n_groups=50, size=10),
    "nights": partial(_people, n_groups=8, size=120, memory=0.9),
    "visits": partial(_people, n_groups=60, size=6, memory=0.7),
    "three_animals": partial(_people, n_groups=3, size=200, memory=0.9),
    "between_people": _between,
    "trials": _trials,
    "curved_confound": _confounded,
    "interacting_confounds": _interacting,
    "missing_assays": _missing_assays,
}
