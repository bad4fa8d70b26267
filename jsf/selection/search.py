"""Choose the bandwidth, d, the softness and the views to use, by agreement on held-out rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from jsf._support.chunks import progress
from jsf.kernels import BandwidthKernel, Kernel
from jsf.selection.screening import island_size
from jsf.selection.split import Splits, total_agreement
from jsf.spectral.dense import SMALL_ROWS
from jsf.spectral.solvers import Solver
from jsf.views import Sampling
from jsf.views.aligned import Views

SCALES = (0.15, 0.3, 0.5, 1.0, 2.0)
SIZES = (5, 10, 20, 40, 70, 100, 150, 250, 400)
# A scale and a softness, the softest first, and the share of the best agreement that it must reach.
# Agreement alone always favours the hard end. The softer, the more a later analysis gains.
SOFT = ((1.0, 0.1, 0.5), (1.0, 0.01, 0.65), (0.5, 0.01, 0.8))

_SOFT_SIZE = 100  # the weights hide what lies beyond
_SAFE = 0.65  # the share that spares the search, and that a scale needs at a given softness
_NOISELESS = 5  # how many times nearer to perfect the paper's cut-off must be, to win in any case
_CLEAR = 2.0  # a pair's total agreement that takes several real functions
_FUNCTIONS = 10  # whose agreement is summed
_TAKES_PART = 0.3  # the least agreement of a view with some other


@dataclass(frozen=True)
class Choice:
    """A kernel and a d for every view, the views that take part, and the softness."""

    kernels: dict[str, Kernel]
    sizes: dict[str, int]
    used: list[str]
    softness: float = 0.0
    searched: bool = False  # whether the data chose every d
    agreement: float = 0.0  # the best on the rows that judged it

    @property
    def used_kernels(self) -> dict[str, Kernel]:
        return {name: self.kernels[name] for name in self.used}

    def solver(self, given: Solver, n_rows: int, subsample: bool = False) -> Solver:
        """Few landmarks do for a soft basis, whose light tail alone is approximate.

        They also do for a large one that the search judged so, and spare it the dense solver.
        """
        rough = self.softness or (self.searched and n_rows > SMALL_ROWS)
        return given.for_a("rough" if rough else "subsample" if subsample else "fit")


@dataclass(frozen=True)
class Trial:
    choice: Choice
    agreement: np.ndarray  # (pairs, M)
    compared: int
    needs: float = 1.0  # of the best total agreement, to be preferred

    @property
    def total(self) -> float:
        return total_agreement(self.agreement)

    @property
    def shortfall(self) -> float:
        """From perfect agreement on all the functions compared."""
        return self.compared - self.total


@dataclass
class Search:
    """The tuning rows, and what the user fixed. None stands for "auto"."""

    rows: Views
    sampling: Sampling
    kernels: dict[str, Kernel]  # resolved, the free ones at any scale
    free_scales: list[str]
    n_basis: dict[str, int | None]
    softness: float | None
    n_components: int | None
    solver: Solver
    rng: np.random.Generator
    label: str | None = None
    _held: np.ndarray = field(init=False)

    def choose(self) -> Choice:
        self._held = self.sampling.validation_mask(len(self.rows), self.rng)
        best = self._best(list(self.kernels))
        used = _agreeing(best.choice.used, best.agreement, int(self._held.sum()))
        if 2 <= len(used) < len(self.kernels):  # a noise view drags the functions towards itself
            best = self._best(used)
        searched = not any(self.n_basis.values())
        return replace(best.choice, searched=searched, agreement=best.agreement.max(initial=0))

    def _best(self, used: list[str]) -> Trial:
        """The softest trial that agrees well enough, or else the simplest near the best."""
        soft, hard = self._soft_trials(used) if self.softness != 0 else ([], [])
        if self.softness:
            return self._softest(soft, soft) or max(soft, key=lambda trial: trial.total)
        soft = list(filter(self._has_enough, soft))
        if soft and self._is_clear(soft[0], soft + hard):
            return soft[0]  # the usual case on real data, where the rest of the search is slow
        scales = SCALES if set(self.free_scales) & set(used) else SCALES[:1]
        steps = progress(list(product(self._units, scales)), self.label)
        hard = [t for units, scale in steps for t in self._hard_trials(used, units, scale)]
        hard = list(filter(self._has_enough, hard)) or [max(hard, key=lambda t: t.agreement.size)]
        return self._softest(soft, soft + hard) or self._simplest(hard)

    def _is_clear(self, softest: Trial, rivals: list[Trial]) -> bool:
        """Whether it finds much, and stands so well that a better rival would hardly matter."""
        stands = self._softest([replace(softest, needs=_SAFE)], rivals) is not None
        return stands and max(map(total_agreement, softest.agreement[:, None])) > _CLEAR

    def _softest(self, soft: list[Trial], rivals: list[Trial]) -> Trial | None:
        best = self._near_best(rivals)
        shortfall = min((t.shortfall for t in rivals if not t.choice.softness), default=np.inf)
        fit = (
            t for t in soft if t.total >= t.needs * best and t.shortfall <= _NOISELESS * shortfall
        )
        return next(fit, None)

    def _simplest(self, trials: list[Trial]) -> Trial:
        """A larger d than needed only adds room to overfit."""
        bar = self._near_best(trials)
        near = [trial for trial in trials if trial.total >= bar]
        return min(near, key=lambda trial: (sum(trial.choice.sizes.values()), -trial.total))

    def _near_best(self, trials: list[Trial]) -> float:
        """The best total less its standard error, by the delta method from r's (1 - r²) / √n."""
        best = max(trials, key=lambda trial: trial.total)
        r, n = best.agreement, np.count_nonzero(self._held)
        return best.total - 2 * np.sqrt(np.sum((r * (1 - r**2)) ** 2) / len(r) / n)

    def _has_enough(self, trial: Trial) -> bool:
        return trial.agreement.shape[1] >= (self.n_components or 0)

    def _soft_trials(self, used: list[str]) -> tuple[list[Trial], list[Trial]]:
        """From the softest on; and the paper's cut-off on the same bases, as a first rival."""
        ladder = [(s, self.softness, _SAFE) for s in SCALES[3::-1]] if self.softness else SOFT
        free = set(self.free_scales) & set(used)
        sizes = self._sizes(max(_SOFT_SIZE, 2 * (self.n_components or 0)))
        scales, soft, hard = list(dict.fromkeys(rung[0] for rung in ladder)), [], []
        for units in self._units:
            for scale in progress(scales if free else scales[:1], self.label):
                choice = Choice(self._rescaled(units, scale), sizes, used)
                splits = self._splits(choice)
                for _, softness, needs in (rung for rung in ladder if rung[0] == scale):
                    split = splits.at(softness)
                    # Where no weight falls off, as in a graph, this is only a cut-off at one d.
                    if (
                        self.softness
                        or min(d.weights.min(initial=1) for d in split.directions) < 0.7
                    ):
                        agreement = split.agreement(self._compared)
                        soft.append(
                            Trial(
                                replace(choice, softness=softness), agreement, self._compared, needs
                            )
                        )
                hard.append(Trial(choice, splits.at(0).agreement(self._compared), self._compared))
        return soft, hard

    def _hard_trials(
        self, used: list[str], units: dict[str, float], scale: float
    ) -> Iterator[Trial]:
        """Each d at one bandwidth. The smaller bases are slices of the largest."""
        smallest = (self.n_components or 1) + 1
        grid = [d for d in SIZES if smallest <= d <= len(self.rows) / 4] or [smallest]
        choice = Choice(self._rescaled(units, scale), self._sizes(grid[-1]), used)
        splits, tried, best = self._splits(choice), [], 0.0
        for sizes in map(self._sizes, grid):
            actual = [min(sizes[k], len(b)) for k, b in zip(used, splits.bases, strict=True)]
            if actual in tried:
                return
            tried.append(actual)
            agreement = splits.at(0, actual).agreement(self._compared)
            yield (trial := Trial(replace(choice, sizes=sizes), agreement, self._compared))
            best = max(best, trial.total)
            if best > 1 and trial.total < 0.7 * best:  # well past the peak
                return

    def _splits(self, choice: Choice) -> Splits:
        solver, seen = self.solver.for_a("rough"), self.rows[~self._held]
        bases = solver.bases(seen, choice.used_kernels, choice.sizes, self.rng)
        return Splits(bases, self.rows, self.sampling, self._held, self.rng)

    @property
    def _compared(self) -> int:
        return self.n_components or _FUNCTIONS

    def _sizes(self, d: int) -> dict[str, int]:
        return {name: fixed or d for name, fixed in self.n_basis.items()}

    @cached_property
    def _units(self) -> list[dict[str, float]]:
        """What a scale multiplies, relative to the median distance: that, or an island's size."""
        islands = {k: island_size(self.kernels[k], self.rows.arrays[k]) for k in self.free_scales}
        plain = dict.fromkeys(islands, 1.0)
        return [plain] if islands == plain else [plain, islands]

    def _rescaled(self, units: dict[str, float], scale: float) -> dict[str, Kernel]:
        kernels = dict(self.kernels)
        for name, unit in units.items():
            kernel = kernels[name]
            assert isinstance(kernel, BandwidthKernel) and kernel.sigma is not None
            kernels[name] = kernel.at_scale(scale * unit, kernel.sigma / float(kernel.scale))
        return kernels


def _agreeing(names: list[str], agreement: np.ndarray, n_rows: int) -> list[str]:
    pairs = np.array(np.triu_indices(len(names), 1))
    agrees = agreement.max(axis=1, initial=0) >= max(_TAKES_PART, 3.5 / np.sqrt(n_rows))
    return [names[k] for k in np.unique(pairs[:, agrees])]
