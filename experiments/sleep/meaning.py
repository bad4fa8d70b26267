"""What the functions, and the links between systems, mean to a physiologist: their markers."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from experiments.harness import function_table
from experiments.psg.channels import place_of
from experiments.psg.stages import STAGES
from experiments.sleep.night import FramedNight

_SYSTEMS = {
    "EEG": "brain", "EOG": "eyes", "EMG": "muscle", "ECG": "heart", "RESP": "breathing",
    "SpO2": "blood oxygen",
}  # fmt: skip
_DEPTH = "the depth of sleep"  # delta over beta power
_NAMED = 0.8  # the correlation that a name takes
# And their upper ends in Hz. Sigma is not called spindles, since wake has much of it too.
_RHYTHMS = {"delta": 4, "theta": 8, "alpha": 11.5, "sigma": 15, "beta": np.inf}
_CENTRES = {"delta": 2.0, "theta": 6, "alpha": 10, "sigma": 14, "beta": 22, "gamma": 38}  # Hz
_SHORTEST_STAGE = 300  # seconds in which a correlation is worth giving


def _system_of(night: FramedNight, view: str) -> str:
    """The part of the body that a view records. A view of no known kind is its own system."""
    return "brain" if place_of(view) is not None else _SYSTEMS.get(night.kinds[view] or "", view)


def markers(night: FramedNight) -> pd.DataFrame:
    """A column for each (system, marker): the mean of its features over the system's channels."""
    features = defaultdict(list)
    for view, table in night.views.items():
        system = _system_of(night, view)
        for name, column in zip(_own_names(view, table), table, strict=True):
            features[system, _marker(system, name)].append(table[column])
    means = {}
    for key, columns in features.items():
        own = pd.concat(columns, axis=1, ignore_index=True).reset_index(drop=True)
        # Each at the common level, or a channel that drops out would shift the mean.
        means[key] = (own - own.median()).mean(axis=1) + own.median().mean()
    table = pd.DataFrame(means)
    slow, fast = ("brain", "delta power"), ("brain", "beta power")
    if slow in table and fast in table:
        table.insert(0, ("brain", _DEPTH), table[slow] - table[fast])
    return table.loc[:, table.std() > 0]


def closest_markers(F: np.ndarray, table: pd.DataFrame) -> pd.DataFrame:
    """For each function: the `marker` that it follows best, their correlation `r`, and `named`.

    A name also takes a rank correlation of 0.5, so that a few frames cannot earn it. Of the
    functions that follow one marker, only the first is named after it.
    """
    rows = {}
    for name, f in function_table(F).items():
        r = table.corrwith(f).fillna(0)
        best = r.abs().idxmax()
        rows[name] = best[1], r[best], table[best].corr(f, "spearman") * np.sign(r[best])
    found = pd.DataFrame(rows.values(), list(rows), ["marker", "r", "ranked"]).astype({"r": float})
    close = (abs(found.r) >= _NAMED) & (found.pop("ranked") >= 0.5)
    return found.assign(named=close & ~found.marker.where(close).duplicated())


def shared_by_systems(
    night: FramedNight, pairs: pd.DataFrame, markers: pd.DataFrame
) -> pd.DataFrame:
    """The rows of `systems.csv`. Without an EEG, the first system takes the brain's place.

    The agreement and its p-value are from `pairs`, the fit's `pairwise_agreement`. The two markers
    are those with the highest rank correlation `r`, which is then given within each stage.
    """
    centre, *others = sorted(markers.columns.unique(0), key=lambda system: system != "brain")
    of = {view: _system_of(night, view) for view in night.views}
    ends = [{of[a], of[b]} for a, b in zip(pairs.view_a, pairs.view_b, strict=True)]
    stages = night.shown_stages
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
    columns = ["system", "with", "agreement", "p_value", "marker", "follows", "r", *long]
    return pd.DataFrame(rows, columns=columns)


def band_correlations(F: np.ndarray, views: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """`function, channel, band, correlation`: Pearson's, and 0 for a feature that never changes."""
    rows = []
    for view, table in views.items():
        both = pd.DataFrame(np.hstack([table, F])).corr().fillna(0).to_numpy()
        for band, row in zip(_own_names(view, table), both[:, table.shape[1] :], strict=False):
            rows += [(f"f{m + 1}", view, band, r) for m, r in enumerate(row)]
    return pd.DataFrame(rows, columns=["function", "channel", "band", "correlation"])


def _marker(system: str, column: str) -> str:
    edges = re.search(r"(\d+\.?\d*)[-_](\d+\.?\d*)(\W*hz)?$", column.lower())
    hz = next((hz for name, hz in _CENTRES.items() if name in column.lower()), None)
    hz = (float(edges[1]) + float(edges[2])) / 2 if edges else hz
    if hz is None:
        words = column.replace("_", " ")
        return words if system.split()[-1] in words else f"{system} {words}"
    if system == "brain":
        return next(f"{name} power" for name, end in _RHYTHMS.items() if hz <= end)
    return f"{'slow' if hz <= 4 else 'fast'} activity of the {system}"


def _own_names(view: str, table: pd.DataFrame) -> list[str]:
    """The columns without the view's own name in front, as a table's have it."""
    prefix = r"[\W_]*".join(map(re.escape, re.findall(r"[^\W_]+", view)))
    return [re.sub(rf"(?i)^{prefix}[_ ]+(?=[^\W_])", "", str(name)) for name in table]
