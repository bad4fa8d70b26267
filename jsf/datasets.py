"""Simulated data sets with ground truth, which is for scoring and never for fitting."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import DOP853

from jsf.support.checks import check_fraction


@dataclass(frozen=True)
class Dataset:
    """A simulation: what the sensors saw, and the hidden variables behind it.

    Attributes
    ----------
    views : dict of arrays of shape (N, columns)
        What a model is fitted to.
    truth : dict of arrays of shape (N,)
        For scoring.

    Examples
    --------
    >>> data = spiral_and_torus(100)
    >>> list(data.views), list(data.truth)
    (['spiral', 'torus'], ['z', 'epsilon', 'eta'])
    """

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
    ring.

    Parameters
    ----------
    n_samples : int
    noise : float
        The standard deviation of Gaussian noise on every coordinate.
    radius_offset : float
        The spiral's radius is 1.5 epsilon + z / 3 + `radius_offset`, at the angle 4π epsilon.
    random_state : int or None
        Seeds the draw.

    Returns
    -------
    Dataset
        The views `spiral` (N, 2) and `torus` (N, 3). The truths `z`, `epsilon` and `eta` are
        independent, and uniform from 0 to 1.

    References
    ----------
    Dietrich, Yair, Mulayoff, Talmon and Kevrekidis, arXiv:2004.04386.

    Examples
    --------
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


def unrelated_views(
    n_samples: int = 1000,
    n_columns: int = 3,
    n_views: int = 2,
    *,
    memory: float = 0.0,
    random_state: int | None = 0,
) -> Dataset:
    """Views that share nothing: every column is its own stationary AR(1) series of variance 1.

    Parameters
    ----------
    n_samples, n_columns, n_views : int
    memory : float
        The correlation of consecutive rows, from 0 to below 1. At 0, the rows are independent.
    random_state : int or None
        Seeds the draw.

    Returns
    -------
    Dataset
        The views `view0`, `view1` and so on, each (n_samples, n_columns), and no truth.

    Examples
    --------
    >>> x = unrelated_views(5000, memory=0.9).views["view0"][:, 0]
    >>> print(np.corrcoef(x[1:], x[:-1])[0, 1].round(1))
    0.9
    """
    check_fraction("memory", memory)
    shocks = np.random.default_rng(random_state).standard_normal((n_views, n_samples, n_columns))
    shocks[:, 1:] *= np.sqrt(1 - memory**2)
    for row in range(1, n_samples if memory else 0):
        shocks[:, row] += memory * shocks[:, row - 1]
    return Dataset({f"view{k}": view for k, view in enumerate(shocks)}, {})


def airplane(n_samples: int = 2000, *, random_state: int | None = 0) -> Dataset:
    """The paper's airplane: two controls (p1, p2), and the steady state (x1, x2) that they give.

    The wind p3 is hidden, and the controls act only through `effective` = p1 + p2³.

    Parameters
    ----------
    n_samples : int
        The number of flights. Each has its own p1, p2 and p3, uniform from -1 to 1.
    random_state : int or None
        Seeds the draw.

    Returns
    -------
    Dataset
        The views `parameters` and `steady_state`, both (N, 2); the truths `effective` and `p3`.

    References
    ----------
    Dietrich, Yair, Mulayoff, Talmon and Kevrekidis, arXiv:2004.04386.

    Examples
    --------
    >>> list(airplane(10).views)
    ['parameters', 'steady_state']
    """
    parameters = np.random.default_rng(random_state).uniform(-1, 1, size=(n_samples, 3))
    p1, p2, p3 = parameters.T
    views = {"parameters": parameters[:, :2], "steady_state": airplane_steady_state(parameters)}
    return Dataset(views, {"effective": p1 + p2**3, "p3": p3})


def airplane_velocity(state: ArrayLike, parameters: ArrayLike) -> np.ndarray:
    """The airplane's flow: dx/dt = J(y) g(y) at y = s(x).

    g is a damped linear oscillator around (p1 + p2³, p3), and J is the Jacobian of s⁻¹.

    Parameters
    ----------
    state : array of shape (..., 2)
        Altitude x1 and speed x2.
    parameters : array of shape (..., 3)
        p1, p2 and p3, broadcast against the states.

    Returns
    -------
    array of shape (..., 2)

    Examples
    --------
    >>> airplane_velocity([0.0, 0.0], [1, 0, 0]).tolist()
    [2.0, 1.0]
    """
    x1, x2 = np.moveaxis(np.asarray(state), -1, 0)
    p1, p2, p3 = np.moveaxis(np.asarray(parameters), -1, 0)
    y2 = x1**2 + x2
    y1 = x1 + y2**2
    offset1, offset2 = y1 - (p1 + p2**3), y2 - p3
    g1, g2 = -2 * offset1 + offset2, -offset1 - offset2
    dx1 = g1 - 2 * y2 * g2
    dx2 = (-2 * y1 + 2 * y2**2) * g1 + (1 + 4 * y1 * y2 - 4 * y2**3) * g2
    return np.stack([dx1, dx2], axis=-1)


def airplane_steady_state(parameters: ArrayLike) -> np.ndarray:
    """Where flights settle. All are integrated at once, from the origin.

    Parameters
    ----------
    parameters : array of shape (..., 3)
        p1, p2 and p3.

    Returns
    -------
    array of shape (..., 2)
        The states at which no velocity is above 1e-9.

    Examples
    --------
    >>> airplane_steady_state([0.5, 0, 0]).round(3).tolist()
    [0.5, -0.25]
    """
    shape = (*np.shape(parameters)[:-1], 2)

    def velocity(_time: float, state: np.ndarray) -> np.ndarray:
        return airplane_velocity(state.reshape(shape), parameters).ravel()

    start = np.zeros(shape).ravel()
    solver = DOP853(velocity, 0, start, t_bound=100, max_step=0.5, rtol=1e-9, atol=1e-9)
    while abs(velocity(solver.t, solver.y)).max() > 1e-9:
        solver.step()  # raises if there is no steady state by t_bound
    return solver.y.reshape(shape)


def _polar(radius: np.ndarray, angle: np.ndarray) -> np.ndarray:
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
