"""Choose the bandwidth, d and the views to use, by agreement on held-out rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from jsf._support.chunks import progress
from jsf.kernels import BandwidthKernel, Kernel
from jsf.selection.split import Split, total_agreement
from jsf.spectral.solvers import Solver
from jsf.views import Sampling
from jsf.views.aligned import Views

SCALES = (0.15, 0.3, 0.5, 1.0, 2.0)
SIZES = (5, 10, 20, 40, 70, 100, 150, 250, 400)

_FUNCTIONS = 10  # whose agreement is summed
_TAKES_PART = 0.3  # the least agreement of a view with some other


@dataclass(frozen=True)
class Choice:
    """A kernel and a d for every view, and the views that take part."""

    kernels: dict[str, Kernel]
    sizes: dict[str, int]
    used: list[str]

    @property
    def used_kernels(self) -> dict[str, Kernel]:
        return {name: self.kernels[name] for name in self.used}


Trial = tuple[Choice, np.ndarray]  # with its (pairs, M) agreement


@dataclass(frozen=True)
class Search:
    """What is open, and what the user fixed."""

    kernels: dict[str, Kernel]  # resolved, the free ones at any scale
    free_scales: list[str]
    n_basis: dict[str, int | None]
    n_components: int | None
    solver: Solver
    sampling: Sampling
    label: str | None = None

    def choose(self, sample: Views, rng: np.random.Generator) -> Choice:
        held = self.sampling.validation_mask(len(sample), rng)
        seen, held_out = sample[~held], sample[held]
        choice, agreement = self._best(seen, held_out, list(self.kernels), rng)
        used = _agreeing(choice.used, agreement, len(held_out))
        if 2 <= len(used) < len(choice.used):  # a noise view drags the functions towards itself
            choice, _ = self._best(seen, held_out, used, rng)
        return choice

    def _best(
        self, seen: Views, held_out: Views, used: list[str], rng: np.random.Generator
    ) -> Trial:
        scales = SCALES if set(self.free_scales) & set(used) else SCALES[:1]
        trials = [
            trial
            for scale in progress(scales, self.label)
            for trial in self._trials(seen, held_out, Choice(self._rescaled(scale), {}, used), rng)
        ]
        enough = min(self.n_components or 0, max(agreement.shape[1] for _, agreement in trials))
        return _simplest_near_best([t for t in trials if t[1].shape[1] >= enough], len(held_out))

    def _rescaled(self, scale: float) -> dict[str, Kernel]:
        kernels = dict(self.kernels)
        for name in self.free_scales:
            kernel = kernels[name]
            assert isinstance(kernel, BandwidthKernel) and kernel.sigma is not None
            kernels[name] = kernel.at_scale(scale, kernel.sigma / float(kernel.scale))
        return kernels

    def _trials(
        self, seen: Views, held_out: Views, choice: Choice, rng: np.random.Generator
    ) -> Iterator[Trial]:
        """Each d at one bandwidth. The smaller bases are slices of the largest."""
        smallest = (self.n_components or 1) + 1
        grid = [d for d in SIZES if smallest <= d <= (len(seen) + len(held_out)) / 4] or [smallest]
        options = [{name: fixed or d for name, fixed in self.n_basis.items()} for d in grid]
        bases = self.solver.for_a("rough").bases(seen, choice.used_kernels, options[-1], rng)
        split, tried, best = Split.of(bases, held_out, self.sampling), [], 0.0
        for sizes in options:
            actual = [min(sizes[name], len(basis)) for name, basis in bases.items()]
            if actual in tried:
                return
            tried.append(actual)
            _, agreement = split.leading(actual).agreement(self.n_components or _FUNCTIONS)
            yield replace(choice, sizes=sizes), agreement
            best = max(best, total_agreement(agreement))
            if best > 1 and total_agreement(agreement) < 0.7 * best:  # well past the peak
                return


def _simplest_near_best(trials: list[Trial], n_rows: int) -> Trial:
    """The smallest d within a standard error of the best. A larger d only adds room to overfit."""
    best = max((agreement for _, agreement in trials), key=total_agreement)
    # The delta method for a sum of r², where r has the standard error (1 - r²) / √n.
    error = 2 * np.sqrt(np.sum((best * (1 - best**2)) ** 2) / len(best) / n_rows)
    near = [t for t in trials if total_agreement(t[1]) >= total_agreement(best) - error]
    return min(near, key=lambda t: (sum(t[0].sizes.values()), -total_agreement(t[1])))


def _agreeing(names: list[str], agreement: np.ndarray, n_rows: int) -> list[str]:
    pairs = np.array(np.triu_indices(len(names), 1))
    agrees = agreement.max(axis=1, initial=0) >= max(_TAKES_PART, 3.5 / np.sqrt(n_rows))
    return [names[k] for k in np.unique(pairs[:, agrees])]
