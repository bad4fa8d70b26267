"""Rows that sum a table up or close it, and are no samples."""

import re

import numpy as np
import pandas as pd

from jsf.io.tables.names import name_lines
from jsf.io.tables.numbers import is_word
from jsf.io.tables.table import Line

LONGEST_FOOTER = 30
_BY_HAND = 100_000  # rows: longer tables are not summed up by hand

_PLAIN = (
    r"(sub)?totals?|sum|mean|average|avg|median|st(an)?d(ard)?[. _]*(dev(iation)?|err(or)?)?"
    r"|variance|minimum|maximum|summary|statistics|summe|gesamt|mittelwert|moyenne|promedio"
)
# These are also people, places and genes, so one of them alone proves nothing.
_SHORT = r"s\.?d|s\.?e\.?m?|min|max|n|count|range|var|%? ?(cv|rsd)|iqr|q[13]|\d\d ?%( ci)?"
_AROUND = r"((grand|overall|column) )?({})\.?( ?[(\[±%].*| (of|all|value)\b.*)?:?"
_PLAIN_LABEL = re.compile(_AROUND.format(_PLAIN), re.IGNORECASE)
_LABEL = re.compile(_AROUND.format(f"{_PLAIN}|{_SHORT}"), re.IGNORECASE)


def label_of(cells: list[str]) -> str:
    """The first cell that holds anything."""
    return next(filter(None, map(str.strip, cells)), "")


def is_summary(cells: list[str], labels: set[str]) -> bool:
    """Whether a row is named like a statistic, by a word that is not among the data's `labels`."""
    label = label_of(cells)
    return len(cells) > 1 and label not in labels and bool(_LABEL.fullmatch(label))


def are_summaries(rows: list[list[str]], labels: set[str]) -> bool:
    """Whether adjacent rows are a block of statistics."""
    named = [label_of(cells) for cells in rows if is_summary(cells, labels)]
    sure = len(set(named)) > 1 or any(map(_PLAIN_LABEL.fullmatch, named))
    return sure and 2 * len(named) >= len(rows) and labels.isdisjoint(map(label_of, rows))


def is_remark(cells: list[str], width: int, stands_out: bool) -> bool:
    """Whether a row is words where a sample cannot be, such as `End of recording`.

    A word at its start `stands_out` below numbers or an empty line, and not below names.
    """
    first = cells[0].strip()
    if first[:1].isdigit() or not is_word(first):  # a stamp is a sample's, even if all else lacks
        return False
    if len(cells) < width:
        return len(cells) == 1 or stands_out
    return width > 1 and stands_out and not any(map(str.strip, cells[1:]))


def is_footer(rows: list[Line], remarks: list[bool], set_off: bool, labels: set[str]) -> bool:
    """Whether a file's last rows are no samples. They are `set_off` by an empty line, or not."""
    others = [cells for (_, cells), remark in zip(rows, remarks, strict=True) if not remark]
    if not others:
        return True
    opens = remarks[0] or is_summary(rows[0][1], labels)
    if set_off:
        return (opens and is_summary(others[0], labels)) or are_summaries(others, labels)
    return opens and are_summaries(others, labels)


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
        if _sums_up(values[row], values[:end], least=2 if end in after_gap else 3):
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


def _sums_up(row: np.ndarray, above: np.ndarray, least: int) -> bool:
    """Whether at least `least` cells, and all but one, are too near a mean or a sum for chance."""
    telling = np.isfinite(row) & np.isfinite(above).any(axis=0) & ~(above == row).any(axis=0)
    if telling.sum() < least:
        return False
    row, above = row[telling], above[:, telling]
    with np.errstate(all="ignore"):
        mean = np.nanmean(above := np.where(np.isfinite(above), above, np.nan), axis=0)
        near = 0.02 * np.nanmedian(np.abs(above - mean), axis=0)
        hits = max(np.sum(np.abs(row - it) < near) for it in (mean, np.nansum(above, axis=0)))
    return hits >= max(least, len(row) - 1)
