"""Save and load a fitted model: arrays and JSON in one .npz. See docs/reference/formats.md.

Every name in a file is listed here, so that renaming a field cannot change it unnoticed.
"""

from collections.abc import Mapping
from math import comb
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from sklearn.utils.validation import check_is_fitted

from jsf.estimators.embedding import JointEmbedding
from jsf.estimators.smooth_functions import JointlySmoothFunctions
from jsf.estimators.smooth_functions.extension import Extension, ViewExtension
from jsf.estimators.smooth_functions.result import Fit
from jsf.estimators.smooth_functions.search import NOT_SEARCHED
from jsf.inference.evidence import Evidence
from jsf.io.archive import Arrays, Format, Header, read_archive
from jsf.io.embedding import EMBEDDING, embedding_parts
from jsf.io.header import decode, describe, encode, restore
from jsf.kernels import KernelMap
from jsf.views.aligned import Scaling

FORMAT_VERSION = 4
_FIT = ["functions", "localized", "outliers", "searched"]
_EXTENSION = ["low", "high", "strength", "offset", "gain"]
_EVIDENCE = ["agreement", "statistic", "p_value", "kept", "null", "pair_agreement", "pair_p_value"]
_EVIDENCE += ["agreement_low", "agreement_high", "stability", "overall_p_value"]


def save(
    model: JointlySmoothFunctions | JointEmbedding,
    path: str | Path | BinaryIO,
    metadata: Mapping[str, Any] | None = None,
) -> None:
    """Write a fitted model to one file, without pickle.

    Parameters
    ----------
    model : JointlySmoothFunctions or JointEmbedding
        Fitted, with built-in kernels.
    path : str, Path or open binary file
        Used exactly as given.
    metadata : dict, optional
        Anything that JSON holds. It comes back as ``model.metadata_``.

    Examples
    --------
    >>> import pathlib, tempfile, jsf
    >>> views = jsf.datasets.spiral_and_torus(50).views
    >>> model = jsf.JointlySmoothFunctions(1, 9, jsf.Gaussian(1)).fit(views)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(model, pathlib.Path(folder, "model.npz"), {"site": "north"})
    ...     load(pathlib.Path(folder, "model.npz")).metadata_
    {'site': 'north'}
    """
    if not isinstance(model, JointlySmoothFunctions | JointEmbedding):
        raise TypeError(
            "save takes a JointlySmoothFunctions or a JointEmbedding, and a path; "
            f"got {type(model).__name__}."
        )
    check_is_fitted(model)
    if isinstance(model, JointEmbedding):
        return EMBEDDING.write(path, *embedding_parts(model, metadata))
    fit = model.result_
    arrays = {name: getattr(fit, name) for name in _FIT}
    arrays |= {name: getattr(fit.extension, name) for name in _EXTENSION}
    if fit.evidence:
        arrays |= {name: getattr(fit.evidence, name) for name in _EVIDENCE}
    views = []
    for k, (name, view) in enumerate(fit.extension.views.items()):
        arrays[f"landmarks_{k}"] = view.kernel_map.landmarks
        arrays[f"coefficients_{k}"] = view.kernel_map.coefficients
        arrays[f"smoothness_{k}"] = view.smoothness
        if view.scaling.shift is not None:
            arrays |= {f"shift_{k}": view.scaling.shift, f"scale_{k}": view.scaling.scale}
        views.append(
            {
                "kernel": encode(view.kernel_map.kernel),
                "n_basis": fit.n_basis[name],
                "used": view.used,
                "range_floor": view.range_floor,
            }
        )
    header, common = describe(model, views, metadata)
    header |= {"threshold": fit.threshold, "softness": fit.softness}
    header |= {"order": fit.order, "smoothing": fit.smoothing}
    return _MODEL.write(path, header, arrays | common)


def load(path: str | Path | BinaryIO) -> Any:
    """The model that `save` wrote, in this release or an earlier one. Loading runs no code.

    Parameters
    ----------
    path : str, Path or open binary file

    Returns
    -------
    JointlySmoothFunctions or JointEmbedding

    Raises
    ------
    ValueError
        If the file is foreign, damaged, or from a newer release.

    Examples
    --------
    >>> import pathlib, tempfile, jsf
    >>> views = jsf.datasets.spiral_and_torus(50).views
    >>> model = jsf.JointlySmoothFunctions(1, 9, jsf.Gaussian(1)).fit(views)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "model.npz")
    ...     save(model, path)
    ...     load(path).transform(views).shape
    (50, 1)
    """
    return read_archive(path, [_MODEL, EMBEDDING], "a saved model", "jsf.save")


def _upgrade_format_1(header: Header, arrays: Arrays) -> None:
    """Hard bases, whitened, with agreement as the statistic and no record of each pair."""
    used = [arrays[f"smoothness_{k}"] for k, view in enumerate(header["views"]) if view["used"]]
    energy = np.sum(used, axis=0)
    header["softness"] = 0.0
    arrays["strength"] = np.clip((energy - 1) / max(len(used) - 1, 1), 0, 1)
    arrays |= {"offset": np.zeros_like(energy), "gain": np.ones_like(energy)}
    if "agreement" in arrays:
        arrays["statistic"] = arrays["agreement"]
        known = np.full((comb(len(used), 2), 1), 1 if len(used) == 2 else np.nan)
        arrays |= {f"pair_{name}": known * arrays[name] for name in ("agreement", "p_value")}


def _upgrade_format_2(arrays: Arrays) -> None:
    """No record of the search, no intervals, and no p-value but those of the candidates."""
    arrays["searched"] = NOT_SEARCHED
    if "agreement" in arrays:
        unknown = np.full(arrays["agreement"].shape, np.nan)
        arrays |= dict.fromkeys(["agreement_low", "agreement_high", "stability"], unknown)
        arrays["overall_p_value"] = np.array(arrays["p_value"].min(initial=1))


def _model(header: Header, arrays: Arrays) -> JointlySmoothFunctions:
    if header["version"] == 1:
        _upgrade_format_1(header, arrays)
    if header["version"] <= 2:
        _upgrade_format_2(arrays)
        header["parameters"]["counts"] = False
    if header["version"] <= 3:
        header["order"] = "series" if header["parameters"]["time_series"] else "none"
        header["smoothing"] = {}
    views = {}
    for k, view in enumerate(header["views"]):
        views[view["name"]] = ViewExtension(
            Scaling(arrays.get(f"shift_{k}"), arrays.get(f"scale_{k}")),
            KernelMap(
                decode(view["kernel"]), arrays[f"landmarks_{k}"], arrays[f"coefficients_{k}"]
            ),
            arrays[f"smoothness_{k}"],
            view["used"],
            view["range_floor"],
        )
    fit = Fit(
        Extension(views, *(arrays[name] for name in _EXTENSION)),
        n_basis={view["name"]: view["n_basis"] for view in header["views"]},
        evidence=Evidence(*(arrays[k] for k in _EVIDENCE)) if arrays.keys() & _EVIDENCE else None,
        threshold=header["threshold"],
        softness=header["softness"],
        order=header["order"],
        smoothing=header["smoothing"],
        **{name: arrays[name] for name in _FIT},
    )
    model = restore(JointlySmoothFunctions, header, arrays)
    model.adopt(fit)
    return model


_MODEL = Format("jointly-smooth-functions", FORMAT_VERSION, _model)
