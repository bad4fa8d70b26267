"""What scikit-learn needs from an estimator whose input is several views."""

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils.validation import check_is_fitted

from jsf.estimators.settings import OTHER_VIEWS
from jsf.kernels import Gaussian
from jsf.views.aligned import Scaling, Views
from jsf.views.components import Reduction
from jsf.views.parsing import Layout, read_new_views
from jsf.views.units import check_units


class MultiViewTransformer(TransformerMixin, BaseEstimator):
    """A fit sets `layout_`, `n_components_` and any `reductions_`."""

    layout_: Layout  # what the views looked like at the fit
    reductions_: Mapping[str, Reduction] = MappingProxyType({})  # what new rows go through first
    metadata_: dict[str, Any]  # on a loaded model: what `jsf.save` was given
    n_components_: int
    output_container: str | None = None  # what `set_output` chose; scikit-learn does not tell
    _prefix = "f"  # of the output's column names

    @property
    def view_names_(self) -> list[str]:
        return list(self.layout_.widths)

    @property
    def columns_(self) -> dict[str, list[str] | None]:
        """Each view's column names, or None if it had none."""
        return self.layout_.columns

    @property
    def counts_(self) -> list[str]:
        """The views whose columns were mostly or wholly freed of their rows' totals."""
        check_is_fitted(self)
        return [name for name, reduced in self.reductions_.items() if reduced.counts]

    @property
    def preparation_(self) -> dict[str, str]:
        """What was done to each view, in words."""
        check_is_fitted(self)
        plain = "as given"
        if getattr(self, "standardize", False) not in (False, "auto"):
            plain = "scaled to unit variance"
        words = {name: reduced.words for name, reduced in self.reductions_.items()}
        return dict.fromkeys(self.view_names_, plain) | words

    @property
    def n_features_in_(self) -> int:
        return self.layout_.table_width or sum(self.layout_.widths.values())

    @property
    def feature_names_in_(self) -> np.ndarray:
        if self.layout_.table_columns is None:
            raise AttributeError("feature_names_in_ exists only after a fit on one DataFrame.")
        return np.array(self.layout_.table_columns, dtype=object)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The functions' names.

        Parameters
        ----------
        input_features : array of str, optional
            Only checked: they must be the fitted columns.

        Returns
        -------
        (M,) array of str
            "f1", "f2" and so on; for an embedding, "e1", "e2".
        """
        check_is_fitted(self)
        if input_features is not None:
            given, fitted = list(map(str, input_features)), self.layout_.table_columns
            if len(given) != self.n_features_in_:
                raise ValueError(
                    "input_features should have length equal to the number of fitted columns, "
                    f"{self.n_features_in_}; got {len(given)}."
                )
            # scikit-learn makes up x0, x1 and so on for columns whose labels are not text.
            if fitted not in (None, given) and not all(re.fullmatch(r"x\d+", x) for x in given):
                raise ValueError("input_features is not equal to feature_names_in_. Leave it out.")
        return np.array([f"{self._prefix}{m + 1}" for m in range(self.n_components_)], dtype=object)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The estimator's parameters, as in scikit-learn.

        Parameters
        ----------
        deep : bool
            Also the kernel's; or, for a dict of kernels, each `kernel__<view>__<parameter>`.

        Returns
        -------
        dict
        """
        params = super().get_params(deep)
        if deep and isinstance(params.get("kernel"), Mapping):
            for view, kernel in params["kernel"].items():
                inner = kernel.get_params() if isinstance(kernel, BaseEstimator) else {}
                params |= {f"kernel__{view}__{key}": value for key, value in inner.items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Change parameters, as in scikit-learn.

        Parameters
        ----------
        **params : dict
            `kernel__scale` also reaches the default kernel and every view of a dict, named or not.
            `kernel__<view>__scale` reaches one view's.

        Returns
        -------
        self
        """
        nested = {key: params.pop(key) for key in list(params) if key.startswith("kernel__")}
        super().set_params(**params)
        for key, value in sorted(nested.items(), key=lambda item: item[0].count("__")):
            view, _, parameter = key.removeprefix("kernel__").rpartition("__")
            kernel = self.get_params(deep=False).get("kernel")
            super().set_params(kernel=_with_parameter(kernel, view, {parameter: value}))
        return self

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose what `transform` returns, as in scikit-learn.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, optional
            None changes nothing.

        Returns
        -------
        self
        """
        if transform:
            self.output_container = transform
        return super().set_output(transform=transform)

    def __sklearn_clone__(self) -> Self:
        return super().__sklearn_clone__().set_output(transform=self.output_container)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "layout_")

    def read_views(self, X: Any, *, clipped: bool = True) -> Views:
        """New rows as the fitted model takes them: matched to `layout_`, checked and reduced.

        Parameters
        ----------
        X : dict or list of (n, p_k) tables, or one table
            As in `transform`.
        clipped : bool
            False leaves prepared values beyond the fitted range where they are.

        Returns
        -------
        Views
        """
        check_is_fitted(self)
        return self._reduced(read_new_views(X, self.layout_), clipped)

    def _reduced(self, views: Views, clipped: bool) -> Views:
        maps = {k: each if clipped else each.unclipped() for k, each in self.reductions_.items()}
        return views.mapped(maps)

    def _check_units(self, views: Views, name: str, fitted: np.ndarray, scaling: Scaling) -> None:
        """Compare up to 2000 new rows with fitted ones, which `scaling` has been applied to."""
        if name in self.counts_:
            return
        some = slice(None, None, len(views) // 2000 + 1)
        new, origin = views.arrays[name][some], np.zeros((1, self.layout_.widths[name]))
        if reduced := self.reductions_.get(name):
            given, unclipped = views.original[name][some], reduced.unclipped()
            new, origin = new + unclipped(given) - reduced(given), unclipped(origin)
        check_units(name, scaling(new), fitted, scaling(origin)[0])

    def _output(self, F: np.ndarray, index: pd.Index | None) -> Any:
        """scikit-learn finds an index only in a single DataFrame, not in a list or dict of them."""
        if (self.output_container or get_config()["transform_output"]) != "pandas":
            return F
        return pd.DataFrame(F, index=index, columns=self.get_feature_names_out(), copy=False)


def _with_parameter(kernel: Any, view: str, setting: dict[str, Any]) -> Any:
    """A changed copy: the user's kernel may serve several views or models."""
    if view:
        if not isinstance(kernel, Mapping | None):
            raise ValueError(f"To set a parameter for view {view!r} alone, make kernel a dict.")
        kernels = dict(kernel or {})
        own = kernels.get(view, kernels.get(OTHER_VIEWS))
        return kernels | {view: _with_parameter(own, "", setting)}
    if isinstance(kernel, Mapping):
        if setting.keys() <= Gaussian().get_params().keys():  # the views left out are Gaussian
            kernel = {**kernel, OTHER_VIEWS: kernel.get(OTHER_VIEWS)}
        return {name: _with_parameter(one, "", setting) for name, one in kernel.items()}
    return clone(kernel or Gaussian()).set_params(**setting)
