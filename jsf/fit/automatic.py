"""The automatic fit: choose on some rows, test on others, then fit again on all."""

from dataclasses import replace

import numpy as np

from jsf.fit import steps
from jsf.fit.bases import fitted_bases
from jsf.fit.result import Fit, finish
from jsf.fit.settings import Settings
from jsf.selection.held_out import MAX_FUNCTIONS, held_out_test, is_real
from jsf.selection.split import Splits
from jsf.views.aligned import Views

_SLIGHT = 0.3  # a candidate's weight in a tested function: under a tenth of its variance


def fit_automatic(views: Views, settings: Settings, rng: np.random.Generator) -> Fit:
    rows = steps.fit_rows(views, settings, rng)
    sample = steps.rows_to_split(rows, settings, rng)
    sampling = settings.sampling[sample.positions]
    held = sampling.test_mask(len(sample), rng)
    tuning = sample[~held]
    choice = steps.search(steps.as_given(rows, settings), tuning, settings, rng)

    solver = choice.solver(settings.solver, len(rows.sample))
    trial = solver.bases(tuning, choice.used_kernels, choice.sizes, rng)
    split = Splits(trial, sample, sampling, held, rng).at(choice.softness)
    evidence, found = held_out_test(
        split,
        rng,
        settings.alpha,
        settings.min_agreement,
        settings.n_components,
        settings.n_draws,
        settings.label("Drawing the null"),
    )
    tested = np.empty((len(sample), len(found.strength)))
    tested[~held], tested[held] = found.functions, split.on_held_out(found)
    del trial, split

    bases = fitted_bases(rows, choice, settings, rng)
    candidates = bases.share(max(2 * (evidence.kept.max(initial=-1) + 1), MAX_FUNCTIONS))
    refitted = candidates.functions[np.searchsorted(rows.sample.positions, sample.positions)]
    shared = candidates @ _following(tested[:, evidence.kept], refitted)

    real = is_real(evidence.p_value, evidence.agreement, settings.alpha, settings.min_agreement)
    order = np.lexsort([-shared.strength, ~real[evidence.kept][: len(shared.strength)]])
    evidence = replace(evidence, kept=evidence.kept[order])
    return finish(rows, bases, shared[order], settings, evidence)


def _following(tested: np.ndarray, refitted: np.ndarray) -> np.ndarray:
    """Orthonormal mixtures of the refitted functions that follow the tested ones, in order.

    A refit rotates functions of similar strength, and a p-value must stay with its function.
    Slight turns are what the refit learnt from more rows, so they are not undone.
    """
    mixing = np.linalg.qr(np.linalg.lstsq(refitted - refitted.mean(axis=0), tested)[0])[0]
    return np.linalg.qr(np.where(abs(mixing) > _SLIGHT, mixing, mixing / 100))[0]
