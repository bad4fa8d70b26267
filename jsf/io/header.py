"""What the file of any estimator holds: its parameters, its views' layout and the metadata."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from jsf.estimators.base import MultiViewTransformer
from jsf.io.archive import Arrays, Header, check_arrays
from jsf.kernels import ContinuousKNN, Gaussian, Kernel, LocalMahalanobis, Precomputed
from jsf.views.components import Reduction
from jsf.views.parsing import Layout

Model = TypeVar("Model", bound=MultiViewTransformer)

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
            arrays |= {f"axes_{k}": reduced.axes, f"centre_{k}": reduced.centre}
            if view["counts"]:
                arrays[f"rarity_{k}"] = np.asarray(reduced.rarity)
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
    reductions = {}
    for k, view in enumerate(header["views"]):
        width, places = view["width"], view["positions"]
        require(isinstance(view["name"], str))
        require(all(names is None or len(names) == width for names in (view["columns"], places)))
        require(all(0 <= at < header["table_width"] for at in places or ()))
        if f"centre_{k}" in arrays:
            size = len(arrays[f"centre_{k}"])
            shapes = {f"axes_{k}": (width, size), f"centre_{k}": (size,)}
            if view["counts"]:
                shapes[f"rarity_{k}"] = (width,)
            check_arrays(arrays, shapes)
            reductions[view["name"]] = Reduction(*(arrays[name] for name in shapes))

    def by_view(key: str) -> dict[str, Any]:
        return {view["name"]: view[key] for view in header["views"]}

    require(len(by_view("name")) == len(header["views"]) and isinstance(header["metadata"], dict))
    model.reductions_, model.metadata_ = reductions, header["metadata"]
    table = (by_view("positions"), header["table_width"], header["table_columns"])
    model.layout_ = Layout(by_view("width"), by_view("columns"), *(table if table[1] else ()))
    return model.set_output(transform=header["output"])


def require(holds: Any) -> None:
    if not holds:
        raise ValueError("the parts do not fit together")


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
