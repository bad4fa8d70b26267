"""What one night shows: the finding, what the functions mean, the channels, and the scores."""

from dataclasses import replace
from textwrap import wrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.harness import Record, function_table
from experiments.psg.quality import Quality
from experiments.sleep import figures
from experiments.sleep.comparison import Representations, Scores
from experiments.sleep.meaning import (
    band_correlations,
    closest_bands,
    sleep_term,
    spoken,
    stage_medians,
)
from experiments.sleep.night import FramedNight
from jsf.page import Page
from jsf.plot import plain

_LEADING = 4  # functions in a figure
_NAMED = 3  # and in the first sentences
_LASTING = 240  # seconds: a channel with so long a bad span belongs in the first sentence
_AASM_NAMES = {"S1": "N1", "S2": "N2", "S3": "N3"}
_SIMULATED = (
    "This night is simulated. It shows the pipeline at work, and is no evidence about real sleep "
    "or about the paper's results."
)


class Sheet(Page):
    """A page about one night, whose figures are also files of the run."""

    def __init__(self, night: FramedNight, record: Record) -> None:
        super().__init__(f"What the sleep sensors share: {night.label}")
        self.night, self.record = night, record

    def show(self, name: str, figure: Figure, caption: str) -> None:
        self.record.show(self, name, figure, caption)


def _functions_text(count: int) -> str:
    return f"{count} functions" if count > 1 else f"{count or 'no'} function"


def build(night: FramedNight, found: Representations, scores: Scores, record: Record) -> Sheet:
    """Write the figures into the run's folder, and return the page that shows them."""
    sheet = Sheet(night, record)
    _opening(sheet, found, scores)
    _meanings(sheet, found)
    _channels(sheet, found)
    _blocked_scores(sheet, found, scores)
    return sheet


def for_terminal(night: FramedNight, found: Representations, scores: Scores) -> str:
    """The finding, and every method's accuracy."""
    verdict = _verdict(night, found, scores)
    if not scores:
        return verdict
    table = percent(scores, "accuracy")
    table = table[["blocked", "blocked_rotated", "random", "random_rotated"]].reset_index()
    commonest = f"always naming the commonest stage gives {_commonest(night):.1%}"
    text = table.to_string(index=False, float_format="{:.1f}".format)
    return f"Accuracy in % ({night.label}; {commonest}):\n\n{text}\n\n{verdict}\n"


def _verdict(night: FramedNight, found: Representations, scores: Scores) -> str:
    """The finding, in a few sentences."""
    channels = f"{len(night.views)} {'simulated channels' if night.simulated else 'channels'}"
    method = found.headline
    F = found.values[method]
    if method == "jsf":
        text = f"The paper's method gives {_functions_text(F.shape[1])} of the {channels}, untested"
    elif F.size:
        closest = _closest(F[:, :_NAMED], night, found)
        meanings = [
            f"{name} {'rises' if r > 0 else 'falls'} with {what} (r = {r:.2f})"
            for name, what, r in closest[["meaning", "r"]].itertuples()
        ]
        text = (
            f"The {channels} share {found.quantities}{_troubles(found.quality)}. Of the "
            f"{_functions_text(F.shape[1])}, {'; '.join(meanings)}"
        )
    else:
        text = f"No function of the {channels} stands out from chance"
    if not scores:
        cause = "No stages were given" if night.stages is None else "There are too few stages"
        return f"{text}. {cause}, so there is no score."
    accuracy, kappa = (percent(scores, metric)["blocked"] for metric in ("accuracy", "kappa"))
    said = {k: f"{accuracy[k]:.1f}% (κ\N{NO-BREAK SPACE}{kappa[k] / 100:z.2f})" for k in scores}
    papers = "" if method == "jsf" else f"the paper's own method {said['jsf']}, "
    return (
        f"{text}. On unseen stretches, {'the functions give' if F.size else 'a guess gives'} "
        f"the right stage for {said[method]} of the frames. All band powers side by side give "
        f"{said['concatenated_bands']}, {papers}the time alone {said['clock']}, and always naming "
        f"the commonest stage {_commonest(night):.1%}."
    )


def _opening(sheet: Sheet, found: Representations, scores: Scores) -> None:
    night = sheet.night
    sheet.lead(_verdict(night, found, scores))
    F, shown = found.values[found.headline][:, :_LEADING], night
    if night.estimated is not None:
        shown = replace(night, stages=night.estimated, stage_names=_AASM_NAMES)
    if F.size or shown.stages is not None:
        meanings = [
            "\n".join([*map(plain, wrap(what, 20, max_lines=3)), f"r = {r:.2f}"])
            for what, r in _closest(F, night, found)[["meaning", "r"]].itertuples(index=False)
        ]
        figure = figures.over_time(shown, F, f"The leading functions of {found.headline}", meanings)
        caption = "No stage was used to find the functions. Beside each is what it follows."
        caption = caption if F.size else "The hypnogram."
        if night.estimated is not None:
            figure.axes[0].set_ylabel("model-\nlabelled")
            caption += " The stages are model-labelled by the default stager, and score nothing."
        sheet.show("night", figure, caption)
    notes = sheet.record.notes
    sheet.notes([_SIMULATED, *notes] if night.simulated else notes)
    sheet.text(night.description)


def _meanings(sheet: Sheet, found: Representations) -> None:
    night, F = sheet.night, found.values.get("jsf_bands")
    if F is None or not F.size:
        return
    sheet.heading("What each function means")
    sheet.text(
        "A function is a quantity that at least two channels each tell from their own band powers. "
        "Its strength, from 0 to 1, says how well they share it, and is also its standard "
        "deviation. Its sign is arbitrary. functions_bands.csv has the values, and "
        "band_correlations.csv every correlation."
    )
    figure = figures.meaning(night, F[:, :_LEADING], band_correlations(F, night.views))
    caption = "Each function's correlation with each band of each channel."
    if night.stages is not None:
        caption += " On the right, its median, middle half and middle 90% in each stage."
    sheet.show("meaning", figure, caption)

    closest = _closest(F, night, found)
    table = pd.DataFrame({"strength": function_table(F).std(ddof=0)}).assign(
        name=closest.term,
        channel=closest.channel,
        band=closest.band.map(spoken),
        r=closest.correlation,
    )
    caption = "Each function, its name if the bands support one, and its closest band"
    if night.stages is not None:
        medians = stage_medians(F, night.stages).rename(columns=night.named)
        table, caption = pd.concat([table, medians], axis=1), f"{caption}, and its median by stage"
    table = table.rename_axis("function").reset_index(allow_duplicates=True)
    sheet.table(table, f"{night.titled(caption)}.", decimals=2, fold=8)


def _channels(sheet: Sheet, found: Representations) -> None:
    quality, night = found.quality, sheet.night
    sheet.heading("Which channels disagree, and when")
    if quality.no_blame:
        sheet.text(quality.no_blame)
    table = quality.channels.assign(used=np.where(quality.channels.used, "yes", "no"))
    if not quality.no_blame:
        minutes = table.channel.map(_minutes(quality)).fillna(0)
        table["minutes flagged"] = minutes.round().astype(int)
    caption = (
        f"{night.titled('channels.csv')}. Agreement is how well the changes in a channel's bands "
        "predict those in the others, as a correlation: near 0 for noise. A channel that "
        "passes the held-out test with no other is not used, and may hold only noise."
    )
    sheet.table(table, caption, decimals=2)
    if quality.no_blame:
        return
    caption = (
        "A line rises where a channel departs from what the others imply. Dashes mark the "
        "threshold, and red the spans of bad_spans.csv. Look at the signal there before you drop "
        "it: activity that only one sensor sees is flagged too."
    )
    sheet.show("channels", figures.disagreement(night, quality.levels, quality.spans), caption)
    if len(quality.spans):
        caption = f"{night.titled('bad_spans.csv')}, in seconds from the start of the recording."
        sheet.table(quality.spans, caption, decimals=0, fold=6)


def _closest(F: np.ndarray, night: FramedNight, found: Representations) -> pd.DataFrame:
    """Each function's closest band, its `term`, and its `meaning` by either, with that `r`.

    A channel of noise can follow a weak function by chance, and explains nothing.
    """
    heard = {name: bands for name, bands in night.views.items() if name not in found.quality.silent}
    correlations = band_correlations(F, heard)
    table, rows = closest_bands(correlations), []
    for name, channel, band, r in table.itertuples():
        term = sleep_term(correlations[correlations.function == name])
        rows.append((term[0], *term) if term else ("", f"{spoken(band)} in {channel}", r))
    return table.join(pd.DataFrame(rows, table.index, ["term", "meaning", "r"]))


def _troubles(quality: Quality) -> str:
    """The end of a sentence: the channels that share nothing, and the worst of the others."""
    silent, troubles = quality.silent, []
    if silent:
        names = " and ".join(silent) if len(silent) < 3 else f"{len(silent)} channels"
        troubles.append(
            f"{names} {'agrees' if len(silent) == 1 else 'agree'} with no other channel"
        )
    lasting = quality.spans.query(f"end - start >= {_LASTING}").channel
    minutes = _minutes(quality)[lasting].drop(silent, errors="ignore")
    if len(minutes):
        troubles.append(f"{minutes.idxmax()} disagrees for {minutes.max():.0f} min")
    return f"; {', and '.join(troubles)}" if troubles else ""


def _minutes(quality: Quality) -> pd.Series:
    return (quality.spans.end - quality.spans.start).groupby(quality.spans.channel).sum() / 60


def _blocked_scores(sheet: Sheet, found: Representations, scores: Scores) -> None:
    if not scores:
        return
    night, scoring = sheet.night, sheet.record.config.scoring
    sheet.heading("Sleep stages on unseen stretches")
    gap = f", {night.reach:g} s or more from any training frame" if night.reach else ""
    sheet.text(
        "Each representation is fitted on the whole night without labels. The same RBF SVM is then "
        f"tested on it in {scoring.folds} blocked folds, each one stretch of the night{gap}. A "
        "stage that occurs only inside that stretch cannot be learnt."
    )
    sheet.text(
        "There are three controls. Always naming the commonest stage scores "
        f"{_commonest(night):.1%}. The clock row sees no signal. The rotated column moves the "
        f"stages by {scoring.rotation:.0%} of the night, so that they do not belong to the signal."
    )
    accuracy = percent(scores, "accuracy")
    table = pd.DataFrame(
        {
            "accuracy": accuracy["blocked"],
            "rotated": accuracy["blocked_rotated"],
            "balanced": percent(scores, "balanced_accuracy")["blocked"],
            "κ": (percent(scores, "kappa")["blocked"] / 100).map("{:.2f}".format),
            "input": [_input(method, night, found) for method in scores],
        }
    ).sort_values("accuracy", ascending=False, kind="stable")
    caption = f"{night.titled('Blocked folds')}: accuracies in %, and Cohen's κ."
    sheet.table(table.reset_index(), caption, decimals=1)
    if "jsf_bands" in scores:
        outcome = {"blocked": scores["jsf_bands"]["blocked"]}
        figure = figures.confusion(night, outcome, "jsf_bands")
        sheet.show("jsf_bands_confusion", figure, "What the SVM makes of each stage, in %.")


def percent(scores: Scores, metric: str) -> pd.DataFrame:
    """A row for each method and a column for each protocol."""
    rows = [
        {protocol: 100 * outcome.metrics[metric] for protocol, outcome in outcomes.items()}
        for outcomes in scores.values()
    ]
    return pd.DataFrame(rows, pd.Index(scores, name="method"))


def _commonest(night: FramedNight) -> float:
    return pd.Series(night.stages).value_counts(normalize=True).max()


def _input(method: str, night: FramedNight, found: Representations) -> str:
    if method == "clock":
        return "the nearest training frame in time"
    width = found.values[method].shape[1]
    raw = all(view.covariances is not None for view in night.features.values())
    features = "the paper's features" if raw else "the table's columns"
    return {
        "jsf_bands": f"{_functions_text(width)} of the band powers, by the defaults",
        "concatenated_bands": f"all {width} band powers",
        "jsf_auto": f"{_functions_text(width)} of {features}, by the defaults",
        "jsf": f"{_functions_text(width)}, by the paper's settings",
        "kcca": "kernel CCA on the paper's kernels",
        "concatenated": f"all {width} of {features}",
    }.get(method, f"{width} eigenvectors of this channel's kernel")
