"""Soft bases, strength, and functions that are not whitened."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits
from sklearn.metrics import normalized_mutual_info_score
from sklearn.preprocessing import scale

import jsf
from experiments.scoring import explained_by

pytestmark = pytest.mark.filterwarnings("ignore:The rows look ordered|.*repeat an earlier row")


def defaults(**settings):
    return jsf.JointlySmoothFunctions(**{"random_state": 0} | settings)


def clustering(F, labels):
    found = KMeans(len(set(labels)), n_init=10, random_state=0).fit_predict(F)
    return normalized_mutual_info_score(labels, found)


@pytest.mark.parametrize("n_views", [2, 3])
def test_soft_bases_are_the_recipe_written_out(sensors, fixed, n_views):
    views, n, kappa = sensors(150, n_views)[0], 150, 0.1
    model = fixed(kernel=jsf.Gaussian(sigma=0.7), n_basis=n, softness=kappa).fit(views)
    H, bases = np.eye(n) - 1 / n, []
    for X in views.values():
        values, U = np.linalg.eigh(H @ np.exp(-cdist(X, X, "sqeuclidean") / 0.98) @ H)
        values = np.maximum(values, 0)
        bases.append(U * np.sqrt(values / (values + kappa * values[-1])))
    W = np.hstack(bases)
    values, vectors = np.linalg.eigh(W.T @ W * (1 - np.kron(np.eye(n_views), np.ones((n, n)))))
    F = np.linalg.qr(W @ vectors[:, :-4:-1])[0]
    assert_allclose(model.strength_, values[:-4:-1] / (n_views - 1), atol=1e-5)
    assert_allclose(abs(F.T @ model.functions_), np.sqrt(n) * np.eye(3), atol=1e-3)
    assert ((model.smoothness_ > 0) & (model.smoothness_ <= 1)).all()


def test_vanishing_softness_is_the_paper(sensors, fixed):
    views = sensors(200, 3)[0]
    hard, soft = fixed().fit(views), fixed(softness=1e-11).fit(views)
    assert (hard.softness_, soft.softness_) == (0, 1e-11)
    assert_allclose(soft.functions_, hard.functions_, atol=1e-4)
    assert_allclose(hard.strength_, (hard.smoothness_.sum(axis=1) - 1) / 2)


def test_not_whitening_multiplies_every_output_by_the_strength(sensors, fixed, tmp_path):
    views, new = sensors(200)[0], sensors(10, seed=1)[0]
    white = fixed(softness=0.1).fit(views)
    jsf.save(fixed(softness=0.1, whiten=False).fit(views), tmp_path / "model.npz")
    model = jsf.load(tmp_path / "model.npz")
    s = model.summary().strength.to_numpy()
    assert (model.softness_, model.whiten) == (0.1, False)
    assert 1 > s[0] > s[1] > s[2] > 0
    assert_allclose(model.functions_, s * white.functions_)
    assert_allclose(model.transform(new), s * white.transform(new))
    assert_allclose(model.transform_views(new)["a"], s * white.transform_views(new)["a"])
    assert_allclose(model.smoothness_, white.smoothness_)


@pytest.mark.parametrize("settings", [{"softness": -1}, {"softness": 0.1, "selection": "analytic"}])
def test_an_impossible_softness_is_refused(sensors, settings):
    with pytest.raises(ValueError, match="softness"):
        defaults(**settings).fit(sensors(50)[0])


def test_streamed_soft_bases_find_the_same_functions(sensors, fixed, cosine, monkeypatch):
    views = sensors(17_000)[0]
    streamed = fixed(softness=0.1).fit(views)
    monkeypatch.setattr("jsf.estimators.rows._HELD_ROWS", 10**6)
    held = fixed(softness=0.1).fit(views)
    assert cosine(streamed.functions_, held.functions_) > 0.999
    assert_allclose(streamed.strength_, held.strength_, atol=0.01)


def test_functions_from_a_subsample_are_white_on_all_rows(sensors):
    views = sensors(20_000)[0]
    model = defaults(n_basis=20, softness=0.1).fit(views)
    F = model.functions_
    assert_allclose(F.mean(axis=0), 0, atol=1e-9)
    assert_allclose(F.T @ F / len(F), np.eye(F.shape[1]), atol=1e-9)
    assert_allclose(model.transform(views), F, atol=1e-7)


def test_manifolds_without_noise_keep_the_papers_cut_off(toy):
    assert defaults().fit(toy.views).softness_ == 0
    assert defaults().fit(jsf.datasets.airplane(600).views).softness_ == 0


def test_the_halves_of_digit_images_cluster_better_than_their_pixels():
    digits = load_digits()
    halves = [half.reshape(-1, 32) for half in np.split(digits.images, 2, axis=2)]
    model = defaults(standardize=True, whiten=False).fit(halves)
    assert model.softness_ == 0.1
    plain = clustering(scale(digits.data), digits.target)
    assert clustering(model.functions_, digits.target) > plain + 0.02


def test_real_digits_cluster_better_than_their_columns(real_data):
    views = {path.stem: pd.read_csv(path) for path in sorted((real_data / "digits").glob("*.csv"))}
    labels = views.pop("labels").iloc[:, 0]
    F = defaults(standardize=True, whiten=False).fit_transform(views)
    assert clustering(F, labels) > clustering(scale(np.hstack([*views.values()])), labels) + 0.05


@pytest.mark.parametrize("seed", [0, 1])
def test_far_islands_in_one_view_hide_nothing(seed):
    data = jsf.datasets.spiral_and_torus(1200, random_state=seed)
    data.views["spiral"][np.random.default_rng(seed).random(1200) < 0.5] += 100
    assert explained_by(data.truth["z"], defaults().fit_transform(data.views))[0] > 0.9
