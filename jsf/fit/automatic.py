"""The automatic fit: choose on some rows, test on others, then fit again on all."""

import numpy as np

from jsf.fit import steps
from jsf.fit.bases import fitted_bases
from jsf.fit.result import Fit, finish
from jsf.fit.settings import Settings
from jsf.selection.held_out import MAX_FUNCTIONS, held_out_test
from jsf.selection.split import Split
from jsf.spectral import align, extend
from jsf.views.aligned import Views


def fit_automatic(views: Views, settings: Settings, rng: np.random.Generator) -> Fit:
    rows = steps.fit_rows(views, settings, rng)
    sample = steps.rows_to_split(rows, settings, rng)
    held = settings.sampling.test_mask(len(sample), rng)
    tuning = sample[~held]
    choice = steps.search(steps.as_given(rows, settings), tuning, settings, rng)

    bases = settings.solver.bases(tuning, choice.used_kernels, choice.sizes, rng)
    split = Split.of(bases, sample[held], settings.sampling)
    evidence, tested = held_out_test(
        split.leading([len(basis) for basis in bases.values()]),
        rng,
        settings.alpha,
        settings.min_agreement,
        settings.n_components,
        settings.n_draws,
        settings.label("Drawing the null"),
    )

    bases = fitted_bases(rows, choice, settings, rng)
    used = [bases[name] for name in choice.used]
    n_candidates = max(2 * (evidence.kept.max(initial=-1) + 1), MAX_FUNCTIONS)
    alignment = align([basis.values for basis in used], n_candidates)
    # A refit rotates functions of similar smoothness, and a p-value must stay with its function.
    candidates = extend(alignment, used, [tuning.arrays[name] for name in choice.used])
    mixing = np.linalg.qr(np.linalg.lstsq(candidates, tested)[0])[0]

    shares = [alpha / alignment.energy @ mixing for alpha in alignment.coefficients]
    return finish(rows, bases, dict(zip(choice.used, shares, strict=True)), settings, evidence)
