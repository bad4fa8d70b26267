"""Choose the bandwidth, d and the views to use, by agreement on held-out rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from jsf._support.chunks import progress
from jsf.fit.settings import Settings
from jsf.kernels import BandwidthKernel, Kernel
from jsf.selection.agreement import Split, total_agreement
from jsf.views import Sample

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


def choose(
    sample: Sample, kernels: dict[str, Kernel], settings: Settings, rng: np.random.Generator
) -> Choice:
    """Search what the user left open. `kernels` are resolved, the free ones at any scale."""
    held = _validation_mask(len(sample), settings.time_series, rng)
    seen, held_out = sample[~held], sample[held]
    choice, agreement = _best(seen, held_out, kernels, list(kernels), settings, rng)
    used = _agreeing(choice.used, agreement, len(held_out))
    if 2 <= len(used) < len(choice.used):  # a noise view drags the functions towards itself
        choice, _ = _best(seen, held_out, kernels, used, settings, rng)
    return choice


def _validation_mask(n: int, time_series: bool, rng: np.random.Generator) -> np.ndarray:
    """A quarter of the rows: at random, or three blocks spread over a time series."""
    place = np.arange(n) if time_series else rng.permutation(n)
    return place * 12 // n % 4 == 2


def _best(
    seen: Sample,
    held_out: Sample,
    kernels: dict[str, Kernel],
    used: list[str],
    settings: Settings,
    rng: np.random.Generator,
) -> Trial:
    scales = SCALES if set(settings.free_scales) & set(used) else SCALES[:1]
    trials = [
        trial
        for scale in progress(scales, settings.label("Choosing bandwidth and d"))
        for trial in _trials(
            seen, held_out, Choice(_rescaled(kernels, scale, settings), {}, used), settings, rng
        )
    ]
    enough = min(settings.n_components or 0, max(agreement.shape[1] for _, agreement in trials))
    trials = [trial for trial in trials if trial[1].shape[1] >= enough]
    return _simplest_near_best(trials, len(held_out))


def _simplest_near_best(trials: list[Trial], n_rows: int) -> Trial:
    """The smallest d within a standard error of the best. A larger d only adds room to overfit."""
    best = max((agreement for _, agreement in trials), key=total_agreement)
    # The delta method for a sum of r², where r has the standard error (1 - r²) / √n.
    error = 2 * np.sqrt(np.sum((best * (1 - best**2)) ** 2) / len(best) / n_rows)
    near = [t for t in trials if total_agreement(t[1]) >= total_agreement(best) - error]
    return min(near, key=lambda t: (sum(t[0].sizes.values()), -total_agreement(t[1])))


def _rescaled(kernels: dict[str, Kernel], scale: float, settings: Settings) -> dict[str, Kernel]:
    kernels = dict(kernels)
    for name in settings.free_scales:
        kernel = kernels[name]
        assert isinstance(kernel, BandwidthKernel) and kernel.sigma is not None
        kernels[name] = kernel.at_scale(scale, kernel.sigma / float(kernel.scale))
    return kernels


def _trials(
    seen: Sample, held_out: Sample, choice: Choice, settings: Settings, rng: np.random.Generator
) -> Iterator[Trial]:
    """Each d at one bandwidth, with its agreement. The smaller bases are slices of the largest."""
    M = settings.n_components or _FUNCTIONS
    smallest = (settings.n_components or 1) + 1
    grid = [d for d in SIZES if smallest <= d <= (len(seen) + len(held_out)) / 4] or [smallest]
    options = [{name: fixed or d for name, fixed in settings.n_basis.items()} for d in grid]
    bases = settings.solver.bases(seen, choice.used_kernels, options[-1], rng, rough=True)
    split, tried, best = Split.of(bases, held_out), [], 0.0
    for sizes in options:
        actual = [min(sizes[name], len(basis)) for name, basis in bases.items()]
        if actual in tried:
            return
        tried.append(actual)
        _, agreement = split.without_constant(actual).agreement(M)
        yield replace(choice, sizes=sizes), agreement
        best = max(best, total_agreement(agreement))
        if best > 1 and total_agreement(agreement) < 0.7 * best:  # well past the peak
            return


def _agreeing(names: list[str], agreement: np.ndarray, n_rows: int) -> list[str]:
    pairs = np.array(np.triu_indices(len(names), 1))
    agrees = agreement.max(axis=1, initial=0) >= max(_TAKES_PART, 3.5 / np.sqrt(n_rows))
    return [names[k] for k in np.unique(pairs[:, agrees])]
