"""What the file of any estimator holds: parameters, the views' layout and preparation, metadata."""

from collections.abc import Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from jsf.estimators.base import MultiViewTransformer
from jsf.io.archive import Arrays, Header
from jsf.kernels import ContinuousKNN, Gaussian, Kernel, LocalMahalanobis, Precomputed
from jsf.views.aligned import as_floats
from jsf.views.components import Reduction
from jsf.views.parsing import Layout
from jsf.views.preparation import Preparation

Model = TypeVar("Model", bound=MultiViewTransformer)

_PREPARATION = ["share", "to_total", "low", "high", "origin", "width", "gain", "base"]
_KERNELS: dict[str, type[Kernel]] = {
    "gaussian": Gaussian,
    "continuous_knn": ContinuousKNN,
    "local_mahalanobis": LocalMahalanobis,
    "precomputed": Precomputed,
}


def describe(
    model: MultiViewTransformer, views: list[Header], metadata: Mapping[str, Any] | None
) -> tuple[Header, Arrays]:
    """The header, and the arrays of the reduced views. `views` has more facts about each view."""
    layout, arrays = model.layout_, Arrays()
    for k, (name, view) in enumerate(zip(layout.widths, views, strict=True)):
        view |= {"name": name, "width": layout.widths[name], "columns": layout.columns[name]}
        view["positions"] = layout.positions and layout.positions[name]
        view["counts"] = name in model.counts_
        if reduced := model.reductions_.get(name):
            view["preparation"] = reduced.words
            arrays |= _reduction_arrays(reduced, k)
    header = {
        "parameters": {key: encode(value) for key, value in model.get_params(deep=False).items()},
        "output": model.output_container,
        "views": views,
        "table_width": layout.table_width,
        "table_columns": layout.table_columns,
        "metadata": dict(getattr(model, "metadata_", {}) if metadata is None else metadata),
    }
    return header, arrays


def restore(kind: type[Model], header: Header, arrays: Arrays) -> Model:
    """The estimator that `describe` was given, still without its own fitted values."""
    model = kind(**{key: decode(value) for key, value in header["parameters"].items()})
    reductions = {v["name"]: _read_reduction(v, arrays, k) for k, v in enumerate(header["views"])}

    def by_view(key: str) -> dict[str, Any]:
        return {view["name"]: view[key] for view in header["views"]}

    model.reductions_ = {name: reduced for name, reduced in reductions.items() if reduced}
    model.metadata_ = header["metadata"]
    table = (by_view("positions"), header["table_width"], header["table_columns"])
    model.layout_ = Layout(by_view("width"), by_view("columns"), *(table if table[1] else ()))
    return model.set_output(transform=header["output"])


def encode(value: Any) -> Any:
    """A parameter as JSON. Every JSON object is tagged with its kind."""
    if isinstance(value, Kernel):
        for name, kind in _KERNELS.items():
            if type(value) is kind:
                return {"kernel": name, "parameters": encode(value.get_params())}
        raise TypeError(f"Only the built-in kernels can be saved, not {value!r}. Use pickle.")
    if isinstance(value, Mapping):
        return {"dict": {key: encode(item) for key, item in value.items()}}
    if isinstance(value, slice):
        return {"slice": encode([value.start, value.stop, value.step])}
    if isinstance(value, np.random.Generator | np.random.RandomState | np.random.SeedSequence):
        return None  # its state has moved on since the fit
    if value is None or np.isscalar(value):
        return value.item() if isinstance(value, np.generic) else value
    return [encode(item) for item in value]


def decode(value: Any) -> Any:
    match value:
        case {"kernel": name, "parameters": parameters}:
            return _KERNELS[name](**decode(parameters))
        case {"dict": items}:
            return {key: decode(item) for key, item in items.items()}
        case {"slice": bounds}:
            return slice(*bounds)
    return value


def _reduction_arrays(reduced: Reduction, k: int) -> Arrays:
    arrays = {"axes": reduced.axes, "centre": reduced.centre}
    if isinstance(reduced.prepare, Preparation):
        arrays |= {name: getattr(reduced.prepare, name) for name in _PREPARATION}
    elif isinstance(reduced.prepare, partial):
        arrays |= reduced.prepare.keywords
    return {f"{name}_{k}": array for name, array in arrays.items() if array is not None}


def _read_reduction(view: Header, arrays: Arrays, k: int) -> Reduction | None:
    axes, centre = arrays.get(f"axes_{k}"), arrays.get(f"centre_{k}")
    prepare: Any = as_floats
    if f"share_{k}" in arrays:
        prepare = Preparation(*(arrays[f"{name}_{k}"] for name in _PREPARATION))
    elif axes is None:
        return None
    elif view["counts"]:
        prepare = partial(_hellinger, rarity=arrays[f"rarity_{k}"])
    words = view.get("preparation", "reduced to its leading components")
    return Reduction(prepare, words, view["counts"], axes, centre)


def _hellinger(X: Any, rarity: np.ndarray) -> Any:
    """Counts in model format 3 and embedding format 1: weighted roots, in rows of unit length."""
    X = as_floats(X)
    if (X < 0).sum():
        raise ValueError("Counts cannot be negative. Pass raw values.")
    lengths = np.sqrt(X @ rarity**2)
    lengths[lengths == 0] = 1
    return sparse.diags_array(1 / lengths) @ X**0.5 @ sparse.diags_array(rarity)
