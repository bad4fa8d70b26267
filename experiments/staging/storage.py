"""stager.npz: plain arrays and JSON, never a pickle. docs/staging.md has the format."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

import jsf
from experiments.sleep.formats.recording import existing_file
from experiments.staging.classifier import Classifier, Network
from experiments.staging.functions import Functions
from experiments.staging.nights import STAGES
from experiments.staging.stager import Stager
from jsf.io import Format, check_arrays, read_archive

FORMAT_VERSION = 1


def save_stager(stager: Stager, path: Path) -> None:
    header = {
        "stages": STAGES,
        "features": stager.features,
        "epoch_seconds": stager.epoch_seconds,
        "band_edges": stager.band_edges,
        "context": stager.context,
        "link_power": stager.classifier.link_power,
        "sharpness": stager.classifier.sharpness,
        "simulated": stager.simulated,
    }
    jsf.save(stager.functions.model, inner := BytesIO())
    arrays: dict[str, Any] = {
        "functions": np.frombuffer(inner.getvalue(), np.uint8),
        "gram": stager.functions.gram,
        "cross": stager.functions.cross,
        "hidden": stager.classifier.network.hidden,
        "output": stager.classifier.network.output,
        "links": stager.classifier.links,
    }
    arrays |= {f"profiles_{k}": stager.profiles[name] for k, name in enumerate(stager.features)}
    _STAGER.write(path, header, arrays)


def load_stager(path: str | Path) -> Stager:
    """What `save_stager` wrote, in this release or an earlier one. Loading runs no code."""
    path = existing_file(path, "the stager's path")
    return read_archive(path, [_STAGER], "a stager", "python -m experiments.staging")


def _stager(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Stager:
    inner = BytesIO(arrays["functions"].tobytes())
    inner.name = "its functions' model"
    model = jsf.load(inner)
    features = {name: list(map(str, header["features"][name])) for name in model.view_names_}
    context, epoch = list(map(float, header["context"])), header["epoch_seconds"]
    if not context or not all(
        0 < value < np.inf for value in (*context, epoch, header["sharpness"])
    ):
        raise ValueError("its context, epoch or sharpness is not positive")

    K, M, units = len(features), model.n_components_, len(arrays["output"]) - 1
    shapes: dict[str, tuple[int, ...]] = {
        "gram": (K * M, K * M),
        "cross": (K * M, M),
        "hidden": (M * (2 * len(context) + 2) + 1, units),
        "output": (units + 1, len(STAGES)),
        "links": (len(STAGES), len(STAGES)),
    }
    for k, columns in enumerate(features.values()):
        shapes[f"profiles_{k}"] = (max(len(arrays[f"profiles_{k}"]), 1), 3, len(columns))
    check_arrays(arrays, shapes)
    if (arrays["links"] <= 0).any():
        raise ValueError("'links' is not positive")

    network = Network(arrays["hidden"], arrays["output"])
    return Stager(
        features,
        epoch,
        header["band_edges"] and list(map(float, header["band_edges"])),
        context,
        Functions(model, arrays["gram"], arrays["cross"]),
        Classifier(network, arrays["links"], float(header["link_power"]), header["sharpness"]),
        {name: arrays[f"profiles_{k}"] for k, name in enumerate(features)},
        bool(header["simulated"]),
    )


_STAGER = Format("jointly-smooth-functions-stager", FORMAT_VERSION, _stager)
