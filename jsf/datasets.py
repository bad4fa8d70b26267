"""Simulated data sets with ground truth, which is for scoring and never for fitting."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Dataset:
    """`views` go into a model; `truth` holds the hidden variables, a value for each row."""

    views: dict[str, np.ndarray]
    truth: dict[str, np.ndarray]


def spiral_and_torus(
    n_samples: int = 4000,
    *,
    noise: float = 0.0,
    radius_offset: float = 2 / 3,
    random_state: int | None = 0,
) -> Dataset:
    """The paper's toy problem: a spiral ribbon and a torus that share only z.

    z runs across the ribbon and around the tube. epsilon runs along the spiral, eta around the
    ring. `noise` is the standard deviation of Gaussian noise on every coordinate.

    >>> {name: view.shape for name, view in spiral_and_torus(100).views.items()}
    {'spiral': (100, 2), 'torus': (100, 3)}
    """
    rng = np.random.default_rng(random_state)
    z, epsilon, eta = rng.uniform(size=(n_samples, 3)).T
    spiral = _polar(1.5 * epsilon + z / 3 + radius_offset, 4 * np.pi * epsilon)
    ring = _polar(1 + np.cos(2 * np.pi * z) / 3, 2 * np.pi * eta)
    torus = np.column_stack([ring, np.sin(2 * np.pi * z) / 3])
    if noise:
        spiral += rng.normal(scale=noise, size=spiral.shape)
        torus += rng.normal(scale=noise, size=torus.shape)
    return Dataset({"spiral": spiral, "torus": torus}, {"z": z, "epsilon": epsilon, "eta": eta})


def _polar(radius: np.ndarray, angle: np.ndarray) -> np.ndarray:
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
