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

    `owned` are glob patterns for all that any run writes, such as "figures/agreement.*". Other
    files in `folder` are untouched. The last pattern names the file that marks a whole run: it is
    the first to leave and the last to come, so even a killed run never leaves it without the rest.
    """
    with exclusive(folder / ".writing.lock"), _scratch_folder(folder) as scratch:
        staged, aside = Path(scratch, "new"), Path(scratch, "old")
        staged.mkdir()
        try:
            yield staged
        except DiskFullError as error:
            error.filename = str(folder / Path(error.filename).relative_to(staged))
            raise
        new = [path.relative_to(staged) for path in staged.rglob("*") if path.is_file()]
        old = list({path.relative_to(folder) for pattern in owned for path in folder.glob(pattern)})
        old += [name for name in new if name not in old and os.path.lexists(folder / name)]
        old.sort(key=lambda name: not name.match(owned[-1]))
        new.sort(key=lambda name: name.match(owned[-1]))
        for name in old:
            check_replaceable(folder / name, overwrite)
        # All old files leave before a new one comes, so even a killed run mixes nothing.
        leaving = [(folder / name, aside / name) for name in old]
        _move_all(leaving + [(staged / name, folder / name) for name in new])


def _scratch_folder(folder: Path) -> TemporaryDirectory:
    """Runs take turns, so any other scratch folder is a killed run's, and may hold its data."""
    for left in folder.glob(".partial-????????"):
        shutil.rmtree(left, ignore_errors=True)
    return TemporaryDirectory(prefix=".partial-", dir=folder)


def check_replaceable(path: Path, overwrite: bool) -> None:
    """Refuse to write a file where something would be lost."""
    if path.is_dir():
        raise IsADirectoryError(
            f"{path} is a folder, not a file. Choose another {option('folder')}."
        )
    if path.exists() and not overwrite:
        raise FileExistsError(
            f"{path} exists. Choose another {option('folder')}, or overwrite it: "
            f"{option('overwrite=True')}."
        )


def check_writable(folder: Path) -> None:
    """Try it, and leave nothing behind: permissions do not tell of full or read-only disks."""
    folder = folder.absolute()
    existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise NotADirectoryError(
            f"{existing} is a file, not a folder. Choose another {option('folder')}."
        )
    try:
        with TemporaryDirectory(prefix=".trial-", dir=existing) as scratch:
            trial = Path(scratch, *(p for p in folder.relative_to(existing).parts if p != ".."))
            trial.mkdir(parents=True, exist_ok=True)
            (trial / "trial").write_bytes(b"0")
    except OSError as error:
        raise OSError(
            f"{folder} cannot be written ({error.strerror}). Choose another {option('folder')}."
        ) from None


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
