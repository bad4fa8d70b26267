"""The usual figures of a night, from its hypnogram."""

import numpy as np
import pandas as pd

from experiments.psg.stager.codes import STAGES

_SLEEP = STAGES[1:]
_SURE = 0.8
_EARLY_MINUTES = 60  # after the first non-REM sleep; REM seldom comes sooner
_SUSTAINED_MINUTES = 10  # without waking, as in the latency to persistent sleep


def summarise(
    hypnogram: pd.DataFrame, lights_off: float = -np.inf, lights_on: float = np.inf
) -> pd.DataFrame:
    """The usual figures of a night.

    Wake is easily taken for REM, and early REM is a clinical sign. So until an hour after the first
    non-REM sleep, a bout of REM sets a latency only if it reaches a probability of 0.8.

    Parameters
    ----------
    hypnogram : DataFrame
        With `onset`, `duration` and `stage`. Without `p_REM`, every stage is certain. A
        column `scored` holds a scorer's stages, and gets its own figures.
    lights_off, lights_on : float, optional
        On the onsets' clock, in seconds. By default the whole recording is time in bed.

    Returns
    -------
    DataFrame
        `measure, value, unit`, and perhaps `scored`. The latency to what never comes is NaN.
    """
    middles = hypnogram.onset + hypnogram.duration / 2
    night = hypnogram[middles.between(lights_off, lights_on)]
    if night.empty:
        raise ValueError("No epoch lies between lights off and lights on. Check both times.")
    onsets, minutes, stages = night.onset / 60, night.duration / 60, night.stage
    asleep, rem = stages.isin(_SLEEP), stages == "REM"

    def by_bout(values: pd.Series, inside: pd.Series, how: str) -> pd.Series:
        """For each epoch that is `inside`, a figure of its unbroken run of such epochs."""
        bouts = (~inside | (onsets.diff() > 1.5 * minutes)).cumsum()
        return values.where(inside).groupby(bouts).transform(how).where(inside)

    due = onsets >= onsets[asleep & ~rem].min() + _EARLY_MINUTES
    believed = asleep & (~rem | due | (by_bout(night.get("p_REM", 1.0 * rem), rem, "max") >= _SURE))
    start, first, last = onsets.iloc[0], onsets[believed].min(), onsets[asleep].max()
    in_bed, sleep = onsets.iloc[-1] + minutes.iloc[-1] - start, minutes[asleep].sum()
    awake = (stages == "W") & onsets.between(first, last)
    sustained = by_bout(minutes, asleep, "sum") >= _SUSTAINED_MINUTES - 1e-9
    rows = [
        ("time_in_bed", in_bed, "min"),
        ("total_sleep_time", sleep, "min"),
        ("sleep_onset_latency", first - start, "min"),
        ("n3_latency", onsets[stages == "N3"].min() - first, "min"),
        ("rem_latency", onsets[believed & rem].min() - first, "min"),
        ("wake_after_sleep_onset", minutes[awake].sum(), "min"),
        ("unstaged", in_bed - minutes[stages.isin(STAGES)].sum(), "min"),
        ("sleep_efficiency", 100 * sleep / in_bed, "%"),
    ]
    for stage in _SLEEP:
        share = minutes[stages == stage].sum() / (sleep or np.nan)
        rows.append((f"{stage.lower()}_share", 100 * share, "%"))
    rows.append(("sustained_sleep_latency", onsets[sustained].min() - start, "min"))
    summary = pd.DataFrame(rows, columns=["measure", "value", "unit"]).round(2)
    if "scored" in night:
        summary["scored"] = summarise(night[["onset", "duration"]].assign(stage=night.scored)).value
    return summary
