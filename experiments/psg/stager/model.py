"""The trained model: it stages one night from any of its views."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments.psg.night import Night
from experiments.psg.stager.classifier import Classifier, likeliest
from experiments.psg.stager.codes import stage_names
from experiments.psg.stager.features import (
    Scaling,
    profile,
    standardised,
    with_context,
    with_recording,
    without_dropouts,
)
from experiments.psg.stager.functions import Functions, Views, side_by_side
from experiments.psg.stager.recipe import Recipe
from jsf.exceptions import warn

_SHORT_HOURS, _LONG_HOURS = 3, 18
FAR = 5  # standard deviations of the training nights
_UNUSUAL = ("level relative to the other features", "range", "steadiness from epoch to epoch")


@dataclass(frozen=True)
class Stager:
    features: dict[str, list[str]]  # by view
    epoch_seconds: float
    recipe: Recipe | None  # None if it was trained on tables that did not declare theirs
    context: list[float]
    scalings: dict[str, Scaling] | None  # None in format 1, which standardises within each night
    functions: Functions | None  # None if there is only one view
    classifier: Classifier
    profiles: dict[str, np.ndarray]  # by view, `features.profile` of each training night
    simulated: bool

    def stage(self, night: Night) -> pd.DataFrame:
        """`onset, duration, stage, confidence` of a night that has passed `conformed`."""
        self._warn_if_unlike_training(night)
        values = (self.functions or side_by_side)(scaled(night, self.features, self.scalings))
        prepare = network_inputs if self.scalings else with_context
        inputs = prepare(values, night.onsets / self.epoch_seconds, self.context)
        (probabilities,) = self.classifier.probabilities([inputs])
        table = verdicts(probabilities).rename(columns={"predicted": "stage"})
        table.insert(0, "onset", night.onsets)
        table.insert(1, "duration", self.epoch_seconds)
        return table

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

    def unusual(self, name: str, view: pd.DataFrame) -> np.ndarray:
        """A channel's level, range and steadiness, in standard deviations from the nights'."""
        found = unusualness(profile(view.to_numpy())[:3], self.profiles[name][:, :3])
        # One stage has a level of its own, and less range.
        return found if self.is_whole(len(view)) else found[:1] / 2

    def is_whole(self, epochs: int) -> bool:
        """Whether a recording is long enough to compare with the training nights."""
        return epochs * self.epoch_seconds >= 3600 * _SHORT_HOURS

    def _warn_if_unlike_training(self, night: Night) -> None:
        hours = len(night.onsets) * self.epoch_seconds / 3600
        if not self.scalings and not _SHORT_HOURS <= hours <= _LONG_HOURS:
            length = (
                f"only {60 * hours:.0f} minutes" if hours < _SHORT_HOURS else f"{hours:.0f} hours"
            )
            warn(
                f"{night.name} lasts {length}, and this stager of format 1 assumes a whole night. "
                "The stages are doubtful: train it again, or use the stager 'default'."
            )
        for name, view in night.views.items():
            found = self.unusual(name, view)
            if found.max() > FAR:
                warn(
                    f"{night.name} lies far from the training data in '{name}': its features' "
                    f"{_UNUSUAL[found.argmax()]} is {min(found.max(), 99):.0f} standard deviations "
                    "from that of the training nights. Check the channel, and that its features "
                    "are made as theirs were. The stages may be wrong."
                )


def unusualness(own: np.ndarray, training: np.ndarray) -> np.ndarray:
    """For each row of a profile, its root mean square distance from the training nights'."""
    # A few nights may be alike by chance, so their spread is widened and has a floor.
    spread = training.std(axis=0) * np.sqrt(1 + 4 / len(training))
    usual_range = np.exp(np.median(training[:, 1]))
    floor = np.array([[0.05 * usual_range], [0.15], [0.05]])
    return np.sqrt((((own - training.mean(axis=0)) / np.maximum(spread, floor)) ** 2).mean(axis=1))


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
            faults[name] = f"'{channel}' has no epoch with a signal"
        else:
            views[name] = pd.DataFrame(values, columns=features[name])
    return replace(night, views=views), faults


def scaled(
    night: Night,
    features: Mapping[str, Sequence[str]],
    scalings: Mapping[str, Scaling] | None,
) -> Views:
    """Every view, scaled. One that the night lacks is NaN."""
    views = {}
    for name, columns in features.items():
        values = night.views.get(name, np.full((len(night.onsets), len(columns)), np.nan))
        views[name] = (scalings[name] if scalings else standardised)(np.asarray(values))
    return views


def network_inputs(values: np.ndarray, epochs: np.ndarray, reaches: Sequence[float]) -> np.ndarray:
    return with_recording(with_context(values, epochs, reaches), values.shape[1])


def verdicts(probabilities: np.ndarray) -> pd.DataFrame:
    """`predicted` and `confidence`. An epoch without any channel is ? with confidence 0."""
    return pd.DataFrame(
        {
            "predicted": stage_names(likeliest(probabilities), "?"),
            "confidence": np.nan_to_num(probabilities.max(axis=1)).round(4),
        }
    )
