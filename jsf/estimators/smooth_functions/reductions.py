"""The views that a fit takes as their leading components: counts, and wide sparse ones."""

from typing import Any

import numpy as np
from scipy import sparse

from jsf.estimators.smooth_functions.settings import Settings
from jsf.exceptions import ReducedViewsWarning, warn
from jsf.kernels import Gaussian
from jsf.support.terminal import option, quoted
from jsf.views import Sampling
from jsf.views.aligned import Views
from jsf.views.components import SAMPLE_ROWS, Reduction, reductions
from jsf.views.counts import count_views

_WIDE = 2000  # a sparse view of more columns is not made dense


def choose_reductions(views: Views, settings: Settings, counts: Any) -> dict[str, Reduction]:
    """Each is learnt from its own view alone, so it leaves the test valid."""
    rng = np.random.default_rng(0)  # the fit's own stream stays the same, whatever is found here
    rows = views.subsample(views.require(views.paired()), SAMPLE_ROWS, Sampling(), rng)
    auto = isinstance(counts, str) and counts == "auto"
    candidates, wide = {}, []
    for name in settings.euclidean:
        X, kernel = views.arrays[name], settings.kernels[name]
        gaussian = isinstance(kernel, Gaussian) and kernel.sigma is None
        searched = name in settings.free_scales or not settings.n_basis[name]
        if not auto or (gaussian and searched):
            candidates[name] = X
        if sparse.issparse(X) and X.shape[1] > _WIDE:
            wide.append(name)
    counted = count_views(counts, candidates, rows)
    if auto and counted:
        message = (
            f"Taken as counts, whose rows are compared whatever their totals: {quoted(counted)}. "
            f"If the totals matter, set {option('counts=False')}; "
            f"if not, name these views in {option('counts')}."
        )
        warn(ReducedViewsWarning(message))
    wide = [name for name in wide if name not in counted]
    if wide:
        message = f"Wide sparse views are fitted by their leading components: {quoted(wide)}."
        warn(ReducedViewsWarning(message))
    samples = {name: views.rows_of(name, rows) for name in counted + wide}
    return reductions(samples, counted, rng, standardize=settings.standardize)
