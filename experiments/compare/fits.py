"""The methods. Each takes standardised views and no label, and gives features and their weights.

This file runs alone in a fresh process, also in MOFA's environment. So it imports nothing of the
experiments, and a program only when it is asked for, before the clock starts.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

Views = dict[str, np.ndarray]
Measured = Callable[[], AbstractContextManager[None]]
Fit = tuple[np.ndarray, np.ndarray | None]  # (N, M), the strongest first; and (M,) weights

_DENSE_ROWS = 4000  # above this, a dense eigensolver takes minutes for each view


def fit_each(measured: Measured, method: str, settings: dict, files: list[str]) -> dict[str, Any]:
    """Fit each file of views alone."""
    results = {}
    for number, file in enumerate(files):
        with np.load(file) as stored:
            views = {name: stored[f"arr_{k}"] for k, name in enumerate(stored["names"].tolist())}
        features, weights = METHODS[method](measured, views, **settings)
        results[f"features{number}"] = features
        if weights is not None:
            results[f"weights{number}"] = weights
    return results


def concatenated(measured: Measured, views: Views) -> Fit:
    with measured():
        return np.hstack(list(views.values())), None


def pca(measured: Measured, views: Views, n_components: int) -> Fit:
    with measured():
        U, s = _principal_axes(np.hstack(list(views.values())))
        return U[:, :n_components], s[:n_components]


def cca(measured: Measured, views: Views, n_components: int, ridge: float) -> Fit:
    """Ridge CCA of any number of views: the sums of their variates, and their correlations.

    It solves Σ_{j≠i} C_ij w_j = ρ (C_ii + κ_i I) w_i, where κ_i is `ridge` times the largest
    eigenvalue of C_ii. In a view's principal axes that is a plain eigenproblem.
    """
    with measured():
        axes = [_principal_axes(X) for X in views.values()]
        shrinkage = np.concatenate([s / np.sqrt(s**2 + ridge * s[0] ** 2) for _, s in axes])
        Z = np.hstack([U for U, _ in axes]) * shrinkage
        rho, C = np.linalg.eigh(Z.T @ Z - np.diag(shrinkage**2))
        leading = np.flatnonzero(rho > 1e-10)[::-1][:n_components]
        F = Z @ C[:, leading]
        return F / F.std(axis=0), rho[leading] / (len(views) - 1)


def kcca(measured: Measured, views: Views, n_components: int, scale: float, ridge: float) -> Fit:
    import jsf

    n = _n_rows(views)
    model = jsf.KernelCCA(n_components, jsf.Gaussian(scale), min(300, n - 1), ridge * n)
    return _as_many_as_it_holds(measured, model, views), np.maximum(model.correlations_, 0)


def paper(measured: Measured, views: Views, n_components: int, scale: float, n_basis: int) -> Fit:
    import jsf

    d = min(n_basis, _n_rows(views) // 3)
    model = jsf.JointlySmoothFunctions(min(n_components, d - 1), d, jsf.Gaussian(scale))
    return _as_many_as_it_holds(measured, model, views), None


def ours(measured: Measured, views: Views, **settings: Any) -> Fit:
    import jsf

    model = jsf.JointlySmoothFunctions(**settings)
    with measured():
        return model.fit(views).functions_, None


def mofa(measured: Measured, views: Views, n_components: int, seed: int) -> Fit:
    """MOFA's factors at variance 1, and the root of the variance that each explains."""
    from mofapy2.run.entry_point import entry_point

    with measured():
        run = entry_point()
        run.set_data_matrix([[X] for X in views.values()], ["gaussian"] * len(views))
        n_columns = sum(X.shape[1] for X in views.values())
        run.set_model_options(min(n_components, n_columns, _n_rows(views) - 1))
        run.set_train_options(seed=seed, quiet=True)
        run.build()
        run.run()
    Z = run.model.nodes["Z"].getExpectation()
    loadings = np.vstack(run.model.nodes["W"].getExpectation())
    weights = Z.std(axis=0) * np.linalg.norm(loadings, axis=0)
    # Its prior switches spare factors off. Scaled up, what is left of them would only be noise.
    active = [m for m in np.argsort(-weights) if weights[m] > 0.01 * weights.max()]
    return Z[:, active] / Z[:, active].std(axis=0), weights[active]


def _principal_axes(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    U, s, _ = np.linalg.svd(X, full_matrices=False)
    return U[:, s > 1e-10 * s[0]], s[s > 1e-10 * s[0]]


def _as_many_as_it_holds(measured: Measured, model: Any, views: Views) -> np.ndarray:
    """A view of one or two columns has few smooth functions. Only the fit that works is timed."""
    model.set_params(random_state=0, solver="low_rank" if _n_rows(views) > _DENSE_ROWS else "dense")
    while True:
        try:
            with measured():
                return model.fit(views).functions_
        except ValueError as error:
            if model.n_components == 1 or "n_components" not in str(error):
                raise
            model.set_params(n_components=model.n_components // 2)


def _n_rows(views: Views) -> int:
    return len(next(iter(views.values())))


METHODS: dict[str, Callable[..., Fit]] = {
    "concatenated": concatenated,
    "pca": pca,
    "cca": cca,
    "kcca": kcca,
    "mofa": mofa,
    "paper": paper,
    "jsf": ours,
}
