"""The run's page, and its table for the terminal."""

import pandas as pd

from experiments.harness import Record
from experiments.psg.stager.codes import STAGES
from experiments.staging import figures
from experiments.staging.cohort import Cohort
from experiments.staging.evaluation import confusion_of
from jsf.page import Page
from jsf.plot import plain


def build(cohort: Cohort, hypnograms: pd.DataFrame, record: Record) -> Page:
    config = record.config
    accuracies = _accuracies(record)
    scored = hypnograms[hypnograms.scored.isin(STAGES) & hypnograms.stage.isin(STAGES)]
    right = scored.stage == scored.scored
    by_person = right.groupby(scored.person).mean()

    page = Page(f"Staging new people: {cohort.name}")
    ours = record.metrics.query("method == 'jsf' and protocol == 'new_people'")
    page.lead(_finding(cohort, accuracies, ours.set_index("metric").value.kappa))
    if cohort.simulated:
        page.notes(["The cohort is simulated. Its scores say nothing about real people."])
    page.table(
        (accuracies / 100).reset_index(),
        "Accuracy. "
        "jsf is one classifier on the functions that the channels share, which each channel can "
        "estimate alone. concatenated is the same classifier on all features, with medians "
        "in place of a missing channel's. masked is that with channels hidden at random in "
        "training, as they are for jsf. retrained is trained again for one channel alone. "
        "stretches are 45 minutes staged by themselves, and wake_alone is a night's wake. "
        f"few_labels has {config.few_labels.epochs} labelled epochs in all, and is the mean of "
        f"{config.few_labels.draws} draws.",
    )
    page.notes(record.notes)

    page.heading("People and stages")
    caption = (
        f"With all channels, a person's accuracy runs from {by_person.min():.1%} to "
        f"{by_person.max():.1%}, with a median of {by_person.median():.1%}."
    )
    figure = figures.cohort_confusion(confusion_of(scored), f"New people of the {_label(cohort)}")
    page.figure(record.save_figure("confusion", figure), caption)

    page.heading("The best, the median and the worst night")
    by_night = right.groupby(scored.night).mean().sort_values(ascending=False)
    for word, place in {"best": 0, "median": len(by_night) // 2, "worst": -1}.items():
        name = by_night.index[place]
        night = hypnograms[hypnograms.night == name]
        figure = figures.one_night(night, config.data.epoch_seconds, plain(name))
        caption = (
            f"The {word} night, {by_night[name]:.1%}, by a model that had not seen this person."
        )
        page.figure(record.save_figure(f"{word}_night", figure), caption)

    page.heading("With all channels")
    page.table(
        ours[["metric", "value"]],
        "An error is the summary's median absolute one over the nights, in minutes or percentage "
        "points. The depth's correlation is of ranks, with the order W, N1, N2, N3.",
    )

    page.heading("The stager")
    page.text(
        f"stager.npz is trained on all {len(cohort.nights)} nights. It is a research tool, not a "
        f"medical device. {config.data.credit} To stage a night:"
    )
    page.text("python -m experiments.staging.apply stager.npz NIGHT --out hypnogram.csv")
    return page


def for_terminal(cohort: Cohort, record: Record) -> str:
    text = _accuracies(record).to_string(na_rep="")
    return f"Accuracy on new people of the {_label(cohort)}, %:\n\n{text}\n"


def _label(cohort: Cohort) -> str:
    return "simulated cohort" if cohort.simulated else "cohort"


def _accuracies(record: Record) -> pd.DataFrame:
    rows = record.metrics.query("metric == 'accuracy'")
    return (100 * rows.pivot_table("value", "protocol", "method", sort=False)).round(1)


def _finding(cohort: Cohort, accuracies: pd.DataFrame, kappa: float) -> str:
    full, alone = accuracies.loc["new_people"], accuracies.filter(like="only_", axis=0).mean()
    text = (
        f"On new people of the {_label(cohort)}, the stager agrees with the scoring in "
        f"{full.jsf:.1f}% of the epochs (κ\N{NO-BREAK SPACE}{kappa:.2f})"
    )
    if len(cohort.features) == 1:
        return f"{text}. One view shares nothing, so jsf is its own features."
    return (
        f"{text}, against {full.masked:.1f}% for concatenation that is trained alike. With one "
        f"channel and no retraining, it averages {alone.jsf:.1f}%, against {alone.masked:.1f}%."
    )
