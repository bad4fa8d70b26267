"""Each method's functions on the fitted and the held-out rows. None of them sees z."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
from sklearn.cross_decomposition import CCA

import jsf
from jsf._support.chunks import thread_map
from jsf.selection import analytic_threshold, permutation_threshold
from jsf.selection.agreement import Split, rank_correlations, total_agreement
from jsf.spectral import Basis, Solver, without_constant
from jsf.spectral.algorithms import align, smoothness
from jsf.spectral.basis import numerical_rank
from jsf.views import Sample

Views = dict[str, np.ndarray]
N_COMPARED = 3


@dataclass(frozen=True)
class Result:
    """Functions on both sets of rows, and numbers that describe the fit."""

    train: np.ndarray
    test: np.ndarray
    facts: dict[str, float] = field(default_factory=dict)
    smoothness: np.ndarray = field(default_factory=lambda: np.empty(0))
    kept: np.ndarray | None = None  # every function above the threshold


def jointly_smooth(
    train: Views, test: Views, seed: int, bandwidth: float, n_components: int, **settings: Any
) -> Result:
    """The paper's fit, and what its threshold from a single permutation would keep."""
    settings |= {"kernel": jsf.Gaussian(bandwidth), "random_state": seed}
    model = jsf.JointlySmoothFunctions(n_components, **settings).fit(train)
    rule = jsf.JointlySmoothFunctions(selection="permutation", n_draws=1, **settings).fit(train)
    facts = _facts(len(model.functions_), model.n_basis_, rule.threshold_)
    scores = model.smoothness_.mean(axis=1)
    return Result(model.functions_, model.transform(test), facts, scores, rule.functions_)


def at_each_size(
    train: Views, test: Views, seed: int, bandwidth: float, sizes: list[int], rank_tols: list[float]
) -> dict[tuple[float, int], Result]:
    """Algorithms 1 and 3 with dense bases, for each rank_tol and d: slices of one eigenbasis."""
    whole = _eigenbases(train, bandwidth, max(sizes), Solver("dense", rank_tol=0))
    split = Split.of(whole, Sample(np.arange(len(test["spiral"])), test))

    def fit(ranks: tuple[int, ...]) -> Result:
        bases = split.without_constant(ranks)
        alignment = align(bases.seen, min(ranks))
        seen, held_out = alignment.functions(bases.seen), alignment.functions(bases.held_out)
        threshold = permutation_threshold(bases.seen, np.random.default_rng(seed))
        facts = _facts(len(seen), dict(zip(whole, ranks, strict=True)), threshold)
        scores, top = alignment.energy / 2, np.arange(seen.shape[1])[:N_COMPARED]
        kept = seen[:, scores > threshold]
        return Result(seen[:, top], held_out[:, top], facts, scores[top], kept)

    ranks_at = {
        (tol, d): tuple(numerical_rank(basis.eigenvalues[:d], tol) for basis in whole.values())
        for tol, d in product(rank_tols, sizes)
    }
    distinct = sorted(set(ranks_at.values()), reverse=True)  # any d past the rank is the same fit
    fits = dict(zip(distinct, thread_map(fit, distinct), strict=True))
    return {setting: fits[ranks] for setting, ranks in ranks_at.items()}


def smoothness_of(
    functions: np.ndarray, train: Views, bandwidth: float, d: int, rank_tol: float
) -> np.ndarray:
    """The (M, 2) smoothness of any functions on the fitted rows."""
    bases = _eigenbases(train, bandwidth, d, Solver("auto", rank_tol)).values()
    return smoothness([without_constant(basis.values) for basis in bases], functions)


def ncca(train: Views, test: Views, seed: int, **settings: Any) -> dict[str, Result]:
    """NCCA's functions, and its left and right vectors, by the suffix of their name."""
    model = jsf.NCCA(N_COMPARED, random_state=seed, **settings).fit(train)
    facts = {"n_neighbors": model.n_neighbors_, "sigma": model.sigma_}
    left, right = map(Result, *(model.transform_views(rows).values() for rows in (train, test)))
    both = Result(model.functions_, model.transform(test), facts)
    return {"": both, "_left": left, "_right": right}


def kcca(
    train: Views, test: Views, seed: int, bandwidth: float, rank_tol: float, ridges: list[float]
) -> Result:
    """Kernel CCA on the same kernels, with the ridge at which held-out views agree best."""
    held = np.arange(len(train["spiral"])) % 4 == 0
    seen, held_out = ({k: X[rows] for k, X in train.items()} for rows in (~held, held))

    def fit(views: Views, ridge: float) -> jsf.KernelCCA:
        kernel = jsf.Gaussian(bandwidth)
        model = jsf.KernelCCA(N_COMPARED, kernel, ridge=ridge, rank_tol=rank_tol, random_state=seed)
        return model.fit(views)

    def agreement(ridge: float) -> float:
        estimates = fit(seen, ridge).transform_views(held_out)
        return total_agreement(rank_correlations(np.array(list(estimates.values()))))

    ridge = max(ridges, key=agreement)
    model = fit(train, ridge)
    return Result(model.functions_, model.transform(test), {"ridge": ridge})


def linear_cca(train: Views, test: Views) -> Result:
    """The spiral has two columns, so there are two functions."""
    model = CCA(2, max_iter=5000).fit(*train.values())
    fitted, held_out = (np.add(*model.transform(*rows.values())) for rows in (train, test))
    return Result(fitted, held_out)


def _eigenbases(train: Views, bandwidth: float, d: int, solver: Solver) -> dict[str, Basis]:
    bases = thread_map(lambda X: solver.basis(X, jsf.Gaussian(bandwidth), d), list(train.values()))
    return dict(zip(train, bases, strict=True))


def _facts(n_rows: int, sizes: dict[str, int], threshold: Any) -> dict[str, float]:
    return {
        **{f"n_basis_{name}": d for name, d in sizes.items()},
        "threshold": threshold,
        "analytic_threshold": analytic_threshold(n_rows, *sizes.values()),
    }
