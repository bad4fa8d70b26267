"""`JointlySmoothFunctions`: the public face of the method."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from jsf.estimators.base import MultiViewTransformer
from jsf.estimators.smooth_functions.automatic import fit_automatic
from jsf.estimators.smooth_functions.paper import fit_paper
from jsf.estimators.smooth_functions.reductions import choose_reductions
from jsf.estimators.smooth_functions.result import Fit
from jsf.estimators.smooth_functions.search import COLUMNS
from jsf.estimators.smooth_functions.settings import Settings
from jsf.exceptions import warn
from jsf.inference import total_agreement
from jsf.kernels import Kernel
from jsf.support.chunks import map_views
from jsf.support.memory import memory_remedy
from jsf.support.terminal import option, quoted
from jsf.views import rank_correlations
from jsf.views.aligned import Views
from jsf.views.averages import group_means, smoothed
from jsf.views.groups import group_codes
from jsf.views.parsing import read_new_views, read_views

_LARGEST_COPY = 10_000_000  # bytes; a large result must not be held twice


@dataclass(repr=False, eq=False)
class JointlySmoothFunctions(MultiViewTransformer):
    """Find the functions that several views of the same moments share.

    Whatever is left at "auto" is chosen from the data. With the bandwidth, `n_basis` and
    `n_components` all fixed, the fit is the paper's algorithm and nothing else.

    Parameters
    ----------
    n_components : int or "auto"
        M, the number of functions, or as many as `selection` finds.
    n_basis : int, "auto" or dict
        An upper limit on d, the number of smooth functions in a view's basis, the constant
        included. A dict gives one for each view by name, and its key "*" one for the rest.
    kernel : Kernel or dict, optional
        The default is `Gaussian()`.
    solver : {"auto", "dense", "low_rank", "sparse"}
        "low_rank" is for `Gaussian`, and "sparse" for `ContinuousKNN`.
    rank_tol : float
        Drop eigenvalues below this share of the largest. 0 gives the paper's literal d.
    selection : {"held_out", "permutation", "analytic"}
        The first is a permutation test followed by cross-fitting. The last two are the paper's
        rules for M; "analytic" takes two views only.
    alpha : float
        The accepted chance of reporting any function for unrelated views.
    n_draws : int or "auto"
        The number of misaligned draws behind the null. "auto" lets the p-values reach
        0.001, or 0.01 for a long time series, where it is the number of shifts to each side.
    min_agreement : float
        A significant function with less held-out agreement is not kept.
    time_series : bool or "auto"
        Whether the rows are in time order, so that the test must shift the views instead of
        permuting them. "auto" shifts them wherever neighbouring rows are alike in two views.
    standardize : bool or "auto"
        Prepare each view: even out its columns' units, skew and wild values. "auto" does so unless
        you fix the view's geometry, by `sigma` or by both the scale and d. In a fit that chooses
        nothing from the data, True only scales each column to unit variance.
    views : dict, optional
        ``{name: columns}`` when X is one table, as Pipeline and cross-validation need.
    random_state : int or Generator, optional
        Seeds the folds, the null and the solvers.
    verbose : bool
        Show progress bars.
    softness : float or "auto"
        κ: an eigenvector counts with the weight sqrt(λ / (λ + κ λ₁)). 0 is the paper's cut-off,
        and is what "auto" means if the bandwidth and d are fixed, or under the paper's rules.
    whiten : bool
        False multiplies each function by its `strength_`, so that weak ones count for less.
    counts : "auto", False or list of str
        The views whose rows are compared whatever their totals. In a prepared view, "auto" sets
        the totals apart as one more column, as far as it consists of amounts. False never does.
    level : {"within", "between"}
        With `groups`: seek what the rows share within their groups, or what the groups' means
        share. Between groups, every row gets the functions of its group's mean.
    smoothing : float, "auto" or dict
        Average each view over time first, within groups: the standard deviation of a Gaussian
        window, in rows. A dict gives one for each view. It implies `time_series=True`.
        "auto" takes the width at which a view best predicts its own held-out rows.

    Attributes
    ----------
    functions_ : (N, M) array
        Uncorrelated on the fitted rows, with mean 0; and with variance 1, if `whiten`.
    smoothness_ : (M, K) array
        Each view's share of a function, from 0 to 1: |W_k' f|² / |f|².
    strength_ : (M,) array
        How strongly the views share each function, from 0 to 1.
    softness_ : float
        The κ in use.
    n_components_, view_names_ : int and list of str
        M, and the K names.
    n_basis_, n_landmarks_, kernels_, columns_ : dict
        By view: d, the rows kept for `transform`, the kernel with `sigma` set, the column names.
    p_value_ : float
        Is anything shared at all? NaN where no test ran.
    time_series_ : bool
        Whether the rows were taken as a time series.
    order_ : {"none", "sorted", "series", "ambiguous"}
        What their order was taken for. "ambiguous" means that the views are linked if the rows are
        only sorted, and not if they are a series. No function is then kept.
    smoothing_ : dict
        Each view's width in rows, or 0.
    candidates_ : DataFrame
        Every function that was examined: `agreement`, `p_value`, `kept`, `statistic`.
    null_ : array
        The largest statistic of each misaligned draw, in standard deviations above chance.
    search_results_ : DataFrame
        Each setting tried: `scale` and `n_basis` (NaN if you fixed them), `softness`, its total
        held-out `agreement`, its `score`, and whether it was `chosen`.
    threshold_ : float or None
        The smoothness that one of the paper's rules asked for.
    counts_ : list of str
        The views whose columns were mostly or wholly freed of their rows' totals.
    preparation_ : dict
        What was done to each view, in words.
    unused_views_ : list of str
        The views that agreed with no other. They have no weight in `transform`.
    outliers_ : array
        The positions of the rows that were set aside as outliers in several views.
    result_, extension_, layout_, reductions_
        The fit's own objects, which `save`, `explain` and the plots read. Their fields may change.

    References
    ----------
    Dietrich, Yair, Mulayoff, Talmon and Kevrekidis, Spectral Discovery of Jointly Smooth Features
    for Multimodal Data, arXiv:2004.04386.

    Examples
    --------
    >>> from jsf.datasets import spiral_and_torus
    >>> model = JointlySmoothFunctions(random_state=0).fit(spiral_and_torus(1000).views)
    >>> bool(model.summary().loc["f1", "agreement"] > 0.9)
    True
    """

    n_components: int | str = "auto"
    n_basis: int | str | Mapping[str, int | str] = "auto"
    kernel: Kernel | Mapping[str, Kernel] | None = None
    solver: str = "auto"
    rank_tol: float = 1e-10
    selection: str = "held_out"
    alpha: float = 0.05
    n_draws: int | str = "auto"
    min_agreement: float = 0.3
    time_series: bool | str = "auto"
    standardize: bool | str = "auto"
    views: Mapping[str, Any] | None = None
    random_state: Any = None
    verbose: bool = False
    softness: float | str = "auto"
    whiten: bool = True
    counts: str | bool | Collection[str] = "auto"
    level: str = "within"
    smoothing: float | str | Mapping[str, float | str] = 0

    def fit(self, X: Any, y: Any = None, *, groups: Any = None, confounds: Any = None) -> Self:
        """Find the shared functions.

        Parameters
        ----------
        X : dict or list of (N, p_k) tables, MuData, or one table
            The views. Row i is the same moment in each; AnnData are matched by `obs_names`. A
            view may be all NaN in some rows. One table needs `views`.
        y : ignored
        groups : (N,) labels, optional
            Such as people or nights. Only what is shared at the chosen `level` counts. In a time
            series, each group is a series of its own.
        confounds : (N,) or (N, q) table, optional
            Numbers or categories. Only what is shared beyond them counts.

        Returns
        -------
        self
        """
        self._fit_views(X, groups, confounds)
        return self

    def fit_transform(
        self, X: Any, y: Any = None, *, groups: Any = None, confounds: Any = None
    ) -> Any:
        """Fit, and return the functions.

        Parameters
        ----------
        X, y, groups, confounds
            As in `fit`.

        Returns
        -------
        (N, M) array
            A copy of `functions_`; or, above 10 MB, that array itself.
        """
        views = self._fit_views(X, groups, confounds)
        F = self.functions_
        return self._output(F.copy() if F.nbytes <= _LARGEST_COPY else F, views.index)

    @memory_remedy()
    def transform(self, X: Any, *, groups: Any = None) -> Any:
        """The functions on new rows, clipped to their range on the fitted rows.

        Parameters
        ----------
        X : dict or list of (n, p_k) tables, or one table
            A view may be absent: left out of a dict, None in a list, or all NaN in some rows.
        groups : (n,) labels, optional
            `smoothing` stays within them, and level="between" takes their means. Without them,
            the rows are one series; or, between groups, each row is taken as a group's mean.

        Returns
        -------
        (n, M) array
        """
        views = self.read_views(X, groups)
        self._warn_of_absences(views)
        for name, view in self.extension_.views.items():
            if name in views.arrays and view.used and self.kernels_[name].euclidean:
                self._check_units(views, name, view.kernel_map.landmarks, view.scaling)
        label = "Evaluating" if self.verbose else None
        return self._output(self.extension_.functions(views, label), views.index)

    def transform_views(self, X: Any, *, groups: Any = None) -> dict[str, np.ndarray]:
        """Each given view's own estimate of the functions, as in the paper's Algorithm 3.

        Parameters
        ----------
        X, groups
            As in `transform`.

        Returns
        -------
        dict of (n, M) arrays
            Not clipped, nor divided by the smoothness. NaN where the view is absent.
        """
        return self.extension_.estimates(self.read_views(X, groups))

    def score(self, X: Any, y: Any = None, *, groups: Any = None) -> float:
        """The sum of r|r| over functions, r being the rank correlation of two views' estimates.

        Parameters
        ----------
        X, groups
            As in `transform`.
        y : ignored

        Returns
        -------
        float
            Averaged over the pairs of views in use, on the rows that have all of those given.
        """
        given = self.transform_views(X, groups=groups)
        if self.n_components_ == 0:
            return 0.0
        estimates = [given[name] for name in self.extension_.used if name in given]
        rows = ~np.isnan(np.array(estimates)).any(axis=(0, 2)) if len(estimates) > 1 else []
        if np.count_nonzero(rows) < 2:
            raise ValueError(
                f"A score compares views. Pass rows with two of {self.extension_.used}."
            )
        return total_agreement(rank_correlations(np.array(estimates)[:, rows]))

    def diagnose(self, X: Any, *, groups: Any = None) -> pd.DataFrame:
        """Which rows are unlike the fitted ones, and where the views disagree.

        It is sharpest on new rows, since a fit adapts to a bad stretch among its own.

        Parameters
        ----------
        X, groups
            As in `transform`.

        Returns
        -------
        DataFrame of n rows
            `out_of_range`; `disagreement`, the spread of the views' estimates; and
            `disagreement_<view>`, that view's distance from the median of the others. Both are in
            standard deviations of the functions, and NaN without two views.
        """
        views = self.read_views(X, groups, clipped=False)
        columns = ["out_of_range", "disagreement", *(f"disagreement_{k}" for k in self.view_names_)]
        values = map_views(self.extension_.diagnose, views.arrays)
        return pd.DataFrame(values, views.index, columns).astype({"out_of_range": bool})

    def summary(self) -> pd.DataFrame:
        """The evidence for each function.

        Returns
        -------
        DataFrame of M rows
            `smoothness_<view>`, `agreement`, `p_value`, `localized`, `strength`, `agreement_low`,
            `agreement_high` and `stability`. The agreement is the rank correlation of the best
            pair of views on held-out rows, with its 95% interval. The stability, from 0 to 1, is
            the mean cosine between the function and its refits without a fifth of the rows. These
            and the p-value are NaN where no test ran.
        """
        names = self.get_feature_names_out()
        table = pd.DataFrame(self.smoothness_, names, [f"smoothness_{k}" for k in self.view_names_])
        evidence = self.result_.evidence

        def tested(*columns: str) -> dict[str, Any]:
            return {k: getattr(evidence, k)[evidence.kept] if evidence else np.nan for k in columns}

        return table.rename_axis("function").assign(
            **tested("agreement", "p_value"),
            localized=self.result_.localized,
            strength=self.strength_,
            **tested("agreement_low", "agreement_high", "stability"),
        )

    def pairwise_agreement(self) -> pd.DataFrame:
        """Which views agree on each function, on held-out rows.

        Returns
        -------
        DataFrame with a row for each function and pair of views
            `function`, `view_a`, `view_b`, `agreement` and `p_value`. The p-values hold for all
            rows at once. Both are NaN where no test ran, as for an unused view.
        """
        names, evidence = self.get_feature_names_out(), self.result_.evidence
        pairs, tested = combinations(self.view_names_, 2), combinations(self.extension_.used, 2)
        row_of = {pair: row for row, pair in enumerate(tested)}
        rows = []
        for (m, function), pair in product(enumerate(names), pairs):
            found = np.nan, np.nan
            if evidence and pair in row_of:
                at = row_of[pair], evidence.kept[m]
                found = evidence.pair_agreement[at], evidence.pair_p_value[at]
            rows.append((function, *pair, *found))
        table = pd.DataFrame(rows, columns=["function", "view_a", "view_b", "agreement", "p_value"])
        return table.astype({"agreement": float, "p_value": float})

    def read_views(self, X: Any, groups: Any = None, *, clipped: bool = True) -> Views:
        """New rows as the fitted model takes them: checked, smoothed, prepared and averaged.

        Parameters
        ----------
        X, groups
            As in `transform`.
        clipped : bool
            False leaves prepared values beyond the fitted range where they are.

        Returns
        -------
        Views
        """
        check_is_fitted(self)
        views = read_new_views(X, self.layout_)
        views = smoothed(views, self.smoothing_, group_codes(groups, views))
        return self._at_level(self._reduced(views, clipped), groups)

    def _at_level(self, views: Views, groups: Any) -> Views:
        if self.level == "within" or groups is None:
            return views
        return group_means(views, group_codes(groups, views))

    @memory_remedy()
    def _fit_views(self, X: Any, groups: Any, confounds: Any) -> Views:
        views, layout = read_views(X, self.views)
        settings = Settings(self, views, groups, confounds)
        fit = fit_automatic if settings.tests else fit_paper
        views = smoothed(views, settings.smoothing, settings.codes)
        reduced = choose_reductions(views, settings, self.counts)
        self.adopt(fit(self._at_level(views.mapped(reduced), groups), settings))
        self.layout_, self.reductions_ = layout, reduced
        return views

    def adopt(self, fit: Fit) -> None:
        """Set the fitted attributes from a result, whether fresh or loaded.

        Parameters
        ----------
        fit : Fit
            It becomes `result_`.
        """
        self.result_, self.extension_ = fit, fit.extension
        views, evidence = fit.extension.views, fit.evidence
        self.functions_ = fit.functions
        self.smoothness_ = fit.extension.smoothness
        self.n_components_ = fit.functions.shape[1]
        self.softness_, self.strength_ = fit.softness, fit.extension.strength
        self.n_basis_ = fit.n_basis
        self.n_landmarks_ = {name: len(view.kernel_map.landmarks) for name, view in views.items()}
        self.kernels_ = {name: view.kernel_map.kernel for name, view in views.items()}
        self.unused_views_ = [name for name, view in views.items() if not view.used]
        self.outliers_ = fit.outliers
        self.order_, self.time_series_ = fit.order, fit.order in ("series", "ambiguous")
        self.smoothing_ = dict.fromkeys(views, 0.0) | fit.smoothing
        self.threshold_ = fit.threshold
        searched = pd.DataFrame(fit.searched, columns=COLUMNS).astype({"chosen": bool})
        self.search_results_ = searched.replace({"scale": 0, "n_basis": 0}, np.nan)
        self.p_value_ = float(evidence.overall_p_value) if evidence else np.nan
        self.null_ = getattr(evidence, "null", np.empty(0))
        columns = ("agreement", "p_value", "statistic")
        table = pd.DataFrame({name: getattr(evidence, name, np.empty(0)) for name in columns})
        table.insert(2, "kept", table.index.isin(getattr(evidence, "kept", [])))
        self.candidates_ = table

    def _warn_of_absences(self, views: Views) -> None:
        subsets = views.subsets()
        if empty := subsets.pop(frozenset(), 0):
            warn(f"{empty} rows have no view at all, so their values are NaN.")
        if weak := [names for names in subsets if self.extension_.knows_little(names)]:
            warn(
                f"{sum(subsets[names] for names in weak)} rows have only the views "
                f"{' or '.join(quoted(sorted(names)) for names in weak[:3])}, which know little "
                f"about some functions (see {option('summary()')}). Those values "
                "are shrunk towards 0."
            )
