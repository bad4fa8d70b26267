"""The toy problem's page."""

import numpy as np
import pandas as pd

from experiments.harness import Record
from experiments.toy import figures
from experiments.toy.methods import N_COMPARED, ToyFit, Views
from jsf.page import Page

_COUNTS = {
    "n_basis_spiral": "d, spiral",
    "n_basis_torus": "d, torus",
    "n_above_threshold": "pass",
    "n_following_z": "follow z",
}
_R2 = {
    (protocol, f"r2_f{m}"): f"f{m}, {rows}"
    for protocol, rows in (("train", "fitted"), ("test", "held out"))
    for m in range(1, N_COMPARED + 1)
}


def build(
    record: Record,
    train: Views,
    z: np.ndarray,
    results: dict[str, ToyFit],
    examples: list[np.ndarray],
    smoothness: np.ndarray,
) -> Page:
    config, ours = record.config, results["jsf"]
    values = record.metrics.pivot_table("value", "method", ["protocol", "metric"], sort=False)
    r2 = pd.DataFrame({label: values[column] for column, label in _R2.items()}).dropna(how="all")
    dense = r2.index.str.startswith("dense_")
    facts, z_train = values["fit"].loc["jsf"], z[: len(ours.train)]
    fitted, held_out = (
        ", ".join(f"{r:.3f}" for r in row) for row in np.split(r2.loc["jsf"].values, 2)
    )

    page = Page("The toy problem: a simulated spiral and torus")
    page.lead(
        f"The hidden common variable z explains the first three functions with R² = {fitted} on "
        f"the {config.data.n_train:,} fitted rows, and {held_out} on {config.data.n_test:,} "
        "held-out rows."
    )
    page.notes(record.notes)
    figure = figures.illustration(train, z_train, examples, smoothness)
    caption = "Smoothness is the share of a function that lies in a view's basis. Noise has d / N."
    record.show(page, "illustration", figure, caption)

    page.heading("Against other methods")
    figure = figures.comparison(z, ours, results["ncca_left"], results["ncca_right"])
    record.show(page, "functions", figure, "A thin curve is a function of z alone.")
    ncca, kcca = results["ncca"].facts, results["kcca"].facts
    page.table(
        r2[~dense].reset_index(names="R² against z"),
        "NCCA's left and right vectors are also scored apart, and ncca_authors has its authors' "
        f"settings. Without seeing z, held-out agreement chose {ncca['n_neighbors']} neighbours "
        f"and sigma = {ncca['sigma']:g} for ncca, and a ridge of {kcca['ridge']:g} for kcca. The "
        "paper gives no numbers; it finds its functions closer to z than NCCA's.",
    )

    page.heading("How many functions?")
    page.text(
        f"One permutation gives the threshold {facts.threshold:.4f}, and the analytic rule "
        f"{facts.analytic_threshold:.4f}, for bases of {facts.n_basis_spiral:.0f} and "
        f"{facts.n_basis_torus:.0f} functions. {facts.n_above_threshold:.0f} functions pass the "
        f"first, and z explains at least half the variance of {facts.n_following_z:.0f} of them. "
        f"The paper, at N = 4,000 and d = 1,000, has {config.published.threshold}, and finds that "
        "it separates the functions of z from the rest."
    )
    caption = "The leading functions. Any below the threshold are grey."
    record.show(page, "threshold", figures.against_threshold(z_train, ours), caption)

    if dense.any():
        page.heading("Does d matter?")
        fit = values["fit"].filter(like="dense_", axis=0)
        counts = fit[list(_COUNTS)].astype(int).rename(columns=_COUNTS)
        table = r2[dense].join([fit.threshold, counts])
        table.index = table.index.str.removeprefix("dense_").str.replace("_d=", ", d=")
        page.table(
            table.reset_index(names="R² against z"),
            "The dense algorithm, with held-out values unclipped. rank_tol=0 is the literal one: "
            "it keeps eigenvectors that are rounding error, and the extension divides by their "
            "eigenvalues. The paper reports similar results for any d from 500 to 2,000.",
        )
    return page
