"""A user's recording, read one grey frame at a time: a folder of images, one image, or a video."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from experiments.car_race.cameras import Camera
from experiments.car_race.decoding import IMAGES, frame_steps, read_frames
from jsf.exceptions import warn


@dataclass(frozen=True)
class Files:
    """A recording whose frames are those of `paths`, in order."""

    name: str
    paths: tuple[Path, ...]

    @classmethod
    def at(cls, name: str, location: str | Path | None) -> "Files":
        remedy = "Give a folder of images, an animated GIF or TIFF, or a video file."
        if location in (None, ""):
            raise ValueError(f"data.{name} is not set. {remedy}")
        path = Path(str(location)).expanduser()  # Hydra reads a folder named 2024 as a number
        if not path.exists():
            raise FileNotFoundError(f"data.{name}: there is nothing at {path}. {remedy}")
        return cls(name, _images_in(path) if path.is_dir() else (path,))

    def frames(self, wanted: Collection[int] | None = None) -> Iterator[np.ndarray]:
        """All frames as (height, width) arrays, or those at the positions `wanted`, in order."""
        position, shape = 0, None
        try:
            for path in self.paths:
                for decode in read_frames(path):
                    if wanted is None or position in wanted:
                        frame = decode()
                        shape = shape or frame.shape
                        if frame.shape != shape:
                            raise ValueError(f"its shape is {frame.shape} after frames of {shape}")
                        if not np.isfinite(frame).all():
                            raise ValueError("it has NaN or infinite pixels")
                        yield frame
                    position += 1
        except (ImportError, MemoryError):
            raise
        except Exception as error:  # decoders raise anything from SyntaxError to IndexError
            raise ValueError(
                f"Cannot read frame {position + 1}, in {path} ({error}). Replace the file, or "
                "remove that moment from both recordings."
            ) from None


Footage = Camera | Files


def warn_of_frame_rates(recordings: Sequence[Files]) -> None:
    """Frames are paired by position, which keeps them in step only at one steady rate."""
    rates, longest = {}, 0
    for path in (files.paths[0] for files in recordings if len(files.paths) == 1):
        steps = frame_steps(path)
        if len(steps) < 2:
            continue
        rates[path], longest = 1 / steps.mean(), max(longest, len(steps))
        drift = np.abs(np.cumsum(steps / steps.mean() - 1)).max()  # in frames
        if drift > 1 or steps.max() >= 1.9 * np.median(steps):
            warn(
                f"The frame rate of {path} varies: its frames last from {1000 * steps.min():.0f} "
                f"to {1000 * steps.max():.0f} ms, but each counts as one step. Convert it to a "
                "constant rate."
            )
    if rates and longest * (1 - min(rates.values()) / max(rates.values())) > 0.5:
        listed = " and ".join(f"{path} has {rate:.4g}" for path, rate in rates.items())
        warn(
            f"The frame rates differ: {listed} frames a second. Frames are paired by position, "
            "so the two drift apart. Convert both to one rate."
        )


def _images_in(folder: Path) -> tuple[Path, ...]:
    """The folder's images in natural order: frame2 before frame10."""
    paths = [path for path in folder.iterdir() if not path.name.startswith(".")]
    paths = [path for path in paths if path.suffix.lower() in IMAGES]
    if not paths:
        raise ValueError(
            f"{folder} holds no images ({' '.join(sorted(IMAGES))}). "
            "Give the folder that holds the frames, or a video file's own path."
        )
    paths.sort(key=_parts)
    for one, other in pairwise(paths):
        if _parts(one) == _parts(other):
            raise ValueError(f"{one} and {other.name} name the same frame. Remove one of them.")
        if _parts(one)[::2] != _parts(other)[::2]:
            raise ValueError(
                f"{one} and {other.name} differ in more than their numbers, so their order in time "
                "is unclear. Keep only one camera's numbered frames in the folder."
            )
    decimals = [[float(n) for n in re.findall(r"\d+(?:\.\d+)?", path.stem)] for path in paths]
    if decimals != sorted(decimals):
        raise ValueError(
            f"The names in {folder} sort differently if their dots are decimal points. "
            "Give the numbers after the dot equal lengths, or number the frames 1, 2, 3."
        )
    _warn_of_gaps(paths)
    return tuple(paths)


def _parts(path: Path) -> list[Any]:
    """The name's text and numbers, alternating."""
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _warn_of_gaps(paths: list[Path]) -> None:
    """A dropped frame shifts every later one against the other recording."""
    numbers = np.array([_parts(path)[1::2] for path in paths], dtype=float)
    counters = numbers[:, np.ptp(numbers, axis=0) > 0]
    if counters.shape[1] == 1:
        steps = np.diff(counters[:, 0])
        gaps = np.flatnonzero(steps > 1.5 * np.median(steps))
        if len(gaps):
            warn(
                f"The numbering jumps from {paths[gaps[0]]} to {paths[gaps[0] + 1].name} (gaps in "
                f"all: {len(gaps)}). Frames are paired by position, so check the other recording."
            )
