"""What a fit finds, and the last step of every fit: from coefficients to functions."""

from dataclasses import dataclass, replace

import numpy as np

from jsf.estimators.rows import FitRows
from jsf.estimators.smooth_functions.bases import Bases
from jsf.estimators.smooth_functions.extension import Extension, ViewExtension
from jsf.estimators.smooth_functions.settings import Settings
from jsf.exceptions import NothingSharedWarning, TooFewFunctionsError, WeakLinkWarning, warn
from jsf.inference.evidence import Evidence
from jsf.spectral import sign_rule
from jsf.spectral.basis import whitening
from jsf.spectral.soft import Shared, WeightedBasis, gram_schmidt
from jsf.support.chunks import row_slices, sum_rows
from jsf.support.terminal import option, quoted
from jsf.views.aligned import Views
from jsf.views.outliers import localized

_LEVELS_AGREE = 0.4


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
    softness: float
    searched: np.ndarray  # the search's table
    order: str  # what the order of the rows was taken for
    smoothing: dict[str, float]


def finish(
    rows: FitRows,
    bases: Bases,
    shared: Shared,
    settings: Settings,
    searched: np.ndarray,
    evidence: Evidence | None = None,
    threshold: float | None = None,
) -> Fit:
    """The shared functions on every row, uncorrelated at variance 1, with fixed signs."""
    sizes, M = {name: len(basis) for name, basis in bases.views.items()}, len(shared.strength)
    if settings.n_components > M:
        raise TooFewFunctionsError(
            f"{option(f'n_components={settings.n_components}')}, but the bases hold only {M} "
            f"functions besides the constant (their sizes are {sizes}). Ask for fewer. A higher "
            "n_basis, a narrower kernel or more distinct rows give larger bases."
        )
    if not M:
        _warn_of_nothing(list(sizes), evidence, settings)
    extension, F = _extension(rows, bases, shared)
    if rows.subsampled or rows.sample.absent or not rows.fitted.all():
        F = extension.functions(rows.views, settings.label("Evaluating"))
    if (rows.subsampled or rows.sample.absent) and M:
        extension = _whitened(extension, F, rows)
        if rows.sample.absent:  # without a view, functions are scaled one by one: they do not mix
            F = extension.functions(rows.views)

    where = True if rows.fitted.all() else rows.fitted[:, None]
    low, high = F.min(0, where=where, initial=np.inf), F.max(0, where=where, initial=-np.inf)
    np.clip(F, low, high, out=F)
    flags, signs = localized(F, rows.fitted), sign_rule(np.stack([low, high]))
    low, high = np.sort([signs * low, signs * high], axis=0)
    gain = np.ones(M) if settings.whiten else shared.strength
    F *= signs * gain
    extension = replace(extension @ np.diag(signs), low=low, high=high, gain=gain)
    return Fit(
        extension,
        F,
        sizes,
        flags,
        rows.outliers,
        evidence,
        threshold,
        bases.choice.softness,
        searched,
        settings.order,
        settings.smoothing,
    )


def _warn_of_nothing(names: list[str], evidence: Evidence | None, settings: Settings) -> None:
    """Say why there is no function: no link at all, or only a weak one."""
    if evidence and evidence.overall_p_value <= settings.alpha:
        why = "no single function stands out at these settings"
        remedy = "Leave the bandwidth and n_basis at 'auto', or use more rows."
        real = evidence.p_value <= settings.alpha
        if real.any():
            best, least = evidence.agreement[real].max(), settings.min_agreement
            why = f"its held-out agreement of {best:.2f} is below min_agreement={least:g}"
            remedy = "To keep it, lower min_agreement or fix n_components."
        message = (
            f"The views {quoted(names)} share a link that is real "
            f"(p = {evidence.overall_p_value:.2g}) but weak: {why}, so the result has no columns. "
            f"{remedy}"
        )
        warn(WeakLinkWarning(message))
        return
    diagnosis = ""
    levels = evidence.agreement.max(initial=0) if evidence else 0
    if settings.order == "ambiguous":
        diagnosis = (
            "Neighbouring rows are alike, and the views agree only in their slow course along the "
            "rows. If the rows are in time order, unrelated series do that too, and "
            f"{option('time_series=True')} confirms this verdict. If they are only sorted, as by "
            f"class, the link is real: set {option('time_series=False')} to get its functions."
        )
    elif settings.sampling.ordered and levels >= _LEVELS_AGREE:
        diagnosis = (
            f"The views' levels agree (up to {levels:.2f}) but their changes do not, as when "
            "unrelated series have a trend or drift slowly."
        )
    message = (
        f"Nothing is shared: no function of the views {names} stands out from chance, so the "
        "result has no columns. If you expected some, check that the rows are aligned, "
        f"or use more rows. {diagnosis}"
    )
    warn(NothingSharedWarning(message.strip(), diagnosis))


def _extension(rows: FitRows, bases: Bases, shared: Shared) -> tuple[Extension, np.ndarray]:
    """The functions on any rows, not yet clipped; and their values on the aligned rows."""
    shares = dict(zip(bases.choice.used, shared.shares, strict=True))
    # What groups and confounds explain was left out of the alignment, but is part of a function.
    U = _summed({k: bases.views[k].values @ part for k, part in shares.items()}, rows.sample)
    mixing = gram_schmidt(U)
    U = U @ mixing
    root = np.sqrt(rows.count if rows.streamed else len(U))
    views = {}
    for name, basis in bases.views.items():
        own = WeightedBasis(basis, bases.choice.softness, sums=bases.sums[name])
        along = own.mixing.T @ (basis.values.T @ U)
        estimate = own.mixing * own.shrinkage @ along
        smoothness = own.shrinkage @ along**2
        if name in rows.sample.absent:  # on this view's rows, U has a mean and a length of its own
            seen = U[rows.sample.has(name)]
            mean = seen.mean(axis=0)
            estimate += np.outer(bases.sums[name], mean)
            smoothness = (smoothness + len(seen) * mean**2) / np.sum(seen**2, axis=0).clip(1e-300)
        part = shares[name] @ mixing if name in shares else np.zeros_like(estimate)
        views[name] = ViewExtension(
            rows.scalings[name],
            basis.extend @ (root * np.hstack([estimate, part])),
            smoothness=smoothness,
            used=name in shares,
            range_floor=basis.extend.range_floor(rows.sample.own(name)),
        )
    ones = np.ones(U.shape[1])
    extension = Extension(views, -np.inf * ones, np.inf * ones, shared.strength, 0 * ones, ones)
    return extension, root * U


def _summed(parts: dict[str, np.ndarray], sample: Views) -> np.ndarray:
    """The sum of the views' parts of the functions, scaled up where a row lacks some of them."""
    U = np.sum(list(parts.values()), axis=0)
    if not sample.absent:
        return U
    present = np.column_stack([sample.has(name) for name in parts])
    sizes = np.array([part[sample.has(name)].std(axis=0) for name, part in parts.items()]) + 1e-300
    U *= sizes.sum(axis=0) / np.maximum(present @ sizes, sizes.mean(axis=0))
    return U - U.mean(axis=0)


def _whitened(extension: Extension, F: np.ndarray, rows: FitRows) -> Extension:
    """Correct F in place, and its extension, from a subsample or rough sums to all fitted rows."""

    def moments(values: np.ndarray, mask: np.ndarray) -> np.ndarray:
        return np.vstack([values[mask].sum(axis=0), values[mask].T @ values[mask]])

    mean, *second = sum_rows(moments, [F, rows.fitted]) / rows.count
    mixing = whitening(second - np.outer(mean, mean))
    for block in row_slices(len(F)):
        F[block] = (F[block] - mean) @ mixing
    return replace(extension, offset=mean) @ mixing
