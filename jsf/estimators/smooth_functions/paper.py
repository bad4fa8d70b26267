"""The paper's fit: bases, their alignment, and a threshold if the number of functions is open."""

from math import ceil

from jsf.estimators.smooth_functions.bases import fitted_bases
from jsf.estimators.smooth_functions.result import Fit, finish
from jsf.estimators.smooth_functions.screens import fit_rows, without_repeats
from jsf.estimators.smooth_functions.search import NOT_SEARCHED, Search
from jsf.estimators.smooth_functions.settings import Settings
from jsf.estimators.smooth_functions.trials import Choice, resolved_kernels, trial_bases
from jsf.inference.permutation import affordable
from jsf.spectral import analytic_threshold, permutation_threshold
from jsf.views.aligned import Views


def fit_paper(views: Views, settings: Settings) -> Fit:
    rows, names = fit_rows(views, settings), list(views.arrays)
    if settings.searches:
        trials = trial_bases(without_repeats(rows, settings).sample, settings)
        search = Search(trials, names)
        setting = search.best()
        choice, searched = trials.choice(setting, names), search.table(setting)
    else:
        kernels = resolved_kernels(rows.sample, settings)
        choice = Choice(kernels, settings.n_basis, names, settings.softness or 0.0)
        searched = NOT_SEARCHED

    bases = fitted_bases(rows, choice, settings)
    shared, threshold = bases.share(settings.n_components or rows.count), None

    if not settings.n_components:
        if settings.selection == "analytic":
            threshold = analytic_threshold(rows.count, *map(len, bases.views.values()))
        else:
            values = bases.directions_in_memory(rows)
            enough = ceil(affordable(values, 5) / settings.alpha - 1e-9) - 1
            threshold = permutation_threshold(
                values,
                settings.rng,
                n_draws=settings.n_draws or enough,
                alpha=settings.alpha,
                sampling=settings.sampling[rows.sample.positions],
                label=settings.label("Drawing the null"),
            )
        K = len(names)
        passes = (1 + (K - 1) * shared.strength) / K > threshold + 1e-12  # the mean smoothness
        shared = shared[passes]

    return finish(rows, bases, shared, settings, searched, threshold=threshold)
