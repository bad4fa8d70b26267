"""The run's page, and its table for the terminal."""

import logging

import pandas as pd

from experiments.drawing import confusion_matrix, new_figure
from experiments.harness import Record
from experiments.psg.stager.codes import STAGES
from experiments.staging.cohort import Cohort
from experiments.staging.evaluation import confusion_of
from experiments.staging.figures import one_night
from jsf.page import Page
from jsf.plot import plain


def build(cohort: Cohort, hypnograms: pd.DataFrame, record: Record) -> Page:
    config, label = record.config, "simulated cohort" if cohort.simulated else "cohort"
    rows = record.metrics.query("metric == 'accuracy'")
    accuracies = rows.pivot_table("value", "protocol", "method", sort=False)
    text = (100 * accuracies).round(1).to_string(na_rep="")
    logging.getLogger(__name__).info("Accuracy on new people of the %s, %%:\n\n%s\n", label, text)

    page = Page(f"Staging new people: {cohort.name}")
    ours = record.metrics.query("method == 'jsf' and protocol == 'new_people'").set_index("metric")
    page.lead(
        f"On new people of the {label}, the stager agrees with the scoring in "
        f"{ours.value.accuracy:.1%} of the epochs (κ\N{NO-BREAK SPACE}{ours.value.kappa:.2f})."
    )
    if cohort.simulated:
        page.notes(["The cohort is simulated. Its scores say nothing about real people."])
    page.table(
        accuracies.reset_index(),
        f"""Accuracy. jsf is one classifier on the functions that the channels share, which each
        channel can estimate alone; with one view, it has that view's own features. concatenated is
        the same classifier on all features, with medians in place of a missing channel's. masked is
        that with channels hidden at random in training, as they are for jsf. retrained is trained
        again for one channel alone. stretches are 45 minutes staged by themselves, and wake_alone
        is a night's wake. few_labels has {config.few_labels.epochs} labelled epochs in all.""",
    )
    page.notes(record.notes)

    page.heading("People and stages")
    scored = hypnograms[hypnograms.scored.isin(STAGES) & hypnograms.stage.isin(STAGES)]
    figure = new_figure(f"New people of the {label}", 6, 4)
    confusion_matrix(figure.subplots(), confusion_of(scored), STAGES, "epochs")
    record.show(page, "confusion", figure, "With all channels.")

    page.heading("The best, the median and the worst night")
    right = scored.stage == scored.scored
    by_night = right.groupby(scored.night).mean().sort_values(ascending=False)
    for word, place in {"best": 0, "median": len(by_night) // 2, "worst": -1}.items():
        name = by_night.index[place]
        night = hypnograms[hypnograms.night == name]
        figure = one_night(night, config.data.epoch_seconds, plain(name))
        caption = (
            f"The {word} night, {by_night[name]:.1%}, by a model that had not seen this person."
        )
        record.show(page, f"{word}_night", figure, caption)

    page.heading("With all channels")
    page.table(
        ours.value.reset_index(),
        """An error is the summary's median absolute one over the nights, in minutes or percentage
        points, and one night in ten exceeds error_90. The depth's correlation is of ranks, with the
        order W, N1, N2, N3.""",
    )

    page.heading("The stager")
    page.text(
        f"stager.npz is trained on all {len(cohort.nights)} nights. It is a research tool, not a "
        f"medical device. {config.data.credit} To stage a night:"
    )
    page.text("python -m experiments.staging.apply stager.npz NIGHT --out hypnogram.csv")
    return page
