"""The methods. Each takes views and no label, and gives features and their weights.

This file runs alone in a fresh process, also in MOFA's and SNF's environments. So it imports
nothing of the experiments, and a program only when it is asked for.
"""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

Views = dict[str, np.ndarray]
# (N, M) features; and their (M,) weights, or a row of weights for each of the RANKINGS.
Fit = tuple[np.ndarray, np.ndarray | None]

RANKINGS = ("", "by what is shared")

_PROGRAMS = {"mofa": "mofapy2.run.entry_point", "snf": "snf"}
_DENSE_ROWS = 4000  # above this, a dense eigensolver takes minutes for each view
_WIDE, _KEPT = 1000, 100  # MOFA and SNF get a view of more columns as this many components


def fit_each(measured: Callable, method: str, settings: dict, files: dict) -> dict[str, Any]:
    """Fit each file of views alone. `files` gives each path the settings that are its own."""
    import_module(_PROGRAMS.get(method, "jsf.baselines.linear"))  # before the clock starts
    results = {}
    for number, (file, own) in enumerate(files.items()):
        with np.load(file) as stored:
            views = {name: stored[f"arr_{k}"] for k, name in enumerate(stored["names"].tolist())}
        with measured():
            features, weights = METHODS[method](views, **own | settings)
        results[f"features{number}"] = features
        if weights is not None:
            results[f"weights{number}"] = weights
    return results


def concatenated(views: Views) -> Fit:
    return np.hstack(list(views.values())), None


def balanced(views: Views) -> Fit:
    return np.hstack([_unit(X) for X in views.values()]), None


def reduced(views: Views, counts: Any) -> Fit:
    """Balanced concatenation after the embedding's first step, which looks at each view alone."""
    from jsf.views import counts_by_view, reduction

    told = counts_by_view(counts, views)
    return np.hstack([reduction(X, told[k])(X) for k, X in views.items()]), None


def pca(views: Views, n_components: int) -> tuple:
    U, s, _ = np.linalg.svd(np.hstack(list(views.values())), full_matrices=False)
    kept = np.flatnonzero(s > 1e-10 * s[0])[:n_components]
    return U[:, kept], s[kept]


def cca(views: Views, n_components: int, ridge: float) -> Fit:
    from jsf.baselines.linear import ridge_cca

    return ridge_cca(list(views.values()), n_components, ridge)


def clr_cca(views: Views, **settings: Any) -> Fit:
    """Ridge CCA as microbiome studies run it: on centred log-ratios, where a view has them."""
    from jsf.baselines.linear import centred_log_ratios

    return cca({name: centred_log_ratios(X) for name, X in views.items()}, **settings)


def kcca(views: Views, n_components: int, scale: float, ridge: float) -> Fit:
    import jsf

    n = _n_rows(views)
    model = jsf.KernelCCA(n_components, jsf.Gaussian(scale), min(300, n - 1), ridge * n)
    return _as_many_as_it_holds(model, views), np.maximum(model.correlations_, 0)


def paper(views: Views, n_components: int, scale: float, n_basis: int) -> Fit:
    import jsf

    d = min(n_basis, _n_rows(views) // 3)
    model = jsf.JointlySmoothFunctions(min(n_components, d - 1), d, jsf.Gaussian(scale))
    return _as_many_as_it_holds(model, views), None


def ours(views: Views, **settings: Any) -> Fit:
    import jsf

    return jsf.JointlySmoothFunctions(**settings).fit(views).functions_, None


def embedding(views: Views, **settings: Any) -> Fit:
    import jsf

    return jsf.JointEmbedding(**settings).fit_transform(views), None


def snf(views: Views, n_components: int, neighbours: int, mu: float) -> Fit:
    """The leading eigenvectors of the fused network, as its spectral clustering takes them."""
    from scipy.linalg import eigh
    from sklearn.utils import check_array
    from snf import compute

    n = _n_rows(views)
    if n > _DENSE_ROWS:
        raise ValueError(f"it would take hours on {n:,} rows. Set data.max_rows={_DENSE_ROWS}.")
    # snfpy names an argument that scikit-learn has dropped. The views are finite in any case.
    compute.check_array = lambda X, force_all_finite=True, **rest: check_array(X, **rest)
    K, arrays = min(neighbours, n // 2), [_unit(_narrow(X)) for X in views.values()]
    networks = compute.make_affinity(*arrays, K=K, mu=mu, normalize=False)
    W = compute.snf(networks, K=K)
    np.fill_diagonal(W, 0)
    root = np.sqrt(W.sum(axis=1))
    values, U = eigh(W / np.outer(root, root), subset_by_index=(max(n - n_components, 0), n - 1))
    return U[:, ::-1], np.maximum(values[::-1], 0)


def mofa(views: Views, n_components: int, seed: int) -> Fit:
    """MOFA's factors at variance 1, and the root of the variance that each explains.

    Its second ranking leaves out the view in which a factor explains the largest share.
    """
    from mofapy2.run.entry_point import entry_point

    run, views = entry_point(), {name: _narrow(X) for name, X in views.items()}
    run.set_data_matrix([[X] for X in views.values()], ["gaussian"] * len(views))
    n_columns = sum(X.shape[1] for X in views.values())
    run.set_model_options(min(n_components, n_columns, _n_rows(views) - 1))
    run.set_train_options(seed=seed, quiet=True)
    run.build()
    run.run()
    Z = run.model.nodes["Z"].getExpectation()
    explained = Z.var(axis=0) * [
        np.sum(W**2, axis=0) for W in run.model.nodes["W"].getExpectation()
    ]
    shares = explained / [[X.var(axis=0).sum()] for X in views.values()]
    weights = np.sqrt([explained.sum(axis=0), np.sort(shares, axis=0)[:-1].sum(axis=0)])
    # Its prior switches spare factors off. Scaled up, what is left of them would only be noise.
    active = weights[0] > 0.01 * weights[0].max()
    return Z[:, active] / Z[:, active].std(axis=0), weights[:, active]


def _unit(X: np.ndarray) -> np.ndarray:
    return X / np.sqrt(X.var(axis=0).sum())


def _narrow(X: np.ndarray) -> np.ndarray:
    if X.shape[1] <= _WIDE:
        return X
    U, s = pca({"wide": X}, _KEPT)
    return U * s


def _as_many_as_it_holds(model: Any, views: Views) -> np.ndarray:
    """A view of one or two columns has few smooth functions."""
    from jsf.exceptions import TooFewFunctionsError

    model.set_params(random_state=0, solver="low_rank" if _n_rows(views) > _DENSE_ROWS else "dense")
    while model.n_components > 1:
        with suppress(TooFewFunctionsError):
            return model.fit(views).functions_
        model.n_components //= 2
    return model.fit(views).functions_


def _n_rows(views: Views) -> int:
    return len(next(iter(views.values())))


METHODS: dict[str, Callable[..., Fit]] = {
    "concatenated": concatenated,
    "balanced": balanced,
    "pca": pca,
    "cca": cca,
    "clr_cca": clr_cca,
    "kcca": kcca,
    "mofa": mofa,
    "snf": snf,
    "paper": paper,
    "jsf": ours,
    "reduced": reduced,
    "embedding": embedding,
}
