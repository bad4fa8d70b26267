"""stager.npz: plain arrays and JSON, never a pickle. docs/staging.md has the format."""

from dataclasses import asdict
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

import jsf
from experiments.psg.recording import existing_file
from experiments.psg.stager.classifier import Classifier, Network
from experiments.psg.stager.codes import STAGES
from experiments.psg.stager.features import Scaling
from experiments.psg.stager.functions import Functions
from experiments.psg.stager.model import Stager
from experiments.psg.stager.recipe import Recipe
from jsf.io import Format, check_arrays, read_archive
from jsf.kernels import KernelMap

FORMAT_VERSION = 2
DEFAULT = "default"
CREDIT = (
    "The default stager learnt from Sleep-EDF Expanded and its scorers (Kemp et al. 2000; "
    "PhysioNet, ODC-By 1.0)."
)


def save_stager(stager: Stager, path: Path) -> None:
    if stager.scalings is None:
        raise ValueError("A stager of format 1 is not written again. Copy its file.")
    maps: dict[str, Any] = stager.functions.maps if stager.functions else {}
    header = {
        "stages": STAGES,
        "features": stager.features,
        "epoch_seconds": stager.epoch_seconds,
        "recipe": stager.recipe and asdict(stager.recipe),
        "context": stager.context,
        "sigmas": [each.kernel.sigma for each in maps.values()],
        "link_power": stager.classifier.link_power,
        "sharpness": stager.classifier.sharpness,
        "simulated": stager.simulated,
    }
    arrays = vars(stager.classifier.network) | {"links": stager.classifier.links}
    for k, name in enumerate(stager.features):
        arrays[f"profiles_{k}"] = stager.profiles[name]
        arrays[f"scaling_{k}"] = stager.scalings[name].moments
        if stager.functions:
            arrays[f"landmarks_{k}"] = maps[name].landmarks
            arrays[f"coefficients_{k}"] = maps[name].coefficients
            arrays |= {"gram": stager.functions.gram, "cross": stager.functions.cross}
    _STAGER.write(path, header, arrays)


def load_stager(path: str | Path) -> Stager:
    """What `save_stager` wrote, in this release or an earlier one; or "default". No code runs."""
    if str(path) == DEFAULT and not Path(path).is_file():
        path = Path(__file__).with_name("default.npz")
    path = existing_file(path, "the stager's path")
    return read_archive(path, [_STAGER], "a stager", "python -m experiments.staging")


def _stager(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Stager:
    features = {name: list(map(str, names)) for name, names in header["features"].items()}
    context, epoch = list(map(float, header["context"])), header["epoch_seconds"]
    positive = (*context, epoch, header["sharpness"], *header.get("sigmas", []))
    if not context or not all(0 < value < np.inf for value in positive):
        raise ValueError("its context, epoch, bandwidth or sharpness is not positive")

    K, units, first = len(features), len(arrays["output"]) - 1, header["version"] == 1
    M = arrays["cross"].shape[1] if K > 1 else 2 * len(*features.values())
    shapes: dict[str, tuple[int, ...]] = {
        "hidden": (M * (2 * len(context) + 2) + 1 + (0 if first else M + 1), units),
        "output": (units + 1, len(STAGES)),
        "links": (len(STAGES), len(STAGES)),
    } | ({"gram": (K * M, K * M), "cross": (K * M, M)} if K > 1 else {})
    maps: dict[str, Any] = _maps_of_format_1(arrays["functions"]) if first else {}
    scalings = {}
    for k, (name, columns) in enumerate(features.items()):
        nights, p = max(len(arrays[f"profiles_{k}"]), 1), len(columns)
        shapes[f"profiles_{k}"] = (nights, 3 if first else 3 + p, p)
        if not first:
            shapes[f"scaling_{k}"] = (2, 2 * p)
            scalings[name] = Scaling(arrays[f"scaling_{k}"])
        if not first and K > 1:
            landmarks, weights = arrays[f"landmarks_{k}"], arrays[f"coefficients_{k}"]
            shapes[f"landmarks_{k}"] = (len(landmarks), 2 * p)
            shapes[f"coefficients_{k}"] = (len(landmarks), M)
            maps[name] = KernelMap(jsf.Gaussian(sigma=header["sigmas"][k]), landmarks, weights)
    check_arrays(arrays, shapes)
    if (arrays["links"] <= 0).any():
        raise ValueError("'links' is not positive")

    network = Network(arrays["hidden"], arrays["output"])
    recipe = header.get("recipe")
    if first and header["band_edges"]:
        recipe = {"edges": header["band_edges"]}
    return Stager(
        features,
        epoch,
        Recipe.of(recipe) if recipe else None,
        context,
        scalings or None,
        Functions(maps, arrays["gram"], arrays["cross"]) if maps else None,
        Classifier(network, arrays["links"], float(header["link_power"]), header["sharpness"]),
        {name: arrays[f"profiles_{k}"] for k, name in enumerate(features)},
        bool(header["simulated"]),
    )


def _maps_of_format_1(content: np.ndarray) -> dict[str, Any]:
    """It holds a whole saved model."""
    inner = BytesIO(content.tobytes())
    inner.name = "its functions' model"
    model = jsf.load(inner)

    def estimate(name: str, X: np.ndarray) -> np.ndarray:
        return model.transform_views({name: X})[name]

    return {name: partial(estimate, name) for name in model.view_names_}


_STAGER = Format("jointly-smooth-functions-stager", FORMAT_VERSION, _stager)
