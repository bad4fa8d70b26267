"""The rows that a fit of the functions takes: without outliers and repeats, and scaled."""

from dataclasses import replace

import numpy as np

from jsf.estimators.rows import FitRows, gather_rows
from jsf.estimators.smooth_functions.search import SIZES
from jsf.estimators.smooth_functions.settings import Settings
from jsf.exceptions import RepeatedRowsWarning, warn
from jsf.views.aligned import Views
from jsf.views.repeats import copies, near_copies
from jsf.views.sampling import FEWEST_ROWS

_FEWEST_IN_A_SERIES = 40  # each of its five blocks needs several changes


def fit_rows(views: Views, settings: Settings) -> FitRows:
    """The rows to fit. A fit that chooses from the data sets shared outliers aside."""
    automatic = settings.tests or settings.searches
    sizes = {name: d or SIZES[-1] for name, d in settings.n_basis.items()}
    sampling, alone = settings.sampling, settings.left_out
    if automatic:
        usable = views.paired() if settings.tests else views.complete()
        fewest = _FEWEST_IN_A_SERIES if sampling.ordered else FEWEST_ROWS
        remedy = "Use more. In Python, you can also fix n_components, n_basis and the bandwidth."
        views.require(usable, fewest, remedy)
    if len(alone) and settings.level == "within":
        warn(
            f"{len(alone)} groups have only one row, which says nothing of what is shared within "
            "a group. Those rows are left out of the fit, and still get values."
        )
    kind = sampling if automatic or sampling.adjusts else None
    rows = gather_rows(views, settings.kernels, sizes, settings.solver, settings.rng, kind, alone)
    if settings.standardize not in (False, "auto"):
        rows = rows.standardised([k for k in settings.euclidean if k not in views.original])
    return rows.without_outliers(settings.euclidean) if automatic else rows


def without_repeats(rows: FitRows, settings: Settings) -> FitRows:
    """The same rows, with a sample that holds each of them once."""
    sample, sampling = rows.sample, settings.sampling
    repeated = copies(list(sample.arrays.values()), sampling[sample.positions])
    _warn_of_repeats(repeated, rows, exact=True)
    sample = sample[~repeated]
    repeated = near_copies(sample, settings.euclidean, settings.order == "series")
    _warn_of_repeats(repeated, rows, exact=False)
    return replace(rows, sample=sample[~repeated])


def _warn_of_repeats(repeated: np.ndarray, rows: FitRows, exact: bool) -> None:
    if repeated.any():
        whole = "rows" if len(repeated) == rows.count else "rows that were examined"
        kind = "nearly repeat an earlier row in every view"
        if exact:
            kind = "repeat an earlier row, or hold a sensor's last reading"
        message = (
            f"{repeated.sum()} of {len(repeated)} {whole} {kind}. "
            "The fit counts repeated rows once, and gives values to all."
        )
        warn(RepeatedRowsWarning(message, exact))
