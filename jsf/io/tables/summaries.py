"""Rows that sum a table up, and are no samples.

A label such as `Max` or `average` may be a person's or a class's, so it never decides alone. Here
the row's numbers must be that statistic of the other rows.
"""

import re
import warnings

import numpy as np
import pandas as pd

from jsf.io.tables.table import name_lines
from jsf.support.terminal import option

_BY_HAND = 20_000  # rows: longer tables are not summed up by hand

STATISTIC = re.compile(
    r"(?i)(?:(?:grand|overall|column) )?(?:(?P<min>min(?:imum)?)|(?P<max>max(?:imum)?)"
    r"|(?P<count>n|count)|(?P<sum>(?:sub)?totals?|sum|summe|gesamt)|(?P<median>median)"
    r"|(?P<mean>mean|average|avg|mittelwert|mw|moyenne|promedio)|(?P<var>var(?:iance)?)"
    r"|(?P<sem>s\.?e\.?m?|st(?:an)?d(?:ard)?[. _]*err(?:or)?)"
    r"|(?P<std>s\.?d|st(?:an)?d(?:ard)?[. _]*(?:dev(?:iation)?)?"
    r"|stabw|standardabweichung|écart.type)"
    r"|summary|statistics?|range|%? ?(?:cv|rsd)|iqr|q[13]|\d\d ?%(?: ci)?)"
    r"\.?(?: ?[(\[±%].*| (?:of|all|value)\b.*)?:?"
)


def footer_note(lines: list[int], evidence: str) -> str:
    return (
        f"skipped {name_lines(lines)}, a summary or remark ({evidence[:40]!r}). "
        f"To choose the end, pass {option('last_line=N')}."
    )


def without_summaries(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The table without the statistics at its ends. Those that may be samples get a note."""
    labels = (
        frame.iloc[-_BY_HAND:, :3].select_dtypes(exclude="number").stack().dropna().droplevel(1)
    )
    labels = labels[labels.isin(list(filter(STATISTIC.fullmatch, labels.unique())))]
    single = labels.drop_duplicates(keep=False).to_dict()  # a label that repeats is a class
    values, lines = frame.iloc[:, :50].select_dtypes("number").to_numpy(float), frame.index
    for row in (*range(max(2, len(frame) - 10), len(frame)), 0):
        block, others = (lines[row:], values[:row]) if row else (lines[:1], values[1:])
        label = single.get(lines[row], "") if block.isin(single).mean() >= 0.5 else ""
        if (label or 10 <= row < _BY_HAND) and _is_statistic(label, values[row], others):
            notes.append(footer_note(block, label or "the mean or the sum of those above"))
            return without_summaries(frame.drop(block), notes)
    if single or 0 < 5 * len(labels) < len(frame):
        kept = name_lines(labels.index)
        notes.append(f"kept {kept} ({labels.iloc[0]!r}) as data. Delete any that sums up others.")
    return frame


def _is_statistic(label: str, row: np.ndarray, others: np.ndarray) -> bool:
    """Whether a row holds what its label names, perhaps rounded; or else the mean or the sum."""
    name = getattr(STATISTIC.fullmatch(label), "lastgroup", None)
    with warnings.catch_warnings(action="ignore"):
        spread = np.nanstd(others[:500], axis=0)
        for statistic in [name] if name else ["mean", "sum"]:
            value = pd.DataFrame(others, copy=False).agg(statistic).to_numpy()
            misses = abs(value - row) / spread
            # On a short scale many samples equal the maximum, so such a row proves nothing.
            if name and (others == row).all(axis=1).sum() < 3:
                hits = (misses < 0.05) | (value.round() == row) | (value.round(1) == row)
                return hits[~np.isnan(row)].mean() >= (0.5 if name in ("sum", "mean") else 1)
            # Without a label, nearly all cells must be nearer than they would be by chance.
            misses = misses[~(others[:500] == row).any(axis=0)]
            if (misses > 0.02).sum() <= 1 and misses[misses < 0.02].clip(1e-4).prod() < 2e-6:
                return True
    return False
