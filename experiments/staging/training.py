"""From scored nights to a stager that needs neither a whole night nor every channel."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from omegaconf import DictConfig

from experiments.psg.night import Night
from experiments.psg.stager.classifier import Classifier, train
from experiments.psg.stager.codes import stage_codes
from experiments.psg.stager.features import network_inputs, profile, scaling_of, sizes
from experiments.psg.stager.functions import Views, fit_functions, side_by_side
from experiments.psg.stager.model import Stager, scaled
from experiments.psg.stager.nights import view_kind
from experiments.psg.stager.recipe import SCALES
from experiments.staging.cohort import Cohort

Method = Callable[[Views], np.ndarray]
_NOISY = 0.2  # the share of imitated channels with white noise


def stretches(night: Night, lengths: Iterable[float]) -> list[Night]:
    """The night cut into consecutive parts of these lengths, in seconds."""
    part = np.searchsorted(np.cumsum(list(lengths)), night.onsets - night.onsets[0], side="right")
    return [night.rows(part == number) for number in np.unique(part)]


def wake_alone(night: Night) -> list[Night]:
    awake = stage_codes(night) == 0
    return [night.rows(awake)] if awake.any() else []


def naps(night: Night, rng: Generator) -> Iterator[Night]:
    """Two stretches around the first N2, and up to twenty around epochs of N3.

    Cuts at random seldom give these, and a stager would then take a nap's median for light sleep.
    """
    light, deep = (night.onsets[stage_codes(night) == code] for code in (2, 3))
    for middle in [*light[:1].repeat(2), *rng.permutation(deep)[: min(len(deep) // 5, 20)]]:
        before, after = _seconds(2, 90, 2, rng)
        yield night.rows((night.onsets >= middle - before) & (night.onsets < middle + after))


class Trainer:
    """Everything that is learnt from some nights. Each method gets the same examples."""

    def __init__(self, cohort: Cohort, nights: Sequence[Night], config: DictConfig) -> None:
        self.cohort, self.nights, self.config = cohort, nights, config
        self._context = np.ravel(config.classifier.context).tolist()
        self._scalings, self._profiles, self._sizes, self._white = {}, {}, {}, {}
        for view, features in cohort.features.items():
            own = [night.views[view] for night in nights if view in night.views]
            if not own:
                raise ValueError(f"Too few people have '{view}'. Leave it out of data.views.")
            self._scalings[view] = scaling_of([X.to_numpy() for X in own])
            self._profiles[view] = np.array([profile(X.to_numpy()) for X in own])
            self._sizes[view] = np.nanmedian(list(map(sizes, own)), axis=0).tolist()
            if cohort.recipe:
                white = cohort.recipe.white_noise(view, config.data.epoch_seconds)
                self._white[view] = white.reindex(columns=features, fill_value=0).to_numpy()
        rng = np.random.default_rng(config.seed)
        self._examples = [each for night in nights for each in self._examples_of(night, rng)]

    def stager(self) -> Stager:
        cohort, config = self.cohort, self.config
        functions = None
        if len(cohort.features) > 1:
            examples = list(map(self._scaled, self._examples))
            functions = fit_functions(examples, config.model, config.seed)
        return Stager(
            cohort.features,
            config.data.epoch_seconds,
            cohort.recipe,
            self._context,
            self._scalings,
            functions,
            self.classifier(functions or side_by_side, hiding=True),
            self._profiles,
            self._sizes,
            cohort.simulated,
            config.data.credit,
        )

    def classifier(self, method: Method, hiding: bool = False) -> Classifier:
        """With `hiding`, most of the examples lack some of their channels."""
        rng, examples = np.random.default_rng(self.config.seed), []
        for night in self._examples:
            names = rng.permutation(list(night.views))
            if hiding and rng.random() < 0.6:
                names = names[: rng.integers(1, max(len(names), 2))]
            examples.append(only(names, night))
        stages, people = list(map(stage_codes, examples)), [night.person for night in examples]
        settings, seed = self.config.classifier, self.config.seed
        return train(self.inputs(method, examples), stages, people, settings, seed)

    def inputs(self, method: Method, nights: Iterable[Night]) -> list[np.ndarray]:
        return [
            network_inputs(method(self._scaled(n)), n.onsets / n.window, self._context)
            for n in nights
        ]

    def _imitated(self, night: Night, far: float, rng: Generator) -> Night:
        """As another laboratory would give it, about `far` times as far off as the nights are.

        An EEG channel is blended with another, and may get an amplifier's noise. Each band gets a
        gain and an offset, and the spectrum a slope.
        """
        views, far = {}, far * self.config.classifier.tilt
        for name, view in night.views.items():
            X, (levels, ranges) = view.to_numpy(), self._profiles[name][:, :2].std(axis=0)
            others = [
                Y.to_numpy()
                for k, Y in night.views.items()
                if k != name and view_kind(k) == view_kind(name) and Y.columns.equals(view.columns)
            ]
            if others:
                X = X + min(far / 6, 1) * rng.random() * np.nan_to_num(rng.choice(others) - X)
            middle = np.nan_to_num(pd.DataFrame(X).median())
            X = middle + np.exp(rng.normal(0, far / 6 * ranges)) * (X - middle)
            if self.cohort.recipe and rng.random() < _NOISY:
                white, unit = self._white[name], SCALES[self.cohort.recipe.scale]
                # From a third of the power in the weakest band to twelve times that power.
                level = np.min(middle - white.mean(axis=0)) + unit * rng.uniform(-1, 2.5)
                with np.errstate(invalid="ignore"):  # of bad epochs
                    X = unit * np.logaddexp(X / unit, (rng.choice(white, len(X)) + level) / unit)
            slope = rng.normal(0, 0.4 * levels.mean()) * np.linspace(-1, 1, len(levels))
            X = X + far * (rng.normal(0, 0.7 * levels) + slope)
            views[name] = pd.DataFrame(X, columns=view.columns)
        return replace(night, views=views)

    def _scaled(self, night: Night) -> Views:
        return scaled(night, self.cohort.features, self._scalings)

    def _examples_of(self, night: Night, rng: Generator) -> list[Night]:
        """The night nearly as it is; and from other laboratories, whole and in parts."""
        parts = stretches(night, _seconds(5, 240, len(night.onsets), rng))
        parts += [night, night, night, *wake_alone(night), *naps(night, rng)]
        others = [self._imitated(part, 4.5 * rng.random() ** 1.5, rng) for part in parts]
        return [self._imitated(night, 0.5, rng), *others]


def only(views: Iterable[str], night: Night) -> Night:
    return replace(night, views={name: X for name, X in night.views.items() if name in views})


def _seconds(shortest: float, longest: float, count: int, rng: Generator) -> np.ndarray:
    """Lengths between so many minutes, even in their logarithm."""
    return 60 * np.exp(rng.uniform(np.log(shortest), np.log(longest), count))
