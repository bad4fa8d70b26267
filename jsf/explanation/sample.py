"""The rows on which a fit is explained, and each view's smooth functions on them."""

from dataclasses import dataclass

import numpy as np

from jsf.estimator import JointlySmoothFunctions
from jsf.inference.repeats import copies, near_copies
from jsf.kernels import Precomputed
from jsf.spectral import Basis
from jsf.spectral.soft import Directions
from jsf.spectral.solvers import Solver
from jsf.views import Sampling
from jsf.views.aligned import Scaling, Views

_MOST_ROWS = 4000
_FEWEST_ROWS = 20
_MOST_FUNCTIONS = 400  # in a basis


@dataclass(frozen=True)
class Sample:
    rows: Views  # in the user's units
    sampling: Sampling
    bases: dict[str, Basis]  # each knows one view, and so nothing of how the rows are paired
    values: dict[str, np.ndarray]  # of the bases, less their means, groups and confounds
    softness: float

    def directions(self, name: str, values: np.ndarray) -> Directions:
        """What a view offers for sharing, given its centred basis on some of the rows."""
        basis = self.bases[name]
        return Directions.of(basis.values.sum(axis=0), basis.eigenvalues, self.softness, values)


def draw_sample(
    model: JointlySmoothFunctions,
    views: Views,
    sampling: Sampling,
    alone: np.ndarray,
    rng: np.random.Generator,
) -> Sample:
    """Complete rows without the fit's outliers, and without copies, which would span two folds."""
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
    values = {name: centred(sampling.remainder(basis.values)) for name, basis in bases.items()}
    rows = views.take(scaled.positions, dict.fromkeys(kernels, Scaling()))
    return Sample(rows, sampling, bases, values, model.softness_)


def centred(values: np.ndarray) -> np.ndarray:
    values = values - values[0]  # so that a constant becomes exactly 0
    return values - values.mean(axis=0)


def _require(n: int) -> None:
    if n < _FEWEST_ROWS:
        raise ValueError(
            f"Too few rows: {n} different one(s) have every view, and an explanation takes "
            f"{_FEWEST_ROWS}. Use more."
        )
