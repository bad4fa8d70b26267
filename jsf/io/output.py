"""Write results: whole or not at all, and safe to open in a spreadsheet."""

import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

_FORMULA = r"(?s)^(?![+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$)(\s*[=+\-@].*|[\t\r].*)"
_STALE_LOCK_SECONDS = 10  # a swap takes milliseconds


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Write a file whole or not at all.

    Parameters
    ----------
    path : Path
        The file to create or replace. Its folder is made if need be.

    Yields
    ------
    Path
        A scratch file's path with the same suffix, which replaces `path` if the block succeeds.

    Examples
    --------
    >>> with TemporaryDirectory() as folder:
    ...     with atomic_path(Path(folder, "note.txt")) as scratch:
    ...         _ = scratch.write_text("whole")
    ...     os.listdir(folder)
    ['note.txt']
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV, whole or not at all.

    Parameters
    ----------
    table : DataFrame
        Its index is left out. Text that a spreadsheet would run as a formula gets an apostrophe.
    path : Path
        The file to create or replace.

    Examples
    --------
    >>> with TemporaryDirectory() as folder:
    ...     write_csv(pd.DataFrame({"label": ["=1+1", "-2"]}), Path(folder, "table.csv"))
    ...     Path(folder, "table.csv").read_text().split()
    ['label', "'=1+1", '-2']
    """
    safe = table.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, _as_text(table.iloc[:, position]))
    safe.columns = _as_text(table.columns.to_series())
    with atomic_path(path) as scratch:
        safe.to_csv(scratch, index=False)


@contextmanager
def atomic_folder(folder: Path, owned: Iterable[str], overwrite: bool) -> Iterator[Path]:
    """Yield an empty folder, whose files replace an earlier run in `folder` if the block succeeds.

    `owned` are glob patterns for all that any run writes, such as "figures/agreement.*". Other
    files in `folder` are untouched. Runs that finish together take turns.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
        yield (staged := Path(scratch))
        new = sorted(path.relative_to(staged) for path in staged.rglob("*") if path.is_file())
        with _lock(folder / ".replacing") as aside:
            old = {path for pattern in owned for path in folder.glob(pattern)}
            old |= {folder / name for name in new if os.path.lexists(folder / name)}
            for path in sorted(old):
                check_replaceable(path, overwrite)
            # All old files leave before a new one comes, so even a killed run mixes nothing.
            moves = [(path, aside / path.relative_to(folder)) for path in sorted(old)]
            _move_all(moves + [(staged / name, folder / name) for name in new])


def check_replaceable(path: Path, overwrite: bool) -> None:
    """Refuse to write a file where something would be lost."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not a file. Choose another --out.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Choose another --out, or overwrite it: --force.")


def check_writable(folder: Path) -> None:
    """Try it, and leave nothing behind: permissions do not tell of full or read-only disks."""
    folder = folder.absolute()
    existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise NotADirectoryError(f"{existing} is a file, not a folder. Choose another --out.")
    try:
        with TemporaryDirectory(prefix=".partial-", dir=existing) as scratch:
            trial = Path(scratch, *(p for p in folder.relative_to(existing).parts if p != ".."))
            trial.mkdir(parents=True, exist_ok=True)
            (trial / "trial").write_bytes(b"0")
    except OSError as error:
        raise OSError(
            f"{folder} cannot be written ({error.strerror}). Choose another --out."
        ) from None


@contextmanager
def _lock(path: Path) -> Iterator[Path]:
    """A folder that one process has at a time. Unlike a file lock, it works on every system."""
    deadline = time.monotonic() + _STALE_LOCK_SECONDS
    while True:
        with suppress(FileExistsError):
            path.mkdir()
            break
        time.sleep(0.02)
        if time.monotonic() > deadline:  # its owner was killed
            with suppress(FileNotFoundError):
                shutil.rmtree(path)
            deadline = time.monotonic() + _STALE_LOCK_SECONDS
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or undo those that were made."""
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                target.replace(source)
        raise


def _as_text(cells: pd.Series) -> pd.Series:
    return cells.astype("string[python]").str.replace(_FORMULA, r"'\1", regex=True)
