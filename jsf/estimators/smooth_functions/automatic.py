"""The automatic fit: test for a link, search for settings, and examine the functions."""

from dataclasses import replace

import numpy as np

from jsf.estimators.smooth_functions.bases import Bases, fitted_bases
from jsf.estimators.smooth_functions.order import tested
from jsf.estimators.smooth_functions.overall import shares_its_course
from jsf.estimators.smooth_functions.result import Fit, finish
from jsf.estimators.smooth_functions.screens import fit_rows
from jsf.estimators.smooth_functions.search import NOT_SEARCHED, Search
from jsf.estimators.smooth_functions.settings import Settings
from jsf.estimators.smooth_functions.trials import Setting
from jsf.exceptions import FunctionCapWarning, warn
from jsf.inference.evidence import Evidence, examine
from jsf.spectral.soft import Shared
from jsf.support.terminal import option
from jsf.views.aligned import Views

_MAX_FUNCTIONS = 50
_DRIFTS = 8  # the slowest cosines of a series
_SHORT_BLOCK = 48  # rows


def fit_automatic(views: Views, settings: Settings) -> Fit:
    rows, trials, overall = tested(fit_rows(views, settings), settings)
    if settings.sampling.ordered and overall.test.p_value <= settings.alpha:
        # Unrelated drifts beside the link would take the leading functions. Where the slow course
        # is shared it must stay, and long held-out blocks would hide whole states from the fit.
        how: dict = {"block": _SHORT_BLOCK} if shares_its_course(trials) else {"drifts": _DRIFTS}
        settings.sampling = replace(settings.sampling, **how)
        trials.sampling = replace(trials.sampling, **how)

    used = np.isin(list(views.arrays), overall.used)
    settings.sampling = settings.sampling.among(used)
    trials.sampling = trials.sampling.among(used)
    search = Search(trials, overall.used)
    setting, M = overall.strongest, settings.n_components
    if settings.searches and (overall.test.p_value <= settings.alpha or M):
        setting = search.best()

    def examined(setting: Setting) -> tuple[Bases, Shared, Evidence]:
        bases = fitted_bases(rows, trials.choice(trials.overruled(setting), overall.used), settings)
        candidates = bases.share(max(_MAX_FUNCTIONS, M))
        evidence = examine(
            candidates,
            [own.directions * own.weights for own in bases.weighted.values()],
            settings.sampling[rows.sample.positions],
            overall.test,
            overall.ceiling,
            overall.floor,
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
    late = evidence.kept >= _MAX_FUNCTIONS - 5
    if not M and len(evidence.p_value) == _MAX_FUNCTIONS and late.any():
        message = (
            f"The number of functions has hit its cap: {_MAX_FUNCTIONS} are examined, and some of "
            "the last still pass, so more may be shared. "
            f"Ask for more with {option('n_components')}."
        )
        warn(FunctionCapWarning(message))
    searched = search.table(setting) if settings.searches else NOT_SEARCHED
    return finish(rows, bases, candidates[evidence.kept], settings, searched, evidence)
