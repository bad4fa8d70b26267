"""Save and load a fitted model: one .npz of arrays and JSON. docs/saved-models.md has the format.

Every name in a file is spelled out here, so that renaming a class or a field cannot change it.
"""

from collections.abc import Mapping
from math import comb
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from sklearn.utils.validation import check_is_fitted

from jsf.estimator import JointlySmoothFunctions
from jsf.fit.extension import Extension, ViewExtension
from jsf.fit.result import Fit
from jsf.io.archive import Arrays, Format, Header, read_archive
from jsf.io.damage import check_archive, check_kernels
from jsf.kernels import ContinuousKNN, Gaussian, Kernel, KernelMap, LocalMahalanobis, Precomputed
from jsf.selection.held_out import Evidence
from jsf.views.aligned import Scaling
from jsf.views.parsing import Layout

FORMAT_VERSION = 2
_EVIDENCE = ("agreement", "statistic", "p_value", "kept", "null", "pair_agreement", "pair_p_value")
_KERNELS: dict[str, type[Kernel]] = {
    "gaussian": Gaussian,
    "continuous_knn": ContinuousKNN,
    "local_mahalanobis": LocalMahalanobis,
    "precomputed": Precomputed,
}


def save(
    model: JointlySmoothFunctions,
    path: str | Path | BinaryIO,
    metadata: Mapping[str, Any] | None = None,
) -> None:
    """Write a fitted model to one file, without pickle.

    Parameters
    ----------
    model : JointlySmoothFunctions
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
    if not isinstance(model, JointlySmoothFunctions):
        raise TypeError(
            f"save takes a JointlySmoothFunctions and a path; got {type(model).__name__}."
        )
    check_is_fitted(model)
    fit, layout = model._fit, model._layout
    arrays: dict[str, Any] = {
        "functions": fit.functions,
        "low": fit.extension.low,
        "high": fit.extension.high,
        "strength": fit.extension.strength,
        "offset": fit.extension.offset,
        "gain": fit.extension.gain,
        "localized": fit.localized,
        "outliers": fit.outliers,
    }
    if test := fit.evidence:
        arrays |= {name: getattr(test, name) for name in _EVIDENCE}
    views = []
    for k, (name, view) in enumerate(fit.extension.views.items()):
        arrays[f"landmarks_{k}"] = view.kernel_map.landmarks
        arrays[f"coefficients_{k}"] = view.kernel_map.coefficients
        arrays[f"smoothness_{k}"] = view.smoothness
        if view.scaling.shift is not None:
            arrays |= {f"shift_{k}": view.scaling.shift, f"scale_{k}": view.scaling.scale}
        views.append(
            {
                "name": name,
                "width": layout.widths[name],
                "columns": layout.columns[name],
                "positions": layout.positions and layout.positions[name],
                "kernel": _encode(view.kernel_map.kernel),
                "n_basis": fit.n_basis[name],
                "used": view.used,
                "range_floor": view.range_floor,
            }
        )
    header = {
        "parameters": {key: _encode(value) for key, value in model.get_params(deep=False).items()},
        "output": model._output_choice(),
        "views": views,
        "table_width": layout.table_width,
        "table_columns": layout.table_columns,
        "threshold": fit.threshold,
        "softness": fit.softness,
        "metadata": dict(getattr(model, "metadata_", {}) if metadata is None else metadata),
    }
    _MODEL.write(path, header, arrays)


def load(path: str | Path | BinaryIO) -> JointlySmoothFunctions:
    """The model that `save` wrote, in this release or an earlier one. Loading runs no code.

    Parameters
    ----------
    path : str, Path or open binary file

    Returns
    -------
    JointlySmoothFunctions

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
    ...     save(model, path := pathlib.Path(folder, "model.npz"))
    ...     load(path).transform(views).shape
    (50, 1)
    """
    return read_archive(path, [_MODEL], "a saved model", "jsf.save")


def _upgrade_format_1(header: Header, arrays: Arrays) -> None:
    """Hard bases, whitened, with agreement as the statistic and no record of each pair."""
    used = [arrays[f"smoothness_{k}"] for k, view in enumerate(header["views"]) if view["used"]]
    header["softness"], energy = 0.0, np.sum(used, axis=0)
    arrays["strength"] = np.clip((energy - 1) / max(len(used) - 1, 1), 0, 1)
    arrays |= {"offset": np.zeros_like(energy), "gain": np.ones_like(energy)}
    if "agreement" in arrays:
        arrays["statistic"] = arrays["agreement"]
        known = np.full((comb(len(used), 2), 1), 1 if len(used) == 2 else np.nan)
        arrays |= {f"pair_{name}": known * arrays[name] for name in ("agreement", "p_value")}


def _model(header: Header, arrays: Arrays) -> JointlySmoothFunctions:
    if header["version"] == 1:
        _upgrade_format_1(header, arrays)
    check_archive(header, arrays)
    views = {}
    for k, view in enumerate(header["views"]):
        landmarks, coefficients = arrays[f"landmarks_{k}"], arrays[f"coefficients_{k}"]
        scaled = f"shift_{k}" in arrays or f"scale_{k}" in arrays
        views[view["name"]] = ViewExtension(
            Scaling(arrays[f"shift_{k}"], arrays[f"scale_{k}"]) if scaled else Scaling(),
            KernelMap(_decode(view["kernel"]), landmarks, coefficients),
            arrays[f"smoothness_{k}"],
            view["used"],
            view["range_floor"],
        )

    def by_view(key: str) -> dict[str, Any]:
        return {view["name"]: view[key] for view in header["views"]}

    fit = Fit(
        Extension(views, *(arrays[k] for k in ("low", "high", "strength", "offset", "gain"))),
        arrays["functions"],
        by_view("n_basis"),
        arrays["localized"],
        arrays["outliers"],
        Evidence(*(arrays[name] for name in _EVIDENCE)) if arrays.keys() & _EVIDENCE else None,
        header["threshold"],
        header["softness"],
    )
    table = (by_view("positions"), header["table_width"], header["table_columns"])
    layout = Layout(by_view("width"), by_view("columns"), *(table if header["table_width"] else ()))
    model = JointlySmoothFunctions(**{k: _decode(v) for k, v in header["parameters"].items()})
    model._adopt(fit, layout)
    check_kernels(fit.extension, layout)
    model.metadata_ = header["metadata"]
    return model.set_output(transform=header["output"])


_MODEL = Format("jointly-smooth-functions", FORMAT_VERSION, _model)


def _encode(value: Any) -> Any:
    """A parameter as JSON. Every JSON object is tagged with its kind."""
    if isinstance(value, Kernel):
        for name, kind in _KERNELS.items():
            if type(value) is kind:
                return {"kernel": name, "parameters": _encode(value.get_params())}
        raise TypeError(f"Only the built-in kernels can be saved, not {value!r}. Use pickle.")
    if isinstance(value, Mapping):
        return {"dict": {key: _encode(item) for key, item in value.items()}}
    if isinstance(value, slice):
        return {"slice": _encode([value.start, value.stop, value.step])}
    if isinstance(value, np.random.Generator | np.random.RandomState | np.random.SeedSequence):
        return None  # its state has moved on since the fit
    if value is None or np.isscalar(value):
        return value.item() if isinstance(value, np.generic) else value
    return [_encode(item) for item in value]


def _decode(value: Any) -> Any:
    match value:
        case {"kernel": name, "parameters": parameters}:
            return _KERNELS[name](**_decode(parameters))
        case {"dict": items}:
            return {key: _decode(item) for key, item in items.items()}
        case {"slice": bounds}:
            return slice(*bounds)
    return value
