"""Film or read two recordings, find their common coordinates, score and report."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from omegaconf import DictConfig

import jsf
from experiments.car_race import pipeline, report, track
from experiments.car_race.cameras import Camera, Race
from experiments.car_race.pipeline import Findings
from experiments.car_race.recordings import Files, Footage, warn_of_frame_rates
from experiments.harness import Record, function_table
from experiments.scoring import explained_by
from jsf.support.checks import check_count

_MIN_ROWS = 50


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    record = Record(config, folder)
    for group in ("features", "segmentation"):
        for name, value in config[group].items():
            if (name, value) != ("n_delays", "auto"):
                check_count(f"{group}.{name}", value, minimum=0 if name == "n_delays" else 1)
    check_count("model.n_components", config.model.n_components)
    race = None if "first" in config.data else Race(**config.data.race, seed=config.seed)
    with record.step("Filming" if race else "Reading the frames"):
        recordings, pixels = _load(race, record)
    with record.step("Delay embedding"):
        views, n_delays = _features(pixels, config.features)
    with record.step("Fitting"):
        model = jsf.JointlySmoothFunctions(
            config.model.n_components,
            n_basis=config.model.n_basis,
            kernel=jsf.Gaussian(config.model.bandwidth),
            time_series=True,
            random_state=config.seed,
            softness=config.model.softness,
        )
        model = record.cache(jsf.JointlySmoothFunctions.fit, model, views)
        functions = model.functions_
    with record.step("Diffusion maps"):
        embedding = pipeline.embed(functions, config.diffusion_map, config.seed)
    with record.step("Segmenting"):
        # Without ground truth there is nothing to score, and only the figure needs queries.
        n_queries = config.segmentation.n_queries if race else report.N_SNAPSHOTS
        queries = np.random.default_rng(config.seed).permutation(len(functions))[:n_queries]
        n_neighbors = config.segmentation.n_neighbors
        segmentation = pipeline.segment(recordings[0], functions, queries, n_neighbors)
    findings = Findings(recordings, model, embedding, segmentation, n_delays)
    frames = np.arange(len(functions))
    phases = {car: race.phase(car, frames) for car in track.LANES} if race else {}
    with record.step("Scoring"):
        _describe(record, findings)
        if race:
            _score(record, findings, phases, views)
    with record.step("Drawing"):
        page = report.build(record, findings, race)
    phi1, phi2 = embedding.T
    columns = {f"{car}_phase": phase for car, phase in phases.items()}
    record.finish(page, function_table(functions, frame=frames, **columns, phi1=phi1, phi2=phi2))
    return record.metrics


def _load(race: Race | None, record: Record) -> tuple[Sequence[Footage], dict[str, np.ndarray]]:
    """The two recordings, and the thumbnails of each."""
    config = record.config
    shrunk = partial(record.cache, pipeline.thumbnails, side=config.features.thumbnail)
    if race:
        cameras = [Camera("overhead", race), Camera("onboard", race)]
        return cameras, {camera.name: shrunk(camera) for camera in cameras}
    films = [Files.at(name, config.data[name]) for name in ("first", "second")]
    pixels = {film.name: shrunk(film, key=record.checksum(*film.paths)) for film in films}
    warn_of_frame_rates(films)
    return films, pixels


def _features(pixels: dict[str, np.ndarray], settings: DictConfig) -> tuple[dict, int]:
    """Each recording's view, and the number of delays in it."""
    (first, n_first), (second, n_second) = ((name, len(rows)) for name, rows in pixels.items())
    if n_first != n_second:
        raise ValueError(
            f"The {first} recording has {n_first} frames and the {second} has {n_second}. Frame i "
            "must be the same moment in both: trim or resample them to the same length."
        )
    n_delays = 0 if settings.n_delays == "auto" else settings.n_delays
    if n_first < n_delays + _MIN_ROWS:
        raise ValueError(
            f"The recordings have {n_first} frames, and {n_delays} delays need at least "
            f"{n_delays + _MIN_ROWS}. Record for longer, or lower features.n_delays."
        )
    for name, rows in pixels.items():
        if (rows == rows[0]).all():
            raise ValueError(
                f"Nothing moves in the {name} recording at {settings.thumbnail} pixels a side. "
                "Check the recording, or raise features.thumbnail."
            )
    scores = {
        name: pipeline.frame_scores(rows, settings.n_frame_components)
        for name, rows in pixels.items()
    }
    if settings.n_delays == "auto":
        own = map(pipeline.choose_delays, scores.values())
        # The test holds out a fifth of the film at a time, and a window must fit well inside that.
        n_delays = min(*own, n_first // 10, n_first - _MIN_ROWS)
    sizes = n_delays, settings.n_components
    return {name: pipeline.delay_features(rows, *sizes) for name, rows in scores.items()}, n_delays


def _describe(record: Record, findings: Findings) -> None:
    """What can be measured without ground truth."""
    model, radius = findings.model, np.hypot(*findings.embedding.T)
    values = {
        **{f"bandwidth_{name}": kernel.scale for name, kernel in model.kernels_.items()},
        **{f"n_basis_{name}": d for name, d in model.n_basis_.items()},
        "radius_spread": radius.std() / radius.mean(),  # 0 for a circle
        "n_delays": findings.n_delays,
    }
    if len(model.null_):
        values["n_real"] = pipeline.passing(model, model.candidates_).sum()
    record.measure(record.config.data.name, "jsf", "fit", **values)


def _score(record: Record, findings: Findings, phases: dict, views: dict) -> None:
    config = record.config
    # The same embedding of the features themselves shows what the joint fit adds.
    inputs = {f"{name}_alone": features for name, features in views.items()}
    inputs["concatenated"] = np.hstack([view / view.std() for view in views.values()])
    embeddings = {"jsf": findings.embedding} | {
        name: pipeline.embed(features, config.diffusion_map, config.seed)
        for name, features in inputs.items()
    }
    inputs["jsf"] = findings.model.functions_
    peaks, queries = findings.segmentation.peaks(), findings.segmentation.queries
    for car, phase in phases.items():
        for method, embedding in embeddings.items():
            values = {
                f"{car}_lock": phase_lock(embedding, phase),
                f"{car}_r2": explained_by(phase, inputs[method]).mean(),
            }
            record.measure(config.data.name, method, "embedding", **values)
        hits = {f"on_{car}_car": track.on_car(car, phase[queries], peaks).mean()}
        record.measure(config.data.name, "jsf", "segmentation", **hits)


def phase_lock(embedding: np.ndarray, phase: np.ndarray) -> float:
    """1 if the angle is the phase up to a shift and a reflection; near 0 if they are unrelated."""
    differences = np.arctan2(*embedding.T) - 2 * np.pi * np.outer([1, -1], phase)
    return abs(np.exp(1j * differences).mean(axis=1)).max()
