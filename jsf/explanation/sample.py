"""The rows on which a fit is explained, and each view's smooth functions on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from jsf.estimator import JointlySmoothFunctions
from jsf.inference.repeats import FEWEST_ROWS, copies, near_copies
from jsf.kernels import Precomputed
from jsf.spectral import Basis
from jsf.spectral.soft import weighted_basis
from jsf.spectral.solvers import Solver
from jsf.views import Sampling
from jsf.views.aligned import Scaling, Views
from jsf.views.groups import read_sampling

_MOST_ROWS = 4000
_MOST_FUNCTIONS = 400  # in a basis
# Without noise, hard bases share many functions perfectly. This puts the smoothest of them first.
_LEAST_SOFTNESS = 1e-8


@dataclass(frozen=True)
class Sample:
    rows: Views  # as the model reads them, unscaled
    columns: dict[str, Any]  # the user's own, on the same rows; sparse if the view is
    sampling: Sampling
    bases: dict[str, Basis]  # each knows one view, and so nothing of how the rows are paired
    weighted: dict[str, np.ndarray]  # the bases of the views in use, as the alignment takes them


def draw_sample(
    model: JointlySmoothFunctions, views: Views, groups: Any, confounds: Any, rng: Generator
) -> Sample:
    """Complete rows without the fit's outliers, and without copies, which would span two folds."""
    sampling, alone = read_sampling(views, model.time_series, groups, confounds)
    usable, kernels = views.complete(), model.kernels_
    usable[alone] = False
    if len(views) == len(model.functions_):
        usable[model.outliers_] = False
    elif any(isinstance(kernel, Precomputed) for kernel in kernels.values()):
        raise ValueError("A precomputed kernel is explained on its fitted rows. Pass them all.")
    positions = np.flatnonzero(usable)
    _require(len(positions))
    positions = positions[sampling[positions].subsample(len(positions), _MOST_ROWS, rng)]
    scaled = views.take(positions, {k: v.scaling for k, v in model._extension.views.items()})
    scaled = scaled[~copies(list(scaled.arrays.values()), sampling[positions])]
    euclidean = [X for name, X in scaled.arrays.items() if kernels[name].euclidean]
    scaled = scaled[~near_copies(euclidean, len(scaled), sampling)]
    _require(len(scaled))

    sizes = {k: min(d, _MOST_FUNCTIONS, len(scaled) // 2) for k, d in model.n_basis_.items()}
    solver = Solver("auto", max(model.rank_tol, 1e-15), "rough")
    bases = solver.bases(scaled, kernels, sizes, rng, "Explaining" if model.verbose else None)
    sampling = sampling[scaled.positions]
    rows = views.take(scaled.positions, dict.fromkeys(kernels, Scaling()))
    softness = max(model.softness_, _LEAST_SOFTNESS)
    weighted = {k: weighted_basis(bases[k], softness, sampling) for k in model._extension.used}
    columns = {name: views.rows_of(name, rows.positions) for name in kernels}
    return Sample(rows, columns, sampling, bases, weighted)


def centred(values: np.ndarray) -> np.ndarray:
    values = values - values[0]  # so that a constant becomes exactly 0
    return values - values.mean(axis=0)


def _require(n: int) -> None:
    if n < FEWEST_ROWS:
        raise ValueError(f"Too few rows: {n} different, complete ones. Use {FEWEST_ROWS} or more.")
