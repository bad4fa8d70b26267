"""Folds by person: every method and protocol, always scored on people whom no fit has seen."""

from collections.abc import Iterable, Sequence
from operator import itemgetter

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from experiments.psg.night import Night
from experiments.psg.stager.classifier import Classifier, likeliest, train
from experiments.psg.stager.codes import NO_STAGE, STAGES, confusion, stage_codes
from experiments.psg.stager.functions import side_by_side
from experiments.staging.cohort import Cohort
from experiments.staging.training import Method, Trainer, only, stretches, wake_alone


def folds_by_person(nights: Sequence[Night], count: int, seed: int) -> np.ndarray:
    """Each night's fold. People with stages are dealt first, so that every fold has some."""
    scored = {night.person for night in nights if (stage_codes(night) != NO_STAGE).any()}
    if len(scored) < 2:
        raise ValueError(
            f"{len(scored)} of the cohort's people have a usable scored night, and testing on new "
            "people takes two. Give stages in a stage column, or in the manifest's hypnogram."
        )
    people = np.random.default_rng(seed).permutation(sorted({night.person for night in nights}))
    order = sorted(people, key=lambda person: person not in scored)
    return np.array([order.index(night.person) % min(count, len(scored)) for night in nights])


def run_fold(
    cohort: Cohort, held_out: np.ndarray, config: DictConfig
) -> tuple[dict[str, pd.DataFrame], dict]:
    """The held-out nights' hypnograms by name, and a confusion matrix by method and protocol."""
    training, test = ([cohort.nights[k] for k in np.flatnonzero(s)] for s in (~held_out, held_out))
    trainer, confusions = Trainer(cohort, training, config), {}
    protocols = {
        "new_people": test,
        "stretches": [part for n in test for part in stretches(n, [45 * 60] * len(n.onsets))],
        "wake_alone": [part for night in test for part in wake_alone(night)],
    } | {f"only_{view}": [only([view], night) for night in test] for view in cohort.features}

    def score(name: str, protocol: str, classifiers: Iterable[Classifier], method: Method) -> None:
        nights = protocols.get(protocol, test)
        if nights:
            inputs = trainer.inputs(method, nights)
            truth = np.concatenate(list(map(stage_codes, nights)))
            guesses = (likeliest(np.vstack(each.probabilities(inputs))) for each in classifiers)
            confusions[name, protocol] = sum(confusion(truth, guess) for guess in guesses)

    stager = trainer.stager()
    for name, method, classifier in (
        ("jsf", stager.functions or side_by_side, stager.classifier),
        ("concatenated", side_by_side, trainer.classifier(side_by_side)),
        ("masked", side_by_side, trainer.classifier(side_by_side, hiding=True)),
    ):
        for protocol in protocols:
            score(name, protocol, [classifier], method)
        if name != "masked":
            score(name, "few_labels", _with_few_labels(trainer, method), method)
    for view in cohort.features:
        alone = itemgetter(view)
        score("retrained", f"only_{view}", [trainer.classifier(alone)], alone)
    return {night.name: stager.stage(night) for night in test}, confusions


def confusion_of(hypnogram: pd.DataFrame) -> np.ndarray:
    return confusion(*(pd.Index(STAGES).get_indexer(hypnogram[k]) for k in ("scored", "stage")))


def metrics(counts: np.ndarray) -> pd.Series:
    """Accuracy, Cohen's kappa, and the mean F1 of the stages that were scored or predicted."""
    scored, predicted, total = counts.sum(axis=1), counts.sum(axis=0), counts.sum()
    accuracy, chance = np.trace(counts) / total, scored @ predicted / total**2
    occurs = scored + predicted > 0
    f1 = 2 * np.diag(counts)[occurs] / (scored + predicted)[occurs]
    kappa = (accuracy - chance) / (1 - chance) if chance < 1 else 0.0
    return pd.Series({"accuracy": accuracy, "kappa": kappa, "macro_f1": f1.mean()})


def _with_few_labels(trainer: Trainer, method: Method) -> Iterable[Classifier]:
    """A classifier for each draw of labels. Every method gets the same draws."""
    config, stages = trainer.config, np.concatenate(list(map(stage_codes, trainer.nights)))
    rows = np.vstack(trainer.inputs(method, trainer.nights))
    labelled = np.flatnonzero((stages != NO_STAGE) & ~np.isnan(rows[:, 0]))
    settings = {**config.classifier, "link_power": 0}  # lone labels show no transition
    for draw, rng in enumerate(np.random.default_rng(config.seed).spawn(config.few_labels.draws)):
        drawn = rng.permutation(labelled)[: config.few_labels.epochs]
        yield train([rows[drawn]], [stages[drawn]], [""], settings, config.seed + draw)
