"""The test, the search and the cross-fit: their properties, and a case for each rule."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.stats import kstest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline

import jsf
from experiments.calibration import power
from experiments.scoring import explained_by
from jsf.exceptions import FunctionCapWarning, NothingSharedWarning, WeakLinkWarning
from jsf.inference import permutation_test
from jsf.inference.evidence import correlation_interval
from jsf.inference.folds import align_folds
from jsf.inference.permutation import p_values
from jsf.spectral import align
from jsf.views import Sampling
from jsf.views.confounds import Confounds
from jsf.views.repeats import copies


def automatic(**settings):
    return jsf.JointlySmoothFunctions(**{"random_state": 0, "standardize": True} | settings)


def orthonormal(X):
    return np.linalg.qr(X - X.mean(axis=-2, keepdims=True))[0]


def test_p_values_of_unrelated_rows_are_uniform():
    rng = np.random.default_rng(0)
    views = orthonormal(rng.exponential(size=(150, 2, 2, 25, 3)))
    p = [permutation_test(settings, n_draws=39, random_state=rng).p_value for settings in views]
    assert kstest(np.array(p) - rng.uniform(0, 1 / 40, 150), "uniform").pvalue > 0.05


def test_the_statistic_is_the_first_canonical_correlation():
    rng = np.random.default_rng(0)
    A, B = orthonormal(rng.normal(size=(2, 80, 4)) + rng.normal(size=(80, 1)))
    observed = permutation_test([[A, B]], n_draws=1).observed.ravel()
    assert_allclose(observed, [np.linalg.norm(A.T @ B, 2), np.linalg.norm(A.T @ B)], rtol=1e-4)


@given(st.integers(0, 1000), st.integers(2, 4))
def test_a_fold_is_the_alignment_of_the_other_rows(seed, n_views):
    rng = np.random.default_rng(seed)
    bases = orthonormal(rng.normal(size=(n_views, 100, 3)) + rng.normal(size=(100, 1)))
    fold = align_folds(bases, np.arange(100) % 5, 1)[0]
    others = orthonormal(bases[:, ~fold.held])
    found = sum(map(np.matmul, bases[:, ~fold.held], fold.shares))
    assert abs(np.corrcoef(found.T, align(others, 1).functions(others).T)[0, 1]) > 0.9999


@pytest.mark.parametrize("cluster_size", [1, 10])
def test_the_interval_covers_the_true_correlation(cluster_size):
    """Rows of one cluster are nearly copies, so taking them as independent would cover far less."""
    rng = np.random.default_rng(0)
    z, x, y = rng.normal(size=(3, 60, 1000)).repeat(cluster_size, axis=1)
    x, y = (orthonormal((z + own).T[..., None])[..., 0].T for own in (x, y))
    y *= np.sign(np.sum(x * y, axis=0))
    low, high = correlation_interval(x, y, np.arange(60).repeat(cluster_size))
    assert 0.92 < np.mean((low < 0.5) & (high > 0.5)) < 0.97


def test_the_evidence_hangs_together(sensors):
    model = automatic().fit(sensors()[0])
    summary, tested, searched = model.summary(), model.candidates_, model.search_results_
    assert model.p_value_ == tested.p_value.min() == 0.001
    assert_allclose(tested.p_value, p_values(tested.statistic.to_numpy(), model.null_))
    assert summary.eval("agreement_low < agreement < agreement_high").all()
    assert summary.stability.between(0, 1).all() and summary.stability.f1 > 0.95
    ((_, chosen),) = searched[searched.chosen].iterrows()
    assert chosen.score == searched.score.max()
    assert (chosen.scale, chosen.softness) == (model.kernels_["a"].scale, model.softness_)


def test_without_a_test_there_is_no_evidence(sensors, fixed):
    model = fixed().fit(sensors(60)[0])
    assert np.isnan(model.p_value_) and model.search_results_.empty
    assert model.summary()[["agreement_low", "agreement_high", "stability"]].isna().all(axis=None)


def test_a_weak_link_is_not_called_nothing():
    rng = np.random.default_rng(0)
    views = list(rng.normal(size=(800, 1)) + 2 * rng.normal(size=(2, 800, 1)))  # r = 0.2
    with pytest.warns(WeakLinkWarning, match=r"real \(p = 0.00\d\) but weak") as caught:
        assert automatic().fit(views).n_components_ == 0
    assert len(caught) == 1
    assert automatic(min_agreement=0.1).fit(views).n_components_ == 1


def test_the_cap_is_named():
    x = np.random.default_rng(0).uniform(size=(500, 3))
    with pytest.warns(FunctionCapWarning, match="50 are examined"):
        model = automatic(kernel=jsf.Gaussian(0.5), n_basis=70).fit([x, x + 1])
    assert model.n_components_ == 50


def test_thirty_rows_show_a_correlation_of_eight_tenths():
    views = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], (5, 30))
    assert all(automatic(n_draws=99).fit(list(rows.T)).n_components_ for rows in views)


@pytest.mark.parametrize("link", ["linear_5_columns", "absolute_value", "sine"])
def test_each_soft_setting_finds_its_kind_of_link(link, monkeypatch):
    borderline = power.LINKS[link]  # by design, every test misses these now and then
    monkeypatch.setitem(power.LINKS, link, borderline._replace(size=1.3 * borderline.size))
    assert power.trial(link, 150, 0, 0.05)["reported"]


@pytest.mark.parametrize("start", [0, 150, 300])
def test_a_link_in_half_of_a_series_is_found(start):
    rng = np.random.default_rng(0)
    first, second = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(size=(2, 600, 2)), 1)
    second[start : start + 300, 0] = first[start : start + 300, 0]
    views = [X + rng.normal(0, 0.2, X.shape) for X in (first, second)]
    assert automatic().fit(views).p_value_ <= 0.05


def test_the_setting_that_won_the_test_finds_what_the_search_passes_over():
    """With these seeds, the search's own choice keeps no function."""
    runs = [power.trial("linear_1_column", 50, seed, 0.05) for seed in (4, 5)]
    assert all(run["reported"] for run in runs)


def test_confounds_that_take_many_degrees_of_freedom_keep_p_values_uniform():
    rng, p = np.random.default_rng(0), []
    for _ in range(40):
        sampling = Sampling(Confounds(rng.normal(size=(40, 2)), np.empty((40, 0), int)))
        bases = [orthonormal(sampling.remainder(X)) for X in rng.normal(size=(2, 40, 6))]
        p.append(permutation_test([bases], sampling, 39, random_state=rng).p_value)
    assert 0.38 < np.mean(p) < 0.7


@pytest.mark.parametrize("n_levels", [6, 20, 60])
def test_levels_that_agree_are_no_repeats(n_levels):
    rng = np.random.default_rng(0)
    levels, other = rng.integers(n_levels, size=(2, 500, 1))
    for second in (levels % 3, np.where(rng.random((500, 1)) < 0.8, levels, other)):
        assert not copies([levels, second], Sampling()).any()


def test_replicates_are_repeats_but_classes_are_not():
    rng = np.random.default_rng(0)
    X, outcome, rows = rng.normal(size=(32, 10)), rng.integers(2, size=(32, 1)), np.r_[:32, :8]
    assert copies([X[rows], outcome[rows]], Sampling()).sum() == 8
    assert copies([X.repeat(8, axis=0), outcome.repeat(8, axis=0)], Sampling()).sum() == 32 * 7
    assert copies([X[:, :1].repeat(20, axis=0)] * 2, Sampling()).sum() == 32 * 19
    assert not copies([X[:6].repeat(20, axis=0)] * 2, Sampling()).any()


def test_views_that_a_confound_determines_share_nothing_beyond_it():
    c = np.random.default_rng(0).normal(size=150)
    views = [np.column_stack([np.sin(2 * c), c**2]), np.column_stack([np.tanh(3 * c), abs(c)])]
    with pytest.warns(NothingSharedWarning):
        automatic().fit(views, confounds=c)


def test_a_function_that_misses_the_link_does_not_inherit_its_p_value():
    x = np.random.default_rng(0).uniform(-1, 1, 200)
    model = automatic(n_basis=2, n_components=1, n_draws=99).fit([x, np.cos(9 * x)])
    assert model.p_value_ == 0.01 and model.summary().p_value.f1 > 0.05


def test_a_strong_link_lends_no_p_value_to_functions_that_the_views_do_not_agree_on():
    views = jsf.datasets.spiral_and_torus(1500).views
    candidates = jsf.JointlySmoothFunctions(random_state=0).fit(views).candidates_
    by_chance = candidates[candidates.agreement < 0.04]
    assert len(by_chance) > 10 and by_chance.p_value.min() > 0.05
    assert list(candidates.p_value[:2]) == [0.001, 0.001]


def test_a_short_series_is_refused(sensors):
    with pytest.raises(ValueError, match=r"Too few rows.*takes 40"):
        automatic(time_series=True).fit(sensors(30)[0])


def test_views_with_few_levels_are_no_repeats(sensors, recwarn):
    rng = np.random.default_rng(0)
    age, sex = rng.integers(20, 80, 600), rng.integers(2, size=600)
    ill = rng.random(600) < 1 / (1 + np.exp((50 - age) / 12))
    assert explained_by(age, automatic().fit_transform([age, ill]))[0] > 0.2
    views, z = sensors(600)
    model = automatic(n_basis=20).fit(views | {"age": age, "sex": sex})
    assert model.unused_views_ == ["age", "sex"] and explained_by(z, model.functions_)[0] > 0.95
    assert not recwarn


def test_a_small_real_study_gives_the_same_answer_for_every_seed(real_data):
    gene, lipid, metadata = (
        pd.read_csv(real_data / f"nutrimouse/{name}.csv") for name in ("gene", "lipid", "metadata")
    )
    wild = (metadata.genotype == metadata.genotype.iloc[0]).to_numpy()
    found = [automatic(random_state=seed).fit_transform([gene, lipid]) for seed in range(4)]
    assert np.ptp([F.shape[1] for F in found]) <= 1
    assert all(abs(np.corrcoef(wild, F.T)[0, 1:]).max() > 0.8 for F in found)
    model = automatic(views={"gene": list(gene), "lipid": list(lipid)}, n_draws=99)
    pipeline, folds = make_pipeline(model, LogisticRegression()), StratifiedKFold(4)
    assert cross_val_score(pipeline, gene.join(lipid), wild, cv=folds).mean() > 0.9


def test_a_fixed_number_keeps_the_fundamental_of_a_nearly_periodic_series():
    rng = np.random.default_rng(0)
    angle = np.cumsum(0.2 + rng.normal(0, 0.004, 600))
    X = [np.c_[np.cos(angle), np.sin(angle)] + rng.normal(0, 0.002, (600, 2)) for _ in "ab"]
    model = jsf.JointlySmoothFunctions(2, "auto", time_series=True, random_state=0).fit(X)
    assert abs(np.exp(1j * angle) @ model.functions_ / 600).min() > 0.6
