"""The columns beside the views: confounds, and whatever the functions might follow."""

from argparse import Namespace
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jsf.app.files import EdfTable, MatchedRows
from jsf.app.timing import Aligned
from jsf.app.view_columns import DERIVED, METADATA, ViewColumns
from jsf.io.tables.columns import is_bookkeeping
from jsf.views.groups import FEWEST_GROUPS
from jsf.views.labels import is_quantity
from jsf.views.values import as_matrix, as_table

_MOST_SET_ASIDE = 30  # that are tried: a pattern in --ignore can match thousands
_FEWEST_AMOUNTS = 10  # columns. The total of a few is the signal itself, and no depth of reading
_NOT_TRIED = {"the id", "the clock", "the label", "the group", "a confound", METADATA}
_NOT_TRIED |= {"empty", "constant", "mostly missing"}


@dataclass(frozen=True)
class Covariates:
    table: pd.DataFrame  # the label and the metadata, then those that may be trivial
    remedies: dict[str, str]  # for each of the latter, the flag that looks beyond it


def covariates_of(
    rows: MatchedRows, choice: ViewColumns, labels: pd.Series | None, options: Namespace
) -> Covariates:
    found = {} if labels is None else {str(labels.name): label_values(labels)}
    reasons = [
        (position, name, why)
        for position, set_aside in enumerate(choice.set_aside)
        for name, why in set_aside.items()
        if not isinstance(rows.tables[position], EdfTable)
    ]
    for position, name, why in reasons:
        if why == METADATA:
            _add(
                found,
                name,
                _covariate(rows, position, name, sheet=True),
                rows.tables[position].path,
            )
    remedies = {}
    for position, name, _ in [r for r in reasons if r[2] not in _NOT_TRIED][:_MOST_SET_ASIDE]:
        column = _covariate(rows, position, name)
        groups = column.dtype.kind not in "iuf" and column.nunique() >= FEWEST_GROUPS
        if key := _add(found, name, column, rows.tables[position].path):
            flag = "--group" if groups and not options.group else "--confound"
            remedies[key] = f"{flag} {name!r}" if " " in name else f"{flag} {name}"
    for word, columns in _derived(rows, options).items():
        if word not in _asked(options):
            found |= columns
            remedies |= dict.fromkeys(columns, f"--confound {word}")
    return Covariates(pd.DataFrame(found), remedies)


def confounds_of(rows: MatchedRows, choice: ViewColumns, options: Namespace) -> pd.DataFrame | None:
    """Numbers as numbers, and text as categories. The id or the clock stands for its times."""
    found: dict[str, pd.Series] = {}
    for position, names in enumerate(choice.confounds):
        table, keys = rows.tables[position], rows.matched.keys
        for name in names:
            if choice.set_aside[position][name] in ("the id", "the clock") and keys is not None:
                column = _elapsed(keys)
            elif name in table.faults:
                raise ValueError(f"{table.path}: {table.faults[name]} Correct it.")
            else:
                column = rows.column(position, name, measured=True)
            _add(found, name, column, table.path)
    derived = _derived(rows, options) if _asked(options) else {}
    for word in _asked(options):
        if not (columns := derived[word]):
            raise ValueError(f"--confound {word} needs {DERIVED[word]}.")
        # A row that lacks a view has no total of it.
        found |= {name: column.fillna(column.median()) for name, column in columns.items()}
    return pd.DataFrame(found) if found else None


def label_values(labels: pd.Series) -> pd.Series:
    """Floats if the labels are a quantity, such as an age; else the labels, as classes."""
    text = labels.dropna().astype(str)
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce").astype(float)
    known = numbers[np.isfinite(numbers)]
    if len(known) > 0.9 * len(text) and is_quantity(known):
        return known.reindex(labels.index)
    return labels.astype("category")


def misspelt(table: pd.DataFrame) -> list[str]:
    """A note for each column with two classes that may be one, spelt in two ways."""
    notes = []
    for name, column in table.select_dtypes("category").items():
        classes = pd.Series(column.cat.categories.astype(str))
        plain = classes.str.normalize("NFKC").str.casefold().str.strip(" .")
        if (again := plain.duplicated()).any():
            a, b, *_ = classes[plain == plain[again].iloc[0]]
            notes.append(f"{a!r} and {b!r} in {name} count as two classes. Are they one?")
    return notes


def _covariate(rows: MatchedRows, position: int, name: str, sheet: bool = False) -> pd.Series:
    column = rows.column(position, name, measured=True)
    if column.dtype.kind not in "iuf":  # numbers come as text from --ignore, or beside a stray word
        column = label_values(column)
    values = column.dropna().unique()
    if column.dtype.kind in "iuf" and 0 < len(values) <= column.count() / 2:
        # In a sheet, a run of whole numbers that starts higher is more likely to be ages.
        numbered = np.all(np.diff(np.sort(values)) == 1) and (values.min() in (0, 1) or not sheet)
        if numbered or is_bookkeeping(name):
            return column.astype("category")  # the codes of people or of batches
    return column


def _derived(rows: MatchedRows, options: Namespace) -> dict[str, dict[str, pd.Series]]:
    """The columns that each word of DERIVED stands for; none where it has no meaning."""
    arrays = {name: as_matrix(as_table(view).values) for name, view in rows.views.items()}
    wide = {name: X for name, X in arrays.items() if X.shape[1] > 1}
    amounts = {k: X for k, X in wide.items() if X.shape[1] >= _FEWEST_AMOUNTS and not (X < 0).sum()}
    totals = {
        f"the row totals of {name}": pd.Series(X.sum(axis=1), dtype=float)
        for name, X in (amounts or (wide if "@totals" in _asked(options) else {})).items()
    }
    keys, hour, time = rows.matched.keys, {}, {}
    if options.time_series or isinstance(rows, Aligned) or isinstance(keys, pd.DatetimeIndex):
        order = pd.RangeIndex(len(rows.matched.rows[0]))
        time = {"the elapsed time": _elapsed(order if keys is None else keys)}
    if isinstance(keys, pd.DatetimeIndex):
        local = keys.tz_localize(None)
        hour = {"the time of day": pd.Series((local - local.floor("D")).total_seconds())}
    elif isinstance(keys, pd.TimedeltaIndex):
        hour = {"the time of day": pd.Series(keys.total_seconds() % 86_400)}
    return {"@totals": totals, "@hour": hour, "@time": time}


def _asked(options: Namespace) -> list[str]:
    return [word for word in DERIVED if word in ",".join(options.confound).split(",")]


def _elapsed(keys: pd.Index) -> pd.Series:
    times = pd.Series(keys - keys.min())
    return times.dt.total_seconds() if times.dtype.kind == "m" else times


def _add(found: dict[str, pd.Series], name: str, column: pd.Series, path: object) -> str | None:
    """The name under which the column was added, unless another file brought it already."""
    if name in found:
        known, new = found[name].astype(object), column.astype(object)
        if (known == new)[known.notna() & new.notna()].all():
            merged = known.where(known.notna(), new)
            found[name] = merged.astype(float if column.dtype.kind in "iuf" else "category")
            return None
    found[name := f"{name} in {path}" if name in found else name] = column
    return name
