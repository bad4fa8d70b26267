"""`explain`, and the `Explanation` that it returns."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.utils.validation import check_is_fitted

from jsf.estimators.smooth_functions import JointlySmoothFunctions
from jsf.exceptions import warn
from jsf.explanation import drivers, private, shared
from jsf.explanation.count import count_quantities
from jsf.explanation.regression import ridge, terms_of
from jsf.explanation.sample import centred, draw_sample
from jsf.inference.folds import Fold, cross_fit, held_out_estimates
from jsf.kernels import Precomputed
from jsf.support.checks import check_choice, check_count
from jsf.support.chunks import map_rows, map_views
from jsf.support.memory import memory_remedy
from jsf.views import Sampling
from jsf.views.aligned import Views, as_dense
from jsf.views.sampling import FEWEST_ROWS

_CHANCE = 3.5  # standard errors of a correlation
_REACH = 0.25  # of a column's fitted range: `predict` follows a new value so far beyond it


@memory_remedy()
def explain(
    model: JointlySmoothFunctions,
    X: Any,
    *,
    groups: Any = None,
    confounds: Any = None,
    n_private: int = 2,
) -> "Explanation":
    """Say how many quantities a fit found, what they explain, and what each view sees alone.

    The work is done on about 4000 rows at most, and is seeded. docs/explaining.md has the
    method and its limits.

    Parameters
    ----------
    model : JointlySmoothFunctions
        Fitted or loaded. Its `time_series_` decides how rows are held out.
    X : list or dict of views, MuData, or one table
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
        raise TypeError(f"explain takes a JointlySmoothFunctions; got {type(model).__name__}.")
    check_is_fitted(model)
    check_count("n_private", n_private, minimum=0)
    if model.level == "between" and groups is None:
        raise ValueError("The model was fitted between groups. Pass the same groups.")
    views = model.read_views(X, groups)
    if lacking := [name for name in model.view_names_ if name not in views.arrays]:
        raise ValueError(f"X lacks the views {lacking}. Pass the fitted rows, with every view.")
    return Explanation(model, views, groups, confounds, n_private)


class Explanation:
    """What a fit found. `jsf.explain` makes it, and printing it gives the answer in words.

    Attributes
    ----------
    n_quantities_ : int
        How many independent quantities lie behind the functions. A loop is one. It is 0 if nothing
        is shared, or only a link too weak to give a function. It cannot exceed a view's columns.
    count_is_clear_ : bool
        False if the rows are few or fall into separate clusters, the count is four or more, or a
        fainter quantity cannot be ruled out.
    count_is_lower_bound_ : bool
        True if the count is unclear, but the quantities that it has are not in doubt.
    directions_ : DataFrame
        The evidence: for each `direction` in which the functions vary near a row, its `spread`
        relative to the first (the median over rows), the quartiles `low` and `high`, and whether
        it is `counted`.
    explained_ : DataFrame
        For each `view` and `column`, the share of its variance that the other views predict on
        held-out rows. `by_functions` is what they predict through the model's functions alone.
        `shared` is the better of that and a regression on their columns. Both run from 0 to 1,
        leave out what groups and confounds explain, and are 0 if the model has no function.
        A precomputed kernel has no columns.
    drivers_ : DataFrame
        For each `function`, `view` and `column`: their rank `correlation`, its 95% interval from
        `low` to `high`, and `r2`, the share of the column's variance that a smooth curve of the
        function predicts on held-out rows. A function's strongest links come first. A column's
        five highest and lowest values are drawn in, so that no link rests on a few rows.
    variance_ : DataFrame
        For each `function` and `view`, the `share` of the view's variance that is linear in the
        function. All three tables take the columns as the model prepared them, and leave out what
        groups and confounds explain.
    private_ : dict of (N, n_private) arrays
        Each view's smoothest functions that the other views cannot predict, with mean 0 and
        variance 1. They are NaN where the view is absent, and 0 if it has no more to offer.
    described_views_ : list of str
        The views that have columns: all but precomputed kernels.
    count_, sample_
        The count with its `doubt`, and the `rows` that were examined with their `sampling` and
        `columns`. Reports and plots read them. Their fields may change.

    Examples
    --------
    >>> from jsf.datasets import airplane
    >>> X = airplane(300).views
    >>> explain(JointlySmoothFunctions(random_state=0).fit(X), X).n_quantities_
    1
    """

    def __init__(
        self, model: JointlySmoothFunctions, views: Views, groups: Any, confounds: Any, size: int
    ) -> None:
        rng = np.random.default_rng(0)
        sample = draw_sample(model, views, groups, confounds, rng)
        self._model = copy(model)  # the user may fit theirs again
        self.sample_, self._rows = sample, sample.rows
        self._codes = sample.sampling.folds(len(sample.rows), rng)

        real, agreement = self._real_functions()
        own = model.extension_.estimates(self._rows)
        core, whole = sample.core()
        estimates = np.array([own[name][whole] for name in core]) / model.extension_.gain
        sampling, widths = sample.sampling[whole], [sample.columns[k].shape[1] for k in core]
        count = count_quantities(estimates[..., real], agreement[real], sampling, rng, widths)
        self.n_quantities_, self.count_is_clear_ = count.value, not count.doubt
        self.count_is_lower_bound_, self.count_ = count.is_lower_bound, count
        low, spread, high = count.spreads
        order = np.arange(1, len(spread) + 1)
        self.directions_ = pd.DataFrame(
            {"direction": order, "spread": spread, "low": low, "high": high}
        ).assign(counted=order <= count.value)

        self.described_views_ = [
            k for k, v in model.kernels_.items() if not isinstance(v, Precomputed)
        ]
        self._weights: dict[tuple[str, ...], np.ndarray] = {}  # of `predict`, once it has them

        self.private_ = {}
        for name, view in model.extension_.views.items():
            predicted = np.empty((len(self._rows), 0))
            if size and count.value and name in sample.used:
                predicted = private.predictions(sample.weighted, name, len(real), rng)
            functions = private.private_functions(sample, name, predicted, size)
            self.private_[name] = views.evaluate(name, view.scaling, functions)

    @cached_property
    def explained_(self) -> pd.DataFrame:
        rows: list[tuple] = []
        for name in self.described_views_:
            others = [k for k in self.sample_.used if k != name]
            left = shared.errors(self.sample_, self._folds, others, name, self.sample_.sampling)
            shares = zip(self._columns(name), (1 - left.min(axis=1)).clip(min=0).T, strict=True)
            rows += [(name, column, max(routes), routes[0]) for column, routes in shares]
        return pd.DataFrame(rows, columns=["view", "column", "shared", "by_functions"])

    @cached_property
    def drivers_(self) -> pd.DataFrame:
        names = self._model.get_feature_names_out()
        measures = ["correlation", "low", "high", "r2"]
        links = [
            drivers.column_links(*self._beside(k)) for k in self.described_views_ if len(names)
        ]
        values = np.concatenate(links, axis=-1) if links else np.empty((4, 0, 0))
        # A rank correlation may be high where a few far values leave the curve nothing.
        order = np.argsort(-np.maximum(values[3], values[0] ** 2), axis=1, kind="stable")
        columns = [
            (view, column) for view in self.described_views_ for column in self._columns(view)
        ]
        table = pd.DataFrame(columns, columns=["view", "column"])
        table = table.iloc[order.ravel()].reset_index(drop=True)
        table.insert(0, "function", np.repeat(names, order.shape[1]))
        table[measures] = np.take_along_axis(values, order[None], axis=2).reshape(4, -1).T
        return table

    @cached_property
    def variance_(self) -> pd.DataFrame:
        shares = {name: drivers.view_shares(*self._beside(name)) for name in self.described_views_}
        table = pd.DataFrame(shares, self._model.get_feature_names_out())
        return table.stack().rename_axis(["function", "view"]).reset_index(name="share")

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
            view are NaN. A column that the others do not explain gets about its mean.
        """
        check_choice("view", view, self.explained_.view.unique().tolist())
        views, Y = self._model.read_views(X), self.sample_.columns[view]
        given = [name for name in views.arrays if name != view]
        if not given:
            others = [name for name in self._model.view_names_ if name != view]
            raise ValueError(f"{view!r} is predicted from the other views. Pass some of {others}.")
        if not self.explained_.shared[self.explained_.view == view].any():
            warn(f"The other views explain nothing of {view!r}, so expect about its means.")
        absent = ~np.column_stack([views.has(name) for name in given])
        result = np.where(absent.all(axis=1, keepdims=True), np.nan, Y.mean(axis=0))
        useful = np.isin(given, self.sample_.used) & ~absent & (self._model.n_components_ > 0)
        kinds = pd.DataFrame(useful).groupby(list(range(len(given)))).indices
        for rows in kinds.values():
            names = np.compress(useful[rows[0]], given).tolist()
            if names and self.sample_.predictors(names, view)[0].sum() >= FEWEST_ROWS:
                step = self._predictor(names, view)
                result[rows] += map_views(step, {k: views.arrays[k][rows] for k in names})
        if lost := np.count_nonzero(absent.all(axis=1)):
            warn(f"{lost} rows have no view besides {view!r}, so their values are NaN.")
        columns = self._model.columns_[view]
        return result if columns is None else pd.DataFrame(result, views.index, columns)

    def private_with_columns(self, view: str, function: str) -> pd.DataFrame:
        """For plots: the two columns that a private function follows best, and then itself.

        Parameters
        ----------
        view, function : str
            Such as "rna" and "p1".

        Returns
        -------
        DataFrame
            On the rows that were examined.
        """
        check_choice("view", view, self.private_)
        P = self.private_[view][self._rows.positions[self._rows.has(view)]]
        names = [f"p{number + 1}" for number in range(P.shape[1])]
        check_choice("function", function, names)
        X, values = self.sample_.columns[view], P[:, [names.index(function)]]
        closest = np.sort(np.argsort(-drivers.column_links(values, X, Sampling())[3, 0])[:2])
        headings = [*pd.Index(self._columns(view))[closest], function]
        return pd.DataFrame(np.hstack([as_dense(X[:, closest]), values]), columns=headings)

    def _beside(self, view: str) -> tuple[np.ndarray, Any, Sampling]:
        """The functions, a view's columns, and the sampling, on the rows that have that view."""
        sample, own = self.sample_, self._rows.has(view)
        return sample.functions[own], sample.measured[view], sample.sampling[own]

    def __repr__(self) -> str:
        if not self.n_quantities_:
            return f"{self.headline}. Each view's private functions are its smoothest ones."
        sentences = [f"{self.headline}."]
        if not self.count_is_clear_:
            sentences.append(f"The count is unclear: {self.count_.doubt}.")
        means = self.explained_.groupby("view", sort=False).shared.mean()
        if shares := ", ".join(f"{share:.0%} of {name}" for name, share in means.items()):
            sentences.append(f"On held-out rows, the other views explain {shares}.")
        return " ".join(sentences)

    @property
    def headline(self) -> str:
        """The answer in a few words, such as "The views share about 2 quantities"."""
        if self.n_quantities_:
            return f"The views share {self.count_}"
        weak = self._model.p_value_ <= self._model.alpha
        return "The link is real but weak" if weak else "Nothing is shared"

    @cached_property
    def _folds(self) -> list[Fold]:
        model, sample = self._model, self.sample_
        if not model.n_components_:
            return []
        found = centred(sample.sampling.remainder(self._shares(sample.used, self._rows.arrays)))
        # The returned functions need not be the leading ones, in the whole fit or in a fold.
        rivals = max(len(model.candidates_), 2 * model.n_components_)
        return cross_fit(list(sample.weighted.values()), self._codes, found, rivals)

    def _real_functions(self) -> tuple[np.ndarray, np.ndarray]:
        """Which functions are real, and their agreement. A fixed M also returns others."""
        model, summary = self._model, self._model.summary()
        if len(model.null_) or not self._folds:
            agreement, beyond_chance = summary.agreement.to_numpy(), summary.p_value <= model.alpha
        else:
            estimates = held_out_estimates(list(self.sample_.weighted.values()), self._folds)
            agreement = self.sample_.sampling.agreement(estimates).max(axis=0)
            beyond_chance = agreement >= _CHANCE / np.sqrt(len(self._rows))
        return np.asarray(beyond_chance) & (agreement >= model.min_agreement), agreement

    def _columns(self, name: str) -> Any:
        return self._model.columns_[name] or range(self.sample_.columns[name].shape[1])

    def _shares(self, names: list[str], arrays: dict[str, np.ndarray]) -> np.ndarray:
        """What these views add to the model's functions."""
        views = self._model.extension_.views
        return np.sum([map_rows(lambda X, k=k: views[k](X)[2], [arrays[k]]) for k in names], axis=0)

    def _predictor(self, given: list[str], view: str) -> Callable[..., Any]:
        """The mean of both regressions at every penalty, weighted by their held-out likelihood.

        The weight is (squared error)^(-n/2), so that a few rows need not pick one winner.
        """

        def inputs(arrays: dict[str, Any]) -> list[np.ndarray]:
            return [self._shares(given, arrays), np.hstack([as_dense(X) for X in arrays.values()])]

        rows, arrays = self.sample_.predictors(given, view)
        key = (view, *given)
        Y = as_dense(self.sample_.columns[view][rows[self._rows.has(view)]])
        if key not in self._weights:  # plain sampling, since new rows keep their groups' offsets
            errors = shared.errors(self.sample_, self._folds, given, view, Sampling())
            self._weights[key] = softmax(-len(Y) / 2 * np.log(errors), axis=(0, 1))
        known = inputs(arrays)
        terms = list(map(terms_of, known, [False, True]))
        fits = [ridge(T(Z), Y, w) for T, Z, w in zip(terms, known, self._weights[key], strict=True)]
        reach = _REACH * np.ptp(known[1], axis=0)
        low, high = known[1].min(axis=0) - reach, known[1].max(axis=0) + reach

        def predicted(chunks: dict[str, Any]) -> np.ndarray:
            shares, columns = inputs(chunks)
            return fits[0](terms[0](shares)) + fits[1](terms[1](columns.clip(low, high)))

        return predicted
