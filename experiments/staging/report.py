"""The run's page, and its table for the terminal."""

import pandas as pd

from experiments.harness import Record
from experiments.psg.stager.codes import STAGES
from experiments.psg.stager.model import Stager
from experiments.staging import figures
from experiments.staging.cohort import Cohort
from experiments.staging.evaluation import confusion
from jsf.page import Page
from jsf.plot import plain

_SURE = 0.8


def build(cohort: Cohort, hypnograms: pd.DataFrame, stager: Stager, record: Record) -> Page:
    config, label = record.config, _label(cohort)
    accuracies = _table(record, "accuracy")
    scored = hypnograms[hypnograms.stage.isin(STAGES) & hypnograms.predicted.isin(STAGES)]
    right = scored.stage == scored.predicted
    by_person = right.groupby(scored.person).mean()

    page = Page(f"Staging new people: {'a simulated cohort' if cohort.simulated else cohort.name}")
    page.lead(_finding(cohort, accuracies, _table(record, "kappa").jsf["new_people"] / 100))
    if cohort.simulated:
        page.notes(["The cohort is simulated. Its scores say nothing about real people."])
    page.figure(
        record.save_figure("protocols", figures.protocols(accuracies, label)),
        "jsf is one classifier on the functions that the channels share, which each channel can "
        "estimate alone. concatenated is the same classifier on all features, with medians "
        "in place of a missing channel's. masked is that with channels hidden at random in "
        "training, as they are for jsf. retrained is trained again for one channel alone. "
        "stretches are 45 minutes staged by themselves, and wake_alone is a night's wake. "
        f"few_labels has {config.few_labels.epochs} labelled epochs in all, and is the mean of "
        f"{config.few_labels.draws} draws.",
    )
    if not stager.functions:
        page.notes(["One view shares nothing, so jsf is its own features."])
    page.notes(record.notes)

    page.heading("People and stages")
    codes = (pd.Index(STAGES).get_indexer(scored[name]) for name in ("stage", "predicted"))
    caption = (
        f"With all channels, a person's accuracy runs from {by_person.min():.1%} to "
        f"{by_person.max():.1%}, with a median of {by_person.median():.1%} (the line)."
    )
    sure = scored.confidence >= _SURE
    if sure.any():
        caption += (
            f" {sure.mean():.0%} of the epochs have a confidence of {_SURE} or more, and "
            f"{right[sure].mean():.1%} of those are right."
        )
    page.figure(
        record.save_figure(
            "people", figures.people_and_confusion(by_person, confusion(*codes), label)
        ),
        caption,
    )

    page.heading("The best, the median and the worst night")
    by_night = right.groupby(scored.night).mean().sort_values(ascending=False)
    places = {"Best": 0, "Median": len(by_night) // 2, "Worst": -1}
    shown = {}
    for word, place in places.items():
        name = by_night.index[place]
        shown[f"{word}: {plain(name)}, {by_night[name]:.1%}"] = hypnograms[hypnograms.night == name]
    page.figure(
        record.save_figure("nights", figures.compared_nights(shown, stager.epoch_seconds)),
        "Each was staged by a model that had not seen this person. Red marks a disagreement.",
    )

    page.heading("All scores")
    scores = record.metrics.pivot_table("value", ["protocol", "method"], "metric", sort=False)
    page.table(scores.reset_index(), f"Over all scored epochs of the {label}.")

    page.heading("The stager")
    people = len({night.person for night in cohort.nights})
    page.text(
        f"stager.npz is trained on all {len(cohort.nights)} nights of {people} people, with "
        f"{len(scored):,} scored epochs of {', '.join(cohort.features)}. Stage transitions count "
        f"with the power {stager.classifier.link_power:g}, chosen on training people. It is a "
        "research tool, not a medical device. To stage a night:"
    )
    page.text("python -m experiments.staging.apply stager.npz NIGHT --out hypnogram.csv")
    return page


def for_terminal(cohort: Cohort, record: Record) -> str:
    table = _table(record, "accuracy").rename_axis(index=None, columns=None)
    text = table.to_string(float_format="{:.1f}".format, na_rep="")
    return f"Accuracy on new people of the {_label(cohort)}, %:\n\n{text}\n"


def _label(cohort: Cohort) -> str:
    return "simulated cohort" if cohort.simulated else "cohort"


def _table(record: Record, metric: str) -> pd.DataFrame:
    rows = record.metrics[record.metrics.metric == metric]
    return 100 * rows.pivot_table("value", "protocol", "method", sort=False)


def _finding(cohort: Cohort, accuracies: pd.DataFrame, kappa: float) -> str:
    full, alone = accuracies.loc["new_people"], accuracies.filter(like="only_", axis=0)

    def spread(method: str) -> str:
        return f"{alone[method].min():.1f} to {alone[method].max():.1f}%"

    people = "simulated people" if cohort.simulated else "people"
    text = (
        f"On {people} it had never seen, the stager agrees with the scoring in {full.jsf:.1f}% "
        f"of the epochs (κ\N{NO-BREAK SPACE}{kappa:.2f})"
    )
    if len(cohort.features) > 1:
        text += (
            f", against {full.masked:.1f}% for concatenation that is trained alike. Given one "
            f"channel and no retraining, it has {spread('jsf')}, against {spread('masked')}"
        )
    return f"{text}."
