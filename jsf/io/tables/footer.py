"""Rows that sum a table up or close it, and are no samples."""

import re
import warnings
from itertools import islice

import numpy as np
import pandas as pd

from jsf.io.tables.names import name_lines
from jsf.io.tables.numbers import is_number, is_word

LONGEST_FOOTER = 30
_BY_HAND = 100_000  # rows: longer tables are not summed up by hand

_PLAIN = (
    r"(sub)?totals?|sum|mean|average|avg|median|st(an)?d(ard)?[. _]*(dev(iation)?|err(or)?)?"
    r"|variance|minimum|maximum|summary|statistics?|summe|gesamt|mittelwert|moyenne|promedio"
    r"|stabw|standardabweichung|écart.type"
)
# These are also people, places and genes, so one of them alone proves nothing.
_SHORT = r"s\.?d|s\.?e\.?m?|min|max|n|count|mw|range|var|%? ?(cv|rsd)|iqr|q[13]|\d\d ?%( ci)?"
_AROUND = r"((grand|overall|column) )?({})\.?( ?[(\[±%].*| (of|all|value)\b.*)?:?"
_PLAIN_LABEL = re.compile(_AROUND.format(_PLAIN), re.IGNORECASE)
_LABEL = re.compile(_AROUND.format(f"{_PLAIN}|{_SHORT}"), re.IGNORECASE)


def labels_in(cells: list[str]) -> list[str]:
    """The words among a row's first cells, where a statistic would be named."""
    return list(filter(is_word, islice(filter(None, map(str.strip, cells)), 3)))


def statistic_in(cells: list[str], labels: set[str]) -> str:
    """The statistic that a row is named after, if any, unless that is among the data's `labels`."""
    words = labels_in(cells) if len(cells) > 1 else []
    return next((word for word in words if word not in labels and _LABEL.fullmatch(word)), "")


def are_summaries(rows: list[list[str]], labels: set[str], stands_out: bool = False) -> bool:
    """Whether adjacent rows are a block of statistics. If it `stands_out`, any one will do."""
    named = [statistic_in(cells, labels) for cells in rows]
    if any(labels.intersection(labels_in(r)) for r, n in zip(rows, named, strict=True) if not n):
        return False
    named = list(filter(None, named))
    sure = stands_out or len(set(named)) > 1 or any(map(_PLAIN_LABEL.fullmatch, named))
    return sure and 2 * len(named) >= max(1, len(rows))


def is_remark(cells: list[str], width: int, stands_out: bool) -> bool:
    """Whether a row is words where a sample cannot be, such as `End of recording`.

    A word at its start `stands_out` below numbers or an empty line, and not below names.
    """
    first = cells[0].strip()
    if first[:1].isdigit() or not is_word(first):  # a stamp is a sample's, even if all else lacks
        return False
    if len(cells) < width:
        return len(cells) == 1 or stands_out
    return width > 1 and stands_out and not any(is_number(cell.strip()) for cell in cells)


def without_computed_rows(frame: pd.DataFrame, gaps: list[int], notes: list[str]) -> pd.DataFrame:
    """Cut the table at a late row that is the mean or the sum of those above, under any label."""
    if not 10 < len(frame) <= _BY_HAND:
        return frame
    values = frame.iloc[:, :50].select_dtypes("number").to_numpy(float)
    lines = frame.index.to_numpy()
    late = range(max(10, len(frame) - 8), len(frame))
    after_gap = [row for row in late if lines[row] - 1 in gaps[-LONGEST_FOOTER:]]
    for row in late:
        end = max((start for start in after_gap if start <= row), default=row)
        if _sums_up(values[row], values[:end], chance=1e-3 if end in after_gap else 2e-6):
            notes.append(
                f"skipped {name_lines(lines[end:].tolist())} below the table: line {lines[row]} "
                "is the mean or the sum of the rows above. To choose the end, pass last_line=N."
            )
            return frame.iloc[:end]
    return frame


def note_kept_summaries(frame: pd.DataFrame) -> list[str]:
    """Point out a few rows named like statistics amid the samples, as below each group."""
    for _, column in frame.iloc[:_BY_HAND, :3].select_dtypes(exclude="number").items():
        named = column[column.isin(list(filter(_PLAIN_LABEL.fullmatch, column.dropna().unique())))]
        if 0 < 5 * len(named) < len(column):
            return [
                f"kept {name_lines(named.index.tolist())} ({named.iloc[0]!r}) as data. "
                "Delete any row that sums up others."
            ]
    return []


def _sums_up(row: np.ndarray, above: np.ndarray, chance: float) -> bool:
    """Whether all cells but one are nearer to a mean or a sum than they would be by `chance`."""
    telling = np.isfinite(row) & np.isfinite(above).any(axis=0) & ~(above == row).any(axis=0)
    row, above = row[telling], np.where(np.isfinite(above), above, np.nan)[:, telling]
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        mean = np.nanmean(above, axis=0)
        spread = np.nanmedian(np.abs(above - mean), axis=0)
        misses = [np.abs(row - it) / spread for it in (mean, np.nansum(above, axis=0))]
    hits = [miss[miss < 0.02] for miss in misses]
    return any(len(hit) >= len(row) - 1 and hit.clip(1e-4).prod() < chance for hit in hits)
