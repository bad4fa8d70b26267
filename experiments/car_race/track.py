"""The simulated race's geometry and scenery, in pixels of the overhead camera (y runs down)."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw
from scipy.interpolate import CubicSpline

FRAME = (400, 300)
CAR = (38.0, 19.0)  # length and width
ROAD_WIDTH = 48
LANES = {"blue": 11.0, "yellow": -11.0}  # to the right of the centre line
COLOURS = {"blue": "#1f46c8", "yellow": "#fad228"}
GRASS = "#7fae62"

# Clockwise on the screen.
_BENDS = [(70, 105), (125, 56), (205, 76), (290, 58), (346, 120), (325, 205), (245, 244),
          (165, 222), (92, 236), (52, 178)]  # fmt: skip
# x, y, radius, height, colour: trees, and a few pale towers.
LANDMARKS = [
    (20, 24, 15, 60, "#24552b"), (52, 16, 12, 45, "#2f6b35"), (14, 66, 11, 50, "#2f6b35"),
    (205, 22, 15, 70, "#f1ead8"), (348, 22, 16, 65, "#24552b"), (382, 48, 13, 50, "#2f6b35"),
    (388, 200, 10, 80, "#f1ead8"), (372, 248, 16, 60, "#24552b"), (338, 276, 13, 48, "#2f6b35"),
    (165, 278, 16, 55, "#a8432f"), (24, 272, 16, 66, "#24552b"), (60, 286, 10, 40, "#2f6b35"),
]  # fmt: skip


def pose(phase: np.ndarray | float, lane: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Position and unit heading, each (..., 2), after `phase` laps at constant speed."""
    line = _centre_line()
    heading = line(phase, 1)
    heading /= np.linalg.norm(heading, axis=-1, keepdims=True)
    return line(phase) + lane * right_of(heading), heading


def right_of(heading: np.ndarray) -> np.ndarray:
    return heading[..., ::-1] * [-1, 1]


def footprint(car: str, phase: float, scale: tuple[float, float] = (1, 1)) -> np.ndarray:
    """The four corners of a car, or of its roof if scaled down."""
    position, heading = pose(phase, LANES[car])
    corners = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)]) * np.multiply(CAR, scale) / 2
    return position + corners @ np.array([heading, right_of(heading)])


def on_car(car: str, phase: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each point lies on the car at the matching phase."""
    position, heading = pose(phase, LANES[car])
    offset = points - position
    along, across = (offset * heading).sum(axis=-1), (offset * right_of(heading)).sum(axis=-1)
    return (abs(along) <= CAR[0] / 2) & (abs(across) <= CAR[1] / 2)


@cache
def ground(road_grey: int, zoom: int) -> Image.Image:
    """The empty track from above, in colour, at `zoom` times the camera's resolution."""
    image = Image.new("RGB", (FRAME[0] * zoom, FRAME[1] * zoom), GRASS)
    draw = ImageDraw.Draw(image)

    def strip(start: float, stop: float, left: float, right: float, colour: str) -> None:
        phases = np.linspace(start, stop, 2 + round(500 * (stop - start)))
        outline = np.vstack([pose(phases, left)[0], pose(phases[::-1], right)[0]])
        draw.polygon((zoom * outline).ravel().tolist(), colour)

    edge, step = ROAD_WIDTH / 2, 1 / 120
    strip(0, 1, -edge - 3, edge + 3, "white")
    for start in np.arange(0, 1, 2 * step):  # the kerbs
        strip(start, start + step, -edge - 3, edge + 3, "#c8372d")
    strip(0, 1, -edge, edge, "#" + 3 * f"{road_grey:02x}")
    for start in np.arange(0, 1, 3 * step):
        strip(start, start + step, -0.6, 0.6, "white")
    strip(-step / 2, step / 2, -edge, edge, "white")
    draw.ellipse([zoom * value for value in (112, 118, 205, 178)], "#4f8fbf")  # a pond
    draw.ellipse([zoom * value for value in (228, 125, 292, 185)], "#e3d3a1")  # sand
    for x, y, radius, _, colour in LANDMARKS:
        corners = (x - radius, y - radius, x + radius, y + radius)
        draw.ellipse([zoom * value for value in corners], colour)
    return image


@cache
def _centre_line() -> CubicSpline:
    """A closed curve through the bends, whose parameter is the share of its length."""
    bends = np.array([*_BENDS, _BENDS[0]], dtype=float)
    curve = CubicSpline(np.linspace(0, 1, len(bends)), bends, bc_type="periodic")
    points = curve(np.linspace(0, 1, 1000))
    points[-1] = points[0]
    length = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
    return CubicSpline(length / length[-1], points, bc_type="periodic")
