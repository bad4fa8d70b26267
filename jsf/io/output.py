"""Write results: whole or not at all, and safe to open in a spreadsheet."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from filelock import FileLock

from jsf.exceptions import DiskFullError
from jsf.support.terminal import option

_FORMULA = r"(?s)^(?![+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$)(\s*[=+\-@].*|[\t\r].*)"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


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
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise DiskFullError(error.errno, error.strerror, str(path)) from None
        raise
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
def atomic_folder(folder: Path, owned: Sequence[str], overwrite: bool) -> Iterator[Path]:
    """Yield an empty folder, whose files replace an earlier run in `folder` if the block succeeds.

    `owned` names all that any run writes, such as "figures/agreement.png". Other files in `folder`
    are untouched. The last name marks a whole run: that file is the first to leave and the last to
    come, so even a killed run never leaves it without the rest.
    """
    with exclusive(folder / ".writing.lock"), _scratch_folder(folder) as scratch:
        staged, aside = Path(scratch, "new"), Path(scratch, "old")
        try:
            yield staged
        except DiskFullError as error:
            error.filename = str(folder / Path(error.filename).relative_to(staged))
            raise
        check_outputs(folder, owned, overwrite)
        # All old files leave before a new one comes, so even a killed run mixes nothing.
        leaving = [(folder / name, aside / name) for name in reversed(owned)]
        coming = [(staged / name, folder / name) for name in owned]
        _move_all([move for move in leaving + coming if os.path.lexists(move[0])])


def _scratch_folder(folder: Path) -> TemporaryDirectory:
    """Runs take turns, so any other scratch folder is a killed run's, and may hold its data."""
    for left in folder.glob(".partial-????????"):
        shutil.rmtree(left, ignore_errors=True)
    return TemporaryDirectory(prefix=".partial-", dir=folder)


def check_outputs(folder: Path, names: Sequence[str], overwrite: bool) -> None:
    """Refuse to write these files where nothing can be written, or something would be lost.

    It tries, and leaves nothing behind: permissions do not tell of full or read-only disks.
    """
    whole, another = folder.absolute(), f"Choose another {option('folder')}"
    existing = next(path for path in (whole, *whole.parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise NotADirectoryError(f"{existing} is a file, not a folder. {another}.")
    try:
        with TemporaryDirectory(prefix=".trial-", dir=existing) as scratch:
            trial = Path(scratch, *(p for p in whole.relative_to(existing).parts if p != ".."))
            trial.mkdir(parents=True, exist_ok=True)
            (trial / "trial").write_bytes(b"0")
    except OSError as error:
        raise OSError(f"{whole} cannot be written ({error.strerror}). {another}.") from None
    for path in map(folder.joinpath, names):
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder, not a file. {another}.")
        if path.exists() and not overwrite:
            raise FileExistsError(
                f"{path} exists. {another}, or overwrite it: {option('overwrite=True')}."
            )


@contextmanager
def exclusive(lock: Path) -> Iterator[None]:
    """Wait until no other process or thread is in a block with this lock file.

    The system releases the lock of a process that is killed.

    Parameters
    ----------
    lock : Path
        It exists only during the block. Its folder is made if need be.

    Yields
    ------
    None

    Examples
    --------
    >>> with TemporaryDirectory() as folder, exclusive(Path(folder, ".lock")):
    ...     os.listdir(folder)
    ['.lock']
    """
    with FileLock(lock):
        try:
            yield
        finally:
            with suppress(OSError):  # Windows refuses, and there filelock removes the file itself
                lock.unlink()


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
    codes, texts = pd.factorize(cells.astype("string"), use_na_sentinel=False)  # each only once
    safe = texts.astype("string[python]").str.replace(_FORMULA, r"'\1", regex=True)
    return pd.Series(safe[codes], cells.index)
