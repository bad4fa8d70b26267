"""One view: make it a numeric matrix, and find the rows where it is absent."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from jsf._support.chunks import is_dask, map_rows

_ENCODE = "Drop them, or encode them as numbers (pandas.get_dummies, for categories)."


def refuse_sparse(data: Any) -> None:
    if sparse.issparse(data):  # one sparse format is a dict, and would pass for named views
        raise TypeError("sparse input is not supported. Convert it with .toarray().")


def as_array(data: Any) -> Any:
    """`data` as a DataFrame or an array of any type, without a copy where there is one already."""
    refuse_sparse(data)
    if isinstance(data, pd.Series):
        return data.to_frame()
    if isinstance(data, pd.DataFrame):
        return data
    if is_dask(data):
        if hasattr(data, "to_dask_array"):
            return data.to_dask_array(lengths=True)
        return data.copy().compute_chunk_sizes() if np.isnan(data.shape).any() else data
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float), np.nan)
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise TypeError(f"got {data!r} in place of data. Read the file first, and pass its table.")
    return np.asarray(data)


def as_matrix(data: Any) -> Any:
    """The result of `as_array` as a real (rows, columns) array."""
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
    if data.ndim not in (1, 2):
        raise ValueError(f"its shape is {data.shape}. Reshape it to (rows, columns).")
    if 0 in data.shape:
        raise ValueError(
            f"it is empty, with shape {data.shape}. Check the rows and columns chosen."
        )
    return data[:, None] if data.ndim == 1 else data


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
        f"NaN in only some columns of {where}. Fill the gaps (sklearn.impute), or set those "
        "rows to all NaN to mark the view as absent there."
    )


_ABSENT, _PARTIAL, _INFINITE = 1, 2, 3


def _row_states(X: np.ndarray) -> np.ndarray:
    state = np.zeros(len(X), dtype=np.int8)
    if not np.isfinite(X).all():
        missing = np.isnan(X)
        state[missing.any(axis=1)] = _PARTIAL
        state[missing.all(axis=1)] = _ABSENT
        state[np.isinf(X).any(axis=1)] = _INFINITE
    return state


def _frame_values(frame: pd.DataFrame) -> np.ndarray:
    dtypes = list(frame.dtypes)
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
