"""The jointly smooth functions of a cohort, estimated from whichever views an epoch has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import jsf

Views = dict[str, np.ndarray]  # one night's standardised features, NaN where a view is missing
_RIDGE = 1e-3
_FEWEST_ROWS = 50


@dataclass(frozen=True)
class Functions:
    """The model, and the moments with which any subset of views predicts its functions."""

    model: jsf.JointlySmoothFunctions
    gram: np.ndarray  # (K M, K M), of the K views' estimates side by side
    cross: np.ndarray  # (K M, M), of those with the functions

    def estimates(self, views: Views) -> Views:
        """Each view's own estimate of the functions."""
        given = {name: view for name, view in views.items() if not np.isnan(view).all()}
        found = self.model.transform_views(given)
        absent = np.full((len(next(iter(views.values()))), self.cross.shape[1]), np.nan)
        return {name: found.get(name, absent).astype(np.float32) for name in views}

    def combined(self, estimates: Views) -> np.ndarray:
        """The least-squares prediction of the functions from the estimates that each row has."""
        stacked = np.hstack([estimates[name] for name in self.model.view_names_])
        M = self.cross.shape[1]
        values = np.full((len(stacked), M), np.nan, np.float32)
        subsets, subset_of = np.unique(~np.isnan(stacked[:, ::M]), axis=0, return_inverse=True)
        for number, subset in enumerate(subsets):
            if subset.any():
                rows, known = subset_of.ravel() == number, np.repeat(subset, M)
                gram = self.gram[np.ix_(known, known)]
                ridge = np.diag(_RIDGE * np.diag(gram) + 1e-12)
                weights = np.linalg.solve(gram + ridge, self.cross[known])
                values[rows] = stacked[np.ix_(rows, known)] @ weights
        return values


def fit_functions(nights: Sequence[Views], settings: Mapping[Any, Any], seed: int) -> Functions:
    """Fit on a sample of the epochs that have every view. No stage is seen.

    Each night is centred already, so people need not be given as groups.
    """
    views = {name: np.vstack([night[name] for night in nights]) for name in nights[0]}
    complete = np.flatnonzero(~np.isnan([view[:, 0] for view in views.values()]).any(axis=0))
    if len(complete) < _FEWEST_ROWS:
        raise ValueError(
            f"Only {len(complete)} training epochs have all of {', '.join(views)}, and the "
            f"functions need {_FEWEST_ROWS}. Keep to views that were worn together in data.views."
        )
    rows = np.random.default_rng(seed).permutation(complete)[: settings["most_epochs"]]
    sample = {name: view[rows].astype(float) for name, view in views.items()}
    model = jsf.JointlySmoothFunctions(
        settings["n_components"],
        settings["n_basis"],
        jsf.Gaussian(settings["bandwidth"]),
        softness=settings["softness"],
        whiten=False,
        random_state=seed,
    )
    functions = model.fit(sample).transform(sample)
    stacked = np.hstack(list(model.transform_views(sample).values()))
    return Functions(model, stacked.T @ stacked / len(rows), stacked.T @ functions / len(rows))
