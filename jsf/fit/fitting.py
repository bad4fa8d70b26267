"""The steps of a fit, in order. With bandwidth, d and M all fixed, only the last two run."""

import warnings
from dataclasses import dataclass

import numpy as np

from jsf.fit.extension import Extension, ViewExtension
from jsf.fit.frame import Coefficients, HeldFrame, StreamedFrame
from jsf.fit.rows import FitRows, gather_rows
from jsf.fit.settings import Settings
from jsf.kernels import Kernel
from jsf.selection.held_out import MAX_FUNCTIONS, Evidence, held_out_mask, held_out_test
from jsf.selection.misalignment import enough_draws
from jsf.selection.screening import localized, looks_ordered, shared_outliers
from jsf.selection.search import SIZES, Choice, choose
from jsf.selection.thresholds import analytic_threshold, permutation_threshold
from jsf.spectral.algorithms import sign_rule
from jsf.spectral.low_rank import POOR
from jsf.views import Sample, Views, about_view

_FEWEST_ROWS_TO_SPLIT = 40
_MOST_ROWS_TO_SPLIT = 6000

Frame = HeldFrame | StreamedFrame


@dataclass(frozen=True)
class Fit:
    """Everything that a fit finds."""

    extension: Extension
    functions: np.ndarray
    n_basis: dict[str, int]
    localized: np.ndarray
    outliers: np.ndarray
    evidence: Evidence | None
    threshold: float | None


def fit_views(views: Views, settings: Settings, rng: np.random.Generator) -> Fit:
    rows, outliers = _screened_rows(views, settings, rng)
    kernels = _resolved(rows.sample, settings)
    choice = Choice(kernels, {k: d or 0 for k, d in settings.n_basis.items()}, list(kernels))
    evidence = threshold = None
    if settings.tests:
        sample = _at_most(rows.sample, _MOST_ROWS_TO_SPLIT, rng)
        held = held_out_mask(len(sample), settings.time_series, rng)
        tuning = sample[~held]
        choice = choose(tuning, kernels, settings, rng)
        bases = settings.solver.bases(tuning, choice.used_kernels, choice.sizes, rng)
        evidence, tested = held_out_test(bases, sample[held], settings, rng)
        n_candidates = max(2 * (evidence.kept.max(initial=-1) + 1), MAX_FUNCTIONS)
    elif settings.searches:
        choice = choose(_at_most(rows.sample, _MOST_ROWS_TO_SPLIT, rng), kernels, settings, rng)

    frame = _frame(rows, choice, settings, rng)
    if evidence:
        coefficients, energy = frame.align(choice.used, n_candidates)
        mixing = _closest_mixtures(tested, _evaluate(frame, coefficients, energy, choice, tuning))
    else:
        coefficients, energy = frame.align(choice.used, settings.n_components or rows.count)
        mixing = np.eye(len(energy))
        if settings.n_components is None:
            threshold = _threshold(frame, rows.count, choice, settings, rng)
            mixing = mixing[:, energy / len(choice.used) > threshold + 1e-12]
    _check_enough(mixing.shape[1], frame, settings)

    estimates = {name: alpha @ mixing for name, alpha in coefficients.items()}
    shares = {
        name: alpha / energy @ mixing * (name in choice.used)
        for name, alpha in coefficients.items()
    }
    extension, F = _functions(rows, frame, estimates, shares, choice, settings)
    return Fit(extension, F, frame.sizes, localized(F, rows.fitted), outliers, evidence, threshold)


def _screened_rows(
    views: Views, settings: Settings, rng: np.random.Generator
) -> tuple[FitRows, np.ndarray]:
    """The rows to fit, and the shared outliers that an automatic fit sets aside."""
    automatic = settings.tests or settings.searches
    sizes = {name: d or SIZES[-1] for name, d in settings.n_basis.items()}
    if automatic and (n := np.count_nonzero(views.complete())) < _FEWEST_ROWS_TO_SPLIT:
        raise ValueError(
            f"Too few rows: {n} sample(s) have every view, and choosing from the data takes "
            f"{_FEWEST_ROWS_TO_SPLIT}. Use more, or fix n_components, n_basis and the bandwidth."
        )
    rows = gather_rows(views, settings.kernels, sizes, settings.solver, settings.standardize, rng)
    if (automatic or settings.n_components is None) and not settings.time_series:
        _warn_if_ordered(rows)
    if not automatic:
        return rows, np.empty(0, dtype=int)
    sample = rows.sample
    euclidean = [X for name, X in sample.views.items() if settings.kernels[name].euclidean]
    outliers = sample.rows[shared_outliers(euclidean, len(sample))]
    return rows.without(outliers) if len(outliers) else rows, outliers


def _warn_if_ordered(rows: FitRows) -> None:
    start = int(rows.fitted.argmax())
    run = start + np.flatnonzero(rows.fitted[start : start + 5000])
    views = rows.views.take(run, rows.scalings).views
    if len(ordered := [name for name, X in views.items() if looks_ordered(X)]) >= 2:
        warnings.warn(
            f"The rows look ordered: neighbours are alike in {ordered}. If they are in time order, "
            "set time_series=True, or unrelated slow drifts will pass as shared.",
            stacklevel=5,
        )


def _resolved(sample: Sample, settings: Settings) -> dict[str, Kernel]:
    kernels = {}
    for name, kernel in settings.kernels.items():
        with about_view(name):
            kernels[name] = settings.solver.resolve(kernel, sample.views[name])
    return kernels


def _at_most(sample: Sample, n: int, rng: np.random.Generator) -> Sample:
    return (
        sample if len(sample) <= n else sample[np.sort(rng.choice(len(sample), n, replace=False))]
    )


def _frame(rows: FitRows, choice: Choice, settings: Settings, rng: np.random.Generator) -> Frame:
    bases = settings.solver.bases(
        rows.sample, choice.kernels, choice.sizes, rng, rows.streamed, label=settings.label("Bases")
    )
    for name in choice.used:
        if bases[name].error > POOR:
            warnings.warn(
                f"View {name!r}: its kernel's spectrum decays too slowly for the low-rank solver "
                f"(the error is {bases[name].error:.2g} times the last eigenvalue kept), so its "
                "basis is approximate. Use a wider kernel, a smaller n_basis or solver='dense'.",
                stacklevel=4,
            )
    if not rows.streamed:
        return HeldFrame.of(bases)
    return StreamedFrame.of(bases, choice.sizes, rows, settings.label("Aligning"))


def _threshold(
    frame: Frame, n_rows: int, choice: Choice, settings: Settings, rng: np.random.Generator
) -> float:
    if settings.selection == "analytic":
        return analytic_threshold(n_rows, *frame.sizes.values())
    bases = frame.bases(choice.used)
    n_draws = settings.n_draws or enough_draws(settings.alpha, bases)
    label = settings.label("Drawing the null")
    return permutation_threshold(bases, rng, n_draws, settings.alpha, settings.time_series, label)


def _evaluate(
    frame: Frame, coefficients: Coefficients, energy: np.ndarray, choice: Choice, sample: Sample
) -> np.ndarray:
    estimates = [(frame.maps[k] @ coefficients[k])(sample.views[k]) for k in choice.used]
    return np.sum(estimates, axis=0) / energy


def _closest_mixtures(tested: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """Orthonormal mixtures of the refitted candidates that follow the tested functions, in order.

    A refit rotates functions of similar smoothness, and a p-value must stay with its function.
    """
    return np.linalg.qr(np.linalg.lstsq(candidates, tested)[0])[0]


def _check_enough(found: int, frame: Frame, settings: Settings) -> None:
    if found < (settings.n_components or 0):
        raise ValueError(
            f"n_components={settings.n_components}, but the bases hold only {found} functions "
            f"besides the constant (their sizes are {frame.sizes}). Lower n_components, or raise "
            "n_basis; a narrower kernel or more distinct rows also give larger bases."
        )


def _functions(
    rows: FitRows,
    frame: Frame,
    estimates: Coefficients,
    shares: Coefficients,
    choice: Choice,
    settings: Settings,
) -> tuple[Extension, np.ndarray]:
    """The functions at variance 1 with fixed signs, on every row, and their extension."""
    gain, views = np.sqrt(rows.count), {}
    for name, kernel_map in frame.maps.items():
        views[name] = ViewExtension(
            rows.scalings[name],
            kernel_map @ (gain * np.hstack([estimates[name], shares[name]])),
            smoothness=np.sum(estimates[name] ** 2, axis=0),
            used=name in choice.used,
            range_floor=kernel_map.range_floor(rows.sample.views[name]),
        )
    unbounded = np.full(estimates[choice.used[0]].shape[1], np.inf)
    extension = Extension(views, -unbounded, unbounded)
    if isinstance(frame, HeldFrame) and rows.fitted.all():
        F = gain * np.sum([frame.values[name] @ shares[name] for name in choice.used], axis=0)
    else:
        F = extension.functions(rows.views, settings.label("Evaluating"))
    where = True if rows.fitted.all() else rows.fitted[:, None]
    low, high = F.min(0, where=where, initial=np.inf), F.max(0, where=where, initial=-np.inf)
    signs = sign_rule(np.stack([low, high]))
    np.clip(F, low, high, out=F)
    F *= signs
    return Extension(views, low, high).with_signs(signs), F
