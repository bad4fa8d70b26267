"""The automatic fit: test for a link, search for settings, and examine the functions."""

import numpy as np

from jsf.estimators.smooth_functions.bases import Bases, fitted_bases
from jsf.estimators.smooth_functions.overall import overall_test
from jsf.estimators.smooth_functions.result import Fit, finish
from jsf.estimators.smooth_functions.screens import fit_rows, without_repeats
from jsf.estimators.smooth_functions.search import NOT_SEARCHED, Search
from jsf.estimators.smooth_functions.settings import Settings
from jsf.estimators.smooth_functions.trials import Setting, trial_bases
from jsf.exceptions import FunctionCapWarning, warn
from jsf.inference.evidence import MAX_FUNCTIONS, Evidence, examine, is_capped
from jsf.spectral.soft import Shared
from jsf.support.terminal import option
from jsf.views.aligned import Views


def fit_automatic(views: Views, settings: Settings) -> Fit:
    rows = without_repeats(fit_rows(views, settings), settings)
    trials = trial_bases(rows.sample, settings)
    overall = overall_test(trials)

    used = np.isin(list(views.arrays), overall.used)
    settings.sampling = settings.sampling.among(used)
    trials.sampling = trials.sampling.among(used)
    search = Search(trials, overall.used)
    setting, M = overall.strongest, settings.n_components
    if settings.searches and (overall.test.p_value <= settings.alpha or M):
        setting = search.best()

    def examined(setting: Setting) -> tuple[Bases, Shared, Evidence]:
        bases = fitted_bases(rows, trials.choice(trials.overruled(setting), overall.used), settings)
        candidates = bases.share(max(MAX_FUNCTIONS, M))
        evidence = examine(
            candidates,
            [own.directions * own.weights for own in bases.weighted.values()],
            settings.sampling[rows.sample.positions],
            overall.test,
            overall.pairs,
            settings.alpha,
            settings.min_agreement,
            M,
            settings.rng,
        )
        return bases, candidates, evidence

    bases, candidates, evidence = examined(setting)
    if not len(evidence.kept) and setting != overall.strongest:
        # The search scores ten functions. In 50 rows, nine of noise drown a single linear link.
        setting = overall.strongest
        bases, candidates, evidence = examined(setting)
    if not M and is_capped(np.isin(range(len(evidence.p_value)), evidence.kept)):
        message = (
            f"The number of functions has hit its cap: {MAX_FUNCTIONS} are examined, and some of "
            "the last still pass, so more may be shared. "
            f"Ask for more with {option('n_components')}."
        )
        warn(FunctionCapWarning(message))
    searched = search.table(setting) if settings.searches else NOT_SEARCHED
    return finish(rows, bases, candidates[evidence.kept], settings, searched, evidence)
