"""The steps before the bases that both kinds of fit may take: rows, screens and the search."""

import warnings

import numpy as np

from jsf.fit.rows import FitRows, gather_rows
from jsf.fit.settings import Settings
from jsf.selection.screening import looks_ordered, shared_outliers
from jsf.selection.search import SIZES, Choice, Search
from jsf.views import about_view
from jsf.views.aligned import Views

_FEWEST_ROWS_TO_SPLIT = 40
_MOST_ROWS_TO_SPLIT = 6000


def fit_rows(views: Views, settings: Settings, rng: np.random.Generator) -> FitRows:
    """The rows to fit. A fit that chooses from the data sets shared outliers aside."""
    automatic = settings.tests or settings.searches
    sizes = {name: d or SIZES[-1] for name, d in settings.n_basis.items()}
    if automatic and (n := np.count_nonzero(views.complete())) < _FEWEST_ROWS_TO_SPLIT:
        raise ValueError(
            f"Too few rows: {n} sample(s) have every view, and choosing from the data takes "
            f"{_FEWEST_ROWS_TO_SPLIT}. Use more, or fix n_components, n_basis and the bandwidth."
        )
    rows = gather_rows(views, settings.kernels, sizes, settings.solver, settings.standardize, rng)
    if (automatic or settings.n_components is None) and not settings.sampling.ordered:
        _warn_if_ordered(rows)
    if not automatic:
        return rows
    euclidean = [X for name, X in rows.sample.arrays.items() if settings.kernels[name].euclidean]
    outliers = rows.sample.positions[shared_outliers(euclidean, len(rows.sample))]
    return rows.without(outliers) if len(outliers) else rows


def rows_to_split(rows: FitRows, settings: Settings, rng: np.random.Generator) -> Views:
    """The rows that the search and the test divide between them."""
    return rows.sample[settings.sampling.subsample(len(rows.sample), _MOST_ROWS_TO_SPLIT, rng)]


def as_given(rows: FitRows, settings: Settings) -> Choice:
    """The user's kernels, with each bandwidth in its view's own units, and the user's d."""
    kernels = {}
    for name, kernel in settings.kernels.items():
        with about_view(name):
            kernels[name] = settings.solver.resolve(kernel, rows.sample.arrays[name])
    return Choice(kernels, {name: d or 0 for name, d in settings.n_basis.items()}, list(kernels))


def search(given: Choice, tuning: Views, settings: Settings, rng: np.random.Generator) -> Choice:
    """Fill in what the user left open."""
    fixed = settings.n_basis, settings.n_components, settings.solver, settings.sampling
    label = settings.label("Choosing bandwidth and d")
    return Search(given.kernels, settings.free_scales, *fixed, label).choose(tuning, rng)


def _warn_if_ordered(rows: FitRows) -> None:
    start = int(rows.fitted.argmax())
    run = start + np.flatnonzero(rows.fitted[start : start + 5000])
    views = rows.views.take(run, rows.scalings).arrays
    if len(ordered := [name for name, X in views.items() if looks_ordered(X)]) >= 2:
        warnings.warn(
            f"The rows look ordered: neighbours are alike in {ordered}. If they are in time order, "
            "set time_series=True, or unrelated slow drifts will pass as shared.",
            stacklevel=6,
        )
