"""The rows on which a fit is explained, and each view's smooth functions on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import sparse

from jsf.estimators.smooth_functions import JointlySmoothFunctions
from jsf.kernels import Precomputed
from jsf.spectral import Basis
from jsf.spectral.soft import WeightedBasis
from jsf.spectral.solvers import Solver
from jsf.views import Sampling
from jsf.views.aligned import Views, as_dense
from jsf.views.components import Reduction
from jsf.views.correlation import ranks
from jsf.views.groups import read_sampling
from jsf.views.preparation import fit_preparation
from jsf.views.repeats import repeated_rows
from jsf.views.sampling import FEWEST_ROWS

_MOST_ROWS = 4000
_WILD = 3  # times the distance from the middle within which 95% of the rows lie
_FOLLOWS = 0.5  # a correlation
_ENOUGH_ROWS = 200  # for a count
_MOST_FUNCTIONS = 400  # in a basis
FEW_VIEWS, _OF_MANY_VIEWS = 8, 40  # the work of aligning bases grows with the cube of their sum
# Without noise, hard bases share many functions perfectly. This puts the smoothest of them first.
_LEAST_SOFTNESS = 1e-8


@dataclass(frozen=True)
class Sample:
    rows: Views  # as the model reads them, unscaled
    columns: dict[str, Any]  # the user's own, on the rows that have the view; sparse if it is
    measured: dict[str, Any]  # the same columns, as they are explained
    prepared: dict[str, np.ndarray]  # those rows as the kernel takes them, centred
    functions: np.ndarray  # the model's
    sampling: Sampling
    bases: dict[str, Basis]  # each knows one view, and so nothing of how the rows are paired
    weighted: dict[str, np.ndarray]  # the bases of the views in use, as an alignment takes them

    @property
    def used(self) -> list[str]:
        return list(self.weighted)

    def predictors(self, given: list[str], target: str) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The rows that have the target and some given view; and on them those views.

        Where one is absent, its mean stands in.
        """
        rows = self.rows.has(target) & np.any([self.rows.has(k) for k in given], axis=0)
        arrays = {name: self.rows.arrays[name][rows] for name in given}
        for name in self.rows.absent.keys() & arrays.keys():
            arrays[name][self.rows.absent[name][rows]] = self.rows.own(name).mean(axis=0)
        return rows, arrays

    def core(self) -> tuple[list[str], np.ndarray]:
        """The most views in use that enough rows have together, and those rows."""
        kinds = [[k for k in self.used if k in names] for names in self.rows.subsets()]
        found = [(ks, np.all(list(map(self.rows.has, ks)), axis=0)) for ks in kinds if len(ks) > 1]
        enough = min(_ENOUGH_ROWS, len(self.rows) / 2)
        return max(found, key=lambda each: (min(each[1].sum(), enough), len(each[0])))


def draw_sample(
    model: JointlySmoothFunctions, views: Views, groups: Any, confounds: Any, rng: Generator
) -> Sample:
    """Paired rows without outliers, and without copies, which would span two folds."""
    sampling, alone = read_sampling(
        views, model.time_series_, groups, confounds, by_pairs=True, level=model.level
    )
    usable, kernels, used = views.paired(), model.kernels_, model.extension_.used
    usable[alone] = False
    if len(views) == len(model.functions_):
        usable[model.outliers_] = False
    elif any(isinstance(kernel, Precomputed) for kernel in kernels.values()):
        raise ValueError("A precomputed kernel is explained on its fitted rows. Pass them all.")
    positions = views.subsample(views.require(usable, FEWEST_ROWS), _MOST_ROWS, sampling, rng)
    scaled = views.take(positions, {k: v.scaling for k, v in model.extension_.views.items()})
    euclidean = [name for name, kernel in kernels.items() if kernel.euclidean]
    exact, near = repeated_rows(scaled, euclidean, sampling[positions])
    scaled = scaled[~exact & ~near]
    scaled = scaled[~_wild_rows(scaled, euclidean)]
    scaled.require(np.ones(len(scaled), dtype=bool), FEWEST_ROWS, "Use more different rows.")

    sizes = {k: min(d, _MOST_FUNCTIONS, len(scaled.own(k)) // 2) for k, d in model.n_basis_.items()}
    solver = Solver("auto", max(model.rank_tol, 1e-15), "rough")
    bases = solver.bases(scaled, kernels, sizes, rng, "Explaining" if model.verbose else None)
    sampling = sampling[scaled.positions].among(np.isin(list(views.arrays), used))
    rows = views.take(scaled.positions)
    columns = {name: views.rows_of(name, rows.positions) for name in kernels}
    prepared = {name: centred(scaled.own(name)) for name in kernels}
    measured, F = dict(prepared), model.extension_.functions(rows)
    for name, reduced in model.reductions_.items():
        measured[name] = _measured(columns[name], reduced, F[rows.has(name)])
    softness = max(model.softness_, _LEAST_SOFTNESS)
    most = _OF_MANY_VIEWS if len(used) > FEW_VIEWS else None
    weighted = {
        name: WeightedBasis(bases[name], softness, sampling, rows.has(name)).values[:, :most]
        for name in used
    }
    return Sample(rows, columns, measured, prepared, F, sampling, bases, weighted)


def _wild_rows(views: Views, names: list[str]) -> np.ndarray:
    """A mask of the few rows that lie far out in a view, and would hold much of its variance."""
    wild = np.zeros(len(views), dtype=bool)
    for name in names:
        X = views.own(name) - np.median(views.own(name), axis=0)
        distances = np.linalg.norm(X / (abs(X).max() or 1), axis=1)
        wild[views.has(name)] |= distances > _WILD * (np.quantile(distances, 0.95) or np.inf)
    return wild


def _measured(X: Any, reduced: Reduction, F: np.ndarray) -> Any:
    """A view's prepared columns. If a function follows the rows' totals, they keep those."""
    Y, p = reduced.prepare(X), X.shape[1]
    totals = standardised(Y[:, [-1]])
    if Y.shape[1] > p and np.any(abs(totals.T @ F) > _FOLLOWS * len(F) * F.std(axis=0)):
        return fit_preparation(X, counts=False)[0](X)
    return Y[:, :p]


def centred(values: np.ndarray) -> np.ndarray:
    values = values - values[0]  # so that a constant becomes exactly 0
    return values - values.mean(axis=0)


def standardised(X: Any) -> np.ndarray:
    """Dense columns in single precision, with mean 0 and variance 1 unless they are constant."""
    Y = as_dense(X)
    Y = Y - Y[0]  # so that a constant becomes exactly 0
    Y = (Y / np.maximum(abs(Y).max(axis=0), 1e-300)).astype(np.float32)  # squares could overflow
    Y -= Y.mean(axis=0, dtype=float)
    return Y / np.maximum(np.sqrt(np.einsum("np,np->p", Y, Y) / len(Y)), 1e-30)


def column_ranks(X: Any) -> Any:
    """Each column's mean ranks, up to a constant. A sparse column's zeros stay zeros, unsorted."""
    if not sparse.issparse(X):
        return ranks(X[None])[0]
    X = X.copy()
    X.eliminate_zeros()
    sizes = np.diff(X.indptr)
    column = np.repeat(np.arange(len(sizes)), sizes)
    places = pd.Series(X.data).groupby(column).rank().to_numpy()
    zeros, negatives = (X.shape[0] - sizes)[column], np.bincount(column, X.data < 0)[column]
    X.data = places - negatives - 0.5 + np.sign(X.data) * zeros / 2
    return X
