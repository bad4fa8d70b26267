"""The container of everything that is saved: a .npz of arrays and one JSON header, no pickle."""

import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZipFile

import numpy as np

from jsf.io.output import atomic_path

Header = dict[str, Any]
Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Format:
    """One kind of saved object.

    Parameters
    ----------
    name : str
        The header's `format`. It never changes.
    version : int
        The one that this release writes. Files of a higher version are refused.
    build : callable
        From the header and the arrays, of this version or an earlier one, to the object. Any error
        that it raises means that the file is damaged.

    Examples
    --------
    >>> from io import BytesIO
    >>> length = Format("length", 1, lambda header, arrays: f"{arrays['x']} {header['unit']}")
    >>> file = BytesIO()
    >>> length.write(file, {"unit": "m"}, {"x": 3})
    >>> read_archive(file, [length], "a length", "this example")
    '3 m'
    """

    name: str
    version: int
    build: Callable[[Header, Arrays], Any]

    def write(self, path: str | Path | BinaryIO, header: Header, arrays: Mapping[str, Any]) -> None:
        """Write to a path, whole or not at all, or into an open file."""
        if isinstance(path, str | PathLike):
            with atomic_path(Path(path).expanduser()) as scratch, scratch.open("wb") as file:
                self.write(file, header, arrays)
        else:
            text = json.dumps({"format": self.name, "version": self.version} | header)
            np.savez(path, header=text, **arrays)


def read_archive(
    path: str | Path | BinaryIO, formats: Collection[Format], kind: str, writer: str
) -> Any:
    """The object in a file of one of these formats. Reading runs none of the file's code.

    Parameters
    ----------
    path : path or open file
    formats : collection of Format
    kind, writer : str
        For messages: what the file should be, and what writes such files.

    Returns
    -------
    What its format builds.

    Raises
    ------
    ValueError
        If the file is foreign, damaged, or from a newer release.
    MemoryError
        If it is too large, with its name.

    Examples
    --------
    >>> from io import BytesIO
    >>> read_archive(BytesIO(b"a,b"), [], "a model", "jsf.save")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: The file is not a model, or is truncated or damaged (File is not a zip file). ...
    """
    if isinstance(path, str | PathLike):
        with Path(path).expanduser().open("rb") as file:
            return read_archive(file, formats, kind, writer)
    name = getattr(path, "name", "The file")
    try:
        # Each is read whole first, so that its checksum tells of damage before NumPy believes it.
        with ZipFile(path) as archive:
            arrays = {Path(k).stem: np.load(BytesIO(archive.read(k))) for k in archive.namelist()}
        header = json.loads(str(arrays.pop("header")))
        found = {each.name: each for each in formats}.get(header["format"])
        if not found:
            raise ValueError("it is another kind of model")
        if header["version"] <= found.version:
            return found.build(header, arrays)
    except MemoryError as error:
        raise MemoryError(
            f"{name} needs more memory than is available ({str(error) or 'none is left'}). "
            "Free some, or use a larger machine."
        ) from None
    except Exception as error:  # zipfile, zlib, NumPy and JSON each fail in many ways
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise ValueError(
            f"{name} is not {kind}, or is truncated or damaged ({cause}). "
            f"Use a whole file that {writer} wrote."
        ) from error
    raise ValueError(
        f"{name} has format version {header['version']}, and this release reads up to "
        f"{found.version}. Upgrade jointly-smooth-functions to a newer release."
    )
