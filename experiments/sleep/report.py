"""What one night shows: the finding, what the functions mean, the signals, and the scores."""

import logging

import numpy as np
import pandas as pd

from experiments.harness import Record, function_table
from experiments.psg.stages import STAGES
from experiments.sleep import figures
from experiments.sleep.comparison import HEADLINE, Representations, Scores
from experiments.sleep.night import FramedNight
from jsf.page import Page

log = logging.getLogger(__name__)

_LEVEL = 0.05  # of the library's test
_CLEAR = 0.3  # the correlation within a stage that a sentence mentions
_INPUTS = {
    HEADLINE: "the shared functions above",
    "concatenated_bands": "every channel's features, side by side",
    "jsf": "the paper's method",
    "kcca": "kernel CCA, on the paper's kernels",
    "concatenated": "the paper's features, side by side",
    "clock": "no signal: the stage of the nearest training frame in time",
}


def build(
    record: Record,
    night: FramedNight,
    found: Representations,
    scores: Scores,
    tables: dict[str, pd.DataFrame],
) -> Page:
    """`tables` are the run's CSV files, by name. The figures are also files of the run."""
    finding = _finding(night, found, tables)
    if scores:
        accuracy = percent(record).accuracy[["blocked", "random"]]
        log.info("%s:\n\n%s\n", night.titled("Accuracy in %"), accuracy.round(1))
        if len(found.meanings):
            finding += _staging(accuracy.blocked, night)
    log.info("%s\n", finding)

    page = Page(f"What the sleep sensors share: {night.name}")
    page.lead(finding)
    if len(found.meanings):
        _add_functions(page, record, night, found)
    page.notes(record.notes)
    page.text(night.description)
    if len(tables["systems"]):
        _add_systems(page, record, night, tables["systems"], found.markers)
    _add_signals(page, night, tables["bad_spans"])
    if scores:
        _add_stages(page, record, night, scores)
    return page


def percent(record: Record) -> pd.DataFrame:
    """The scores, with a row for each method and a column for each metric and protocol."""
    return 100 * record.metrics.pivot_table("value", "method", ["metric", "protocol"], sort=False)


def _finding(night: FramedNight, found: Representations, tables: dict[str, pd.DataFrame]) -> str:
    """The first paragraph, for someone who has not read the manual."""
    channels = night.titled(f"{len(night.views)} channels")
    if not found.automatic:
        said = [f"What the {channels} have in common could not be tested: a note says why."]
    elif found.meanings.empty:
        said = [f"The {channels} have nothing in common that stands out from chance."]
    else:
        said = [
            f"The {channels} share {found.automatic.quantities}. What they share "
            "is drawn below as curves over time, called functions, which were found without sleep "
            f"stages: {'; '.join(_captions(found.meanings).values())}."
        ]
    systems, spans = tables["systems"], tables["bad_spans"]
    linked = systems.system[systems.p_value <= _LEVEL]
    if len(linked):
        said += [f"The {systems['with'][0]} is linked with the {' and the '.join(linked)}."]
    for channel, seconds in (spans.end - spans.start).groupby(spans.channel).sum().items():
        if seconds >= 240:
            said += [f"{channel} has a bad signal for {seconds / 60:.0f} minutes."]
    return " ".join(said)


def _staging(right: pd.Series, night: FramedNight) -> str:
    return (
        " On parts of the night that it has not seen, a classifier tells the sleep stage from "
        f"these functions {right[HEADLINE]:.0f}% of the time. With all measurements side by side "
        f"it gets {right.concatenated_bands:.0f}%, with the paper's method {right.jsf:.0f}%, and "
        "by always naming the commonest stage "
        f"{pd.Series(night.stages).value_counts(normalize=True).max():.0%}."
    )


def _captions(meanings: pd.DataFrame) -> dict[str, str]:
    """Of the functions that are worth reading: the strongest, and those with a name."""
    named = {f: f"{f} rises with {marker}" for f, marker in meanings.marker[meanings.named].items()}
    return {"f1": "f1 follows no known quantity closely"} | named


def _add_functions(page: Page, record: Record, night: FramedNight, found: Representations) -> None:
    captions = _captions(found.meanings)
    curves = function_table(found.values[HEADLINE]).filter(captions)
    figure = figures.over_time(night, curves.rename(columns=captions), "What the channels share")
    caption = (
        "A function is a quantity that at least two channels can each tell from their own signal. "
        f"Of the {len(found.meanings)} in functions_bands.csv, these are the strongest, and those "
        "that follow a known quantity with a correlation r of 0.8 or more. The depth of sleep is "
        "the EEG's delta power over its beta power."
    )
    record.show(page, "night", figure, caption)
    table = found.meanings.loc[curves.columns, ["marker", "r"]]
    caption = night.titled("What each function follows")
    if night.stages is not None:
        medians = curves.groupby(night.stages).median()
        table = table.join(medians.T.filter(STAGES).rename(columns=night.named))
        caption += ", and its median in each stage"
    caption += ". band_correlations.csv compares every function with every feature."
    page.table(table.reset_index(names="function"), caption, decimals=2)


def _add_systems(
    page: Page, record: Record, night: FramedNight, systems: pd.DataFrame, markers: pd.DataFrame
) -> None:
    centre = systems["with"][0]
    page.heading(f"What the {centre} shares with the rest of the body")
    page.bullets(_link(row, night) for _, row in systems.iterrows())
    caption = (
        f"{night.titled('systems.csv')}. The agreement is how closely two systems tell the "
        "same function, on parts of the night that the fit has not seen. r is the rank "
        "correlation of the two markers over the night, and then within each stage. Those "
        "two were picked as the closest pair, so r is a description and no test. Electrodes "
        "at the eyes also pick up the brain's slow waves."
    )
    page.table(systems.drop(columns="with").rename(columns=night.named), caption, decimals=2)
    keys = [(centre, marker) for marker in systems.follows.unique()]
    keys += zip(systems.system, systems.marker, strict=True)
    figure = figures.over_time(night, markers[keys].droplevel(0, 1), "The markers")
    caption = "From raw signals, rates are per minute, and powers and tone are logarithms."
    record.show(page, "systems", figure, caption)


def _add_signals(page: Page, night: FramedNight, spans: pd.DataFrame) -> None:
    page.heading("The quality of the signals")
    if spans.empty:
        page.text("No bad stretch was found in any channel.")
    else:
        caption = (
            f"{night.titled('bad_spans.csv')}, in seconds from the start of the recording. "
            "These stretches take no part in finding the shared functions."
        )
        page.table(spans, caption, decimals=0, fold=6)


def _add_stages(page: Page, record: Record, night: FramedNight, scores: Scores) -> None:
    page.heading("Sleep stages on unseen stretches")
    page.text(
        "Each method describes the whole night without seeing a stage. The night is then cut "
        f"into {record.config.scoring.folds} blocks, and a support vector machine (SVM) "
        "names the stages of each block after learning from the others. A stage that occurs "
        "in only one block cannot be learnt."
    )
    table = percent(record).xs("blocked", axis=1, level="protocol")
    table = table.assign(
        kappa=(table.kappa / 100).map("{:.2f}".format),
        input=[_INPUTS.get(method, "this channel's kernel alone") for method in table.index],
    )
    caption = f"{night.titled('Blocked folds')}: accuracies in %, and Cohen's kappa."
    page.table(table.sort_values("accuracy", ascending=False).reset_index(), caption, decimals=1)
    if HEADLINE in scores:
        figure = figures.confusion(night, scores, HEADLINE, ["blocked"])
        caption = "What the SVM makes of each stage, in %."
        record.show(page, f"{HEADLINE}_confusion", figure, caption)


def _link(row: pd.Series, night: FramedNight) -> str:
    """A row of systems.csv as a sentence."""
    if not row.p_value <= _LEVEL:
        return f"{row.system.capitalize()}: no link stands out from chance."
    within = row.filter(STAGES).astype(float) * np.sign(row.r)
    text = (
        f"{row.system.capitalize()}: {row.marker} {'rises' if row.r > 0 else 'falls'} with "
        f"{row.follows} (r = {row.r:.2f})."
    )
    if len(within):
        stages = ", ".join(map(night.named, within.index[within >= _CLEAR])) or "no single stage"
        source = "" if night.estimated is None else ", by the model-labelled stages"
        text += f" That also holds within {stages}{source}."
    return text
