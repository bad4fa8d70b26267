"""The car race's page. With a `race` the frames are simulated, and the truth is drawn too."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

import jsf
from experiments.car_race import figures, pipeline, track
from experiments.car_race.cameras import Race
from experiments.car_race.pipeline import Findings, passing, stills
from experiments.drawing import new_figure
from experiments.harness import Record
from jsf.page import Page

N_SNAPSHOTS = 4
_N_LEADING, _N_LEVELS = 4, 5


def build(record: Record, findings: Findings, race: Race | None) -> Page:
    config, functions = record.config, findings.model.functions_
    title = "A simulated car race" if race else "Two recordings"
    page = Page(f"{title}: what both cameras see")
    _summarise(page, record, findings, race)

    def add(name: str, figure: Figure, caption: str) -> None:
        figure.suptitle(f"{title}: {name.replace('_', ' ')}", fontsize=13)
        record.show(page, name, figure, caption)

    frames = np.linspace(0, min(len(functions) - 1, 270), N_SNAPSHOTS).astype(int)
    snapshots = {each.name: stills(each, frames) for each in findings.recordings}
    scene = race.from_above(0, zoom=2, mode="RGB") if race else None
    add("setting", figures.setting(snapshots, frames, scene), "The same moments in both cameras.")

    if len(findings.model.null_):
        figure = new_figure("", 9, 4.4)
        jsf.plot.agreement(findings.model, ax=figure.subplots())
        caption = "How well the two cameras agree on frames that the alignment did not see."
        add("test", figure, f"{caption} Hollow dots are no better than a shifted recording.")

    if not race:
        _add_leading(add, findings, {name: images[0] for name, images in snapshots.items()})

    positions, caption = None, "The functions on the first frames."
    if race:
        phase = race.phase("blue", np.arange(len(functions)))
        positions = track.pose(phase, track.LANES["blue"])[0]
        caption = "The functions over the blue car's positions, with some jitter."
    names = [f"$f_{{{m + 1}}}$" for m in range(functions.shape[1])]
    add("functions", figures.each_function(functions, names, positions), caption)
    add(
        "embedding",
        figures.embedding(findings.embedding, positions),
        "The functions' first two diffusion coordinates that do not repeat each other.",
    )

    queries = stills(findings.recordings[0], findings.segmentation.queries[:N_SNAPSHOTS])
    add(
        "segmentation",
        figures.segmentation(findings.segmentation, queries),
        f"The mean of the {config.segmentation.n_neighbors} frames with the nearest functions "
        "keeps what both cameras see. The outline marks where it differs most from the median.",
    )
    return page


def _add_leading(add: Callable, findings: Findings, scenes: dict[str, np.ndarray]) -> None:
    """What the leading functions are in each camera: those that pass the test, if any do."""
    passed = passing(findings.model, findings.model.summary())
    leading = np.flatnonzero(passed if passed.any() else ~passed)[:_N_LEADING]
    functions, names = findings.model.functions_[:, leading], [f"f{m + 1}" for m in leading]
    doubt = "" if passed.any() else " No test confirms these functions, so this may be chance."
    middle = findings.n_delays // 2  # of the frames that a row describes
    maps = {each.name: pipeline.pixel_maps(each, functions, middle) for each in findings.recordings}
    caption = "Red pixels brighten as the function rises, and blue ones darken."
    add("pixel_maps", figures.pixel_maps(maps, scenes, names), caption + doubt)
    frames = middle + np.array([pipeline.low_to_high(f, _N_LEVELS) for f in functions.T])
    clips = {each.name: stills(each, frames.ravel()) for each in findings.recordings}
    caption = "The same moments in both cameras, from each function's low end to its high end."
    add("low_to_high", figures.low_to_high(clips, frames, names), caption + doubt)


def _summarise(page: Page, record: Record, findings: Findings, race: Race | None) -> None:
    config, model, metrics = record.config, findings.model, record.metrics
    ours = metrics[metrics.method == "jsf"].set_index("metric").value
    if race:
        page.lead(
            f"The embedding's angle locks to the blue car's phase at {ours.blue_lock:.3f} and to "
            f"the yellow car's at {ours.yellow_lock:.3f}, on a scale from 0 to 1. The segmentation "
            f"lands on the blue car for {ours.on_blue_car:.0%} of the queries."
        )
        source = (
            "The frames are simulated, not the paper's videos, for which it gives figures but no "
            "numbers. One camera looks down on the track. The other rides on the blue car, and "
            "alone sees the drifting clouds."
        )
    else:
        page.lead(verdict(model))
        source = f"The first recording is {config.data.first} and the second {config.data.second}."
    page.notes(record.notes)
    settings = "; ".join(
        f"{name}: bandwidth {kernel.scale:g} × the median distance, d = {model.n_basis_[name]}"
        for name, kernel in model.kernels_.items()
    )
    page.text(
        f"{source} Each frame's leading principal components were joined to those of the next "
        f"{findings.n_delays} frames. Kernels: {settings}."
    )
    if race:
        scores = metrics[metrics.protocol == "embedding"]
        table = scores.pivot_table("value", "method", "metric", sort=False).reset_index()
        page.table(
            table,
            "The same diffusion map on the functions (jsf) and on the features themselves. r2 is "
            "the mean share of an input column's variance that the car's phase explains.",
        )


def verdict(model: jsf.JointlySmoothFunctions) -> str:
    """What the test says, if it ran. M is given, so functions may be kept that fail it."""
    summary, count = model.summary(), model.n_components_
    if not len(model.null_):
        return (
            f"The {count} functions have a smoothness of at least {model.smoothness_.min():.3f} in "
            "both recordings; 1 is fully shared. No test ran, since the bandwidth and d were both "
            "fixed, and unrelated recordings also yield functions. Leave one at auto for a test."
        )
    passed, n_real = passing(model, summary), passing(model, model.candidates_).sum()
    best = summary.loc[summary.agreement.idxmax()]
    evidence = (
        f"On held-out frames, the cameras' best agreement is {best.agreement:.2f} "
        f"(p = {best.p_value:.2g})."
    )
    if not passed.any():
        return (
            f"None of the {count} functions passes the test: these recordings may share nothing, "
            f"and the figures below may show only chance. {evidence} The test cannot confirm a "
            "link that is strictly periodic, or that happens only once."
        )
    if n_real > passed.sum():
        evidence += f" In all, {n_real} pass: raise model.n_components to see the rest."
    return f"{passed.sum()} of the {count} functions pass the test against chance. {evidence}"
