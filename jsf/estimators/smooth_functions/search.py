"""Choose the bandwidth, d and the softness, by the views' agreement on held-out rows."""

from math import ceil

import numpy as np

from jsf.estimators.smooth_functions.trials import Setting, TrialBases
from jsf.inference.folds import align_folds, held_out_estimates, total_agreement
from jsf.spectral.algorithms import capacity
from jsf.support.terminal import progress
from jsf.views.sampling import N_FOLDS, Sampling

# Agreement alone always favours hard bases, but a later analysis gains more from soft ones. So a
# soft setting's agreement is multiplied by a handicap.
HANDICAPS = {(1.0, 0.1): 2.0, (1.0, 0.01): 1.5, (0.5, 0.01): 1.25}  # by scale and softness
SCALES = (0.15, 0.3, 0.5, 1.0, 2.0)
SIZES = (5, 10, 20, 40, 70, 100, 150, 250, 400)
SOFT_SIZE = 100  # the weights hide what lies beyond
COLUMNS = ("scale", "n_basis", "softness", "agreement", "score", "chosen")
NOT_SEARCHED = np.empty((0, len(COLUMNS)))

_ALL_VIEWS, _LEAST_SOFT_SIZE = 800, 40  # an alignment's work is the cube of the sum of the sizes
_FIRST_HARD_SCALE = 0.5  # its bases are built already
_PAST_THE_PEAK = 0.7  # of the best agreement at a scale: larger bases would only cost time
_USUAL_SHARE = 0.05  # of a function's variance, that one row may hold
_FUNCTIONS = 10  # whose agreement is summed
_HELD_OUT_ROWS = 600  # enough to compare settings, so that many rows need one fold only


class Search:
    """Scores settings: the total agreement on ten functions, times the handicap of a soft one."""

    def __init__(self, trials: TrialBases, used: list[str]) -> None:
        self.trials, self.used, self.settings = trials, used, trials.settings
        self.M = self.settings.n_components
        # Whole groups are held out, and of a series short blocks from all its length.
        clusters = trials.sampling.clusters(len(trials.rows))
        self._folds = Sampling().folds(clusters.max() + 1, self.settings.rng)[clusters]
        self._agreement: dict[Setting, float] = {}
        self._merit: dict[Setting, tuple[int, float]] = {}  # room for M functions, then the score

    def best(self) -> Setting:
        """The first setting with the highest score. docs/test.md has this rule."""
        size = min(SOFT_SIZE, max(_ALL_VIEWS // len(self.used), _LEAST_SOFT_SIZE))
        for (scale, softness), handicap in HANDICAPS.items():
            if self.settings.softness != 0 and not self._settled:
                self.agreement(Setting(scale, max(size, 2 * self.M), softness), handicap)
        soft = list(self._merit)
        if not self._settled:
            self._try_sizes(_FIRST_HARD_SCALE, size)
        if self._leader not in soft or self._merit[self._leader][0] < self.M:
            for scale in progress(SCALES, self.settings.label("Choosing the settings")):
                self._try_sizes(scale, SIZES[-1])
        return self._leader

    def agreement(self, setting: Setting, handicap: float = 1.0, spare: int = 0) -> float:
        """The total agreement at one setting, which is also entered in the table."""
        setting = self.trials.overruled(setting)
        if setting not in self._agreement:
            bases = self.trials.weighted(self.trials.choice(setting, self.used), spare)
            count = ceil(N_FOLDS * _HELD_OUT_ROWS / len(self._folds))
            folds = align_folds(bases, self._folds, _FUNCTIONS, count)
            held = np.any([fold.held for fold in folds], axis=0)
            estimates = held_out_estimates(bases, folds)[:, held]
            r = self.trials.sampling[held].agreement(estimates)
            # Ranks do not show that one row, at the edge of two views, rules a function. So its
            # agreement is raised to a power, which spares only a function that has no noise.
            squares = np.array([fold.functions(bases) ** 2 * ~fold.held[:, None] for fold in folds])
            excess = np.clip(squares.max(axis=(0, 1)) - _USUAL_SHARE, 0, 0.9)
            power = (1 - excess) ** -2
            total = total_agreement(np.sign(r) * abs(r) ** power)
            room = min(capacity([basis.shape[1] for basis in bases]), self.M)
            self._agreement[setting] = total
            self._merit[setting] = room, min(handicap * total, _FUNCTIONS)
        return self._agreement[setting]

    def table(self, chosen: Setting) -> np.ndarray:
        """A row of `COLUMNS` for each setting tried."""
        chosen = self.trials.overruled(chosen)
        self.agreement(chosen)
        tried = self._agreement.items()
        return np.array([[*s, total, self._merit[s][1], s == chosen] for s, total in tried])

    @property
    def _leader(self) -> Setting:
        return max(self._merit, key=self._merit.__getitem__)

    @property
    def _settled(self) -> bool:
        return (self.M, _FUNCTIONS) in self._merit.values()

    def _try_sizes(self, scale: float, largest: int) -> None:
        """Hard bases at one scale, growing until they are past their peak, or hold no more."""
        sizes = [d for d in SIZES if self.M < d <= min(largest, len(self.trials.rows) / 4)]
        sizes = sizes or [max(self.M + 1, SIZES[0])]
        peak, last = 0.0, np.nan
        for d in sizes:
            total = self.agreement(Setting(scale, d, 0.0), spare=sizes[-1])
            peak = max(peak, total)
            if total == last or (peak > 1 and total < _PAST_THE_PEAK * peak):
                return
            last = total
