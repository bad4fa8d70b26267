"""The held-out test: do the views agree on rows that neither the search nor the alignment saw?"""

from dataclasses import dataclass

import numpy as np

from jsf.fit.settings import Settings
from jsf.selection.agreement import Split
from jsf.selection.misalignment import draw_null, enough_draws, misaligned, p_values
from jsf.spectral import Basis
from jsf.views import Sample

MAX_FUNCTIONS = 50


@dataclass(frozen=True)
class Evidence:
    """The verdict on each candidate function."""

    agreement: np.ndarray  # of its best pair of views
    p_value: np.ndarray  # against the largest agreement of each draw, so valid for all at once
    kept: np.ndarray  # the positions of the functions to return, in order
    null: np.ndarray


def held_out_mask(n: int, time_series: bool, rng: np.random.Generator) -> np.ndarray:
    """A quarter of the rows: at random, or the end of a time series."""
    return (np.arange(n) if time_series else rng.permutation(n)) >= n - n // 4


def held_out_test(
    bases: dict[str, Basis], test_rows: Sample, settings: Settings, rng: np.random.Generator
) -> tuple[Evidence, np.ndarray]:
    """The evidence, and the kept functions' values on the rows of the bases."""
    split = Split.of(bases, test_rows).without_constant([len(basis) for basis in bases.values()])
    M = max(MAX_FUNCTIONS, settings.n_components or 0)

    def largest_by_chance(stream: np.random.Generator) -> float:
        # Misaligning only the test rows would miss what the alignment itself finds in slow drifts.
        parts = (
            misaligned(part, stream, settings.time_series) for part in (split.seen, split.held_out)
        )
        return Split(*parts).agreement(M)[1].max(initial=0)

    alignment, pairs = split.agreement(M)
    n_draws = settings.n_draws or enough_draws(settings.alpha, split.seen)
    null = draw_null(largest_by_chance, n_draws, rng, settings.label("Drawing the null"))
    agreement = pairs.max(axis=0)
    p_value = p_values(agreement, null)
    real = (p_value <= settings.alpha) & (agreement >= settings.min_agreement)
    # Every real function, wherever it ranks; then, if M is fixed, others to make up the number.
    kept = np.argsort(~real, kind="stable")[: settings.n_components or np.count_nonzero(real)]
    return Evidence(agreement, p_value, kept, null), alignment.functions(split.seen)[:, kept]
