"""Write result tables that are safe to open in a spreadsheet."""

from pathlib import Path

import pandas as pd

from jsf.io.atomic import atomic_path

_FORMULA = r"(?s)^(?![+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$)(\s*[=+\-@].*|[\t\r].*)"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write `table` without its index. Text that would run as a formula gets an apostrophe."""
    safe = table.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, _as_text(table.iloc[:, position]))
    safe.columns = _as_text(table.columns.to_series())
    with atomic_path(path) as scratch:
        safe.to_csv(scratch, index=False)


def _as_text(cells: pd.Series) -> pd.Series:
    return cells.astype("string[python]").str.replace(_FORMULA, r"'\1", regex=True)
