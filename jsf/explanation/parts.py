"""`explain`, and the `Explanation` that it returns."""

from copy import copy
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from jsf._support.checks import check_choice, check_count, warn
from jsf._support.chunks import map_rows
from jsf.estimator import JointlySmoothFunctions
from jsf.explanation import private, shared
from jsf.explanation.count import count_quantities
from jsf.explanation.regression import Regression
from jsf.explanation.sample import Sample, draw_sample
from jsf.kernels import Precomputed
from jsf.views.aligned import Views
from jsf.views.groups import read_sampling

_CHANCE = 3.5  # standard errors of a correlation


def explain(
    model: JointlySmoothFunctions,
    X: Any,
    *,
    groups: Any = None,
    confounds: Any = None,
    n_private: int = 2,
) -> "Explanation":
    """Say how many quantities a fit found, what they explain, and what each view sees alone.

    The work is done on at most 4000 complete rows, and is seeded. docs/explaining.md has the
    method and its limits.

    Parameters
    ----------
    model : JointlySmoothFunctions
        Fitted or loaded. Its `time_series` decides how rows are held out.
    X : list or dict of views, or one table
        The fitted rows, with every view. A view may be all NaN in some rows.
    groups, confounds : optional
        As they were given to `fit`. The model does not remember them.
    n_private : int
        The number of private functions for each view.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> loop, own_a, own_b = np.random.default_rng(0).uniform(0, 2 * np.pi, size=(3, 400))
    >>> X = {
    ...     "a": np.column_stack([np.cos(loop), np.sin(loop), own_a / 3]),
    ...     "b": np.column_stack([np.cos(loop + 1), np.sin(loop + 1), own_b / 3]),
    ... }
    >>> parts = explain(JointlySmoothFunctions(random_state=0).fit(X), X)
    >>> parts.n_quantities_, parts.explained_.shared.round(1).tolist()
    (1, [1.0, 1.0, 0.0, 1.0, 1.0, 0.0])
    >>> print(abs(np.corrcoef(parts.private_["a"][:, 0], own_a)[0, 1]).round(1))
    1.0
    >>> parts.predict({"a": X["a"][:5]}, "b").shape
    (5, 3)
    """
    if not isinstance(model, JointlySmoothFunctions):
        raise TypeError(
            f"explain takes a JointlySmoothFunctions and its rows; got {type(model).__name__}."
        )
    check_is_fitted(model)
    check_count("n_private", n_private, minimum=0)
    views = model._read(X)
    if lacking := [name for name in model.view_names_ if name not in views.arrays]:
        raise ValueError(
            f"X lacks the views {lacking}. Pass the rows that the model was fitted to."
        )
    rng = np.random.default_rng(0)
    sampling, alone = read_sampling(views, model.time_series, groups, confounds)
    sample = draw_sample(model, views, sampling, alone, rng)
    return Explanation(model, views, sample, n_private, rng)


class Explanation:
    """What a fit found. `jsf.explain` makes it, and printing it gives the answer in words.

    Attributes
    ----------
    n_quantities_ : int
        How many independent quantities lie behind the functions. A loop is one. It is 0 if nothing
        is shared.
    count_is_clear_ : bool
        False if some direction's spread is near the threshold, or the spreads fall without a step.
    directions_ : DataFrame
        The evidence: for each `direction` in which the functions vary near a row, its `spread`
        relative to the first (the median over rows), the quartiles `low` and `high`, and whether
        it is `counted`.
    explained_ : DataFrame
        For each `view` and `column`, the share of its variance that is `shared`: the other views
        predict it, through the functions, on held-out rows. It runs from 0 to 1, and leaves out
        what groups and confounds explain. A precomputed kernel has no columns.
    private_ : dict of (N, n_private) arrays
        Each view's smoothest functions that the other views cannot predict, with mean 0 and
        variance 1. They are NaN where the view is absent, and 0 if it has no more to offer.

    Examples
    --------
    >>> from jsf.datasets import airplane
    >>> X = airplane(300).views
    >>> explain(JointlySmoothFunctions(random_state=0).fit(X), X).n_quantities_
    1
    """

    def __init__(
        self,
        model: JointlySmoothFunctions,
        views: Views,
        sample: Sample,
        n_private: int,
        rng: np.random.Generator,
    ) -> None:
        self._model = copy(model)  # the user may fit theirs again
        self._rows, self._sampling, used = sample.rows, sample.sampling, model._extension.used
        folds = shared.cross_fit(sample, used, model.n_components_, rng)

        self._estimates = {name: self._estimate(name, self._rows.arrays[name]) for name in used}
        real, agreement = _real_functions(model, sample, folds)
        estimates = np.array(list(self._estimates.values()))[:, :, real]
        count = count_quantities(estimates, agreement[real], sample.sampling, rng)
        self.n_quantities_, self.count_is_clear_ = count.value, count.is_clear
        low, spread, high = count.spreads
        order = np.arange(1, len(spread) + 1)
        self.directions_ = pd.DataFrame(
            {"direction": order, "spread": spread, "low": low, "high": high}
        ).assign(counted=order <= count.value)

        rows, self._penalties = [], {}
        for name in model.view_names_:
            if not isinstance(model.kernels_[name], Precomputed):
                shares, self._penalties[name] = shared.explained(sample, folds, name)
                rows += [(name, *row) for row in zip(self._columns(name), shares, strict=True)]
        self.explained_ = pd.DataFrame(rows, columns=["view", "column", "shared"])

        self.private_ = {}
        offers = private.offered(sample, used if count.value else [])
        for name, view in model._extension.views.items():
            predicted = np.empty((len(self._rows), 0))
            if name in offers:
                predicted = private.predictions(offers, name, len(real), rng)
            functions = private.private_functions(sample, name, predicted, n_private)
            self.private_[name] = views.evaluate(name, view.scaling, functions)

    def predict(self, X: Any, view: str) -> Any:
        """A view's columns, from whichever other views each row has.

        Parameters
        ----------
        X : list or dict of views, or one table
            As for `transform`. The values of `view` itself are never used.
        view : str

        Returns
        -------
        (n, columns) array
            In the view's own units; a DataFrame if its columns have names. Rows without any other
            view are NaN. A column that the others do not explain gets its mean.
        """
        check_choice("view", view, self._penalties)
        views, Y = self._model._read(X), self._rows.arrays[view]
        if not (given := [name for name in views.arrays if name != view]):
            others = [name for name in self._model.view_names_ if name != view]
            raise ValueError(f"{view!r} is predicted from the other views. Pass some of {others}.")
        if not np.isfinite(self._penalties[view]).any():
            warn(f"The other views explain nothing of {view!r}, so its means are returned.")
        absent = np.array([views.absent.get(k, np.zeros(len(views), bool)) for k in given]).T
        bare = np.sum(~absent, axis=1) == 0
        result = np.where(bare[:, None], np.nan, Y.mean(axis=0))
        useful = np.isin(given, list(self._estimates)) & ~absent
        kinds = pd.DataFrame(useful).groupby(list(range(len(given)))).indices
        for rows in kinds.values() if self._model.n_components_ else []:
            if names := np.compress(useful[rows[0]], given).tolist():
                known = np.sum([self._estimates[name] for name in names], axis=0)
                step = partial(self._regress, Regression.of(known, Y - Y.mean(axis=0)), names, view)
                result[rows] += map_rows(step, [views.arrays[name][rows] for name in names])
        if lost := np.count_nonzero(bare):
            warn(f"{lost} rows have no view besides {view!r}, so their values are NaN.")
        columns = self._model.columns_[view]
        return result if columns is None else pd.DataFrame(result, views.index, columns)

    def _examined(self, view: str) -> tuple[pd.DataFrame, np.ndarray]:
        """A view's columns and private functions on the rows that were examined, for plots."""
        check_choice("view", view, self.private_)
        table = pd.DataFrame(self._rows.arrays[view], columns=self._columns(view))
        return table, self.private_[view][self._rows.positions]

    def __repr__(self) -> str:
        if not self.n_quantities_:
            return "Nothing is shared. Each view's private functions are its smoothest ones."
        count = f"{self.n_quantities_} quantit{'y' if self.n_quantities_ == 1 else 'ies'}"
        doubt = "" if self.count_is_clear_ else " The count is unclear: see directions_."
        means = self.explained_.groupby("view", sort=False).shared.mean()
        shares = ", ".join(f"{share:.0%} of {name}" for name, share in means.items())
        rest = f" On held-out rows, the other views explain {shares}." if shares else ""
        return f"The views share {count}.{doubt}{rest}"

    def _columns(self, name: str) -> Any:
        return self._model.columns_[name] or range(self._rows.arrays[name].shape[1])

    def _estimate(self, name: str, X: np.ndarray) -> np.ndarray:
        return map_rows(self._model._extension.views[name].estimate, [X])

    def _regress(
        self, regression: Regression, names: list[str], view: str, *chunks: np.ndarray
    ) -> np.ndarray:
        known = np.sum(list(map(self._estimate, names, chunks)), axis=0)
        return regression.predict(known, self._penalties[view])


def _real_functions(
    model: JointlySmoothFunctions, sample: Sample, folds: list[shared.Fold]
) -> tuple[np.ndarray, np.ndarray]:
    """Which functions are real, and their agreement. A fixed M also returns some that are not."""
    summary = model.summary()
    if len(model.null_):
        agreement, beyond_chance = summary.agreement.to_numpy(), summary.p_value <= model.alpha
    else:
        agreement = shared.agreement(sample, folds, model.n_components_)
        beyond_chance = agreement >= _CHANCE / np.sqrt(len(sample.rows))
    return np.asarray(beyond_chance) & (agreement >= model.min_agreement), agreement
