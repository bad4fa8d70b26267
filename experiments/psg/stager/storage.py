"""stager.npz: plain arrays and JSON, never a pickle.

Format 3, for K views of p features, and M functions:

header
    JSON: format, version, features, epoch_seconds, recipe, context, sigmas, sharpness, sizes,
    simulated and credit.
scaling_<k> : (2, 2p)
    The centre and spread of view k's `features.relative`.
landmarks_<k>, coefficients_<k>
    View k's estimate of the functions, from randomly drawn landmarks.
gram, cross : (KM, KM) and (KM, M)
    Mean products of the estimates with each other, and with the functions.
hidden, output, links
    The network, with biases in the last rows; and the weighted transitions.
depth
    A weight for each of the network's inputs, and the intercept.
profiles_<k> : (nights, 3 + p, p)
    Each training night's `features.profile`.

Format 2 lacks depth, sizes and credit. Format 1 also has no scalings, band_edges in place of
recipe, and a whole saved model as `functions` in place of the landmarks.
"""

from dataclasses import asdict
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

import jsf
from experiments.psg.stager.classifier import Classifier
from experiments.psg.stager.functions import Functions
from experiments.psg.stager.model import Stager
from experiments.psg.stager.recipe import Recipe
from jsf.io import Format, read_archive
from jsf.kernels import KernelMap

SHIPPED = Path(__file__).with_name("default.npz")


def save_stager(stager: Stager, path: Path) -> None:
    """Write a stager that was just trained."""
    assert stager.scalings
    arrays = asdict(stager.classifier)
    maps: Any = stager.functions.maps if stager.functions else {}
    header = {
        "features": stager.features,
        "epoch_seconds": stager.epoch_seconds,
        "recipe": stager.recipe and asdict(stager.recipe),
        "context": stager.context,
        "sigmas": [each.kernel.sigma for each in maps.values()],
        "sharpness": arrays.pop("sharpness"),
        "sizes": stager.sizes,
        "simulated": stager.simulated,
        "credit": stager.credit,
    }
    for k, name in enumerate(stager.features):
        arrays[f"profiles_{k}"] = stager.profiles[name]
        arrays[f"scaling_{k}"] = stager.scalings[name]
        if stager.functions:
            arrays[f"landmarks_{k}"] = maps[name].landmarks
            arrays[f"coefficients_{k}"] = maps[name].coefficients
            arrays |= {"gram": stager.functions.gram, "cross": stager.functions.cross}
    _STAGER.write(path, header, arrays)


def read_stager(path: Path) -> Stager:
    """What `save_stager` wrote, in this release or an earlier one."""
    return read_archive(path, [_STAGER], "a stager", "python -m experiments.staging")


def _stager(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Stager:
    features, first = header["features"], header["version"] == 1
    for name, array in arrays.items():
        if not np.isfinite(array).all():
            raise ValueError(f"{name!r} has values that are no numbers")
    if len(features) > 1 and len(arrays["gram"]) != len(arrays["cross"]):
        raise ValueError("'gram' does not match 'cross'")

    maps = _maps_of_format_1(arrays["functions"]) if first else {}
    scalings, profiles = {}, {}
    for k, name in enumerate(features):
        profiles[name] = arrays[f"profiles_{k}"]
        if not first:
            scalings[name] = arrays[f"scaling_{k}"]
        if not first and len(features) > 1:
            kernel = jsf.Gaussian(sigma=header["sigmas"][k])
            maps[name] = KernelMap(kernel, arrays[f"landmarks_{k}"], arrays[f"coefficients_{k}"])
    network = arrays["hidden"], arrays["output"], arrays["links"]
    recipe = {"edges": header["band_edges"]} if header.get("band_edges") else header.get("recipe")
    return Stager(
        features,
        header["epoch_seconds"],
        Recipe.of(recipe) if recipe else None,
        header["context"],
        scalings or None,
        Functions(maps, arrays["gram"], arrays["cross"]) if maps else None,
        Classifier(*network, header["sharpness"], arrays.get("depth")),
        profiles,
        header.get("sizes", {}),
        header["simulated"],
        header.get("credit", ""),
    )


def _maps_of_format_1(content: np.ndarray) -> dict[str, Any]:
    """It holds a whole saved model."""
    inner = BytesIO(content.tobytes())
    inner.name = "its functions' model"
    model = jsf.load(inner)
    return {k: lambda X, k=k: model.transform_views({k: X})[k] for k in model.view_names_}


_STAGER = Format("jointly-smooth-functions-stager", 3, _stager)
