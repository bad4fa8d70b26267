"""One image or video file to grey frames, upright and at their full depth, and to their times."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from PIL.ImageOps import exif_transpose

IMAGES = {".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".bmp", ".pgm", ".ppm", ".webp"}
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # as Pillow weighs red, green and blue
_OTHER_BYTE = {"16B": "16L", "16L": "16B", "16N": "16B" if sys.byteorder == "little" else "16L"}


def read_frames(path: Path) -> Iterator[Callable[[], np.ndarray]]:
    """For each frame, a function that decodes it. Call it before taking the next, or not at all."""
    if path.suffix.lower() in IMAGES:
        with Image.open(path) as image:
            for index in _pictures(image):
                yield partial(_grey_image, image, path, index)
    else:
        with _video(path) as container:
            for frame in container.decode(video=0):
                yield partial(_grey_video, frame)


def frame_steps(path: Path) -> np.ndarray:
    """The seconds from each frame to the next, or none if the file does not tell."""
    if path.suffix.lower() in IMAGES:
        with Image.open(path) as image:
            steps = np.array([image.info.get("duration") or 0 for _ in _pictures(image)]) / 1000
    else:
        with _video(path) as container:
            packets = (p for p in container.demux(video=0) if not p.is_discard)
            steps = np.diff(
                sorted(float(p.pts * p.time_base) for p in packets if p.pts is not None)
            )
    return steps[steps > 0]


def _pictures(image: Image.Image) -> Iterator[int]:
    # The extra pictures in a camera's JPEG are previews.
    for index in range(1 if image.format == "MPO" else getattr(image, "n_frames", 1)):
        image.seek(index)
        yield index


def _grey_image(image: Any, path: Path, index: int) -> np.ndarray:
    if image.format == "PPM" and image.mode == "RGB" and image.tile[0][0] == "ppm":
        _, _, offset, (_, brightest) = image.tile[0]
        if brightest > 255:
            samples = np.fromfile(path, ">u2", 3 * image.width * image.height, offset=offset)
            return samples.reshape(image.height, image.width, 3) @ _LUMA
    low_tiles = [_low_bytes(tile) for tile in image.tile if image.mode in ("RGB", "RGBA")]
    upright = exif_transpose(image)
    if upright.mode.startswith(("I", "F")):  # converting to 8 bits would clip these at 255
        return np.asarray(upright, dtype=np.float32)
    if not low_tiles or None in low_tiles:
        return np.asarray(upright.convert("L"))
    with Image.open(path) as again:
        again.seek(index)
        again.tile = low_tiles
        low = np.asarray(exif_transpose(again), np.float32)
    return (256 * np.asarray(upright, np.float32) + low)[..., :3] @ _LUMA


def _low_bytes(tile: Any) -> Any:
    """Pillow keeps the high byte of 16-bit colour. Told the other byte order, it keeps the low."""
    arguments = tile[3]
    layout = arguments[0] if isinstance(arguments, tuple) and arguments else arguments
    channels, _, depth = str(layout).partition(";")
    if channels not in ("RGB", "RGBA", "RGBX") or depth not in _OTHER_BYTE:
        return None
    layout = f"{channels};{_OTHER_BYTE[depth]}"
    arguments = (layout, *arguments[1:]) if isinstance(arguments, tuple) else layout
    return type(tile)(*tile[:3], arguments)


@contextmanager
def _video(path: Path) -> Iterator[Any]:
    try:
        import av
    except ImportError:
        raise ImportError(
            f"{path} is not an image, and reading videos needs PyAV: pip install av"
        ) from None
    local_only = {"protocol_whitelist": "file"}  # a playlist may name web addresses
    with path.open("rb") as file, av.open(file, "r", options=local_only) as container:
        if not container.streams.video:
            raise ValueError("it holds no video")
        yield container


def _grey_video(frame: Any) -> np.ndarray:
    if frame.is_corrupt:
        raise ValueError("it is damaged")
    if frame.format.components[0].bits > 8:
        grey = frame.to_ndarray(format="gray16le").astype(np.float32)
    else:
        grey = frame.to_ndarray(format="gray")
    # A telephone stores its frames sideways, with the turn that a player should give them.
    return np.ascontiguousarray(np.rot90(grey, round(frame.rotation / 90)))
