"""What the canonical correlation methods share: each view has variates of its own on any rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jsf.estimators.base import MultiViewTransformer
from jsf.views.aligned import Scaling, Views


class CanonicalVariates(MultiViewTransformer):
    """A function is the mean of the views' variates, scaled to mean 0 and variance 1."""

    # For each view: the scaling of its rows, their map to its variates, and the variates' offset.
    _variates: dict[str, tuple[Scaling, Callable[[np.ndarray], np.ndarray], np.ndarray | float]]
    _output_scaling: Scaling

    def transform_views(self, X: Any) -> dict[str, np.ndarray]:
        """Each given view's canonical variates.

        Parameters
        ----------
        X : list or dict of views, or one table
            As at `fit`, but a view may be absent.

        Returns
        -------
        dict of (n, M) arrays
            NaN in the rows where the view is absent.
        """
        views = self.read_views(X)
        return {name: self._of_view(views, name) for name in views.arrays}

    def transform(self, X: Any) -> Any:
        """The functions on new rows, from the views that each row has.

        Parameters
        ----------
        X : list or dict of views, or one table
            As at `fit`, but a view may be absent.

        Returns
        -------
        (n, M) array
        """
        views = self.read_views(X)
        return self._output(self._functions(views), views.index)

    def _functions(self, views: Views) -> np.ndarray:
        variates = [self._of_view(views, name) for name in views.arrays]
        return self._output_scaling(np.nanmean(variates, axis=0))

    def _of_view(self, views: Views, name: str) -> np.ndarray:
        scaling, extend, offset = self._variates[name]
        return views.evaluate(name, scaling, extend) - offset
