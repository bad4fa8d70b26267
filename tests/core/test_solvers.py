"""Every solver keeps the same promises, and the fast ones agree with the dense one."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import ArpackError

import jsf
from experiments.scoring import explained_by
from jsf.spectral import kernel_basis, sparse
from jsf.spectral.lanczos import lanczos_eigenpairs
from jsf.spectral.solvers import Solver

KNN = jsf.ContinuousKNN()


@pytest.mark.parametrize(
    ("n_rows", "settings"),
    [
        (300, {"solver": "dense"}),
        (900, {"solver": "dense", "n_basis": 900}),  # far beyond the numerical rank
        (1500, {"solver": "low_rank", "n_basis": 400}),
        (20_000, {"solver": "low_rank", "standardize": True}),
        (1500, {"solver": "sparse", "kernel": KNN}),
        (600, {"kernel": {"a": KNN}, "n_components": "auto", "n_basis": "auto"}),
        (600, {"kernel": None, "n_components": "auto", "n_basis": "auto"}),
    ],
)
@pytest.mark.parametrize("n_views", [2, 3])
def test_functions_are_standard_and_transform_repeats_them(
    sensors, fixed, n_rows, settings, n_views
):
    views, z = sensors(n_rows, n_views)
    model = fixed(**settings)
    F = model.fit_transform(views)
    assert_allclose(F.mean(axis=0), 0, atol=1e-5)
    assert_allclose(F.T @ F / n_rows, np.eye(F.shape[1]), atol=1e-5)
    assert_allclose(model.transform(views), F, atol=1e-5)
    assert (F.max(axis=0) >= -F.min(axis=0)).all()
    assert explained_by(z, F)[0] > 0.95


def test_low_rank_spans_the_dense_functions(toy, fixed, cosine):
    dense, fast = (fixed(solver=s, n_basis=100, n_components=2) for s in ("dense", "low_rank"))
    assert cosine(dense.fit_transform(toy.views), fast.fit_transform(toy.views)) > 0.9999


def test_bases_from_a_subsample_span_those_from_all_rows(sensors, fixed, cosine, monkeypatch):
    views = sensors(20_000)[0]
    streamed = fixed().fit_transform(views)
    monkeypatch.setattr("jsf.estimators.rows._HELD_ROWS", 10**6)
    assert cosine(streamed, fixed().fit_transform(views)) > 0.999


def test_sparse_spans_the_dense_functions_of_its_graph(sensors, fixed, cosine):
    views = sensors(1200)[0]
    F, G = (fixed(solver=s, kernel=KNN).fit_transform(views) for s in ("dense", "sparse"))
    assert cosine(F, G) > 0.9999


@pytest.fixture(scope="module")
def fifty_dimensions():
    rng = np.random.default_rng(0)
    shared = rng.standard_normal((1500, 3))
    return [shared @ rng.normal(0, 0.5, (3, 50)) + rng.standard_normal((1500, 50)) for _ in "ab"]


@pytest.mark.parametrize("scale", [0.3, 1.0])
def test_auto_matches_dense_in_fifty_dimensions(fifty_dimensions, fixed, cosine, scale):
    models = (fixed(solver=s, kernel=jsf.Gaussian(scale)) for s in ("dense", "auto"))
    assert cosine(*(model.fit_transform(fifty_dimensions) for model in models)) > 0.99


@pytest.mark.slow
def test_auto_matches_dense_on_the_real_digits(real_data, fixed, cosine):
    names = ["fac", "fou", "kar", "mor", "pix", "zer"]
    views = {name: pd.read_csv(real_data / "digits" / f"{name}.csv") for name in names}
    settings = {"n_components": 9, "n_basis": 50, "standardize": True}
    F, G = (fixed(solver=s, **settings).fit_transform(views) for s in ("dense", "auto"))
    assert cosine(F, G) > 0.99


def test_a_poor_low_rank_basis_is_not_silent(fifty_dimensions, fixed, monkeypatch):
    monkeypatch.setattr("jsf.spectral.solvers._MAX_RANK", 120)
    with pytest.warns(UserWarning, match="decays too slowly"):
        fixed(solver="low_rank", kernel=jsf.Gaussian(0.15)).fit(fifty_dimensions)


def test_memory_mapped_float32_views_are_not_copied(sensors, fixed, tmp_path):
    def beyond_the_result(n_rows):
        views = {}
        for name, X in sensors(n_rows)[0].items():
            np.save(path := tmp_path / f"{name}{n_rows}.npy", np.tile(X, 10).astype(np.float32))
            views[name] = np.load(path, mmap_mode="r")
        tracemalloc.start()
        F = fixed(n_basis=15).fit_transform(views)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - F.nbytes

    one_more_view = 300_000 * 20 * 4
    assert beyond_the_result(400_000) - beyond_the_result(100_000) < one_more_view / 2


def test_a_dense_fit_that_cannot_fit_in_memory_is_refused(sensors, fixed):
    with pytest.raises(ValueError, match=r"1,000,000 rows needs about [\d,.]+ GB.*low_rank"):
        fixed(solver="dense").fit(sensors(1_000_000)[0])


def test_a_solver_refuses_a_kernel_that_it_cannot_take(sensors, fixed):
    with pytest.raises(ValueError, match=r"takes only kernel=jsf\.ContinuousKNN"):
        fixed(solver="sparse").fit(sensors()[0])


def test_a_disconnected_graph_gives_its_pieces(sensors, fixed):
    views, _ = sensors(1500)
    piece = np.arange(1500) % 3
    F = fixed(kernel=KNN).fit_transform([X + 50 * piece[:, None] for X in views.values()])
    assert pd.DataFrame(F[:, :2]).groupby(piece).std().max().max() < 1e-2
    with pytest.raises(ValueError, match="disconnected, in 3 pieces"):
        fixed(kernel=KNN, n_basis=3, n_components=1).fit(
            [X + 50 * piece[:, None] for X in views.values()]
        )


def test_duplicates_in_a_graph_work_until_they_fill_a_neighbourhood(sensors, fixed):
    views, z = sensors(400)
    F = fixed(kernel=KNN).fit_transform([np.repeat(X, 3, axis=0) for X in views.values()])
    assert explained_by(np.repeat(z, 3), F)[0] > 0.9
    with pytest.raises(ValueError, match=r"View 'view0'.*exact duplicates"):
        fixed(kernel=KNN).fit([np.repeat(X[:20], 30, axis=0) for X in views.values()])


def test_an_eigensolver_that_does_not_converge_falls_back(sensors, fixed, cosine, monkeypatch):
    views = sensors(1200)[0]
    expected = fixed(kernel=KNN).fit_transform(views)
    monkeypatch.setattr(sparse, "_MAX_ROUNDS", 1)
    assert cosine(fixed(kernel=KNN).fit_transform(views), expected) > 0.9999

    def fail(*args, **kwargs):
        raise ArpackError(1)

    monkeypatch.setattr(sparse, "eigsh", fail)
    with pytest.raises(ValueError, match="did not converge"):
        fixed(kernel=KNN).fit(views)


def test_verbose_shows_progress_and_the_default_is_silent(sensors, fixed, capsys):
    views = sensors(20_000)[0]
    fixed().fit(views)
    assert capsys.readouterr() == ("", "")
    fixed(verbose=True).fit(views)
    assert "Aligning: 100%" in capsys.readouterr().err


@pytest.mark.slow
def test_a_dask_cluster_gives_the_in_memory_result(sensors, fixed):
    da, distributed = pytest.importorskip("dask.array"), pytest.importorskip("distributed")
    views = sensors(30_000)[0]
    views["b"][5:9] = np.nan
    lazy = {"a": da.from_array(views["a"], (7000, 1)), "b": da.from_array(views["b"], 11_000)}
    with pytest.warns(UserWarning, match="4 of 30000 rows"):
        expected = fixed(standardize=True).fit_transform(views)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
        distributed.get_task_stream(client) as tasks,
        pytest.warns(UserWarning, match="4 of 30000 rows"),
    ):
        model = fixed(standardize=True).fit(lazy)
        again = model.transform(lazy)
    assert_allclose(model.functions_, expected, atol=1e-6)
    assert_allclose(again, expected, atol=1e-6)
    assert (
        len(
            {
                task["worker"]
                for task in tasks.data
                if "apply" in str(task["key"]) or "run_block" in str(task["key"])
            }
        )
        == 2
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_basis_down_to_rounding_level_still_extends(seed):
    data = jsf.datasets.spiral_and_torus(4100, random_state=seed)
    views, truth = data.views, data.truth
    model = jsf.JointlySmoothFunctions(3, 1000, jsf.Gaussian(0.3), rank_tol=1e-15)
    model.set_params(random_state=seed).fit({name: X[:4000] for name, X in views.items()})
    new = truth["z"][4000:], model.transform({name: X[4000:] for name, X in views.items()})
    assert explained_by(truth["z"][:4000], model.functions_, new).min() > 0.9


@pytest.mark.parametrize(("scale", "converges"), [(0.1, True), (3.0, False)])
def test_a_large_dense_kernel_gets_the_exact_solvers_basis(monkeypatch, scale, converges):
    monkeypatch.setattr("jsf.spectral.dense.SMALL_ROWS", 100)
    X = np.random.default_rng(0).uniform(size=(900, 2))
    K = Solver().resolve(jsf.Gaussian(scale), X).against(X)(X)
    assert (lanczos_eigenpairs(K, 100) is not None) == converges  # a wide kernel has no 100th pair
    exact, quick = (
        kernel_basis(K, jsf.Precomputed(), 100, solver=name) for name in ("dense", "auto")
    )
    assert_allclose(quick.eigenvalues, exact.eigenvalues, rtol=1e-4)
    assert_allclose(np.linalg.svd(exact.values.T @ quick.values)[1], 1, atol=1e-3)
    assert_allclose(quick.extend(K), quick.values, atol=1e-6)
