"""What the brain shares with each other system of the body, and in which stages."""

import numpy as np
import pandas as pd

from experiments.psg.stages import STAGES
from experiments.sleep.meaning import system_of
from experiments.sleep.night import FramedNight

_SHORTEST_STAGE = 300  # seconds in which a correlation is worth giving
_COLUMNS = ["system", "with", "agreement", "p_value", "marker", "follows", "r"]


def shared_by_systems(
    night: FramedNight, pairs: pd.DataFrame, markers: pd.DataFrame
) -> pd.DataFrame:
    """The rows of `systems.csv`. Without an EEG, the first system takes the brain's place.

    The agreement and its p-value are from `pairs`, the fit's `pairwise_agreement`. The two markers
    are those with the highest rank correlation `r`, which is then given within each stage.
    """
    centre, *others = sorted(markers.columns.unique(0), key=lambda system: system != "brain")
    of = {view: system_of(night, view) for view in night.views}
    ends = [{of[a], of[b]} for a, b in zip(pairs.view_a, pairs.view_b, strict=True)]
    stages = night.estimated if night.stages is None else night.stages
    long = [stage for stage in STAGES if night.step * np.sum(stages == stage) >= _SHORTEST_STAGE]
    correlations, rows = markers.rank().corr().fillna(0), []
    for system in others:
        own = pairs.loc[[pair == {centre, system} for pair in ends]]
        r = correlations.loc[centre, system].stack()
        follows, marker = r.abs().idxmax()
        both = markers[[(centre, follows), (system, marker)]]
        within = [both[stages == stage].corr("spearman").iloc[0, 1] for stage in long]
        test = own.agreement.max(), own.p_value.min()
        rows.append([system, centre, *test, marker, follows, r[follows, marker], *within])
    return pd.DataFrame(rows, columns=[*_COLUMNS, *long])
