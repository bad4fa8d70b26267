"""The automatic fit: test for a link, search for settings, and examine the functions."""

from dataclasses import replace

import numpy as np

from jsf.estimators import steps
from jsf.estimators.bases import Bases, fitted_bases
from jsf.estimators.result import Fit, finish
from jsf.estimators.settings import Settings
from jsf.exceptions import FunctionCapWarning, warn
from jsf.inference.evidence import MAX_FUNCTIONS, Evidence, examine, is_capped
from jsf.inference.overall import overall_test
from jsf.inference.search import NOT_SEARCHED, Search
from jsf.inference.trials import Setting
from jsf.spectral.soft import Shared
from jsf.support.terminal import option
from jsf.views.aligned import Views


def fit_automatic(views: Views, settings: Settings, rng: np.random.Generator) -> Fit:
    rows = steps.without_repeats(steps.fit_rows(views, settings, rng), settings)
    trials = steps.trial_bases(rows, settings, rng)
    softness = settings.softness if settings.searches else trials.given.softness

    overall = overall_test(trials, settings.n_draws, settings.alpha, settings.label("Testing"))
    used = np.isin(list(views.arrays), overall.used)
    settings = replace(settings, sampling=settings.sampling.among(used))
    trials = replace(trials, sampling=trials.sampling.among(used))
    sampling, M = settings.sampling[rows.sample.positions], settings.n_components
    search = Search(trials, overall.used, softness, M)
    setting = overall.strongest
    if settings.searches and (overall.test.p_value <= settings.alpha or M):
        setting = search.best(settings.label("Choosing the settings"))

    def examined(setting: Setting) -> tuple[Bases, Shared, Evidence]:
        choice = trials.choice(trials.overruled(setting, softness), overall.used)
        bases = fitted_bases(rows, choice, settings, rng)
        candidates = bases.share(max(MAX_FUNCTIONS, M or 0))
        criteria = settings.alpha, settings.min_agreement, M
        evidence = examine(candidates, bases.weighted, sampling, overall, *criteria, rng)
        return bases, candidates, evidence

    bases, candidates, evidence = examined(setting)
    if not len(evidence.kept) and setting != overall.strongest:
        # The search scores ten functions. In 50 rows, nine of noise drown a single linear link.
        bases, candidates, evidence = examined(setting := overall.strongest)
    if not M and is_capped(np.isin(range(len(evidence.p_value)), evidence.kept)):
        message = (
            f"The number of functions has hit its cap: {MAX_FUNCTIONS} are examined, and some of "
            "the last still pass, so more may be shared. "
            f"Ask for more with {option('n_components', '-m')}."
        )
        warn(FunctionCapWarning(message))
    searched = search.table(setting) if settings.searches else NOT_SEARCHED
    return finish(rows, bases, candidates[evidence.kept], settings, searched, evidence)
