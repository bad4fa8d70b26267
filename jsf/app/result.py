"""A fit with all that the command learns about it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.preprocessing import StandardScaler

import jsf
from jsf.app.inputs import Inputs
from jsf.app.label_scores import label_scores
from jsf.app.linear import linear_cca, principal_axes
from jsf.explanation import Explanation

OURS = "shared functions"

_FEWEST_FEATURES = 10  # that PCA and CCA may keep


@dataclass(frozen=True)
class Result:
    model: jsf.JointlySmoothFunctions
    parts: Explanation
    linear_agreement: np.ndarray
    label_scores: pd.DataFrame | None
    notes: list[str]


def examine(model: jsf.JointlySmoothFunctions, inputs: Inputs, seed: int) -> Result:
    """Explain a fit, and try the linear methods on the same rows."""
    parts = jsf.explain(model, inputs.views, groups=inputs.groups, confounds=inputs.confounds)
    rng, rows, sampling = np.random.default_rng(seed), parts._rows, parts._sampling
    scaler = StandardScaler(with_std=model.standardize)
    views = {name: scaler.fit_transform(X) for name, X in rows.arrays.items()}
    used = [X for name, X in views.items() if name not in model.unused_views_]
    count = max(model.n_components_, _FEWEST_FEATURES)
    cca, scores, notes = linear_cca(used, sampling, count, rng), None, []
    if inputs.labels is not None:
        joined = np.hstack(list(views.values()))
        features = {
            OURS: model.functions_[rows.positions] * (model.strength_ if model.whiten else 1),
            "concatenation": joined,
            "PCA": principal_axes(joined, count).transform(joined),
            "CCA": cca.features,
        }
        try:
            scores = label_scores(features, inputs.labels.iloc[rows.positions], sampling, rng)
        except ValueError as reason:
            notes.append(f"The label {inputs.labels.name} was not scored: {reason}.")
    return Result(model, parts, cca.agreement, scores, notes)
