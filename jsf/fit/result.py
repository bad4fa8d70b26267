"""What a fit finds, and the last step of every fit: from coefficients to functions."""

from dataclasses import dataclass

import numpy as np

from jsf.fit.extension import Extension, ViewExtension
from jsf.fit.rows import FitRows
from jsf.fit.settings import Settings
from jsf.selection.held_out import Evidence
from jsf.selection.screening import localized
from jsf.spectral import Basis, sign_rule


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


def finish(
    rows: FitRows,
    bases: dict[str, Basis],
    shares: dict[str, np.ndarray],
    settings: Settings,
    evidence: Evidence | None = None,
    threshold: float | None = None,
) -> Fit:
    """The orthonormal functions Σ W_k shares_k, at variance 1 with fixed signs, on every row."""
    U = np.sum([bases[name].values @ share for name, share in shares.items()], axis=0)
    sizes = {name: len(basis) + 1 for name, basis in bases.items()}
    if U.shape[1] < (settings.n_components or 0):
        raise ValueError(
            f"n_components={settings.n_components}, but the bases hold only {U.shape[1]} functions "
            f"besides the constant (their sizes are {sizes}). Lower n_components, or raise "
            "n_basis; a narrower kernel or more distinct rows also give larger bases."
        )
    gain, views = np.sqrt(rows.count), {}
    for name, basis in bases.items():
        alpha = basis.values.T @ U
        views[name] = ViewExtension(
            rows.scalings[name],
            basis.extend @ (gain * np.hstack([alpha, shares.get(name, 0 * alpha)])),
            smoothness=np.sum(alpha**2, axis=0),
            used=name in shares,
            range_floor=basis.extend.range_floor(rows.sample.arrays[name]),
        )
    if rows.streamed or not rows.fitted.all():
        unbounded = np.full(U.shape[1], np.inf)
        extension = Extension(views, -unbounded, unbounded)
        F = extension.functions(rows.views, settings.label("Evaluating"))
    else:
        F = gain * U
    where = True if rows.fitted.all() else rows.fitted[:, None]
    low, high = F.min(0, where=where, initial=np.inf), F.max(0, where=where, initial=-np.inf)
    signs = sign_rule(np.stack([low, high]))
    np.clip(F, low, high, out=F)
    F *= signs
    extension = Extension(views, low, high).with_signs(signs)
    return Fit(extension, F, sizes, localized(F, rows.fitted), rows.outliers, evidence, threshold)
