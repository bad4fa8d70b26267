"""From scored nights to a stager that needs neither a whole night nor every channel."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.random import Generator
from omegaconf import DictConfig

from experiments.psg.channels import kind_of
from experiments.psg.night import Night
from experiments.psg.stager.classifier import Classifier, train
from experiments.psg.stager.codes import stage_codes
from experiments.psg.stager.features import Scaling, profile
from experiments.psg.stager.functions import Views, fit_functions, side_by_side
from experiments.psg.stager.model import Stager, network_inputs, scaled
from experiments.staging.cohort import Cohort

Method = Callable[[Views], np.ndarray]
_SHORTEST, _LONGEST = 5, 240  # minutes in a training stretch


def stretches(night: Night, lengths: Iterable[float]) -> list[Night]:
    """The night cut into consecutive parts of these lengths, in seconds."""
    part = np.searchsorted(np.cumsum(list(lengths)), night.onsets - night.onsets[0], side="right")
    return [night.rows(part == number) for number in np.unique(part)]


def wake_alone(night: Night) -> list[Night]:
    awake = stage_codes(night) == 0
    return [night.rows(awake)] if awake.any() else []


class Trainer:
    """Everything that is learnt from some nights. Each method gets the same examples."""

    def __init__(self, cohort: Cohort, nights: Sequence[Night], config: DictConfig) -> None:
        self.cohort, self.nights, self.config = cohort, nights, config
        self._own = {
            view: [n.views[view].to_numpy() for n in nights if view in n.views]
            for view in cohort.features
        }
        for view, own in self._own.items():
            if not own:
                raise ValueError(f"Too few people have '{view}'. Leave it out of data.views.")
        self._scalings = {view: Scaling.of(own) for view, own in self._own.items()}
        self._profiles = {k: np.array(list(map(profile, own))) for k, own in self._own.items()}
        self._spreads = {view: P[:, :2].std(axis=0) for view, P in self._profiles.items()}

    @cached_property
    def stager(self) -> Stager:
        cohort, config = self.cohort, self.config
        functions = None
        if len(cohort.features) > 1:
            functions = fit_functions(
                list(map(self._scaled, self.nights)), config.model, config.seed
            )
        return Stager(
            cohort.features,
            config.data.epoch_seconds,
            cohort.recipe,
            list(config.classifier.context),
            self._scalings,
            functions,
            self.classifier(functions or side_by_side, hiding=True),
            self._profiles,
            cohort.simulated,
        )

    def classifier(self, method: Method, hiding: bool = False) -> Classifier:
        """With `hiding`, half of the examples lack some of their channels."""
        examples = list(self._examples(hiding))
        stages, people = [stage_codes(n) for n in examples], [n.person for n in examples]
        settings, seed = self.config.classifier, self.config.seed
        return train(self.inputs(method, examples), stages, people, settings, seed)

    def inputs(self, method: Method, nights: Iterable[Night]) -> list[np.ndarray]:
        epoch, reaches = self.config.data.epoch_seconds, list(self.config.classifier.context)
        return [network_inputs(method(self._scaled(n)), n.onsets / epoch, reaches) for n in nights]

    def _scaled(self, night: Night) -> Views:
        return scaled(night, self.cohort.features, self._scalings)

    def _examples(self, hiding: bool) -> Iterator[Night]:
        """Each night whole, in stretches and as its wake alone; and as another laboratory's."""
        rng, chance = np.random.default_rng(self.config.seed).spawn(2)
        for night in self.nights:
            lengths = 60 * np.exp(
                rng.uniform(np.log(_SHORTEST), np.log(_LONGEST), len(night.onsets))
            )
            parts = [night, *stretches(night, lengths), *wake_alone(night) * 2]
            examples = [self._recorded_otherwise(part, 0.5, rng) for part in parts]
            examples += [self._recorded_otherwise(night, 3, rng) for _ in range(2)]
            for example in examples:
                names = list(example.views)
                if hiding and chance.random() < 0.5:
                    names = list(
                        chance.permutation(names)[: chance.integers(1, max(len(names), 2))]
                    )
                yield replace(example, views={name: example.views[name] for name in names})

    def _recorded_otherwise(self, night: Night, far: float, rng: Generator) -> Night:
        """As other electrodes and filters would give it, `far` times as far off as the nights are.

        An EEG channel is blended with another, and each band gets an offset and a gain.
        """
        views, size = {}, far * self.config.classifier.tilt
        for name, view in night.views.items():
            X, (levels, ranges) = view.to_numpy(), self._spreads[name]
            others = [Y for k, Y in night.views.items() if k != name and _alike(k, name)]
            others = [Y.to_numpy() for Y in others if Y.columns.equals(view.columns)]
            if others:
                X = X + min(size / 3, 1) * rng.random() * np.nan_to_num(rng.choice(others) - X)
            middle = np.nan_to_num(pd.DataFrame(X).median())
            gain = np.exp(rng.normal(0, size / 3 * ranges))
            X = middle + gain * (X - middle) + rng.normal(0, size * levels)
            views[name] = pd.DataFrame(X, columns=view.columns)
        return replace(night, views=views)


def _alike(first: str, second: str) -> bool:
    return (kind_of(first) or "EEG") == (kind_of(second) or "EEG")
