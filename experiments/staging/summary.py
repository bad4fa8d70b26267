"""The usual figures of a night, from its hypnogram."""

import numpy as np
import pandas as pd

from experiments.psg.stager.codes import STAGES

_SLEEP = STAGES[1:]
_SUSTAINED_MINUTES = 10  # without waking, as in the latency to persistent sleep


def summarise(hypnogram: pd.DataFrame) -> pd.DataFrame:
    """`measure`, `value` and `unit`, from `onset`, `duration` and `stage`.

    The recording stands for the time in bed. A latency to a stage that never comes is NaN.
    """
    onsets, minutes, stages = hypnogram.onset / 60, hypnogram.duration / 60, hypnogram.stage
    asleep = stages.isin(_SLEEP)
    in_bed = onsets.iloc[-1] + minutes.iloc[-1] - onsets.iloc[0]
    sleep, first, last = minutes[asleep].sum(), onsets[asleep].min(), onsets[asleep].max()
    lengths = {
        "time_in_bed": in_bed,
        "total_sleep_time": sleep,
        "sleep_onset_latency": first - onsets.iloc[0],
        "n3_latency": onsets[stages == "N3"].min() - first,
        "rem_latency": onsets[stages == "REM"].min() - first,
        "wake_after_sleep_onset": minutes[(stages == "W") & onsets.between(first, last)].sum(),
        "unstaged": in_bed - minutes[stages.isin(STAGES)].sum(),
    }
    shares = {"sleep_efficiency": sleep / in_bed}
    for stage in _SLEEP:
        shares[f"{stage.lower()}_share"] = minutes[stages == stage].sum() / (sleep or np.nan)
    rows = [(name, value, "min") for name, value in lengths.items()]
    rows += [(name, 100 * value, "%") for name, value in shares.items()]
    bout = (~asleep | (onsets.diff() > 1.5 * minutes)).cumsum()[asleep]
    sustained = minutes[asleep].groupby(bout).transform("sum") >= _SUSTAINED_MINUTES - 1e-9
    rows.append(
        ("sustained_sleep_latency", onsets[asleep][sustained].min() - onsets.iloc[0], "min")
    )
    return pd.DataFrame(rows, columns=["measure", "value", "unit"]).round(2)
