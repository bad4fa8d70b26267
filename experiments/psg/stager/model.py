"""The trained model: it stages one night from any of its views."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments.psg.night import Night
from experiments.psg.stager.classifier import Classifier, likeliest
from experiments.psg.stager.codes import STAGES, stage_codes, stage_names
from experiments.psg.stager.features import (
    network_inputs,
    profile,
    rescaled,
    standardised,
    without_dropouts,
)
from experiments.psg.stager.functions import Functions, Views, side_by_side
from experiments.psg.stager.recipe import Recipe
from jsf.exceptions import warn

WHOLE_NIGHT = 360  # epochs, at the least
NO_SIGNAL = "has no epoch with a signal"
_FAR = 6  # standard deviations of the training nights


@dataclass(frozen=True)
class Stager:
    features: dict[str, list[str]]  # by view
    epoch_seconds: float
    recipe: Recipe | None  # None if it was trained on tables that did not declare theirs
    context: list[float]
    scalings: dict[str, np.ndarray] | None  # None in format 1, which standardises within each night
    functions: Functions | None  # None if there is only one view
    classifier: Classifier
    profiles: dict[str, np.ndarray]  # by view, `features.profile` of each training night
    sizes: dict[str, list[float]]  # by view, the usual `features.sizes`. Empty before format 3
    simulated: bool
    credit: str  # to the training data

    def stage(self, night: Night) -> pd.DataFrame:
        """Stage a night from `read_for`.

        Returns
        -------
        DataFrame
            For each epoch `onset, duration, stage, confidence, depth`, and `p_W` to `p_REM`. One
            without any channel has the stage ?, the confidence 0, and NaN in the rest. If the night
            has a scoring, that is the last column, `scored`.
        """
        epoch, weights = self.epoch_seconds, self.classifier.depth
        if not self.scalings and not WHOLE_NIGHT <= len(night.onsets) <= 6 * WHOLE_NIGHT:
            warn(
                f"{night.name} is no whole night, which this stager of format 1 assumes. The "
                "stages are doubtful: train it again, or use the stager 'default'."
            )
        values = (self.functions or side_by_side)(scaled(night, self.features, self.scalings))
        inputs = network_inputs(values, night.onsets / epoch, self.context)
        (probabilities,) = self.classifier.probabilities([inputs])
        table = pd.DataFrame({"onset": night.onsets, "duration": epoch})
        table["stage"] = stage_names(likeliest(probabilities), "?")
        table["confidence"] = np.nan_to_num(probabilities.max(axis=1))
        table["depth"] = np.nan if weights is None else inputs @ weights[:-1] + weights[-1]
        table[[f"p_{stage}" for stage in STAGES]] = probabilities
        if night.stages is not None:
            table["scored"] = stage_names(stage_codes(night), "")
        return table.round(4)

    def distance(self, name: str, view: pd.DataFrame) -> float:
        """From a channel's profile to a view's mean one, as in linear discriminant analysis."""
        nights = self.profiles[name]
        alike = [P for P in self.profiles.values() if P.shape[1:] == nights.shape[1:]]
        centred = np.vstack([(P - P.mean(axis=0)).reshape(len(P), -1) for P in alike])
        covariance = centred.T @ centred / len(centred)
        # Other equipment moves the levels, so they get twice the variance.
        shrinkage = 0.1 + (np.arange(len(covariance)) < nights.shape[2])
        covariance += np.diag(shrinkage * covariance.diagonal() + 1e-4)
        away = (profile(view.to_numpy())[: nights.shape[1]] - nights.mean(axis=0)).ravel()
        return float(away @ np.linalg.solve(covariance, away))

    def is_far(self, name: str, view: pd.DataFrame) -> bool:
        """Whether a channel's spectrum has a shape unlike the view's, or does not follow sleep."""
        levels, (own, _, persistence) = self.profiles[name][:, 0], profile(view.to_numpy())[:3]
        # A few nights may be alike by chance, so their spread has a floor.
        spread = np.maximum(levels.std(axis=0), 0.25 * levels.std() + 1e-9)
        erratic = len(view) >= WHOLE_NIGHT and persistence.max() < 0.2
        return erratic or np.mean(((own - levels.mean(axis=0)) / spread) ** 2) > _FAR**2


def conformed(night: Night, features: Mapping[str, Sequence[str]]) -> tuple[Night, dict[str, str]]:
    """The night with just these features and no dead epochs, and why any view was given up."""
    views, faults = {}, {}
    for name, view in night.views.items():
        channel, _ = night.sources[name]
        lacking = [feature for feature in features[name] if feature not in view]
        values = without_dropouts(view.reindex(columns=features[name]).to_numpy())
        if lacking:
            faults[name] = (
                f"'{channel}' has features of another kind: it lacks {', '.join(lacking[:6])}, "
                f"and has {', '.join(view.columns[:14])}"
            )
        elif np.isnan(values).all():
            faults[name] = f"'{channel}' {NO_SIGNAL}"
        else:
            views[name] = pd.DataFrame(values, columns=features[name])
    return replace(night, views=views), faults


def scaled(
    night: Night,
    features: Mapping[str, Sequence[str]],
    scalings: Mapping[str, np.ndarray] | None,
) -> Views:
    """Every view, scaled. One that the night lacks is NaN."""
    views = {}
    for name, columns in features.items():
        X = np.asarray(night.views.get(name, np.full((len(night.onsets), len(columns)), np.nan)))
        views[name] = rescaled(X, scalings[name]) if scalings else standardised(X)
    return views
