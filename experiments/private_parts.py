"""Score and show a simulation's private functions against the variables that made it."""

from collections.abc import Mapping

import numpy as np

from experiments.drawing import new_figure
from experiments.harness import Record
from experiments.scoring import explained_by
from jsf.explanation import Explanation
from jsf.page import Page
from jsf.plot import BLUE


def add(
    record: Record,
    page: Page,
    dataset: str,
    parts: Explanation,
    variables: Mapping[str, tuple[str, str]],
    truth: Mapping[str, np.ndarray],
    remark: str,
) -> None:
    """Measure each private function's R², and add a section to the page.

    `variables` names, for each view to show, its own and the shared variable in `truth`.
    """
    record.measure(dataset, "jsf", "explain", n_quantities=parts.n_quantities_)
    shown = [(view, k, f) for view in variables for k, f in enumerate(parts.private_[view].T, 1)]
    figure = new_figure("The simulation's private functions", max(3.2 * len(shown), 8), 5.6)
    for (view, k, f), axes in zip(shown, figure.subplots(2, len(shown)).T, strict=True):
        for ax, kind, name in zip(axes, ("own", "shared"), variables[view], strict=True):
            (r2,) = explained_by(truth[name], f)
            record.measure(dataset, "private", f"{view}_p{k}", **{f"r2_{kind}": r2})
            ax.scatter(truth[name], f, 3, BLUE, linewidths=0, rasterized=True)
            ax.set(xlabel=name, title=f"{view} #{k}: R² {r2:.2f}")
    page.heading("What each view sees alone")
    page.text(str(parts))
    caption = (
        "A view's smoothest functions that the other cannot predict. Top: against its own "
        f"variable. Bottom: against the shared one. {remark}"
    )
    record.show(page, "private", figure, caption)
