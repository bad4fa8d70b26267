"""The columns beside the views: confounds, and whatever the functions might follow."""

from typing import Any

import pandas as pd

from jsf.exceptions import warn
from jsf.io.study.files import EdfTable
from jsf.io.study.patterns import items_of, select
from jsf.io.study.rows import Rows
from jsf.io.study.study import Options
from jsf.io.study.view_columns import BESIDE_VIEWS, METADATA, Choice, check_numeric
from jsf.support.terminal import option
from jsf.views.labels import label_values
from jsf.views.values import as_matrix, as_table

TOTALS = "the row totals of"  # and the name of the view
_MOST_SET_ASIDE = 30  # that are tried: a pattern in `ignore` can match thousands
_FEWEST_AMOUNTS = 10  # columns. The total of a few is the signal itself, and no depth of reading
_KEYS = {"the id", "the clock"}
_NOT_TRIED = {*_KEYS, *BESIDE_VIEWS, "empty", "constant", "mostly missing"}

Found = dict[str, pd.Series]


def beside_views(
    rows: Rows, choice: Choice, labels: pd.Series | None, options: Options
) -> tuple[pd.DataFrame | None, pd.DataFrame, dict[str, str]]:
    """A study's `confounds`, `covariates` and `remedies`."""
    confounds = _confounds(rows, choice, options)
    remedies: dict[str, str] = {}
    found = {} if labels is None else {str(labels.name): label_values(labels)}
    tried = [c for c in choice.aside(_NOT_TRIED) if not isinstance(rows.tables[c[0]], EdfTable)]
    for position, name in sorted(tried, key=lambda c: choice.set_aside[c[0]][c[1]] != METADATA):
        sheet = choice.set_aside[position][name] == METADATA
        if len(remedies) == _MOST_SET_ASIDE:
            break
        column = _covariate(rows.column(position, name, measured=True))
        key = _add(found, column, rows.tables[position].path)
        if key and not sheet:
            setting = "groups" if column.dtype == "category" and not options.groups else "confounds"
            remedies[key] = option(f"{setting}={name!r}")
    asked = items_of(options.confounds)
    for word, (columns, needs) in _derived(rows, options, "@totals" in asked).items():
        if word not in asked:
            found |= columns
            remedies |= dict.fromkeys(columns, option(f"confounds={word!r}"))
        elif not columns:
            raise ValueError(f"{option(f'confounds={word!r}')} needs {needs}.")
        else:  # a row that lacks a view has no total of it
            confounds |= {name: c.fillna(c.median()) for name, c in columns.items()}
    table = pd.DataFrame(found)
    _note_spellings(table)
    return pd.DataFrame(confounds) if confounds else None, table, remedies


def row_totals(views: dict[str, Any], asked: bool = False) -> Found:
    """Of the views that hold amounts; if there is none, and if `asked`, of any wide view."""
    arrays = {name: as_matrix(as_table(view).values) for name, view in views.items()}
    names = [k for k, X in arrays.items() if X.shape[1] >= _FEWEST_AMOUNTS and not (X < 0).sum()]
    if asked and not names:
        names = [name for name, X in arrays.items() if X.shape[1] > 1]
    return {f"{TOTALS} {k}": pd.Series(arrays[k].sum(axis=1), dtype=float) for k in names}


def _confounds(rows: Rows, choice: Choice, options: Options) -> Found:
    """Numbers as numbers, and text as categories. The id or the clock stands for its times."""
    found: Found = {}
    for position, table in enumerate(rows.tables):
        picked = select(choice.set_aside[position], options.confounds)
        for name, why in choice.set_aside[position].items():
            if name not in picked or why == "ignored":
                continue
            if why in _KEYS and rows.matched.keys is not None:
                found[name] = _elapsed(rows.matched.keys)
                continue
            if name in table.faults:
                check_numeric(table, name)
            _add(found, rows.column(position, name, measured=True), table.path)
    return found


def _note_spellings(table: pd.DataFrame) -> None:
    """Tell of two classes that may be one. They are not merged, since `A` and `a` may differ."""
    for name, column in table.select_dtypes("category").items():
        classes = pd.Series(column.cat.categories.astype(str))
        plain = classes.str.normalize("NFKC").str.casefold().str.strip(" .")
        if plain.duplicated().any():
            a, b, *_ = classes[plain == plain[plain.duplicated()].iloc[0]]
            warn(f"{a!r} and {b!r} in {name} count as two classes. Are they one?")


def _covariate(column: pd.Series) -> pd.Series:
    """Numbers are taken for the codes of people or batches only if each has several rows."""
    if column.dtype.kind in "iuf" and column.nunique() > column.count() / 5:
        return column
    return label_values(column)


def _derived(rows: Rows, options: Options, totals: bool) -> dict[str, tuple[Found, str]]:
    """The columns that each word stands for, if it has a meaning here, and what that takes."""
    keys, hour, time = rows.matched.keys, {}, {}
    if options.time_series or rows.timing.every or isinstance(keys, pd.DatetimeIndex):
        order = pd.RangeIndex(len(rows.matched.rows[0]))
        time["the elapsed time"] = _elapsed(order if keys is None else keys)
    if isinstance(keys, pd.DatetimeIndex):
        keys = keys.tz_localize(None) - pd.Timestamp(0)
    if isinstance(keys, pd.TimedeltaIndex):
        hour["the time of day"] = pd.Series(keys.total_seconds() % 86_400)
    return {
        "@totals": (row_totals(rows.views, totals), "a view of two or more columns"),
        "@hour": (hour, f"time stamps: name their column with {option('clock')}"),
        "@time": (time, f"{option('clock=COLUMN')} or {option('time_series=True')}"),
    }


def _elapsed(keys: pd.Index) -> pd.Series:
    times = pd.Series(keys - keys.min())
    return times.dt.total_seconds() if times.dtype.kind == "m" else times


def _add(found: Found, column: pd.Series, path: object) -> str | None:
    """The name under which the column was added, unless another file brought it already."""
    name = str(column.name)
    if name in found:
        known, new = found[name].astype(object), column.astype(object)
        if (known == new)[known.notna() & new.notna()].all():
            merged = known.where(known.notna(), new)
            found[name] = merged.astype(float if column.dtype.kind in "iuf" else "category")
            return None
        name = f"{name} in {path}"
    found[name] = column
    return name
