"""Draw the picture of the manual's terms. From the root of a clone: `python -m docs.terms`."""

from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy.stats import spearmanr

import jsf

N_FITTED, N_NEW = 1000, 400


def main() -> None:
    rng = np.random.default_rng(0)
    z, own_a, own_b = rng.uniform(size=(3, N_FITTED + N_NEW))
    angle = 1.5 * np.pi * own_b
    views = {
        "A": np.column_stack([own_a, z + 0.4 * np.sin(4 * own_a)]),
        "B": (1 + 2 * z)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]),
    }
    views = {name: X + rng.normal(0, 0.06 * X.std(), X.shape) for name, X in views.items()}
    fitted = {name: X[:N_FITTED] for name, X in views.items()}
    model = jsf.JointlySmoothFunctions(random_state=0).fit(fitted)
    F = model.functions_
    from_a, from_b = model.transform_views({k: X[N_FITTED:] for k, X in views.items()}).values()

    figure = Figure(figsize=(12, 3.3), layout="constrained")
    *sensors, agreement, quantity = figure.subplots(1, 4)
    for ax, (name, X) in zip(sensors, fitted.items(), strict=True):
        ax.scatter(*X.T, c=F[:, 0], s=8, linewidths=0)
        ax.set(title=f"View {name}, coloured by the function f1", xlabel="column 1")
        ax.set_ylabel("column 2")
    agreement.scatter(from_a[:, 0], from_b[:, 0], color=jsf.plot.BLUE, s=8, linewidths=0)
    r = spearmanr(from_a[:, 0], from_b[:, 0]).statistic
    agreement.set(title=f"Agreement on new rows: {r:.2f}", xlabel="f1, estimated from A")
    agreement.set_ylabel("f1, estimated from B")
    for m, colour in enumerate((jsf.plot.BLUE, "#d08c1e", "#3d8f6b")):
        quantity.scatter(z[:N_FITTED], F[:, m], color=colour, s=5, linewidths=0, label=f"f{m + 1}")
    quantity.set(title="Three functions of one quantity", xlabel="the hidden quantity")
    quantity.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, markerscale=3)
    for ax in figure.axes:
        ax.set(xticks=[], yticks=[])
        ax.title.set_fontsize(11)
        ax.spines[["top", "right"]].set_visible(False)

    figure.savefig(png := BytesIO(), dpi=110)
    small = Image.open(png).convert("RGB").quantize(128)
    small.save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()
