"""Draw the README's picture. From the root of a clone: `python -m docs.two_sensors`."""

from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

import jsf
from jsf.signals import band_powers, common_clock, find_lags
from notebooks.pump import RATE, simulate

SHOWN = slice(0, 600)  # seconds


def main() -> None:
    sensors, truth = simulate(seed=0)
    tables = sensors | {"shaking": band_powers(sensors["shaking"], RATE, window=2)}
    lags = find_lags(tables, max_lag="60s")
    views = common_clock({name: x.set_axis(x.index - lags[name]) for name, x in tables.items()})
    model = jsf.JointlySmoothFunctions(time_series=True, standardize=True, random_state=0)
    f1 = model.set_output(transform="pandas").fit_transform(views).f1
    speed = pd.Series(np.interp(f1.index, truth.index, truth.speed), f1.index)
    r = f1.corr(speed)

    figure = Figure(figsize=(9, 4.2), layout="constrained")
    first, second, shared = figure.subplots(3, sharex=True, height_ratios=[2, 3, 3])
    first.plot(sensors["shaking"].x.loc[SHOWN], color="0.45", lw=0.2)
    for name, colour in (("flow", "#d08c1e"), ("pressure", "#3d8f6b")):
        second.plot(_scaled(sensors["gauges"][name]), color=colour, lw=1.2, label=name)
    shared.plot(_scaled(speed), color="0.8", lw=5, label="true speed")
    shared.plot(_scaled(np.sign(r) * f1), color=jsf.plot.BLUE, lw=1.3, label="f1")  # sign is free
    titles = (
        "Sensor 1 on a simulated pump: its shaking, and that of the machine next door",
        "Sensor 2: gauges that also follow a valve, on a clock that is 23 s ahead",
        f"What they share, found without labels: the pump's speed (correlation {abs(r):.2f})",
    )
    for ax, title in zip((first, second, shared), titles, strict=True):
        ax.set_title(title, loc="left", size=11)
        ax.set(yticks=[], xlim=(SHOWN.start, SHOWN.stop))
        ax.spines[["left", "top", "right"]].set_visible(False)
    for ax in (second, shared):
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    shared.set_xlabel("seconds")

    figure.savefig(png := BytesIO(), dpi=130)
    small = Image.open(png).convert("RGB").quantize(64)
    small.save(Path(__file__).with_suffix(".png"), optimize=True)


def _scaled(values: pd.Series) -> pd.Series:
    return ((values - values.mean()) / values.std()).loc[SHOWN]


if __name__ == "__main__":
    main()
