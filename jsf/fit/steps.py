"""The steps before the bases that both kinds of fit may take: rows, screens and the search."""

import numpy as np

from jsf._support.checks import warn
from jsf._support.chunks import thread_map
from jsf.fit.rows import FitRows, gather_rows
from jsf.fit.settings import Settings
from jsf.kernels import Kernel
from jsf.selection.copies import copies, near_copies
from jsf.selection.screening import looks_ordered
from jsf.selection.search import SIZES, Choice, Search
from jsf.views import Sampling, about_view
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
    sampling, alone = settings.sampling, settings.alone
    if len(alone):
        warn(
            f"{len(alone)} groups have only one row, which says nothing of what is shared within "
            "a group. Those rows are left out of the fit, and still get values."
        )
    kind = sampling if automatic or sampling.adjusts else None
    rows = gather_rows(views, settings.kernels, sizes, settings.solver, rng, kind, alone)
    euclidean = [name for name, kernel in settings.kernels.items() if kernel.euclidean]
    scaled = euclidean if settings.standardize else []
    rows = rows.standardised(scaled, robust=automatic)
    if (automatic or settings.n_components is None) and not sampling.ordered:
        _warn_if_ordered(rows, sampling)
    if automatic and len((rows := rows.without_outliers(euclidean)).outliers):
        return rows.standardised(scaled, robust=True)  # they must not distort the scales either
    return rows


def rows_to_split(rows: FitRows, settings: Settings, rng: np.random.Generator) -> Views:
    """The rows that the search and the test divide between them, each without its copies."""
    sample, sampling = rows.sample, settings.sampling
    repeated = copies(list(sample.arrays.values()), sampling[sample.positions])
    _note_copies(repeated, "repeat an earlier row, or hold a sensor's last reading", rows)
    sample = sample[~repeated]
    sample = sample[sampling[sample.positions].subsample(len(sample), _MOST_ROWS_TO_SPLIT, rng)]
    euclidean = [X for name, X in sample.arrays.items() if settings.kernels[name].euclidean]
    repeated = near_copies(euclidean, len(sample), sampling)
    _note_copies(repeated, "nearly repeat an earlier row in every view", rows)
    return sample[~repeated]


def as_given(rows: FitRows, settings: Settings) -> Choice:
    """The user's kernels, with each bandwidth in its view's own units, and the user's d."""

    def resolved(name: str) -> Kernel:
        with about_view(name):
            return settings.solver.resolve(settings.kernels[name], rows.sample.arrays[name])

    # Other kernels measure all pairs of rows, which only one view at a time has memory for.
    each = thread_map if all(kernel.euclidean for kernel in settings.kernels.values()) else map
    kernels = dict(zip(settings.kernels, each(resolved, list(settings.kernels)), strict=True))
    sizes = {name: d or 0 for name, d in settings.n_basis.items()}
    return Choice(kernels, sizes, list(kernels), settings.softness or 0.0)


def search(given: Choice, tuning: Views, settings: Settings, rng: np.random.Generator) -> Choice:
    """Fill in what the user left open."""
    return Search(
        tuning,
        settings.sampling[tuning.positions],
        given.kernels,
        settings.free_scales,
        settings.n_basis,
        settings.softness if settings.searches else given.softness,
        settings.n_components,
        settings.solver,
        rng,
        settings.label("Choosing the settings"),
    ).choose()


def _note_copies(repeated: np.ndarray, kind: str, rows: FitRows) -> None:
    if repeated.any():
        whole = "rows" if len(repeated) == rows.count else "rows that were examined"
        warn(
            f"{repeated.sum()} of {len(repeated)} {whole} {kind}. The search and the test count "
            "repeated rows once; the final fit uses them all."
        )


def _warn_if_ordered(rows: FitRows, sampling: Sampling) -> None:
    start = int(rows.fitted.argmax())
    run = start + np.flatnonzero(rows.fitted[start : start + 5000])
    views, remainder = rows.views.take(run, rows.scalings).arrays, sampling[run].remainder
    if len(ordered := [name for name, X in views.items() if looks_ordered(remainder(X))]) >= 2:
        warn(
            f"The rows look ordered: neighbours are alike in {ordered}. If they are in time order, "
            "set time_series=True, and if they come in groups, pass groups=. Otherwise unrelated "
            "drifts or offsets will pass as shared."
        )
