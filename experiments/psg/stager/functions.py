"""The jointly smooth functions of a cohort, estimated from whichever views an epoch has."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

import jsf
from jsf.kernels import KernelMap

Views = dict[str, np.ndarray]  # one night's scaled features, NaN where a view is missing
_RIDGE = 1e-3
_FEWEST_ROWS = 50
_LANDMARKS = 200


@dataclass(frozen=True)
class Functions:
    """Each view's estimate of the functions, and the moments that combine any subset of those."""

    maps: Mapping[str, Callable[[np.ndarray], np.ndarray]]
    gram: np.ndarray  # (K M, K M), of the K views' estimates side by side
    cross: np.ndarray  # (K M, M), of those with the functions

    def __call__(self, views: Views) -> np.ndarray:
        """The least-squares prediction of the functions from the views that each row has."""
        M = self.cross.shape[1]
        present = np.column_stack([~np.isnan(views[name][:, 0]) for name in self.maps])
        values = np.full((len(present), M), np.nan, np.float32)
        for subset in np.unique(present[present.any(axis=1)], axis=0):
            rows, known = (present == subset).all(axis=1), np.repeat(subset, M)
            names = compress(self.maps, subset)
            estimates = [self.maps[name](views[name][rows].astype(float)) for name in names]
            gram = self.gram[np.ix_(known, known)]
            ridge = np.diag(_RIDGE * np.diag(gram) + 1e-12)
            weights = np.linalg.solve(gram + ridge, self.cross[known])
            values[rows] = np.hstack(estimates, dtype=np.float32) @ weights
        return values


def fit_functions(nights: Sequence[Views], settings: Mapping[Any, Any], seed: int) -> Functions:
    """Fit on a sample of the epochs that have every view. No stage is seen."""
    views = {name: np.vstack([night[name] for night in nights]) for name in nights[0]}
    complete = np.flatnonzero(~np.isnan([view[:, 0] for view in views.values()]).any(axis=0))
    if len(complete) < _FEWEST_ROWS:
        raise ValueError(
            f"Only {len(complete)} training epochs have all of {', '.join(views)}, and the "
            f"functions need {_FEWEST_ROWS}. Keep to views that were worn together in data.views."
        )
    rng = np.random.default_rng(seed)
    rows = rng.permutation(complete)[: settings["most_epochs"]]
    sample = {name: view[rows].astype(float) for name, view in views.items()}
    model = jsf.JointlySmoothFunctions(
        settings["n_components"],
        settings["n_basis"],
        jsf.Gaussian(settings["bandwidth"]),
        softness=settings["softness"],
        whiten=False,
        time_series=False,
        standardize=False,
        counts=False,
        random_state=seed,
    )
    functions, estimates = model.fit(sample).transform(sample), model.transform_views(sample)
    maps = {k: _distilled(X, estimates[k], model.kernels_[k], rng) for k, X in sample.items()}
    stacked = np.hstack([maps[name](X) for name, X in sample.items()])
    return Functions(maps, stacked.T @ stacked / len(rows), stacked.T @ functions / len(rows))


def _distilled(X: np.ndarray, Y: np.ndarray, kernel: Any, rng: np.random.Generator) -> KernelMap:
    """A map from X to Y whose landmarks are drawn from a Gaussian: the model's own are epochs."""
    landmarks = rng.multivariate_normal(X.mean(axis=0), 2 * np.cov(X.T), _LANDMARKS, method="eigh")
    terms = kernel.against(landmarks)(X)
    gram = terms.T @ terms / len(X) + 1e-9 * np.eye(_LANDMARKS)
    return KernelMap(kernel, landmarks, np.linalg.solve(gram, terms.T @ Y / len(X)))


def side_by_side(views: Views) -> np.ndarray:
    """The rival of the functions. The training nights' median, 0, fills in for a missing view."""
    values = np.hstack(list(views.values()))
    return np.where(np.isnan(values).all(axis=1, keepdims=True), values, np.nan_to_num(values))
