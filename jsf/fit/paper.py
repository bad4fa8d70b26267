"""The paper's fit: bases, their alignment, and a threshold if the number of functions is open."""

import numpy as np

from jsf.fit import steps
from jsf.fit.bases import fitted_bases, values_on_fitted_rows
from jsf.fit.result import Fit, finish
from jsf.fit.settings import Settings
from jsf.selection.held_out import enough_draws
from jsf.spectral import align, analytic_threshold, permutation_threshold
from jsf.views.aligned import Views


def fit_paper(views: Views, settings: Settings, rng: np.random.Generator) -> Fit:
    rows = steps.fit_rows(views, settings, rng)
    choice = steps.as_given(rows, settings)
    if settings.searches:
        choice = steps.search(choice, steps.rows_to_split(rows, settings, rng), settings, rng)

    bases = fitted_bases(rows, choice, settings, rng)
    used = {name: bases[name] for name in choice.used}
    alignment = align([b.values for b in used.values()], settings.n_components or rows.count)

    kept, threshold = np.ones(len(alignment.energy), dtype=bool), None
    if settings.n_components is None:
        if settings.selection == "analytic":
            threshold = analytic_threshold(rows.count, *(len(b) + 1 for b in bases.values()))
        else:
            values = values_on_fitted_rows(rows, used)
            threshold = permutation_threshold(
                values,
                rng,
                n_draws=settings.n_draws or enough_draws(settings.alpha, values),
                alpha=settings.alpha,
                sampling=settings.sampling,
                label=settings.label("Drawing the null"),
            )
        kept = alignment.energy / len(used) > threshold + 1e-12

    shares = [(alpha / alignment.energy)[:, kept] for alpha in alignment.coefficients]
    return finish(rows, bases, dict(zip(used, shares, strict=True)), settings, threshold=threshold)
