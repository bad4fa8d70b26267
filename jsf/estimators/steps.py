"""The steps before the bases that both kinds of fit may take: rows, screens and kernels."""

from dataclasses import replace

import numpy as np

from jsf.estimators.rows import FitRows, gather_rows
from jsf.estimators.settings import Settings
from jsf.exceptions import OrderedRowsWarning, RepeatedRowsWarning, warn
from jsf.inference.repeats import copies, near_copies
from jsf.inference.screening import looks_ordered
from jsf.inference.search import SIZES
from jsf.inference.trials import Choice, TrialBases
from jsf.kernels import Kernel
from jsf.support.chunks import thread_map
from jsf.support.terminal import option, quoted
from jsf.views import Sampling, about_view
from jsf.views.aligned import Views
from jsf.views.sampling import FEWEST_ROWS

_TRIAL_ROWS = 3000
_FEWEST_IN_A_SERIES = 40  # each of its five blocks needs several changes


def fit_rows(views: Views, settings: Settings, rng: np.random.Generator) -> FitRows:
    """The rows to fit. A fit that chooses from the data sets shared outliers aside."""
    automatic = settings.tests or settings.searches
    sizes = {name: d or SIZES[-1] for name, d in settings.n_basis.items()}
    fewest = _FEWEST_IN_A_SERIES if settings.sampling.ordered else FEWEST_ROWS
    if automatic:
        in_python = "Use more, or fix n_components, n_basis and the bandwidth."
        in_command = "Use more. With --clock, a shorter --every or --window makes more."
        usable = views.paired() if settings.tests else views.complete()
        views.require(usable, fewest, option(in_python, in_command))
    sampling, alone = settings.sampling, settings.alone
    if len(alone):
        warn(
            f"{len(alone)} groups have only one row, which says nothing of what is shared within "
            "a group. Those rows are left out of the fit, and still get values."
        )
    kind = sampling if automatic or sampling.adjusts else None
    rows = gather_rows(views, settings.kernels, sizes, settings.solver, rng, kind, alone)
    euclidean = [name for name, kernel in settings.kernels.items() if kernel.euclidean]
    scaled = [name for name in euclidean if settings.standardize and name not in views.original]
    rows = rows.standardised(scaled, robust=automatic)
    if (automatic or settings.n_components is None) and not sampling.ordered:
        _warn_if_ordered(rows, sampling)
    if automatic and len((rows := rows.without_outliers(euclidean)).outliers):
        return rows.standardised(scaled, robust=True)  # they must not distort the scales either
    return rows


def without_repeats(rows: FitRows, settings: Settings) -> FitRows:
    """The same rows, with a sample that holds each of them once."""
    sample, sampling = rows.sample, settings.sampling
    repeated = copies(list(sample.arrays.values()), sampling[sample.positions])
    _warn_of_repeats(repeated, rows, exact=True)
    sample = sample[~repeated]
    euclidean = [name for name, kernel in settings.kernels.items() if kernel.euclidean]
    repeated = np.zeros(len(sample), dtype=bool)
    for names in sample.subsets():
        at = np.all([sample.has(name) == (name in names) for name in sample.arrays], axis=0)
        arrays = [sample.arrays[name][at] for name in euclidean if name in names]
        repeated[at] = near_copies(arrays, int(at.sum()), sampling)
    _warn_of_repeats(repeated, rows, exact=False)
    return replace(rows, sample=sample[~repeated])


def trial_bases(rows: FitRows, settings: Settings, rng: np.random.Generator) -> TrialBases:
    """What the test and the search work on."""
    sampling, given = settings.sampling[rows.sample.positions], as_given(rows, settings)
    trials = TrialBases(rows.sample, sampling, given, settings.free_scales, settings.solver, rng)
    return trials.subsample(_TRIAL_ROWS)


def as_given(rows: FitRows, settings: Settings) -> Choice:
    """The user's kernels, with each bandwidth in its view's own units, and the user's d."""

    def resolved(name: str) -> Kernel:
        with about_view(name):
            return settings.solver.resolve(settings.kernels[name], rows.sample.own(name))

    # Other kernels measure all pairs of rows, which only one view at a time has memory for.
    each = thread_map if all(kernel.euclidean for kernel in settings.kernels.values()) else map
    kernels = dict(zip(settings.kernels, each(resolved, list(settings.kernels)), strict=True))
    sizes = {name: d or 0 for name, d in settings.n_basis.items()}
    return Choice(kernels, sizes, list(kernels), settings.softness or 0.0)


def _warn_of_repeats(repeated: np.ndarray, rows: FitRows, exact: bool) -> None:
    if repeated.any():
        whole = "rows" if len(repeated) == rows.count else "rows that were examined"
        kind = "repeat an earlier row, or hold a sensor's last reading"
        message = (
            f"{repeated.sum()} of {len(repeated)} {whole} "
            f"{kind if exact else 'nearly repeat an earlier row in every view'}. "
            "The fit counts repeated rows once, and gives values to all."
        )
        warn(RepeatedRowsWarning(message, exact))


def _warn_if_ordered(rows: FitRows, sampling: Sampling) -> None:
    start = int(rows.fitted.argmax())
    run = start + np.flatnonzero(rows.fitted[start : start + 5000])
    views, ordered = rows.views.take(run, rows.scalings), []
    for name in views.arrays:
        if len(own := run[views.has(name)]) and looks_ordered(
            sampling[own].remainder(views.own(name))
        ):
            ordered.append(name)
    if len(ordered) >= 2:
        message = (
            f"The rows look ordered: neighbours are alike in {quoted(ordered)}. If they are in "
            f"time order, {option('set time_series=True', 'pass --time-series')}, and if they come "
            f"in groups, pass {option('groups=', '--group COLUMN')}. Otherwise unrelated drifts or "
            "offsets will pass as shared."
        )
        warn(OrderedRowsWarning(message))
