"""What one night shows: the finding, what the functions mean, the signals, and the scores."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments.harness import Record, function_table
from experiments.psg.stages import STAGES
from experiments.sleep import figures
from experiments.sleep.comparison import HEADLINE, Representations, Scores
from experiments.sleep.night import FramedNight
from jsf.page import Page

_LEVEL = 0.05  # of the library's test
_CLEAR = 0.3  # the correlation within a stage that a sentence mentions
_AASM_NAMES = {"S1": "N1", "S2": "N2", "S3": "N3"}
_SIMULATED = (
    "This night is simulated. It shows the pipeline at work, and is no evidence about real sleep "
    "or about the paper's results."
)
_INPUTS = {
    HEADLINE: "the shared functions above",
    "concatenated_bands": "every channel's features, side by side",
    "jsf": "the paper's method",
    "kcca": "kernel CCA, on the paper's kernels",
    "concatenated": "the paper's features, side by side",
    "clock": "no signal: the stage of the nearest training frame in time",
}


@dataclass(frozen=True)
class Report:
    """`tables` are the run's CSV files, by name. The figures are also files of the run."""

    night: FramedNight
    found: Representations
    scores: Scores
    tables: dict[str, pd.DataFrame]
    record: Record

    def page(self) -> Page:
        page = Page(f"What the sleep sensors share: {self.night.label}")
        page.lead(self.finding())
        self._night(page)
        page.notes([_SIMULATED, *self.record.notes] if self.night.simulated else self.record.notes)
        page.text(self.night.description)
        self._functions(page)
        self._systems(page)
        self._signals(page)
        if self.scores:
            self._stages(page)
        return page

    def finding(self) -> str:
        """The first paragraph, for someone who has not read the manual."""
        night, found = self.night, self.found
        channels = f"{len(night.views)} {'simulated channels' if night.simulated else 'channels'}"
        if not found.automatic:
            said = [f"What the {channels} have in common could not be tested: a note says why."]
        elif found.meanings.empty:
            said = [f"The {channels} have nothing in common that stands out from chance."]
        else:
            said = [f"The {channels} of this recording share {found.automatic.quantities}."]
            curves = [
                f"{f.Index} rises with {f.marker}"
                if f.named
                else "f1 follows no known quantity closely"
                for f in self._listed().itertuples()
            ]
            said += [
                "What they share is drawn below as curves over time, called functions, which were "
                f"found without sleep stages: {'; '.join(curves)}."
            ]
        systems = self.tables["systems"]
        linked = systems.system[systems.p_value <= _LEVEL]
        if len(linked):
            said += [f"The {systems['with'][0]} is linked with the {' and the '.join(linked)}."]
        spans = self.tables["bad_spans"]
        for channel, seconds in (spans.end - spans.start).groupby(spans.channel).sum().items():
            if seconds >= 240:
                said += [f"{channel} has a bad signal for {seconds / 60:.0f} minutes."]
        if self.scores and len(found.meanings):
            right = percent(self.scores, "accuracy")["blocked"]
            said += [
                "On parts of the night that it has not seen, a classifier tells the sleep stage "
                f"from these functions {right[HEADLINE]:.0f}% of the time. With all measurements "
                f"side by side it gets {right.concatenated_bands:.0f}%, with the paper's method "
                f"{right.jsf:.0f}%, and by always naming the commonest stage "
                f"{pd.Series(night.stages).value_counts(normalize=True).max():.0%}."
            ]
        return " ".join(said)

    def for_terminal(self) -> str:
        if not self.scores:
            return self.finding()
        table = percent(self.scores, "accuracy")[["blocked", "random"]].round(1).to_string()
        return f"{self.night.titled('Accuracy in %')}:\n\n{table}\n\n{self.finding()}\n"

    @property
    def _shown(self) -> FramedNight:
        """The night under its scorer's stages, or else the stager's."""
        if self.night.estimated is None:
            return self.night
        return replace(self.night, stages=self.night.estimated, stage_names=_AASM_NAMES)

    def _listed(self) -> pd.DataFrame:
        """The functions that are worth reading: the strongest, and those with a name."""
        meanings = self.found.meanings
        return meanings[meanings.named | (meanings.index == "f1")]

    def _night(self, page: Page) -> None:
        listed = self._listed()
        if len(listed):
            curves = function_table(self.found.values[HEADLINE])[listed.index]
            curves.columns = [
                f"{f.Index}: {f.marker if f.named else 'no name'}" for f in listed.itertuples()
            ]
            figure = figures.over_time(self._shown, curves, "What the channels share")
            caption = "Beside each function is what it rises with."
            self.record.show(page, "night", figure, caption)

    def _functions(self, page: Page) -> None:
        table, night = self._listed(), self.night
        if not len(table):
            return
        page.heading("What the functions mean")
        page.text(
            "A function is a quantity that at least two channels can each tell from their own "
            f"signal. Of the {len(self.found.meanings)} in functions_bands.csv, this table has the "
            "strongest, and those that follow a known quantity with a correlation of 0.8 or more. "
            "The depth of sleep is the EEG's delta power over its beta power. "
            "band_correlations.csv compares every "
            "function with every feature."
        )
        table, caption = table.drop(columns="named"), night.titled("What each function follows")
        if night.stages is not None:
            medians = function_table(self.found.values[HEADLINE]).groupby(night.stages).median()
            table = table.join(medians.T.filter(STAGES).rename(columns=night.named))
            caption += ", and its median in each stage"
        page.table(table.rename_axis("function").reset_index(), f"{caption}.", decimals=2)

    def _systems(self, page: Page) -> None:
        systems, night = self.tables["systems"], self._shown
        if not len(systems):
            return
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
        figure = figures.over_time(night, self.found.markers[keys].droplevel(0, 1), "The markers")
        caption = "From raw signals, rates are per minute, and powers and tone are logarithms."
        self.record.show(page, "systems", figure, caption)

    def _signals(self, page: Page) -> None:
        spans = self.tables["bad_spans"]
        page.heading("The quality of the signals")
        if spans.empty:
            page.text("No bad stretch was found in any channel.")
        else:
            caption = (
                f"{self.night.titled('bad_spans.csv')}, in seconds from the start of the "
                "recording. These stretches take no part in finding the shared functions."
            )
            page.table(spans, caption, decimals=0, fold=6)

    def _stages(self, page: Page) -> None:
        night, scores = self.night, self.scores
        page.heading("Sleep stages on unseen stretches")
        page.text(
            "Each method describes the whole night without seeing a stage. The night is then cut "
            f"into {self.record.config.scoring.folds} blocks, and a support vector machine (SVM) "
            "names the stages of each block after learning from the others. A stage that occurs "
            "in only one block cannot be learnt."
        )
        table = pd.DataFrame(
            {
                "accuracy": percent(scores, "accuracy")["blocked"],
                "balanced": percent(scores, "balanced_accuracy")["blocked"],
                "κ": (percent(scores, "kappa")["blocked"] / 100).map("{:.2f}".format),
                "input": [_INPUTS.get(method, "this channel's kernel alone") for method in scores],
            }
        ).sort_values("accuracy", ascending=False, kind="stable")
        caption = f"{night.titled('Blocked folds')}: accuracies in %, and Cohen's κ."
        page.table(table.reset_index(), caption, decimals=1)
        if HEADLINE in scores:
            figure = figures.confusion(night, scores, HEADLINE, ["blocked"])
            caption = "What the SVM makes of each stage, in %."
            self.record.show(page, f"{HEADLINE}_confusion", figure, caption)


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


def percent(scores: Scores, metric: str) -> pd.DataFrame:
    """A row for each method and a column for each protocol."""
    rows = [
        {protocol: 100 * outcome.metrics[metric] for protocol, outcome in outcomes.items()}
        for outcomes in scores.values()
    ]
    return pd.DataFrame(rows, pd.Index(scores, name="method"))
