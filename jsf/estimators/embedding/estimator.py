"""`JointEmbedding`: features for a classifier or a clustering."""

from collections.abc import Collection, Mapping
from typing import Any, Self

import numpy as np

from jsf.estimators.base import MultiViewTransformer
from jsf.estimators.embedding.features import fit_embedding
from jsf.estimators.settings import read_generator
from jsf.exceptions import warn
from jsf.support.checks import check_count
from jsf.views import Sampling
from jsf.views.aligned import Scaling, Views
from jsf.views.batches import read_batches, remove_offsets
from jsf.views.components import COMPONENTS, SAMPLE_ROWS, reductions
from jsf.views.counts import count_views
from jsf.views.parsing import read_views

_LEAST_COLUMNS = 100  # in which rows find their neighbours, however few columns are returned


class JointEmbedding(MultiViewTransformer):
    """Features of several views: what they share, together with what each sees alone.

    It has no search and no test. To learn whether the views share anything at all, use
    `JointlySmoothFunctions`. The columns come in order of variance: do not standardise them.

    Parameters
    ----------
    n_components : int
        The number of columns. Small or narrow data may have fewer to give.
    counts : "auto", False or list of str
        The views that hold counts or shares, whose rows are compared whatever their totals.
        Any other view is standardised.
    views : dict, optional
        ``{name: columns}`` when X is one table, as Pipeline and cross-validation need.
    random_state : int or Generator, optional
        Seeds the solvers, and the choice of the 10,000 rows from which more rows are fitted.

    Attributes
    ----------
    n_components_ : int
    view_names_, counts_ : list of str
        All views, and those that were treated as counts.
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

    def __init__(
        self,
        n_components: int = 100,
        counts: str | bool | Collection[str] = "auto",
        views: Mapping[str, Any] | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.counts = counts
        self.views = views
        self.random_state = random_state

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
        remove_offsets(views, read_batches(batches, views), self.offsets_)
        for name in views.arrays:
            self._check_units(views, name, self.features_.sample[name], Scaling())
        return self._features(views)

    def _fit_views(self, X: Any, batches: Any) -> Views:
        """Fit, and return the views' components on all rows."""
        views, layout = read_views(X, self.views)
        check_count("n_components", self.n_components)
        rng, labels = read_generator(self.random_state), read_batches(batches, views)
        rows = views.subsample(views.require(views.paired()), SAMPLE_ROWS, Sampling(), rng)
        counts = count_views(self.counts, views.arrays, rows)
        samples = {name: views.rows_of(name, rows) for name in views.arrays}
        # Where views have too few columns that vary, the wide ones keep more components.
        widths = [np.count_nonzero((S[1:] != S[:-1]).sum(axis=0)) for S in samples.values()]
        lacking = self.n_components - int(np.minimum(widths, COMPONENTS).sum())
        reduced = reductions(samples, counts, rng, size=COMPONENTS + max(lacking, 0))
        views = views.mapped(reduced)
        offsets = remove_offsets(views, labels)
        sample = views.take(rows)
        self.features_ = fit_embedding(sample, max(self.n_components, _LEAST_COLUMNS), rng)
        self.reductions_, self.offsets_, self.layout_ = reduced, offsets, layout
        self.n_components_ = min(self.n_components, self.features_.mixing.shape[1])
        return views

    def _features(self, components: Views) -> Any:
        if empty := components.subsets().get(frozenset()):
            warn(f"{empty} rows have no view at all, so their values are NaN.")
        F = self.features_(components.arrays)[:, : self.n_components_]
        return self._output(np.ascontiguousarray(F), components.index)
