"""Name the views in a list, a dict or one table, and check them against each other."""

import reprlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from jsf.views.aligned import Views, about_view
from jsf.views.overlap import own_columns
from jsf.views.values import Labelled, absent_rows, as_matrix, as_table, is_annotated, with_rows


@dataclass(frozen=True)
class Layout:
    """What the views looked like at fit, so that later input can be matched to them."""

    widths: dict[str, int]
    columns: dict[str, list[str] | None]  # None for a view without column names
    # Only for views cut from one table:
    positions: dict[str, list[int]] | None = None
    table_width: int | None = None
    table_columns: list[str] | None = None


def read_views(X: Any, selection: Mapping[str, Any] | None = None) -> tuple[Views, Layout]:
    """The views to fit on. `selection` names their columns if `X` is one table."""
    table_layout: tuple[Any, ...] = ()
    X = _unpacked(X)
    if selection is not None and not isinstance(X, Mapping):
        if not isinstance(selection, Mapping):
            raise TypeError("views must be a dict, such as {'eeg': ['c3', 'c4'], 'ecg': ['rate']}.")
        table = _one_table(X)
        positions = {name: _positions(table, name, which) for name, which in selection.items()}
        X = {name: table.cut(which) for name, which in positions.items()}
        table_layout = (positions, table.values.shape[1], table.columns)
    elif isinstance(X, list | tuple):
        X = {f"view{k}": view for k, view in enumerate(X)}
    elif not isinstance(X, Mapping):
        raise TypeError(
            "X is a single table. Pass a list or dict of views, or name each view's columns "
            "with views={'a': [...], 'b': [...]}."
        )
    for name, view in X.items():
        if not isinstance(name, str):
            raise TypeError(f"View names must be strings, and {name!r} is not. Rename it.")
        if view is None:
            raise ValueError(f"View {name!r} is None. Fitting needs its data; or leave it out.")
    if len(X) < 2:
        raise ValueError(f"Sharing takes at least two views, and there are {len(X)}. Add another.")
    data = _as_tables(X)
    views = _aligned(data)
    named = {name: view for name, view in data.items() if view.columns}
    names = [column for view in named.values() for column in set(view.columns or [])]
    if len(set(names)) < len(names):
        for name, kept in own_columns(named, by_name=True).items():
            if not kept:
                raise ValueError(f"View {name!r} only repeats another's columns. Leave it out.")
            data[name] = data[name].cut(kept)
        views = _aligned(data)
    widths = {name: array.shape[1] for name, array in views.arrays.items()}
    return views, Layout(widths, {name: data[name].columns for name in data}, *table_layout)


def read_new_views(X: Any, layout: Layout) -> Views:
    """Any non-empty subset of the fitted views, with columns in the fitted order."""
    names, X = list(layout.widths), _unpacked(X)
    if layout.positions is not None and not _is_list_of_views(X) and not isinstance(X, Mapping):
        X = _cut_as_fitted(_one_table(X), layout)
    elif isinstance(X, list | tuple):
        if len(X) != len(names):
            raise ValueError(
                f"Got a list of {len(X)} views, but the model has {len(names)}: {names}. Put None "
                "for an absent view. For cross-validation, pass one table and set views=."
            )
        X = dict(zip(names, X, strict=True))
    elif not isinstance(X, Mapping):
        raise TypeError(f"X is a single table. Pass a dict with some of the views {names}.")
    if unknown := [name for name in X if name not in names]:
        raise ValueError(f"Unknown views {unknown}. Use the fitted names: {names}.")
    data = _as_tables({name: X[name] for name in names if X.get(name) is not None})
    if not data:
        raise ValueError(f"No view was given. Pass at least one of {names}.")
    views = _aligned({name: _in_order(name, data[name], layout.columns[name]) for name in data})
    for name, array in views.arrays.items():
        if array.shape[1] != layout.widths[name]:
            raise ValueError(
                f"View {name!r} has {array.shape[1]} columns, but had {layout.widths[name]} at "
                f"fit. Pass the same columns; a single row has shape (1, {layout.widths[name]})."
            )
    return views


def _unpacked(X: Any) -> Any:
    """A MuData as a dict, with the rows of its `obs`."""
    if hasattr(X, "mod") and hasattr(X, "obs_names"):
        return _as_tables(X.mod, X.obs_names)
    return X.tocsr() if sparse.issparse(X) else X  # one sparse format would pass for a dict


def _as_tables(X: Mapping[str, Any], index: pd.Index | None = None) -> dict[str, Labelled]:
    """AnnData are matched by name: on `index`, or else on all their names in their order."""
    tables = {}
    for name, view in X.items():
        with about_view(name):
            tables[name] = as_table(view)
    named = {name: view.obs_names for name, view in X.items() if is_annotated(view)}
    if not named:
        return tables
    first, *others = named.values()
    if index is None:
        index = first if all(map(first.equals, others)) else first.append(others).unique()
    for name, own in named.items():
        if own.equals(index):
            continue
        if own.has_duplicates:
            raise ValueError(f"View {name!r} repeats obs_names. Call .obs_names_make_unique().")
        if others and not any(own.isin(names).any() for k, names in named.items() if k != name):
            examples = ", ".join(f"{k} has {names[0]!r}" for k, names in named.items())
            raise ValueError(
                f"View {name!r} shares no obs_names with another ({examples}). Write them alike, "
                "with the same prefix and suffix."
            )
        table = tables[name]
        tables[name] = Labelled(with_rows(table.values, own.get_indexer(index)), table.names, index)
    return tables


def _aligned(data: dict[str, Labelled]) -> Views:
    arrays, absent = {}, {}
    for name, view in data.items():
        with about_view(name):
            arrays[name] = as_matrix(view.values)
            mask = absent_rows(arrays[name])
        if mask is not None:
            absent[name] = mask
    lengths = {name: array.shape[0] for name, array in arrays.items()}
    if len(set(lengths.values())) > 1:
        raise ValueError(
            f"The views have different numbers of rows: {lengths}. Row i must be the same moment "
            "in every view: resample or trim them, or fill a view's missing rows with NaN."
        )
    indexes = {name: view.index for name, view in data.items() if view.index is not None}
    first = next(iter(indexes), "")
    for name, index in indexes.items():
        if not index.equals(indexes[first]):
            raise ValueError(
                f"Views {first!r} and {name!r} have different indexes, so it is unclear which "
                "rows belong together. Match them by label with .align(other, axis=0), or by "
                "position with .reset_index(drop=True)."
            )
    return Views(arrays, indexes.get(first), absent)


def _in_order(name: str, data: Labelled, fitted: list[str] | None) -> Labelled:
    given = data.columns
    if fitted is None or given is None or given == fitted:
        return data
    occurrences = Counter(given)
    if wrong := [column for column in fitted if occurrences[column] != 1]:
        missing = [column for column in wrong if column not in occurrences]
        problem = "lacks the fitted columns" if missing else "has repeated column names"
        raise ValueError(
            f"View {name!r} {problem} {reprlib.repr(missing or wrong)}; it has "
            f"{reprlib.repr(given)}. Rename them, or match by position with .to_numpy()."
        )
    return data.cut(pd.Index(given).get_indexer_for(fitted).tolist())


def _is_list_of_views(X: Any) -> bool:
    return isinstance(X, list | tuple) and any(item is None or np.ndim(item) >= 2 for item in X)


def _one_table(X: Any) -> Labelled:
    if _is_list_of_views(X):
        raise TypeError("X is a list of views, but views= cuts up one table. Leave views unset.")
    table = as_table(X)
    if table.values.ndim != 2:
        raise ValueError(f"X has shape {table.values.shape}. Reshape your data to (rows, columns).")
    return table


def _positions(table: Labelled, name: str, which: Any) -> list[int]:
    """Where a view's columns are: `which` holds names, positions, a mask or a slice."""
    labels = table.names or range(table.values.shape[1])
    positions = pd.Series(range(table.values.shape[1]), index=labels)
    if isinstance(which, slice):
        by_name = isinstance(which.start, str) or isinstance(which.stop, str)
    else:
        which = [which] if np.isscalar(which) else list(which)
        by_name = any(isinstance(column, str) for column in which)
    try:
        chosen = (positions.loc if by_name else positions.iloc)[which].tolist()
    except (KeyError, IndexError, TypeError):
        chosen = []
    if not chosen:
        raise ValueError(
            f"View {name!r}: cannot take the columns {which} from a table with "
            f"{table.values.shape[1]} feature(s): {table.columns or 'unnamed'}. Correct views=."
        )
    return chosen


def _cut_as_fitted(table: Labelled, layout: Layout) -> dict[str, Any]:
    assert layout.positions is not None
    if layout.table_columns is not None and table.columns not in (None, layout.table_columns):
        return {name: _in_order(name, table, fitted) for name, fitted in layout.columns.items()}
    if table.values.shape[1] != layout.table_width:
        raise ValueError(
            f"X has {table.values.shape[1]} features, but the model is expecting "
            f"{layout.table_width} features as input. Pass the same columns, or a dict with some "
            "of the views."
        )
    return {name: table.cut(positions) for name, positions in layout.positions.items()}
