"""A simulated pump and its two sensors: the example of "Your own data" and of the README.

Both sensors feel the pump's speed. Only the accelerometer feels the machine next door, and only
the gauges feel the valve. The gauges' clock is 23 s ahead.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

RATE, AHEAD = 50, 23


def simulate(minutes: float = 60, seed: int = 0) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Each sensor's table and the hidden truth, all indexed by seconds."""
    rng = np.random.default_rng(seed)
    t = np.arange(round(60 * minutes * RATE)) / RATE

    def wander(seconds: float) -> np.ndarray:
        knots = gaussian_filter1d(rng.normal(size=len(t) // RATE + 1), seconds)
        return np.interp(t, np.arange(len(knots)), np.tanh(0.7 * knots / knots.std()))

    speed, valve, next_door = 1 + 0.35 * wander(10), 0.6 + 0.35 * wander(6), wander(6)
    rotor = speed**2 * np.sin(2 * np.pi * np.cumsum(10 * speed) / RATE)  # about 10 turns a second
    shaking = pd.DataFrame({"x": rotor + 0.5 * np.exp(next_door) * rng.normal(size=len(t))}, t)

    readings = {"flow": 50 * speed * valve, "pressure": 3 * speed**2 * (1 - 0.8 * valve**2)}
    gauges = pd.DataFrame(readings | {"room": 20 + wander(20)}, t + AHEAD).iloc[:: 2 * RATE]
    gauges += 0.05 * gauges.std().to_numpy() * rng.normal(size=gauges.shape)
    truth = pd.DataFrame({"speed": speed, "valve": valve, "next_door": next_door}, t)
    return {"shaking": shaking, "gauges": gauges}, truth


def write_files(folder: str) -> dict[str, Path]:
    """A CSV file with time stamps for each sensor, as its logger would write it."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    paths = {}
    for name, table in simulate()[0].items():
        stamps = pd.Timestamp("2024-05-01 09:00") + pd.to_timedelta(table.index, "s").round("ms")
        paths[name] = Path(folder, f"{name}.csv")
        table.set_axis(stamps).round(3).to_csv(paths[name], index_label="time")
    return paths
