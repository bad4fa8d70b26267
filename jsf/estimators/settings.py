"""The parameters that several estimators take, checked, and spelled out for each view."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.base import clone

from jsf.kernels import Gaussian, Kernel
from jsf.support.checks import check_count
from jsf.views import about_view
from jsf.views.aligned import Views

OTHER_VIEWS = "*"  # in a dict by view: every view that it does not name


def read_generator(random_state: Any) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31 - 1)
    return np.random.default_rng(random_state)


def kernels_by_view(kernel: Any, views: Views) -> dict[str, Kernel]:
    kernels = {}
    for name, given in by_view("kernel", kernel, views, None).items():
        with about_view(name):
            if not isinstance(given, Kernel | None):
                raise TypeError(f"kernel must be an object such as jsf.Gaussian(); got {given!r}.")
            kernels[name] = Gaussian() if given is None else clone(given)
            kernels[name].check(views.arrays[name].shape)
    return kernels


def sizes_by_view(n_basis: Any, views: Views, default: Any) -> dict[str, Any]:
    sizes = by_view("n_basis", n_basis, views, default)
    for d in sizes.values():
        check_count("n_basis (which counts the constant)", d, minimum=2, also=default)
    return sizes


def by_view(parameter: str, value: Any, views: Views, default: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        return dict.fromkeys(views.arrays, value)
    if unknown := [name for name in value if name not in (*views.arrays, OTHER_VIEWS)]:
        raise ValueError(f"{parameter} names unknown views {unknown}. Use {list(views.arrays)}.")
    return {name: value.get(name, value.get(OTHER_VIEWS, default)) for name in views.arrays}
