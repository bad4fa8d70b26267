"""The trained model: it stages one night from any of its views."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments.staging.classifier import Classifier, likeliest, stage_names
from experiments.staging.features import (
    FEWEST_EPOCHS,
    profile,
    standardised,
    with_context,
    without_dropouts,
)
from experiments.staging.functions import Functions, Views
from experiments.staging.nights import EpochedNight
from jsf.exceptions import warn

_SHORT_HOURS, _LONG_HOURS = 3, 18
_FAR = 5  # standard deviations of the training nights
_UNUSUAL = ("level relative to the other features", "range", "steadiness from epoch to epoch")


@dataclass(frozen=True)
class Stager:
    features: dict[str, list[str]]  # by view
    epoch_seconds: float
    band_edges: list[float] | None  # None if it was trained on tables, whose recipe is unknown
    context: list[float]
    functions: Functions
    classifier: Classifier
    profiles: dict[str, np.ndarray]  # by view, `features.profile` of each training night
    simulated: bool

    def stage(self, night: EpochedNight) -> pd.DataFrame:
        """`onset, duration, stage, confidence` of a night that has passed `conformed`."""
        self._warn_if_unlike_training(night)
        values = self.functions.combined(self.functions.estimates(scaled(night, self.features)))
        inputs = with_context(values, night.onsets / self.epoch_seconds, self.context)
        (probabilities,) = self.classifier.probabilities([inputs])
        table = verdicts(probabilities).rename(columns={"predicted": "stage"})
        table.insert(0, "onset", night.onsets)
        table.insert(1, "duration", self.epoch_seconds)
        return table

    def _warn_if_unlike_training(self, night: EpochedNight) -> None:
        hours = len(night.onsets) * self.epoch_seconds / 3600
        if hours < _SHORT_HOURS:
            warn(
                f"{night.name} lasts only {60 * hours:.0f} minutes. Features are scaled within the "
                "night, so the stages are doubtful unless it holds both wake and deep sleep."
            )
        elif hours > _LONG_HOURS:
            warn(
                f"{night.name} lasts {hours:.0f} hours. Features are scaled within the night, so "
                "much more wake than in training costs accuracy. Cut it to the time in bed."
            )
        for name, view in night.views.items():
            if (found := unusualness(profile(view.to_numpy()), self.profiles[name])).max() > _FAR:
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


def conformed(
    night: EpochedNight, features: Mapping[str, Sequence[str]]
) -> tuple[EpochedNight, list[str]]:
    """The night with just these features and no dead epochs, and why any view was given up."""
    views, faults = {}, []
    for name, view in night.views.items():
        if lacking := [feature for feature in features[name] if feature not in view]:
            faults.append(
                f"'{name}' has features of another kind: it lacks {', '.join(lacking[:6])}, "
                f"and has {', '.join(view.columns[:14])}"
            )
        elif np.isnan(values := without_dropouts(view[list(features[name])].to_numpy())).all():
            faults.append(f"'{name}' has fewer than {FEWEST_EPOCHS} epochs with a signal")
        else:
            views[name] = pd.DataFrame(values, columns=features[name])
    return replace(night, views=views), faults


def scaled(night: EpochedNight, features: Mapping[str, Sequence[str]]) -> Views:
    """Every view, standardised. One that the night lacks is NaN."""
    return {
        name: standardised(night.views[name].to_numpy())
        if name in night.views
        else np.full((len(night.onsets), len(columns)), np.nan, np.float32)
        for name, columns in features.items()
    }


def verdicts(probabilities: np.ndarray) -> pd.DataFrame:
    """`predicted` and `confidence`. An epoch without any channel is ? with confidence 0."""
    return pd.DataFrame(
        {
            "predicted": stage_names(likeliest(probabilities), "?"),
            "confidence": np.nan_to_num(probabilities.max(axis=1)).round(4),
        }
    )
