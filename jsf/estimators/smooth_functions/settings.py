"""The parameters of `JointlySmoothFunctions`, checked, and what kind of fit they ask for."""

from functools import partial
from typing import Any

from jsf.estimators.settings import by_view, kernels_by_view, read_generator, sizes_by_view
from jsf.kernels import BandwidthKernel, Precomputed
from jsf.spectral.solvers import Solver
from jsf.support.checks import check_choice, check_count, check_fraction, check_number
from jsf.support.terminal import option
from jsf.views.aligned import Views
from jsf.views.averages import best_width, group_presence
from jsf.views.groups import group_codes, read_sampling


class Settings:
    """What one fit goes by. "auto" becomes 0 for a count, and None for the softness."""

    def __init__(self, model: Any, views: Views, groups: Any, confounds: Any) -> None:
        _check(model)
        self.n_components, self.n_draws = _count(model.n_components), _count(model.n_draws)
        self.selection, self.alpha = model.selection, model.alpha
        self.min_agreement, self.standardize = model.min_agreement, model.standardize
        self.whiten, self.verbose = model.whiten, model.verbose
        sizes = sizes_by_view(model.n_basis, views, "auto")
        self.n_basis = {name: _count(d) for name, d in sizes.items()}
        self.kernels = kernels_by_view(model.kernel, views)
        self.solver = Solver(model.solver, model.rank_tol)
        self.rng = read_generator(model.random_state)

        # The views whose columns are coordinates, and those whose bandwidth is left to the data.
        self.euclidean = [name for name, kernel in self.kernels.items() if kernel.euclidean]
        self.free_scales = [
            name
            for name, kernel in self.kernels.items()
            if isinstance(kernel, BandwidthKernel)
            and kernel.sigma is None
            and kernel.scale == "auto"
        ]
        self.searches = bool(self.free_scales) or 0 in self.n_basis.values()
        # The held-out test runs to choose M, or to give p-values after a search.
        self.tests = self.selection == "held_out" and (self.searches or not self.n_components)
        self.softness: float | None = 0.0
        if model.softness != "auto":
            self.softness = float(model.softness)
        elif self.searches and self.tests:
            self.softness = None

        if self.selection == "analytic" and len(views.arrays) != 2:
            raise ValueError("selection='analytic' holds for two views only. Use 'held_out'.")
        if self.tests and self.n_draws and 1 / (self.n_draws + 1) > self.alpha:
            raise ValueError(
                f"With n_draws={self.n_draws}, no p-value can reach alpha={self.alpha}. "
                "Raise n_draws, or set it to 'auto'."
            )
        self.level, self.codes = model.level, group_codes(groups, views)
        widths = _widths(model, views)
        self.smoothing = {
            name: best_width(views, name, self.codes) if width == "auto" else float(width)
            for name, width in widths.items()
        }
        averaged = [name for name in widths if widths[name] or self.level == "between"]
        if any(isinstance(self.kernels[name], Precomputed) for name in averaged):
            raise ValueError("A precomputed kernel cannot be averaged. Average the rows behind it.")
        if self.level == "between":  # a group has the views that any of its rows has
            views = group_presence(views, self.codes)
        self._read = partial(
            read_sampling,
            views,
            groups=groups,
            confounds=confounds,
            by_pairs=self.tests,
            level=self.level,
        )
        time_series = any(widths.values()) or (self.level == "within" and model.time_series)
        # Trials and very short groups have the same test in any order.
        self.finds_order = time_series == "auto" and self._read(True)[0].ordered
        self.take_order_as("none" if time_series in (False, "auto") else "series")

    def take_order_as(self, order: str) -> None:
        """Set what the order of the rows means, and with it their sampling."""
        self.order = order
        self.sampling, self.left_out = self._read(order == "series")

    def label(self, text: str) -> str | None:
        """A progress bar's label, if progress is shown."""
        return text if self.verbose else None


def _check(model: Any) -> None:
    check_count("n_components", model.n_components, also="auto")
    check_count("n_draws", model.n_draws, also="auto")
    check_choice("selection", model.selection, ("held_out", "permutation", "analytic"))
    check_number("alpha", model.alpha, above=0)
    check_fraction("alpha", model.alpha)
    check_fraction("min_agreement", model.min_agreement)
    for name in ("time_series", "standardize"):
        check_choice(name, getattr(model, name), (True, False, "auto"))
    check_choice("whiten", model.whiten, (True, False))
    check_choice("level", model.level, ("within", "between"))
    if model.softness not in (0, "auto"):
        check_number("softness, unless 0,", model.softness, above=0, also="auto")
        if model.selection != "held_out":
            raise ValueError(
                f"selection={model.selection!r} is the paper's rule for hard bases. Set "
                "softness=0, or use selection='held_out'."
            )


def _widths(model: Any, views: Views) -> dict[str, Any]:
    widths = by_view("smoothing", model.smoothing, views, 0)
    for width in filter(None, widths.values()):
        check_number("smoothing, unless 0,", width, above=0, also="auto")
        if not model.time_series or model.level == "between":
            raise ValueError(
                f"{option('smoothing')} averages over time, so it suits neither "
                f"{option('time_series=False')} nor level='between'. Leave one of them out."
            )
    return widths


def _count(value: Any) -> int:
    return 0 if value == "auto" else int(value)
