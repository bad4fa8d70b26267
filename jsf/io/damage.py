"""Refuse a model file whose parts do not fit together, before it can give a wrong result."""

from math import comb

import numpy as np

from jsf.estimators.smooth_functions.extension import Extension
from jsf.estimators.smooth_functions.search import COLUMNS
from jsf.io.archive import Arrays, Header, check_arrays
from jsf.io.header import require
from jsf.kernels import BandwidthKernel, Kernel, Precomputed
from jsf.views.parsing import Layout

# NaN marks a row without any view, and what an earlier format did not record.
_SINCE_FORMAT_3 = ("agreement_low", "agreement_high", "stability")
_MAY_HOLD_NAN = ("functions", "pair_agreement", "pair_p_value", *_SINCE_FORMAT_3)


def check_archive(header: Header, arrays: Arrays) -> None:
    """Every array has its shape and finite numbers, and the header describes such views."""
    (N, M), views = arrays["functions"].shape, header["views"]
    n_used = sum(view["used"] is True for view in views)
    require(n_used >= 2)
    shapes: dict[str, tuple[int, ...]] = {
        "functions": (N, M),
        "outliers": (len(arrays["outliers"]),),
        "searched": (len(arrays["searched"]), len(COLUMNS)),
    }
    shapes |= dict.fromkeys(["low", "high", "strength", "offset", "gain", "localized"], (M,))
    if "agreement" in arrays:
        n = len(arrays["agreement"])
        shapes |= dict.fromkeys(["agreement", "statistic", "p_value", *_SINCE_FORMAT_3], (n,))
        shapes |= dict.fromkeys(["pair_agreement", "pair_p_value"], (comb(n_used, 2), n))
        shapes |= {"kept": (M,), "null": (len(arrays["null"]),), "overall_p_value": ()}
        require(_are_positions(arrays["kept"], n))
    for k, view in enumerate(views):
        landmarks = arrays[f"landmarks_{k}"]
        width = len(arrays[f"centre_{k}"]) if f"centre_{k}" in arrays else view["width"]
        require(np.isfinite(view["range_floor"]))
        shapes[f"landmarks_{k}"] = (max(len(landmarks), 1), width)[: landmarks.ndim]
        shapes |= {f"coefficients_{k}": (len(landmarks), 2 * M), f"smoothness_{k}": (M,)}
        if f"shift_{k}" in arrays or f"scale_{k}" in arrays:
            shapes |= {f"shift_{k}": (width,), f"scale_{k}": (width,)}
            require(np.all(arrays[f"scale_{k}"] > 0))
    check_arrays(arrays, shapes, _MAY_HOLD_NAN)
    require(np.all(arrays["low"] <= arrays["high"]) and header["softness"] >= 0)
    require(not (M and np.isnan(arrays["functions"]).all()))


def check_kernels(extension: Extension, layout: Layout) -> None:
    """Every view has a kernel with valid settings that suits its landmarks."""
    for name, view in extension.views.items():
        kernel, landmarks = view.kernel_map.kernel, view.kernel_map.landmarks
        width = layout.widths[name]
        require(isinstance(kernel, Kernel))
        require(not isinstance(kernel, BandwidthKernel) or kernel.sigma is not None)
        kernel.check((width, width))
        if isinstance(kernel, Precomputed):
            require(_are_positions(landmarks, width))
        else:
            require(landmarks.ndim == 2)


def _are_positions(values: np.ndarray, size: int) -> bool:
    return values.dtype.kind in "iu" and all(0 <= at < size for at in values)
