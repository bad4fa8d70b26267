"""`JointEmbedding`: features for a classifier or a clustering."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from jsf.estimators.base import MultiViewTransformer
from jsf.estimators.embedding.features import fit_embedding
from jsf.estimators.settings import read_generator
from jsf.exceptions import warn
from jsf.support.checks import check_count
from jsf.support.memory import memory_remedy
from jsf.views import Sampling, about_view
from jsf.views.aligned import Scaling, Views
from jsf.views.batches import read_batches, remove_offsets
from jsf.views.components import COMPONENTS, SAMPLE_ROWS, counts_by_view, reduction
from jsf.views.parsing import read_views

_LEAST_COLUMNS = 100  # in which rows find their neighbours, however few columns are returned


@dataclass(repr=False, eq=False)
class JointEmbedding(MultiViewTransformer):
    """Features of several views: what they share, together with what each sees alone.

    It has no search and no test. To learn whether the views share anything at all, use
    `JointlySmoothFunctions`. The columns come in order of variance: do not standardise them.

    Parameters
    ----------
    n_components : int
        The number of columns. Small or narrow data may have fewer to give.
    counts : "auto", False or list of str
        The views whose rows are compared whatever their totals. "auto" sets the totals apart as
        one more column, as far as a view consists of amounts. False leaves them in the columns.
    views : dict, optional
        ``{name: columns}`` when X is one table, as Pipeline and cross-validation need.
    random_state : int or Generator, optional
        Seeds the solvers, and the choice of the 10,000 rows from which more rows are fitted.

    Attributes
    ----------
    n_components_ : int
    view_names_, counts_ : list of str
        All views, and those whose columns were mostly or wholly freed of their rows' totals.
    preparation_ : dict
        What was done to each view, in words.
    columns_ : dict
        Each view's column names.
    features_, offsets_, layout_, reductions_
        The fit's own objects, which `save` reads. Their fields may change.

    Examples
    --------
    >>> from jsf.datasets import spiral_and_torus
    >>> views = spiral_and_torus(300).views
    >>> embedding = JointEmbedding(10, random_state=0).fit(views)
    >>> embedding.transform({"torus": views["torus"][:5]}).shape
    (5, 10)
    """

    _prefix = "e"

    n_components: int = 100
    counts: str | bool | Collection[str] = "auto"
    views: Mapping[str, Any] | None = None
    random_state: Any = None

    def fit(self, X: Any, y: Any = None, *, batches: Any = None) -> Self:
        """Learn the embedding from the rows that have two views or more.

        Parameters
        ----------
        X : dict or list of (N, p_k) tables, or one table
            The views, dense or sparse. Row i is the same sample in each. One table needs `views`.
        y : ignored
        batches : (N,) labels, optional
            Such as plates or sites. Each one's mean is removed from every view.

        Returns
        -------
        self
        """
        self._fit_views(X, batches)
        return self

    def fit_transform(self, X: Any, y: Any = None, *, batches: Any = None) -> Any:
        """Fit, and return what `transform` gives for the same rows and batches.

        Parameters
        ----------
        X, y, batches
            As in `fit`.

        Returns
        -------
        (N, M) array
        """
        return self._features(self._fit_views(X, batches))

    @memory_remedy()
    def transform(self, X: Any, *, batches: Any = None) -> Any:
        """The features of new rows.

        Parameters
        ----------
        X : dict or list of (n, p_k) tables, or one table
            A view may be absent: left out of a dict, None in a list, or all NaN in some rows.
        batches : (n,) labels, optional
            A batch of the fit keeps its offset. A new one gets its own mean, and needs ten rows.
            None removes no offset.

        Returns
        -------
        (n, M) array
        """
        views = self.read_views(X)
        labels = read_batches(batches, views)
        # A new batch's offset may take it beyond the fitted range.
        is_new = labels is not None and not set(labels) <= set().union(*self.offsets_.values())
        views = _in_memory(self.read_views(X, clipped=False) if is_new else views)
        remove_offsets(views, labels, self.offsets_)
        if not is_new:
            for name in views.arrays:
                self._check_units(views, name, self.features_.sample[name], Scaling())
        return self._features(views)

    @memory_remedy()
    def _fit_views(self, X: Any, batches: Any) -> Views:
        """Fit, and return the views' components on all rows."""
        views, layout = read_views(X, self.views)
        check_count("n_components", self.n_components)
        rng, labels = read_generator(self.random_state), read_batches(batches, views)
        rows = views.subsample(views.require(views.paired()), SAMPLE_ROWS, Sampling(), rng)
        counts = counts_by_view(self.counts, views.arrays)
        samples = {name: views.rows_of(name, rows) for name in views.arrays}
        # Where views have too few columns that vary, the wide ones keep more components.
        some = [S[:: S.shape[0] // 500 + 1] for S in samples.values()]
        widths = [np.count_nonzero((S[1:] != S[:-1]).sum(axis=0)) for S in some]
        lacking = self.n_components - int(np.minimum(widths, COMPONENTS).sum())
        reduced = {}
        for name in views.arrays:
            with about_view(name):
                reduced[name] = reduction(samples[name], counts[name], COMPONENTS + max(lacking, 0))
        del samples
        views = _in_memory(views.mapped(reduced))
        offsets = remove_offsets(views, labels)
        structure = {name: each.structure for name, each in reduced.items()}
        size = max(self.n_components, _LEAST_COLUMNS)
        self.features_ = fit_embedding(views.take(rows), structure, size, rng)
        self.reductions_, self.offsets_, self.layout_ = reduced, offsets, layout
        self.n_components_ = min(self.n_components, self.features_.mixing.shape[1])
        return views

    def _features(self, components: Views) -> Any:
        if empty := components.subsets().get(frozenset()):
            warn(f"{empty} rows have no view at all, so their values are NaN.")
        return self._output(self.features_(components.arrays, self.n_components_), components.index)


def _in_memory(views: Views) -> Views:
    return replace(views, arrays={name: np.asarray(X) for name, X in views.arrays.items()})
