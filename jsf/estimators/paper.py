"""The paper's fit: bases, their alignment, and a threshold if the number of functions is open."""

from math import ceil

import numpy as np

from jsf.estimators import steps
from jsf.estimators.bases import fitted_bases
from jsf.estimators.result import Fit, finish
from jsf.estimators.settings import Settings
from jsf.inference.permutation import affordable
from jsf.inference.search import NOT_SEARCHED, Search
from jsf.spectral import analytic_threshold, permutation_threshold
from jsf.views.aligned import Views


def fit_paper(views: Views, settings: Settings, rng: np.random.Generator) -> Fit:
    rows = steps.fit_rows(views, settings, rng)
    if settings.searches:
        trials = steps.trial_bases(steps.without_repeats(rows, settings), settings, rng)
        search = Search(trials, list(settings.kernels), 0.0, settings.n_components)
        setting = search.best(settings.label("Choosing the settings"))
        choice, searched = trials.choice(setting, search.used), search.table(setting)
    else:
        choice, searched = steps.as_given(rows, settings), NOT_SEARCHED

    bases = fitted_bases(rows, choice, settings, rng)
    shared, threshold = bases.share(settings.n_components or rows.count), None

    if settings.n_components is None:
        if settings.selection == "analytic":
            threshold = analytic_threshold(rows.count, *map(len, bases.views.values()))
        else:
            values = bases.values_in_memory(rows)
            enough = ceil(affordable(values, 5) / settings.alpha - 1e-9) - 1
            threshold = permutation_threshold(
                values,
                rng,
                n_draws=settings.n_draws or enough,
                alpha=settings.alpha,
                sampling=settings.sampling[rows.sample.positions],
                label=settings.label("Drawing the null"),
            )
        K = len(choice.used)
        passes = (1 + (K - 1) * shared.strength) / K > threshold + 1e-12  # the mean smoothness
        shared = shared[passes]

    return finish(rows, bases, shared, settings, searched, threshold=threshold)
