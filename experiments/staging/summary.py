"""The usual figures of a night, from its hypnogram."""

import numpy as np
import pandas as pd

from experiments.psg.stager.codes import STAGES

_SLEEP = STAGES[1:]
_SURE = 0.8
_SUSTAINED_MINUTES = 10  # without waking, as in the latency to persistent sleep


def summarise(
    hypnogram: pd.DataFrame, lights_off: float = -np.inf, lights_on: float = np.inf
) -> pd.DataFrame:
    """The usual figures of a night.

    Doubtful epochs set no latency. Sleep begins with its first bout in which non-REM sleep reaches
    a probability of 0.8, and REM with its first bout after that which does so.

    Parameters
    ----------
    hypnogram : DataFrame
        With `onset`, `duration` and `stage`. Without `p_W` to `p_REM`, every stage is certain. A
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
    asleep = stages.isin(_SLEEP)

    def bouts(inside: pd.Series) -> pd.Series:
        return (~inside | (onsets.diff() > 1.5 * minutes)).cumsum()[inside]

    def first_sure(inside: pd.Series, *wanted: str) -> float:
        others = night.filter([f"p_{stage}" for stage in STAGES if stage not in wanted])
        sure = stages.isin(wanted) & (1 - others.sum(axis=1) >= _SURE)
        return onsets[inside][sure[inside].groupby(bouts(inside)).transform("any")].min()

    start, first, last = onsets.iloc[0], first_sure(asleep, "N1", "N2", "N3"), onsets[asleep].max()
    since = stages.where(onsets >= first)
    in_bed, sleep = onsets.iloc[-1] + minutes.iloc[-1] - start, minutes[asleep].sum()
    sustained = minutes[asleep].groupby(bouts(asleep)).transform("sum") >= _SUSTAINED_MINUTES - 1e-9
    rows = [
        ("time_in_bed", in_bed, "min"),
        ("total_sleep_time", sleep, "min"),
        ("sleep_onset_latency", first - start, "min"),
        ("n3_latency", onsets[since == "N3"].min() - first, "min"),
        ("rem_latency", first_sure(since == "REM", "REM") - first, "min"),
        (
            "wake_after_sleep_onset",
            minutes[(since == "W") & (onsets < last)].sum(),
            "min",
        ),
        ("unstaged", in_bed - minutes[stages.isin(STAGES)].sum(), "min"),
        ("sleep_efficiency", 100 * sleep / in_bed, "%"),
    ]
    for stage in _SLEEP:
        share = minutes[stages == stage].sum() / (sleep or np.nan)
        rows.append((f"{stage.lower()}_share", 100 * share, "%"))
    rows.append(("sustained_sleep_latency", onsets[asleep][sustained].min() - start, "min"))
    summary = pd.DataFrame(rows, columns=["measure", "value", "unit"]).round(2)
    if "scored" in night:
        summary["scored"] = summarise(night[["onset", "duration"]].assign(stage=night.scored)).value
    return summary
