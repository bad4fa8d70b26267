"""How a view is prepared and reduced, in the file of either estimator."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from jsf.io.archive import Arrays, Header
from jsf.views.aligned import as_floats
from jsf.views.components import Reduction
from jsf.views.preparation import Preparation

_PREPARATION = ["share", "to_total", "low", "high", "origin", "width", "gain", "base"]


def reduction_arrays(reduced: Reduction, k: int) -> Arrays:
    arrays = {"axes": reduced.axes, "centre": reduced.centre}
    if isinstance(reduced.prepare, Preparation):
        arrays |= {name: getattr(reduced.prepare, name) for name in _PREPARATION}
    elif isinstance(reduced.prepare, partial):
        arrays |= reduced.prepare.keywords
    return {f"{name}_{k}": array for name, array in arrays.items() if array is not None}


def read_reduction(view: Header, arrays: Arrays, k: int) -> Reduction | None:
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
