"""The permutation test at its fixed settings, and which views it finds linked."""

from dataclasses import dataclass, replace

import numpy as np

from jsf.inference.permutation import PermutationTest, permutation_test, standardised
from jsf.inference.trials import Setting, TrialBases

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


def overall_test(
    trials: TrialBases, n_draws: int | None, alpha: float, label: str | None = None
) -> Overall:
    """Test at all `SETTINGS`, with the user's kernel where that is fixed.

    If a glance at some rows puts every view's link beyond doubt at one setting, that setting and
    those rows give the same p-value in a fraction of the time.
    """
    trials = trials.residualised()
    names, some = list(trials.given.kernels), trials.subsample(_GLANCE_ROWS)
    # For each view, a mask of the pairs that it is in.
    own = np.any(np.arange(len(names))[:, None, None] == np.triu_indices(len(names), 1), axis=1)
    tried: tuple[Setting, ...] = SETTINGS
    for setting in SETTINGS:
        glance = _test(some, (setting,), _GLANCE_DRAWS, alpha)
        above_chance = standardised(glance.observed, glance.draws)[0]
        if all(above_chance[pairs].max() > _BEYOND_DOUBT for pairs in own):
            trials, tried = some, (setting,)
            break
    test = _test(trials, tried, n_draws, alpha, label)

    linked = np.array([test.p_value_of(pairs) <= max(test.p_value, _TAKES_PART) for pairs in own])
    if test.p_value > alpha or linked.sum() < 2:
        linked[:] = True
    used = [name for name, takes_part in zip(names, linked, strict=True) if takes_part]
    strongest = tried[test.strongest % len(tried)]  # the last row belongs to the first setting
    return Overall(test, _for_rows(strongest, trials), used, own[linked].sum(axis=0) == 2)


def _test(
    trials: TrialBases,
    settings: tuple[Setting, ...],
    n_draws: int | None,
    alpha: float,
    label: str | None = None,
) -> PermutationTest:
    names, bases = list(trials.given.kernels), []
    for setting in settings:
        sizes = {name: trials.size(name, _for_rows(setting, trials)) for name in names}
        bases.append(trials.weighted(replace(trials.choice(setting, names), sizes=sizes)))
    return permutation_test(bases, trials.sampling, n_draws, alpha, trials.rng, label)


def _for_rows(setting: Setting, trials: TrialBases) -> Setting:
    """Hard bases that span most of the rows would match perfectly by chance."""
    most = setting.n_basis if setting.softness else len(trials.rows) // 4 + 2
    if trials.sampling.ordered:  # each draw aligns all views five times, at a cubic cost
        most = min(most, max(_SERIES_WIDTH // len(trials.given.kernels), SETTINGS[0].n_basis))
    return setting._replace(n_basis=min(setting.n_basis, most))
