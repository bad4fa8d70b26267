"""The simulated race as its two cameras film it, one frame at a time."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFilter

from experiments.car_race import track
from experiments.car_race.track import COLOURS, FRAME, LANES
from jsf.support.checks import check_number

_HORIZON = 130  # row of the onboard frame
_FOCAL = 220.0  # pixels
_EYE_HEIGHT = 20.0
_CAR_HEIGHT = 11.0
_NEAREST = 8.0  # the onboard camera sees nothing closer
_PANORAMA = round(2 * np.pi * _FOCAL)  # pixels of sky in a full turn
_ZOOM = 4


@dataclass(frozen=True)
class Race:
    """Periods are in frames; `road_grey` and the `noise`'s standard deviation are out of 255."""

    n_frames: int
    blue_lap: int
    yellow_lap: int
    cloud_period: float
    road_grey: int
    noise: float
    seed: int

    def __post_init__(self) -> None:
        for name in ("n_frames", "blue_lap", "yellow_lap", "cloud_period"):
            check_number(f"data.race.{name}", getattr(self, name), above=0)
        for name in ("road_grey", "noise"):
            value = getattr(self, name)
            if not 0 <= value <= 255:
                raise ValueError(f"data.race.{name} must be from 0 to 255, not {value}.")

    def phase(self, car: str, frame: np.ndarray | int) -> np.ndarray:
        """How far round the car is, from 0 to 1. Yellow starts a third of a lap ahead."""
        lap, start = (self.blue_lap, 0) if car == "blue" else (self.yellow_lap, 1 / 3)
        return (np.mod(frame, lap) / lap + start) % 1

    def clouds(self, frame: np.ndarray | int) -> np.ndarray:
        """Which part of the sky the onboard camera faces, from 0 to 1: heading plus drift."""
        heading = track.pose(self.phase("blue", frame), LANES["blue"])[1]
        turns = np.arctan2(heading[..., 1], heading[..., 0]) / (2 * np.pi)
        return (turns + frame / self.cloud_period) % 1

    def from_above(self, frame: int, zoom: int = 1, mode: str = "L") -> Image.Image:
        image = _empty_track(self.road_grey, zoom, mode).copy()
        draw = ImageDraw.Draw(image)
        for car, colour in COLOURS.items():
            phase = float(self.phase(car, frame))
            draw.polygon((zoom * track.footprint(car, phase)).ravel().tolist(), colour)
            roof = track.footprint(car, phase, scale=(0.4, 0.7))
            draw.polygon((zoom * roof).ravel().tolist(), outline="#303030", width=zoom)
        return image

    def from_blue_car(self, frame: int) -> Image.Image:
        """The road ahead, the yellow car when in sight, and clouds that only this camera sees."""
        phase = float(self.phase("blue", frame))
        eye, heading = track.pose(phase, LANES["blue"])
        left = int(self.clouds(frame) * _PANORAMA)
        image = _sky().crop((left, 0, left + FRAME[0], FRAME[1]))
        scenery, mask = _scenery(self.road_grey, phase)
        image.paste(scenery, mask=mask)
        corners = track.footprint("yellow", float(self.phase("yellow", frame)))
        _draw_box(ImageDraw.Draw(image), *_relative(corners, eye, heading))
        return image


@dataclass(frozen=True)
class Camera:
    """A simulated recording: "overhead" or "onboard"."""

    name: str
    race: Race

    def frames(self, wanted: Collection[int] | None = None) -> Iterator[np.ndarray]:
        race, onboard = self.race, self.name == "onboard"
        film = race.from_blue_car if onboard else race.from_above
        # Fresh noise for 120,000 pixels would cost more than the drawing, so each frame takes a
        # random stretch of one long sample.
        rng = np.random.default_rng([race.seed, onboard])
        n_pixels = FRAME[0] * FRAME[1]
        noise = rng.normal(scale=race.noise, size=32 * n_pixels).round().astype(np.int16)
        starts = rng.integers(len(noise) - n_pixels, size=race.n_frames)
        for frame in range(race.n_frames) if wanted is None else sorted(wanted):
            grain = noise[starts[frame] :][:n_pixels].reshape(FRAME[::-1])
            yield (np.asarray(film(frame)) + grain).clip(0, 255).astype(np.uint8)


@cache
def _empty_track(road_grey: int, zoom: int, mode: str) -> Image.Image:
    size = (FRAME[0] * zoom, FRAME[1] * zoom)
    return track.ground(road_grey, _ZOOM).resize(size, Image.Resampling.LANCZOS).convert(mode)


@cache
def _sky() -> Image.Image:
    """A full turn of sky, and one frame's width more so that any crop fits."""
    image = Image.new("L", (_PANORAMA + FRAME[0], FRAME[1]), 180)
    draw, rng = ImageDraw.Draw(image), np.random.default_rng(0)
    for centre in rng.uniform((0, 20), (_PANORAMA, _HORIZON - 40), size=(7, 2)):
        for x, y in centre + rng.normal(scale=(32, 7), size=(9, 2)):
            for turn in (-_PANORAMA, 0, _PANORAMA):
                draw.ellipse((x + turn - 34, y - 15, x + turn + 34, y + 15), 250)
    return image.filter(ImageFilter.GaussianBlur(3))


@lru_cache(maxsize=256)
def _scenery(road_grey: int, phase: float) -> tuple[Image.Image, Image.Image]:
    """What stands still, seen from the blue car, and the mask that leaves the sky free."""
    eye, heading = track.pose(phase, LANES["blue"])
    # The pixel (u, v) shows the ground at eye + h (f heading + (u - u0) right) / (v - horizon).
    right = _EYE_HEIGHT * track.right_of(heading)
    offset = _EYE_HEIGHT * _FOCAL * heading - FRAME[0] / 2 * right + eye
    coefficients = [*(_ZOOM * np.column_stack([right, eye, offset])).ravel(), 0, 1]
    floor = _empty_track(road_grey, _ZOOM, "L").transform(
        (FRAME[0], FRAME[1] - _HORIZON),
        Image.Transform.PERSPECTIVE,
        coefficients,
        Image.Resampling.BILINEAR,
        fillcolor=ImageColor.getcolor(track.GRASS, "L"),
    )
    image = Image.new("LA", FRAME)
    image.paste(floor, (0, _HORIZON))
    draw = ImageDraw.Draw(image)
    columns = np.arange(FRAME[0] + 1)
    bearings = np.arctan2(heading[1], heading[0]) + np.arctan((columns - FRAME[0] / 2) / _FOCAL)
    hills = 30 + 20 * np.sin(bearings) + 8 * np.sin(3 * bearings + 1) + 3 * np.sin(11 * bearings)
    ridge = np.column_stack([columns, _HORIZON - hills.clip(0)]).tolist()
    draw.polygon([(0, _HORIZON), *map(tuple, ridge), (FRAME[0], _HORIZON)], "#5a6a78")
    depths, sides = _relative(np.array([mark[:2] for mark in track.LANDMARKS]), eye, heading)
    for index in np.argsort(-depths):
        _, _, radius, height, colour = track.LANDMARKS[index]
        if depths[index] > _NEAREST:
            outline = sides[index] + np.array([-radius, radius, 0]), np.array([0, 0, height])
            draw.polygon(_project(depths[index], *outline), colour)
    return image.getchannel("L"), image.getchannel("A").convert("1")


def _draw_box(draw: ImageDraw.ImageDraw, depths: np.ndarray, sides: np.ndarray) -> None:
    """The yellow car: its four walls from far to near, then its top."""
    if depths.max() <= _NEAREST:
        return
    depths = depths.clip(_NEAREST)
    walls = [[corner, corner - 1, corner - 1, corner] for corner in range(4)]
    heights = np.array([0, 0, _CAR_HEIGHT, _CAR_HEIGHT])
    for wall in sorted(walls, key=lambda wall: -np.hypot(depths[wall], sides[wall]).sum()):
        draw.polygon(_project(depths[wall], sides[wall], heights), COLOURS["yellow"], "#303030")
    draw.polygon(_project(depths, sides, np.full(4, _CAR_HEIGHT)), COLOURS["yellow"], "#303030")


def _relative(points: np.ndarray, eye: np.ndarray, heading: np.ndarray) -> np.ndarray:
    """How far ahead of the camera the points are, and how far to its right."""
    return np.array([heading, track.right_of(heading)]) @ (points - eye).T


def _project(depth: np.ndarray, side: np.ndarray, height: np.ndarray) -> list[float]:
    u, v = FRAME[0] / 2 + _FOCAL * side / depth, _HORIZON + _FOCAL * (_EYE_HEIGHT - height) / depth
    return np.column_stack([u, v]).ravel().tolist()
