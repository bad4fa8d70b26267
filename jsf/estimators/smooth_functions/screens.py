"""The rows that a fit of the functions takes: without outliers and repeats, and scaled."""

from dataclasses import replace

from jsf.estimators.rows import FitRows, gather_rows
from jsf.estimators.smooth_functions.search import SIZES
from jsf.estimators.smooth_functions.settings import Settings
from jsf.exceptions import RepeatedRowsWarning, warn
from jsf.views.aligned import Views
from jsf.views.repeats import repeated_rows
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
    sample = rows.sample
    exact, near = repeated_rows(sample, settings.euclidean, settings.sampling[sample.positions])
    whole = "rows that were examined" if rows.subsampled else "rows"
    for mask, what in (
        (exact, "repeat an earlier row, or hold a sensor's last reading"),
        (near, "nearly repeat an earlier row in every view"),
    ):
        if mask.any():
            message = (
                f"{mask.sum()} of {len(mask)} {whole} {what}. "
                "The fit counts repeated rows once, and gives values to all."
            )
            warn(RepeatedRowsWarning(message, mask is exact))
    return replace(rows, sample=sample[~exact & ~near])
