"""Folds by person: every method and protocol, always scored on people whom no fit has seen."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from experiments.staging.classifier import Classifier, likeliest, train
from experiments.staging.cohort import Cohort
from experiments.staging.features import profile, with_context
from experiments.staging.functions import Views, fit_functions
from experiments.staging.nights import NO_STAGE, STAGES, EpochedNight
from experiments.staging.stager import Stager, scaled

Key = tuple[str, str]  # a method and a protocol
MAIN = ("jsf", "new_people")


def folds_by_person(nights: Sequence[EpochedNight], count: int, seed: int) -> np.ndarray:
    """Each night's fold. People with stages are dealt first, so that every fold has some."""
    scored = {night.person for night in nights if (night.stages != NO_STAGE).any()}
    if len(scored) < 2:
        raise ValueError(
            f"{len(scored)} of the cohort's people have a usable scored night, and testing on new "
            "people takes two. Give stages in a stage column, or in the manifest's hypnogram."
        )
    people = np.random.default_rng(seed).permutation(sorted({night.person for night in nights}))
    order = sorted(people, key=lambda person: person not in scored)
    return np.array([order.index(night.person) % min(count, len(scored)) for night in nights])


def train_stager(cohort: Cohort, nights: Sequence[EpochedNight], config: DictConfig) -> Stager:
    return _Side(cohort, nights, config).stager()[0]


def run_fold(
    cohort: Cohort, held_out: np.ndarray, config: DictConfig
) -> tuple[list[np.ndarray], dict[Key, np.ndarray]]:
    """The held-out nights' probabilities under MAIN, and each key's (draws, 5, 5) confusions."""
    training, test = (
        _Side(cohort, [cohort.nights[k] for k in np.flatnonzero(side)], config)
        for side in (~held_out, held_out)
    )
    confusions: dict[Key, np.ndarray] = {}

    def score(key: Key, classifiers: Iterable[Classifier], inputs: list[np.ndarray]) -> None:
        guesses = (likeliest(np.vstack(each.probabilities(inputs))) for each in classifiers)
        confusions[key] = np.array([confusion(np.concatenate(test.stages), g) for g in guesses])

    stager, inputs = training.stager()
    functions = stager.functions
    estimates = [functions.estimates(views) for views in test.views]
    tested = test.in_context(map(functions.combined, estimates))
    probabilities = stager.classifier.probabilities(tested)
    score(MAIN, [stager.classifier], tested)
    score(("jsf", "few_labels"), training.with_few_labels(inputs), tested)

    inputs = training.in_context(map(_side_by_side, training.views))
    concatenated, tested = training.train(inputs), test.in_context(map(_side_by_side, test.views))
    score(("concatenated", "new_people"), [concatenated], tested)
    score(("concatenated", "few_labels"), training.with_few_labels(inputs), tested)

    for view in cohort.features:
        protocol = f"only_{view}"
        alone = (functions.combined(_only(view, each)) for each in estimates)
        score(("jsf", protocol), [stager.classifier], test.in_context(alone))
        alone = (_side_by_side(_only(view, each)) for each in test.views)
        score(("concatenated", protocol), [concatenated], test.in_context(alone))
        retrained = training.train(training.in_context(each[view] for each in training.views))
        score(("retrained", protocol), [retrained], test.in_context(v[view] for v in test.views))
    return probabilities, confusions


def confusion(truth: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """Counts by scored (row) and predicted (column) stage, of the epochs that have both."""
    both, n = (truth != NO_STAGE) & (guess != NO_STAGE), len(STAGES)
    return np.bincount(n * truth[both] + guess[both], minlength=n * n).reshape(n, n)


def metrics(counts: np.ndarray) -> pd.Series:
    """Accuracy, Cohen's kappa, and the mean F1 of the stages that were scored or predicted."""
    scored, predicted, total = counts.sum(axis=1), counts.sum(axis=0), counts.sum()
    accuracy, chance = np.trace(counts) / total, scored @ predicted / total**2
    occurs = scored + predicted > 0
    f1 = 2 * np.diag(counts)[occurs] / (scored + predicted)[occurs]
    kappa = (accuracy - chance) / (1 - chance) if chance < 1 else 0.0
    return pd.Series({"accuracy": accuracy, "kappa": kappa, "macro_f1": f1.mean()})


class _Side:
    """The nights on one side of a fold."""

    def __init__(self, cohort: Cohort, nights: Sequence[EpochedNight], config: DictConfig) -> None:
        self.cohort, self.nights, self.config = cohort, nights, config
        self.views = [scaled(night, cohort.features) for night in nights]
        self.stages = [night.stages for night in nights]
        self.people = [night.person for night in nights]

    def in_context(self, values: Iterable[np.ndarray]) -> list[np.ndarray]:
        epoch, reaches = self.config.data.epoch_seconds, list(self.config.classifier.context)
        pairs = zip(values, self.nights, strict=True)
        return [with_context(each, night.onsets / epoch, reaches) for each, night in pairs]

    def train(self, inputs: list[np.ndarray]) -> Classifier:
        return train(inputs, self.stages, self.people, self.config.classifier, self.config.seed)

    def stager(self) -> tuple[Stager, list[np.ndarray]]:
        """Also the inputs that its classifier learnt from."""
        cohort, config = self.cohort, self.config
        functions = fit_functions(self.views, config.model, config.seed)
        inputs = self.in_context(functions.combined(functions.estimates(v)) for v in self.views)
        profiles = {
            view: np.array(
                [profile(n.views[view].to_numpy()) for n in self.nights if view in n.views]
            )
            for view in cohort.features
        }
        stager = Stager(
            cohort.features,
            config.data.epoch_seconds,
            cohort.band_edges,
            list(config.classifier.context),
            functions,
            self.train(inputs),
            profiles,
            cohort.simulated,
        )
        return stager, inputs

    def with_few_labels(self, inputs: list[np.ndarray]) -> Iterable[Classifier]:
        """A classifier for each draw of labels. Every method gets the same draws."""
        few, stages = self.config.few_labels, np.concatenate(self.stages)
        rows = np.vstack(inputs)
        labelled = np.flatnonzero((stages != NO_STAGE) & ~np.isnan(rows[:, 0]))
        settings = {**self.config.classifier, "link_powers": [0]}  # lone labels show no transition
        for draw, rng in enumerate(np.random.default_rng(self.config.seed).spawn(few.draws)):
            drawn = rng.permutation(labelled)[: few.epochs]
            yield train([rows[drawn]], [stages[drawn]], [""], settings, self.config.seed + draw)


def _only(view: str, views: Views) -> Views:
    return {
        name: each if name == view else np.full_like(each, np.nan) for name, each in views.items()
    }


def _side_by_side(views: Views) -> np.ndarray:
    """The night's mean, which is 0, fills in for a missing view."""
    values = np.hstack(list(views.values()))
    return np.where(np.isnan(values).all(axis=1, keepdims=True), values, np.nan_to_num(values))
