"""stager.npz: plain arrays and JSON, never a pickle. docs/staging.md has the format."""

import json
import zipfile
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import jsf
from experiments.sleep.formats.recording import existing_file
from experiments.staging.classifier import Classifier
from experiments.staging.functions import Functions
from experiments.staging.network import Network
from experiments.staging.nights import STAGES
from experiments.staging.stager import Stager
from jsf.io import atomic_path

FORMAT_VERSION = 1
_FORMAT = "jointly-smooth-functions-stager"
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


def save_stager(stager: Stager, path: Path) -> None:
    header = {
        "format": _FORMAT,
        "version": FORMAT_VERSION,
        "stages": STAGES,
        "features": stager.features,
        "epoch_seconds": stager.epoch_seconds,
        "band_edges": stager.band_edges,
        "context": stager.context,
        "link_power": stager.classifier.link_power,
        "sharpness": stager.classifier.sharpness,
        "simulated": stager.simulated,
    }
    with TemporaryDirectory() as folder:
        jsf.save(stager.functions.model, inner := Path(folder, "functions.npz"))
        functions = np.fromfile(inner, np.uint8)
    arrays: dict[str, Any] = {
        "header": np.array(json.dumps(header)),
        "functions": functions,
        "gram": stager.functions.gram,
        "cross": stager.functions.cross,
        "hidden": stager.classifier.network.hidden,
        "output": stager.classifier.network.output,
        "links": stager.classifier.links,
    }
    arrays |= {f"profiles_{k}": stager.profiles[name] for k, name in enumerate(stager.features)}
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)


def load_stager(path: str | Path) -> Stager:
    """What `save_stager` wrote, in this release or an earlier one. Loading runs no code."""
    path = existing_file(path, "the stager's path")
    with path.open("rb") as file:
        try:
            arrays = dict(np.lib.npyio.NpzFile(file, allow_pickle=False))
            header = json.loads(str(arrays.pop("header")))
            if header["format"] != _FORMAT:
                raise ValueError("it is another kind of model")
            if header["version"] <= FORMAT_VERSION:
                return _stager(header, arrays)
        except _UNREADABLE as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
            raise ValueError(
                f"{path} is damaged, or is no stager ({cause}). Use a whole stager.npz that "
                "python -m experiments.staging wrote."
            ) from error
    raise ValueError(
        f"{path} has format version {header['version']}, and this release reads up to "
        f"{FORMAT_VERSION}. Upgrade jointly-smooth-functions to a newer release."
    )


def _stager(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Stager:
    with TemporaryDirectory() as folder:
        arrays.pop("functions").tofile(inner := Path(folder, "functions.npz"))
        try:
            model = jsf.load(inner)
        except ValueError as error:
            raise ValueError(str(error).replace(str(inner), "its functions' model")) from error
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
    for name, shape in shapes.items():
        if arrays[name].shape != shape or not np.isfinite(arrays[name]).all():
            raise ValueError(f"'{name}' has the wrong shape, or values that are no numbers")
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
