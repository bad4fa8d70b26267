"""How much is read. Past these limits a file is refused before it fills the memory."""

from jsf.support.terminal import option

MAX_BYTES = 2_000_000_000
MAX_COLUMNS = 100_000
MAX_CELLS = 200_000_000
MAX_VIEWS = 64

_REMEDY = "Cut it down, or load it in Python and pass the arrays to JointlySmoothFunctions."


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"it takes more than the limit of {MAX_BYTES:,} bytes. {_REMEDY}")


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise ValueError(
            f"it has {columns:,} columns, over the limit of {MAX_COLUMNS:,}. "
            f"If each column is a sample, pass {option('transpose=True')}."
        )
    if rows * columns > MAX_CELLS:
        raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells. {_REMEDY}")
