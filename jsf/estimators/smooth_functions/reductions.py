"""Which views a fit prepares, and which it takes by their leading components."""

from typing import Any

import numpy as np
from scipy import sparse

from jsf.estimators.smooth_functions.settings import Settings
from jsf.views import Sampling, about_view
from jsf.views.aligned import Views
from jsf.views.components import COMPONENTS, SAMPLE_ROWS, Reduction, counts_by_view, reduction

_WIDE = 200  # a prepared view of more columns is reduced
_WIDE_SPARSE = 2000  # and so is any sparse view of more, which is then never made dense


def choose_reductions(views: Views, settings: Settings, counts: Any) -> dict[str, Reduction]:
    """Each is learnt from its own view alone, so it leaves the test valid."""
    rng = np.random.default_rng(0)  # the fit's own stream stays the same, whatever is found here
    rows = views.subsample(views.require(views.paired()), SAMPLE_ROWS, Sampling(), rng)
    counts, found = counts_by_view(counts, views.arrays), {}
    for name in settings.euclidean:
        X = views.arrays[name]
        too_wide = sparse.issparse(X) and X.shape[1] > _WIDE_SPARSE
        prepared = counts[name] or _is_prepared(name, settings, too_wide)
        if prepared or too_wide:
            size = COMPONENTS if X.shape[1] > _WIDE else 0
            with about_view(name):
                found[name] = reduction(views.rows_of(name, rows), counts[name], size, prepared)
    return found


def _is_prepared(name: str, settings: Settings, too_wide: bool) -> bool:
    """A view whose geometry is given keeps it, and True then means plain z-scores."""
    has_sigma = getattr(settings.kernels[name], "sigma", None)
    if settings.standardize == "auto":
        return not has_sigma and (name in settings.free_scales or not settings.n_basis[name])
    automatic = not has_sigma and (settings.tests or settings.searches)
    return bool(settings.standardize and (automatic or too_wide))
