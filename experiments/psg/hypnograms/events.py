"""Which of a file's annotations score sleep, and for how long each of them holds."""

from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.psg.clock import Moment
from experiments.psg.stages import (
    STAGES,
    UNSCORED,
    StageNames,
    given_meaning,
    stage_of,
    unknown_labels,
)
from jsf.exceptions import warn

Event = tuple[float, float, str]  # onset and duration in seconds, and text
SLACK = 1.0  # seconds of rounding. A shorter event is a marker, and has no duration

_OTHER = (
    r"lights?[\W_]*o|arous|apn|hypop|desat|sp?a?o2|snor|limb|\bleg|\bp?lm|position|supine|prone"
    r"|spindle|k[\W_]*compl|mcap|calib|imped|record|segment|boundary|\b(?:start|stop|end|onset)\b"
    r"|^bad|^[sr] (?: \d|\d\d)$"  # the last: BrainVision's stimuli and responses
)
_SAYS_STAGE = r"^(?:sleep)?[\W_]*stag(?:e|ing)|^sleep-"
_LIKE_A_STAGE = r"sleep|schlaf|sommeil|stad[ei]|\bn?rem\b|\bn\d|wake|drows|^(?:light|deep|core)$"
_ALSO_A_TRIGGER = r"^(?:s\s*\d|r|rem)$"  # REM may be one rapid eye movement
_SAYS_UNSCORED = r"\?|scored|stage|time|^sleep|^mt$"  # where "Artifact" may be a passing note


@dataclass(frozen=True)
class Scoring:
    """What a format's reader finds."""

    events: list[Event]
    only_stages: bool = True  # False where arousals, lights and the like may be among them
    origin: Moment | None = None  # when onset 0 was, if not at the recording's first sample
    codes: dict[int, str] = field(default_factory=dict)  # digits whose meaning the format fixes


def consecutive(labels: list[str], epoch: float) -> list[Event]:
    return [(i * epoch, epoch, label) for i, label in enumerate(labels)]


def stage_events(scoring: Scoring, names: StageNames, epoch: float, path: Path) -> pd.DataFrame:
    """`onset`, `duration`, `text` and `stage` of the events that score sleep, in order.

    An unknown label is passed over only if it neither reads nor behaves like a stage.
    """
    events = _classified(scoring.events, names, path)
    events = events[~events.other]
    brief = events.duration < min(epoch / 2, 10)
    staged = events.stage.isin(STAGES)
    covered = _covered(events.onset, events[staged & ~brief])

    # Markers inside scored epochs are something else with a stage's name, wherever they are.
    inside = covered[brief].groupby(events.text[brief]).transform("mean") > 0.5
    namesakes = staged & brief & (covered | inside.reindex(events.index, fill_value=False))
    if namesakes.any():
        warn(
            f"{path.name}: {namesakes.sum()} brief marker(s) such as "
            f"{events.text[namesakes].iloc[0]!r} lie within scored epochs, and are no stages."
        )
    staged &= ~namesakes
    triggers = staged & brief & ~events.given & _matches(events.text, _ALSO_A_TRIGGER)
    firm = events.onset[staged & ~triggers]
    strays = triggers & ~_on_grid(events.onset, firm, epoch) & (firm.nunique() >= 3)
    if firm.empty and not scoring.only_stages and not _is_regular(events.onset[staged], epoch):
        staged &= False

    whole = _is_multiple(events.duration, epoch)
    in_step = _on_grid(events.onset, events.onset[staged], epoch) & whole
    like_a_stage = _matches(events.text, _LIKE_A_STAGE)
    if staged.any():
        always_in_step = in_step.groupby(events.text).transform("all")
        fills_a_gap = always_in_step & ~events.onset.isin(events.onset[staged])
        marks_changes = (staged & (events.duration < SLACK)).any()
        doubtful = (fills_a_gap | like_a_stage) & (marks_changes | ~brief)
    else:
        doubtful = (like_a_stage | _matches(events.text, r"^-?\d$")) & whole & ~brief
    doubtful = (doubtful & ~covered) | _matches(events.text, _SAYS_STAGE) | scoring.only_stages
    unclear = (events.stage.isna() & doubtful) | strays
    if unclear.any():
        raise unknown_labels(events.text[unclear].unique(), path)

    pauses = events.stage.eq(UNSCORED) & (
        in_step | events.given | _matches(events.text, _SAYS_UNSCORED)
    )
    return events.loc[staged | pauses, ["onset", "duration", "text", "stage"]]


def intervals(events: pd.DataFrame, epoch: float, path: Path, end: float | None) -> pd.DataFrame:
    """The scored events, each with a duration.

    Where only changes are marked, a marker holds until the next, and the last until `end`.
    Where every epoch is marked, a missing one stays unscored.
    """
    scored = events[events.stage != UNSCORED]
    markers = scored[scored.duration < SLACK]
    if len(markers) and (markers.groupby("onset").stage.nunique().max() > 1 or _restarts(markers)):
        raise _two_scorings(markers.onset[markers.onset.duplicated()].iloc[0], events, path)

    onsets = events.onset.unique()
    steps = np.diff(onsets)
    stages = events.drop_duplicates("onset").stage
    usual = float(np.median(steps)) if len(steps) else epoch
    if (stages == stages.shift()).mean() >= 0.25 and usual <= 2 * epoch:
        lengths = np.append(np.where(steps < 1.5 * usual, steps, usual), usual)
    else:
        lengths = np.append(steps, epoch if end is None else max(end - onsets[-1], epoch))
    durations = lengths[np.searchsorted(onsets, scored.onset)]
    scored = scored.assign(duration=scored.duration.where(scored.duration >= SLACK, durations))
    _check_overlaps(scored, epoch, path)
    return scored


def _classified(found: list[Event], names: StageNames, path: Path) -> pd.DataFrame:
    events = pd.DataFrame(found, columns=["onset", "duration", "text"])
    events = events.astype({"onset": float, "duration": float, "text": object})
    if not (events[["onset", "duration"]].abs() < 1e12).all(axis=None):
        raise ValueError(f"{path} has an onset or a duration that is no time. Correct it.")
    events["text"] = events.text.fillna("").astype(str).str.strip()
    given = events.text.map(cache(partial(given_meaning, names=names))).notna()
    stages = events.text.map(cache(partial(stage_of, names=names))).astype(object)
    other = np.where(given, ~stages.isin([*STAGES, UNSCORED]), _matches(events.text, _OTHER))
    events = events.assign(stage=stages, given=given, other=other.astype(bool))
    return events.sort_values("onset", kind="stable", ignore_index=True)


def _matches(texts: pd.Series, pattern: str) -> pd.Series:
    return texts.str.contains(pattern, case=False)


def _covered(times: pd.Series, spans: pd.DataFrame) -> pd.Series:
    ends = np.append(-np.inf, (spans.onset + spans.duration).cummax())
    return times + SLACK < ends[np.searchsorted(spans.onset, times + SLACK)]


def _is_multiple(seconds: pd.Series, epoch: float) -> pd.Series:
    return ((seconds + epoch / 2) % epoch - epoch / 2).abs() < SLACK


def _is_regular(onsets: pd.Series, epoch: float) -> bool:
    """Whether nearly all onsets are whole epochs apart: a pause may shift the later ones."""
    return len(onsets) > 1 and _is_multiple(onsets.diff().dropna(), epoch).mean() >= 0.9


def _on_grid(times: pd.Series, onsets: pd.Series, epoch: float) -> pd.Series:
    """Whether each time may begin an epoch. If `onsets` keep to no grid, any may."""
    if not _is_regular(onsets, epoch):
        return pd.Series(True, times.index)
    after = np.searchsorted(onsets, times)
    earlier, later = (onsets.to_numpy()[i.clip(0, len(onsets) - 1)] for i in (after - 1, after))
    return _is_multiple(times - earlier, epoch) | _is_multiple(times - later, epoch)


def _restarts(markers: pd.DataFrame) -> bool:
    """Whether the night begins twice, and the two versions then part."""
    counts = markers.groupby("onset").size()
    return counts.iloc[0] > 1 and counts.nunique() > 1


def _check_overlaps(scored: pd.DataFrame, epoch: float, path: Path) -> None:
    """Compare each event with the earlier one that lasts longest."""
    ends = scored.onset + scored.duration
    running = scored.stage.where(ends == ends.cummax()).ffill().shift()
    shared = np.minimum(ends.cummax().shift(), ends) - scored.onset
    overlaps = shared > SLACK
    clashes = overlaps & (scored.stage != running)
    if clashes.any() and shared[overlaps].sum() >= epoch - SLACK:
        raise _two_scorings(scored.onset[clashes].iloc[0], scored, path)
    if clashes.any():
        warn(
            f"{path.name}: {clashes.sum()} stage(s) begin before the one before has "
            "ended, and replace it."
        )


def _two_scorings(onset: float, events: pd.DataFrame, path: Path) -> ValueError:
    return ValueError(
        f"{path} holds two scorings: stages overlap {onset - events.onset.iloc[0]:.0f} s after "
        "its first. Export one scorer's stages alone. If there is only one, check that onsets and "
        "durations are in seconds, and that the clock was not put back in the night."
    )
