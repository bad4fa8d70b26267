"""The estimator's parameters, checked, and spelled out for each view."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from jsf.kernels import BandwidthKernel, Gaussian, Kernel
from jsf.spectral.solvers import Solver
from jsf.support.checks import check_choice, check_count, check_fraction, check_number
from jsf.views import Sampling, about_view
from jsf.views.aligned import Views
from jsf.views.groups import read_sampling

OTHER_VIEWS = "*"  # in a dict by view: every view that it does not name
SELECTIONS = ("held_out", "permutation", "analytic")


@dataclass(frozen=True)
class Settings:
    """None stands for "auto"."""

    n_components: int | None
    n_basis: dict[str, int | None]
    kernels: dict[str, Kernel]
    solver: Solver
    selection: str
    alpha: float
    n_draws: int | None
    min_agreement: float
    sampling: Sampling  # of all the views' rows
    alone: np.ndarray  # the positions of rows that are alone in their group
    standardize: bool
    verbose: bool
    softness: float | None
    whiten: bool

    @property
    def free_scales(self) -> list[str]:
        """The views whose bandwidth is left to the data."""
        return [
            name
            for name, kernel in self.kernels.items()
            if isinstance(kernel, BandwidthKernel)
            and kernel.sigma is None
            and kernel.scale == "auto"
        ]

    @property
    def searches(self) -> bool:
        return bool(self.free_scales) or None in self.n_basis.values()

    @property
    def tests(self) -> bool:
        """Whether the held-out test runs: to choose M, or to give p-values after a search."""
        return self.selection == "held_out" and (self.searches or self.n_components is None)

    def label(self, text: str) -> str | None:
        """A progress bar's label, if progress is shown."""
        return text if self.verbose else None


def read_settings(p: Mapping[str, Any], views: Views, groups: Any, confounds: Any) -> Settings:
    """`p` holds the parameters of `JointlySmoothFunctions`."""
    check_count("n_components", p["n_components"], also="auto")
    check_count("n_draws", p["n_draws"], also="auto")
    check_choice("selection", p["selection"], SELECTIONS)
    check_number("alpha", p["alpha"], above=0)
    for name in ("alpha", "min_agreement"):
        check_fraction(name, p[name])
    for name in ("time_series", "standardize", "whiten"):
        check_choice(name, p[name], (True, False))
    if p["softness"] != 0:
        check_number("softness, unless 0,", p["softness"], above=0, also="auto")
    softness = None if isinstance(p["softness"], str) else float(p["softness"])
    if softness and p["selection"] != "held_out":
        raise ValueError(
            f"selection={p['selection']!r} is the paper's rule for hard bases. Set softness=0, "
            "or use selection='held_out'."
        )
    settings = Settings(
        n_components=_given(p["n_components"]),
        n_basis={k: _given(d) for k, d in sizes_by_view(p["n_basis"], views, "auto").items()},
        kernels=kernels_by_view(p["kernel"], views),
        solver=Solver(p["solver"], p["rank_tol"]),
        selection=p["selection"],
        alpha=p["alpha"],
        n_draws=_given(p["n_draws"]),
        min_agreement=p["min_agreement"],
        sampling=Sampling(),
        alone=np.empty(0, dtype=int),
        standardize=p["standardize"],
        verbose=bool(p["verbose"]),
        softness=softness if p["selection"] == "held_out" else 0.0,
        whiten=p["whiten"],
    )
    if settings.selection == "analytic" and len(views.arrays) != 2:
        raise ValueError("selection='analytic' holds for two views only. Use 'held_out'.")
    if settings.tests and settings.n_draws and 1 / (settings.n_draws + 1) > settings.alpha:
        raise ValueError(
            f"With n_draws={settings.n_draws}, no p-value can reach alpha={settings.alpha}. "
            "Raise n_draws, or set it to 'auto'."
        )
    sampling, alone = read_sampling(views, p["time_series"], groups, confounds, settings.tests)
    return replace(settings, sampling=sampling, alone=alone)


def read_generator(random_state: Any) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31 - 1)
    return np.random.default_rng(random_state)


def kernels_by_view(kernel: Any, views: Views) -> dict[str, Kernel]:
    kernels = {}
    for name, given in _by_view("kernel", kernel, views, None).items():
        with about_view(name):
            if not isinstance(given, Kernel | None):
                raise TypeError(f"kernel must be an object such as jsf.Gaussian(); got {given!r}.")
            kernels[name] = Gaussian() if given is None else clone(given)
            kernels[name].check(views.arrays[name].shape)
    return kernels


def sizes_by_view(n_basis: Any, views: Views, default: Any) -> dict[str, Any]:
    sizes = _by_view("n_basis", n_basis, views, default)
    for d in sizes.values():
        check_count("n_basis (which counts the constant)", d, minimum=2, also=default)
    return sizes


def _by_view(parameter: str, value: Any, views: Views, default: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        return dict.fromkeys(views.arrays, value)
    if unknown := [name for name in value if name not in (*views.arrays, OTHER_VIEWS)]:
        raise ValueError(f"{parameter} names unknown views {unknown}. Use {list(views.arrays)}.")
    return {name: value.get(name, value.get(OTHER_VIEWS, default)) for name in views.arrays}


def _given(value: Any) -> int | None:
    return None if isinstance(value, str) else int(value)
