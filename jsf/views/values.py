"""One view: make it a numeric matrix, and find the rows where it is absent."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from jsf.support.chunks import is_dask, map_rows

_ENCODE = "Drop them, or encode them as numbers (pandas.get_dummies, for categories)."


@dataclass(frozen=True)
class Labelled:
    """A view or a table of views, with whichever names of columns and rows it came with."""

    values: Any  # a DataFrame or an array, of any type
    names: list[Any] | None = None
    index: pd.Index | None = None

    def cut(self, positions: list[int]) -> "Labelled":
        run = range(positions[0], positions[-1] + 1)
        which = slice(run.start, run.stop) if positions == list(run) else positions  # no copy
        values = self.values.iloc if isinstance(self.values, pd.DataFrame) else self.values
        return Labelled(
            values[:, which], self.names and [self.names[k] for k in positions], self.index
        )

    @property
    def columns(self) -> list[str] | None:
        return self.names and [str(name) for name in self.names]


def as_table(data: Any) -> Labelled:
    """Any container of rows, without a copy where there is an array already."""
    if isinstance(data, Labelled):
        return data
    library = type(data).__module__.partition(".")[0]
    if library == "xarray":
        return _from_xarray(data)
    if is_annotated(data):
        if data.X is None:
            raise ValueError("its X is empty. Put the measurements there, from a layer or obsm.")
        return Labelled(_as_array(data.X), list(data.var_names), data.obs_names)
    if library == "pyarrow" and hasattr(data, "column_names"):
        frame = data.to_pandas()
        return Labelled(frame, _names(frame.columns), _unless_counting(frame.index))
    if hasattr(data, "to_dask_array"):
        frame = data.to_frame() if data.ndim == 1 else data
        index = _unless_counting(frame.index.compute())
        return Labelled(frame.to_dask_array(lengths=True), _names(frame.columns), index)
    if isinstance(data, pd.Series | pd.DataFrame):
        frame = pd.DataFrame(data)
        return Labelled(frame, _names(frame.columns), frame.index)
    return Labelled(_as_array(data))


def is_annotated(data: Any) -> bool:
    """Whether it is an AnnData."""
    return hasattr(data, "obs_names") and not hasattr(data, "mod")


def with_rows(X: Any, rows: np.ndarray) -> Any:
    """X's rows at these positions, and absent ones for -1. A sparse row then holds a single NaN."""
    if np.array_equal(rows, np.arange(X.shape[0])):
        return X
    if not sparse.issparse(X):
        return np.where(rows[:, None] < 0, np.nan, X[rows])
    gap = sparse.csr_array(([np.nan], ([0], [0])), (1, X.shape[1]), dtype=np.float32)
    return sparse.vstack([X, gap], format="csr")[rows]


def by_row(name: str, given: Any, n_rows: int, index: pd.Index | None) -> pd.DataFrame:
    """What was given for each row of the data, as a table. Where both name their rows, alike."""
    table = pd.DataFrame(given).infer_objects()
    if len(table) != n_rows:
        raise ValueError(
            f"{name} has {len(table)} rows and the data have {n_rows}. Pass one for each row."
        )
    if index is not None and has_labels(table.index) and not table.index.equals(index):
        raise ValueError(
            f"{name} has another index than the data. Match the rows by label with .reindex(), "
            "or by position with .to_numpy()."
        )
    return table


def has_labels(index: pd.Index) -> bool:
    """Whether an index says more than the rows' positions."""
    return not index.equals(pd.RangeIndex(len(index)))


def _names(columns: pd.Index) -> list[Any] | None:
    return None if isinstance(columns, pd.RangeIndex) else list(columns)


def _unless_counting(index: pd.Index) -> pd.Index | None:
    """A table without an index gets row numbers, which in Dask start again in each partition."""
    if index.name is None and index.dtype.kind in "iu" and len(index):
        numbers = index.to_numpy()
        if np.all((numbers == 0) | (np.diff(numbers, prepend=-1) == 1)):
            return None
    return index


def _from_xarray(data: Any) -> Labelled:
    if not getattr(data, "ndim", 0):
        raise ValueError(
            "an xarray view must be a DataArray of (rows, columns). Use .to_dataarray(), .stack() "
            "and .transpose() to make one."
        )
    index, names = (*(data.indexes.get(dim) for dim in data.dims), None)[:2]
    names = None if names is None or data.ndim > 2 else _names(names)
    return Labelled(_as_array(data.data), names, index)


def _as_array(data: Any) -> Any:
    if hasattr(data, "to_memory"):  # a backed sparse matrix
        data = data.to_memory()
    if sparse.issparse(data):
        return sparse.csr_array(data if data.ndim == 2 else data.reshape(-1, 1))
    if is_dask(data):
        return data.copy().compute_chunk_sizes() if np.isnan(data.shape).any() else data
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float), np.nan)
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise TypeError(f"got {data!r} in place of data. Read the file first, and pass its table.")
    return np.asarray(data)


def as_matrix(data: Any) -> Any:
    """The values of a `Labelled` as a real (rows, columns) array."""
    if isinstance(data, pd.DataFrame):
        data = _frame_values(data)
    if data.dtype.kind == "c":
        raise ValueError("Complex data not supported. Pass real and imaginary parts as columns.")
    if data.dtype.kind == "O":
        try:
            data = data.astype(float)
        except (ValueError, TypeError) as error:
            raise type(error)(f"some values are not numbers ({error}). {_ENCODE}") from None
    if data.dtype.kind not in "biuf":
        raise TypeError(f"its values are text or dates ({data.dtype}), not numbers. {_ENCODE}")
    if not data.ndim:
        raise ValueError(f"its shape is {data.shape}. Reshape it to (rows, columns).")
    if 0 in data.shape:
        raise ValueError(
            f"it is empty, with shape {data.shape}. Check the rows and columns chosen."
        )
    return data if data.ndim == 2 else data.reshape(len(data), -1)  # an image becomes one row


def absent_rows(X: Any) -> np.ndarray | None:
    """A mask of the all-NaN rows, or None. Any other value that is not finite is an error."""
    if X.dtype.kind != "f":
        return None
    state = map_rows(_row_states, [X])
    worst = state.max()
    if worst <= _ABSENT:
        return state == _ABSENT if worst else None
    where = f"{np.count_nonzero(state == worst)} rows (the first is row {state.argmax()})"
    if worst == _INFINITE:
        raise ValueError(
            f"infinite values in {where}. Replace them, or set those rows to all NaN to mark "
            "the view as absent there."
        )
    raise ValueError(
        f"NaN in only some columns of {where}. Fill the gaps with jsf.io.tables.fill_gaps, or "
        "set those rows to all NaN to mark the view as absent there."
    )


_ABSENT, _PARTIAL, _INFINITE = 1, 2, 3


def _row_states(X: Any) -> np.ndarray:
    def count(test: np.ufunc) -> np.ndarray:
        cells = sparse.csr_array((test(X.data), X.indices, X.indptr), X.shape) if thin else test(X)
        return cells.sum(axis=1)

    state, thin = np.zeros(X.shape[0], dtype=np.int8), sparse.issparse(X)
    if not np.isfinite(X.data if thin else X).all():
        missing = count(np.isnan)
        state[missing > 0] = _PARTIAL
        state[missing == X.shape[1]] = _ABSENT
        if thin:  # as `with_rows` marks them
            state[np.isnan(X[:, [0]].toarray()[:, 0]) & (np.diff(X.indptr) == 1)] = _ABSENT
        state[count(np.isinf) > 0] = _INFINITE
    return state


def _frame_values(frame: pd.DataFrame) -> Any:
    dtypes = list(frame.dtypes)
    if dtypes and all(isinstance(d, pd.SparseDtype) and d.fill_value == 0 for d in dtypes):
        return sparse.csr_array(frame.sparse.to_coo())
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iufc" for dtype in dtypes):
        return frame.to_numpy()
    frame = frame.infer_objects()
    text = [
        name
        for name, column in frame.items()
        if column.dtype.kind not in "biuf" and column.notna().any()
    ]
    if text:
        raise TypeError(f"the columns {text} hold text, dates or categories. {_ENCODE}")
    return frame.to_numpy(dtype=float, na_value=np.nan)
