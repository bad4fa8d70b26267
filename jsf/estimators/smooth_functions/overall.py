"""The permutation test at its fixed settings, and which views it finds linked."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from jsf.estimators.smooth_functions.trials import Setting, TrialBases
from jsf.inference.permutation import PermutationTest, permutation_test, standardised

# Each finds links that the others miss.
SETTINGS = (
    Setting(2.0, 20, 1.0),  # linear ones
    Setting(0.7, 20, 0.1),  # curved ones
    Setting(0.25, 20, 0.1),  # oscillating ones
    Setting(0.3, 80, 0.0),  # the paper's toy, where each view has far smoother functions of its own
)

_GLANCE_ROWS, _GLANCE_DRAWS = 600, 8
_BEYOND_DOUBT = 10  # standard deviations above chance
_SERIES_WIDTH = 160  # basis functions of all views together
_TAKES_PART = 0.01  # the p-value of a view's own pairs


@dataclass(frozen=True)
class Overall:
    test: PermutationTest
    strongest: Setting  # the one that stands furthest above chance
    used: list[str]  # a view of noise is left out, since it would drag the functions along
    pairs: np.ndarray  # a mask of the test's pairs: those among the views in use


def overall_test(trials: TrialBases) -> Overall:
    """Test at all `SETTINGS`, with the user's kernel where that is fixed.

    If a glance at some rows puts every view's link beyond doubt at one setting, that setting and
    those rows give the same p-value in a fraction of the time.
    """
    trials = trials.residualised()
    settings, names = trials.settings, list(trials.kernels)
    some = trials.subsample(_GLANCE_ROWS)
    # For each view, a mask of the pairs that it is in.
    own = np.any(np.arange(len(names))[:, None, None] == np.triu_indices(len(names), 1), axis=1)
    tried: tuple[Setting, ...] = SETTINGS
    for setting in SETTINGS:
        glance = _test(some, (setting,), _GLANCE_DRAWS)
        above_chance = standardised(glance.observed, glance.draws)[0]
        if all(above_chance[pairs].max() > _BEYOND_DOUBT for pairs in own):
            trials, tried = some, (setting,)
            break
    test = _test(trials, tried, settings.n_draws, settings.label("Testing"))

    linked = np.array([test.p_value_of(pairs) <= max(test.p_value, _TAKES_PART) for pairs in own])
    if test.p_value > settings.alpha or linked.sum() < 2:
        linked[:] = True
    used = list(compress(names, linked))
    strongest = tried[test.strongest % len(tried)]  # the last row belongs to the first setting
    return Overall(test, _for_rows(strongest, trials), used, own[linked].sum(axis=0) == 2)


def _test(
    trials: TrialBases, tried: tuple[Setting, ...], n_draws: int, label: str | None = None
) -> PermutationTest:
    settings, names, bases = trials.settings, list(trials.kernels), []
    for setting in tried:
        sizes = {name: trials.size(name, _for_rows(setting, trials)) for name in names}
        bases.append(trials.weighted(replace(trials.choice(setting, names), sizes=sizes)))
    return permutation_test(bases, trials.sampling, n_draws, settings.alpha, settings.rng, label)


def _for_rows(setting: Setting, trials: TrialBases) -> Setting:
    """Hard bases that span most of the rows would match perfectly by chance."""
    most = setting.n_basis if setting.softness else len(trials.rows) // 4 + 2
    if trials.sampling.ordered:  # each draw aligns all views five times, at a cubic cost
        most = min(most, max(_SERIES_WIDTH // len(trials.kernels), SETTINGS[0].n_basis))
    return setting._replace(n_basis=min(setting.n_basis, most))
