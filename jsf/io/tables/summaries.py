"""Rows that sum a table up, and are no samples.

A label such as `Max` or `average` may be a person's or a class's, so it never decides alone. Here
the row's numbers must be that statistic of the other rows.
"""

import re
import warnings
from itertools import islice

import numpy as np
import pandas as pd

from jsf.io.tables.numbers import is_word
from jsf.io.tables.table import name_lines
from jsf.support.terminal import option, quoted

LONGEST_FOOTER = 30
_BY_HAND = 100_000  # rows: longer tables are not summed up by hand

_PLAIN = (
    r"(sub)?totals?|sum|mean|average|avg|median|st(an)?d(ard)?[. _]*(dev(iation)?|err(or)?)?"
    r"|variance|minimum|maximum|summary|statistics?|summe|gesamt|mittelwert|moyenne|promedio"
    r"|stabw|standardabweichung|écart.type"
)
# These are also people, places and genes, so they need more evidence.
_SHORT = r"s\.?d|s\.?e\.?m?|min|max|n|count|mw|range|var|%? ?(cv|rsd)|iqr|q[13]|\d\d ?%( ci)?"
_AROUND = r"((grand|overall|column) )?({})\.?( ?[(\[±%].*| (of|all|value)\b.*)?:?"
_PLAIN_LABEL = re.compile(_AROUND.format(_PLAIN), re.IGNORECASE)
_LABEL = re.compile(_AROUND.format(f"{_PLAIN}|{_SHORT}"), re.IGNORECASE)
_STATISTICS = {  # what a row may hold, by the start of its label
    r"min": ["min"],
    r"max": ["max"],
    r"(n|count)\b": ["count"],
    r"s\.?[de]|st(an)?d|stabw|var|écart": ["std", "sem", "var"],
    r"": ["mean", "sum", "median"],
}


def labels_in(cells: list[str]) -> list[str]:
    """The words among a row's first cells, where a statistic would be named."""
    return list(filter(is_word, islice(filter(None, cells), 3)))


def statistic_in(cells: list[str]) -> str:
    """The statistic that a row is named after, if any."""
    return next(filter(_LABEL.fullmatch, labels_in(cells) if len(cells) > 1 else []), "")


def footer_note(lines: list[int], evidence: str) -> str:
    what = "a summary row or remark" if len(lines) == 1 else "summary rows or remarks"
    remedy = f"To choose the end, pass {option('last_line=N')}."
    return f"skipped {name_lines(lines)}, {what} ({evidence}). {remedy}"


def without_summaries(frame: pd.DataFrame, empty: list[int], notes: list[str]) -> pd.DataFrame:
    """The table without the statistics at its ends. Those that may be samples get a note."""
    labels = _statistic_labels(frame)
    single = labels.drop_duplicates(keep=False)  # a label that repeats is a class
    leading = frame.index[: np.argmin(frame.index.isin(single.index))]
    for block in [*(frame.index[frame.index >= line] for line in single.index), leading]:
        named = single[single.index.isin(block)]
        if not 0 < len(block) <= min(LONGEST_FOOTER, 2 * len(named), len(frame) - 1):
            continue
        if _are_statistics(named, frame.iloc[:, :50].select_dtypes("number"), block):
            notes.append(footer_note(block.tolist(), quoted(named.iloc[:4])))
            frame = frame.drop(block)
            floats = frame.select_dtypes(float)  # a mean alone may have made them so
            whole = ((floats % 1 == 0) & (floats.abs() < 2**53)).all()
            frame = frame.astype(dict.fromkeys(whole.index[whole], np.int64))
            return without_summaries(frame, empty, notes)
    frame = _without_computed_rows(frame, empty, notes)
    doubtful = labels.str.fullmatch(_PLAIN_LABEL.pattern, case=False)
    doubtful &= 5 * len(labels) < len(frame)
    doubtful |= labels.isin(single) & labels.index.isin(frame.index[[0, -1]])
    if len(kept := labels[doubtful].loc[: frame.index[-1]]):
        lines = name_lines(kept.index.tolist())
        notes.append(f"kept {lines} ({kept.iloc[0]!r}) as data. Delete any that sums up others.")
    return frame


def _statistic_labels(frame: pd.DataFrame) -> pd.Series:
    """The labels that read like statistics, from the first column that has any."""
    for _, column in frame.iloc[-_BY_HAND:, :3].select_dtypes(exclude="number").items():
        if (named := column.str.fullmatch(_LABEL.pattern, case=False, na=False)).any():
            return column[named]
    return pd.Series(index=frame.index[:0], dtype=str)


def _are_statistics(labels: pd.Series, numbers: pd.DataFrame, block: pd.Index) -> bool:
    """Whether the first row of `block` holds what its label names, perhaps rounded."""
    word = re.sub(r"^(grand|overall|column) ", "", labels.iloc[0].lower())
    names = next(names for start, names in _STATISTICS.items() if re.match(start, word))
    row = numbers.loc[block[0]].dropna()
    others = numbers.drop(block)[row.index]
    # On a short scale many samples equal the maximum or the median, so one such row proves nothing.
    if len(labels) == 1 and (others == row).all(axis=1).sum() > 2:
        return False
    with np.errstate(all="ignore"):
        values = pd.DataFrame([others.agg(name) for name in names])
        hits = (values - row).abs() <= 0.05 * others.std()
    hits |= (values.round() == row) | (values.round(1) == row) | (values.round(2) == row)
    return bool(hits.any().mean() >= (0.5 if _PLAIN_LABEL.fullmatch(word) else 1))


def _without_computed_rows(frame: pd.DataFrame, empty: list[int], notes: list[str]) -> pd.DataFrame:
    """Cut the table at a late row that is the mean or the sum of those above, under any label."""
    if not 10 < len(frame) <= _BY_HAND:
        return frame
    values = frame.iloc[:, :50].select_dtypes("number").to_numpy(float)
    lines = frame.index.to_numpy()
    late = range(max(10, len(frame) - 8), len(frame))
    after_gap = [row for row in late if lines[row] - 1 in empty[-LONGEST_FOOTER:]]
    for row in late:
        end = max((start for start in after_gap if start <= row), default=row)
        if _sums_up(values[row], values[:end], chance=1e-3 if end in after_gap else 2e-6):
            evidence = f"line {lines[row]} is the mean or the sum of the rows above"
            notes.append(footer_note(lines[end:].tolist(), evidence))
            return frame.iloc[:end]
    return frame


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
