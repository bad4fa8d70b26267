"""The test at its fixed settings, and which views it finds linked."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.linalg import eigh
from scipy.stats import spearmanr

from jsf.estimators.smooth_functions.trials import Setting, TrialBases
from jsf.inference.folds import align_folds, held_out_estimates
from jsf.inference.permutation import PermutationTest, permutation_test, standardised
from jsf.inference.shifts import ShiftTest, shift_test
from jsf.views.changes import changes

# Each finds links that the others miss.
SETTINGS = (
    Setting(2.0, 20, 1.0),  # linear ones
    Setting(0.7, 20, 0.1),  # curved ones
    Setting(0.25, 20, 0.1),  # oscillating ones
    Setting(0.3, 80, 0.0),  # the paper's toy, where each view has far smoother functions of its own
)

_GLANCE_ROWS, _GLANCE_DRAWS = 600, 8
_GLANCE_FUNCTIONS, _FEWEST_GLANCED = 240, 8  # of all views together, and of each
_BEYOND_DOUBT = 10  # standard deviations above chance
_SERIES_SETTINGS = 3  # the first ones
_SHARED_COURSE = 0.05  # the p-value of the slowest functions
_TREND = 0.95  # a rank correlation with time
_TAKES_PART = 0.01  # the p-value of a view's own pairs


@dataclass(frozen=True)
class Overall:
    test: PermutationTest | ShiftTest
    strongest: Setting  # the one that stands furthest above chance
    used: list[str]  # a view of noise is left out, since it would drag the functions along
    ceiling: float  # on every agreement
    floor: float = 0  # under every p-value: that of a further test, which the link had to pass too


def overall_test(trials: TrialBases) -> Overall:
    """Test at all `SETTINGS`, with the user's kernel where that is fixed.

    If a glance at some rows puts every view's link beyond doubt at one setting, that setting and
    those rows give the same p-value in a fraction of the time.
    """
    trials = trials.residualised()
    names = list(trials.kernels)
    # For each view, a mask of the pairs that it is in.
    own = np.any(np.arange(len(names))[:, None, None] == np.triu_indices(len(names), 1), axis=1)
    test, strongest = (_shift if trials.sampling.ordered else _permute)(trials, own)
    linked = np.array([test.p_value_of(pairs) <= max(test.p_value, _TAKES_PART) for pairs in own])
    if test.p_value > trials.settings.alpha or linked.sum() < 2:
        linked[:] = True
    used = list(compress(names, linked))
    return Overall(test, strongest, used, _ceiling(trials, strongest))


def shares_its_course(trials: TrialBases) -> bool:
    """Do even the slowest functions of two views change together? Unrelated drifts do not."""
    slowest = []
    for A in _bases(trials, SETTINGS[1]):
        steps = changes(A, 4)  # from one row to the next, noise would make a drift seem quick
        slowest.append(A @ eigh(A.T @ A, steps.T @ steps + 1e-6 * np.eye(len(A.T)))[1][:, -3:])
    if all(abs(spearmanr(F[:, -1], range(len(F))).statistic) > _TREND for F in slowest):
        return False  # any two trends change together
    together = shift_test([slowest], trials.sampling).beyond_doubt()
    # A link is proven already, so for the very slowest one event is enough: waking from a nap.
    event = shift_test([[F[:, -1:] for F in slowest]], trials.sampling, uncut=1)
    return together or event.p_value <= _SHARED_COURSE


def _ceiling(trials: TrialBases, setting: Setting) -> float:
    """The residuals' best agreement if that is too low for a function, and otherwise 1.

    Functions of the raw columns can follow interacting confounds more finely than any projection.
    """
    sampling, settings = trials.sampling, trials.settings
    if not (sampling.confounds and sampling.confounds.interact):
        return 1
    bases = _bases(trials, setting)
    folds = align_folds(bases, sampling.folds(len(trials.rows), settings.rng), 3)
    best = sampling.agreement(held_out_estimates(bases, folds)).max(initial=0)
    return best if best < settings.min_agreement else 1


def _permute(trials: TrialBases, own: np.ndarray) -> tuple[PermutationTest, Setting]:
    settings, some = trials.settings, trials.subsample(_GLANCE_ROWS)
    tried: tuple[Setting, ...] = SETTINGS
    most = max(_GLANCE_FUNCTIONS // len(own), _FEWEST_GLANCED)
    for setting in (each._replace(n_basis=min(each.n_basis, most)) for each in SETTINGS):
        bases = [_bases(some, setting)]
        glance = permutation_test(bases, some.sampling, _GLANCE_DRAWS, random_state=settings.rng)
        above_chance = standardised(glance.observed, glance.draws)[0]
        if all(above_chance[pairs].max() > _BEYOND_DOUBT for pairs in own):
            trials, tried = some, (setting,)
            break
    test = permutation_test(
        [_bases(trials, setting) for setting in tried],
        trials.sampling,
        settings.n_draws,
        settings.alpha,
        settings.rng,
        settings.label("Testing"),
    )
    return test, tried[test.strongest % len(tried)]  # the last row belongs to the first setting


def _shift(trials: TrialBases, own: np.ndarray) -> tuple[ShiftTest, Setting]:
    settings = trials.settings
    for count in (1, _SERIES_SETTINGS):
        bases = [_bases(trials, setting) for setting in SETTINGS[:count]]
        test = shift_test(bases, trials.sampling, settings.n_draws, settings.alpha)
        if all(map(test.beyond_doubt, own)):
            break
    return test, SETTINGS[1]


def _bases(trials: TrialBases, setting: Setting) -> list[np.ndarray]:
    names = list(trials.kernels)
    sizes = {name: trials.size(name, setting) for name in names}
    return trials.weighted(replace(trials.choice(setting, names), sizes=sizes))
