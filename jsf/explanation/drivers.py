"""What drives each function: its link with every column, and its share of every view."""

from typing import Any

import numpy as np

from jsf.explanation.curves import curve_terms, held_out_share
from jsf.explanation.sample import centred, column_ranks, standardised
from jsf.inference.evidence import fisher_interval
from jsf.views import Sampling
from jsf.views.aligned import as_dense
from jsf.views.correlation import unit
from jsf.views.preparation import by_columns

_FEW_ROWS, _ROWS_FOR_EACH = 5, 15
_MOST_CLUSTERS = 100  # more are merged, which costs an interval 1% of its width


def column_links(F: np.ndarray, X: Any, sampling: Sampling) -> np.ndarray:
    """(4, M, columns): the rank correlation, the ends of its interval, and the curve's R²."""
    n, scores = len(F), sampling.scores(F[None])[0]
    clusters = sampling.clusters(n) % _MOST_CLUSTERS
    folds = sampling.folds(n, np.random.default_rng(0))
    members = [clusters == code for code in np.unique(clusters)]
    terms = np.stack([centred(sampling.remainder(curve_terms(f))) for f in F.T], axis=1)

    scores, terms = scores.astype(np.float32), terms.astype(np.float32)

    def links(block: Any) -> list[np.ndarray]:
        Y, R = _without_extremes(block), _without_extremes(column_ranks(block))
        (ranked,) = unit(sampling.remainder(R)[None])
        r = scores.T @ ranked
        squares = np.zeros_like(r)
        for rows in members:  # a cluster's influence on r, as in `correlation_interval`
            x, y = scores[rows], ranked[rows]
            squares += (x.T @ y - r * np.add.outer((x**2).sum(0), (y**2).sum(0)) / 2) ** 2
        share = held_out_share(terms, sampling.remainder(Y), folds)
        return [r, *fisher_interval(r, squares, len(members)), share]

    return by_columns(links, X)


def _without_extremes(X: Any) -> np.ndarray:
    """Centred columns, with their few highest and lowest values drawn in to the next.

    Then no link rests on a few rows. A column that differs in no others becomes constant.
    """
    Y = standardised(X)
    few = min(_FEW_ROWS, len(Y) // _ROWS_FOR_EACH)
    return centred(Y.clip(*np.sort(Y, axis=0)[[few, ~few]]))


def view_shares(F: np.ndarray, X: Any, sampling: Sampling) -> np.ndarray:
    """The share of a view's variance along each function."""
    directions = centred(sampling.remainder(F))
    directions /= np.maximum(np.linalg.norm(directions, axis=0), 1e-9)

    def squares(block: Any) -> np.ndarray:
        Y = sampling.remainder(centred(as_dense(block)))
        return np.vstack([(directions.T @ Y) ** 2, np.einsum("np,np->p", Y, Y)])

    sums = by_columns(squares, X / (abs(X).max() or 1)).sum(axis=1)
    return sums[:-1] / (sums[-1] or 1)
