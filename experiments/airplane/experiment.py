"""Simulate, fit Algorithm 1 to the controls and the steady states, score and report."""

from pathlib import Path

import numpy as np
import pandas as pd
from omegaconf import DictConfig
from scipy.optimize import approx_fprime
from scipy.stats import spearmanr

import jsf
from experiments.airplane import figures
from experiments.harness import Record, function_table
from experiments.scoring import explained_by
from jsf.datasets import Dataset, airplane, airplane_steady_state, airplane_velocity
from jsf.page import Page
from jsf.support.checks import check_count

DATASET = "simulated_airplane"


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    record, settings = Record(config, folder), config.model
    check_count("data.n_samples", config.data.n_samples, minimum=50)
    check_count("model.n_components", settings.n_components)
    with record.step("Integrating to the steady states"):
        data = record.cache(airplane, config.data.n_samples, random_state=config.seed)
    with record.step("Fitting"):
        model = jsf.JointlySmoothFunctions(
            settings.n_components,
            n_basis=settings.n_basis,
            kernel=jsf.Gaussian(settings.bandwidth),
            rank_tol=settings.rank_tol,
            random_state=config.seed,
        ).fit(data.views)
    with record.step("Scoring"):
        scores = _scores(model, data, config.interior)
        for protocol, row in scores.iterrows():
            record.measure(DATASET, "jsf", str(protocol), **row)
        sizes = {f"n_basis_{name}": d for name, d in model.n_basis_.items()}
        record.measure(DATASET, "jsf", "fit", **sizes)
        record.measure(DATASET, "simulation", "flow", **_flow(data, np.array(config.portraits)))
    with record.step("Drawing"):
        page = _report(record, model, data, scores)
    (p1, p2), (x1, x2) = data.views["parameters"].T, data.views["steady_state"].T
    table = function_table(model.functions_, p1=p1, p2=p2, p3=data.truth["p3"], x1=x1, x2=x2)
    record.finish(page, table)
    return record.metrics


def _flow(data: Dataset, triples: np.ndarray) -> dict[str, float]:
    """How far the flights end from the paper's closed form, and how the portraits' flows settle."""
    x1, x2 = data.views["steady_state"].T
    y2 = x1**2 + x2  # y = s(x) should end at (p1 + p2³, p3)
    error = np.abs([x1 + y2**2 - data.truth["effective"], y2 - data.truth["p3"]]).max()
    jacobians = [
        approx_fprime(airplane_steady_state(p), airplane_velocity, 1e-7, p) for p in triples
    ]
    rates = np.linalg.eigvals(jacobians)  # a stable spiral has complex ones, with real parts < 0
    return {"error": error, "growth": rates.real.max(), "rotation": abs(rates.imag).min()}


def _scores(model: jsf.JointlySmoothFunctions, data: Dataset, interior: float) -> pd.DataFrame:
    """A row for each function."""
    effective, functions = data.truth["effective"], model.functions_
    from_states = model.transform_views(data.views)["steady_state"]
    angles = _level_set_angles(model, data.views["parameters"])
    inside = abs(data.views["parameters"]).max(axis=1) <= interior
    columns = {
        "abs_spearman": [abs(spearmanr(effective, f).statistic) for f in functions.T],
        "r2_effective": explained_by(effective, functions),
        "steady_state_r2_effective": explained_by(effective, from_states),
        "steady_state_r2_p3": explained_by(data.truth["p3"], from_states),
        "level_set_degrees_interior": np.median(angles[inside], axis=0),
        "level_set_degrees_boundary": np.median(angles[~inside], axis=0),
    }
    return pd.DataFrame(columns, index=[f"f{m + 1}" for m in range(functions.shape[1])])


def _level_set_angles(model: jsf.JointlySmoothFunctions, points: np.ndarray) -> np.ndarray:
    """The angle in degrees between each function's level set and the true one, at each point."""

    def extend(rows: np.ndarray) -> np.ndarray:
        return model.transform_views({"parameters": rows})["parameters"]

    d1, d2 = (extend(points + step) - extend(points - step) for step in 0.01 * np.eye(2))
    slope = 3 * points[:, 1:] ** 2  # the gradient of p1 + p2³ is (1, slope)
    return np.degrees(np.arctan2(abs(d1 * slope - d2), abs(d1 + d2 * slope)))


def _report(
    record: Record, model: jsf.JointlySmoothFunctions, data: Dataset, scores: pd.DataFrame
) -> Page:
    config, first = record.config, scores.iloc[0]
    page = Page("An effective parameter of a simulated airplane")
    page.lead(
        f"The first function has |Spearman correlation| {first.abs_spearman:.4f} with p1 + p2³, "
        f"which the fit never saw. Its level sets are {first.level_set_degrees_interior:.1f}° from "
        f"the true ones in the interior and {first.level_set_degrees_boundary:.1f}° near the edge."
    )
    page.notes(record.notes)
    sizes = " and ".join(map(str, model.n_basis_.values()))
    page.text(
        f"{config.data.n_samples:,} simulated flights, each with random controls p1 and p2 and a "
        "hidden wind p3, were integrated until they settled. One view is (p1, p2) and the other "
        f"the steady state (x1, x2). Of d = {config.model.n_basis} eigenvectors, {sizes} stand "
        f"above rank_tol = {config.model.rank_tol:g}. The paper shows this result in figures only."
    )
    record.show(page, "flight", figures.flight(), "What the pilot sets, and what is observed.")
    caption = "The flow for fixed parameters. The dot is the steady state."
    record.show(page, "phase_portraits", figures.phase_portraits(config.portraits), caption)
    caption = (
        "Top: the functions against the effective parameter. Middle: the controls, with level sets "
        "from the out-of-sample extension (red) and the curves p1 + p2³ = C (dashed). Bottom: the "
        "steady states; the controls move them across the colours, and the wind along them."
    )
    record.show(page, "functions", figures.functions(model, data), caption)
    headings = {
        "abs_spearman": "|Spearman|",
        "r2_effective": "R², p1 + p2³",
        "steady_state_r2_effective": "R² from (x1, x2), p1 + p2³",
        "steady_state_r2_p3": "R² from (x1, x2), wind",
        "level_set_degrees_interior": "Angle, interior (°)",
        "level_set_degrees_boundary": "Angle, edge (°)",
    }
    page.table(
        scores.rename(columns=headings).reset_index(names="Function"),
        "R² is the share of variance that a smooth curve in the variable explains. Only the first "
        "function is expected to be monotonic. Angles are medians between learned and true level "
        f"sets; the interior is |p1|, |p2| ≤ {config.interior}.",
    )
    return page
