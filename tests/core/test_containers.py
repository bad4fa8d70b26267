"""Dask, Arrow and xarray tables keep the names of their columns and rows."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from anndata import AnnData
from mudata import MuData
from numpy.testing import assert_allclose
from scipy import sparse

import jsf
from jsf.exceptions import UnitsWarning

CONTAINERS = {
    "dask": lambda frame: dd.from_pandas(frame, 3, sort=False),
    "arrow": pa.Table.from_pandas,
    "xarray": xr.DataArray,
}


@pytest.fixture
def frames(sensors):
    index = pd.Index(range(1000, 1200, 2), name="id")
    return {k: pd.DataFrame(X, index, [f"{k}1", f"{k}2"]) for k, X in sensors(100)[0].items()}


@pytest.mark.parametrize("wrap", CONTAINERS.values(), ids=CONTAINERS)
def test_names_and_index_are_kept_and_checked(frames, fixed, wrap):
    model = fixed().set_output(transform="pandas").fit({k: wrap(f) for k, f in frames.items()})
    assert model.columns_ == {"a": ["a1", "a2"], "b": ["b1", "b2"]}
    F = model.transform({k: wrap(frame.iloc[:, ::-1]) for k, frame in frames.items()})
    assert F.index.equals(frames["a"].index)
    assert_allclose(F, fixed().fit_transform(frames), atol=1e-7)
    with pytest.raises(ValueError, match="different indexes"):
        fixed().fit({"a": wrap(frames["a"]), "b": wrap(frames["b"][::-1])})


def test_a_table_without_an_index_goes_by_position(frames, fixed):
    b = frames["b"]
    parts = [dd.from_pandas(part.reset_index(drop=True), 1) for part in (b[:30], b[30:])]
    for plain in (dd.concat(parts), pa.Table.from_pandas(b, preserve_index=False)):
        assert_allclose(
            fixed().fit_transform(frames | {"b": plain}), fixed().fit_transform(frames), atol=1e-7
        )


def test_an_xarray_dataset_is_refused_with_the_remedy(frames, fixed):
    with pytest.raises(ValueError, match=r"View 'a'.*to_dataarray"):
        fixed().fit({name: xr.Dataset(frame) for name, frame in frames.items()})


@pytest.mark.filterwarnings("ignore::FutureWarning:mudata", "ignore:.* lack a view")
@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_matrix])
def test_annotated_views_are_matched_by_name(frames, fixed, layout):
    named = {name: frame.rename(index=str) for name, frame in frames.items()}
    first, second = named
    data = {k: AnnData(layout(X.to_numpy()), X[[]], X.T[[]]) for k, X in named.items()}
    data[second] = data[second][:9:-1].copy()
    named[second].iloc[:10] = np.nan
    expected = fixed().fit_transform(named)
    for X in (data, MuData(data)):
        model = fixed().set_output(transform="pandas")
        found = model.fit_transform(X).loc[named[first].index]
        np.testing.assert_allclose(found, expected, atol=1e-6)
        assert model.columns_[second] == list(named[second])
        assert jsf.explain(model, X).drivers_.notna().all(axis=None)
    data[second].obs_names += "-1"
    with pytest.raises(ValueError, match=r"shares no obs_names.*suffix"):
        fixed().fit(data)


def test_images_are_flattened(frames, fixed):
    a, b = (frame.to_numpy() for frame in frames.values())
    np.testing.assert_array_equal(
        fixed().fit_transform([a[:, None], b]), fixed().fit_transform([a, b])
    )


@pytest.mark.parametrize("change", [lambda X: X * 1e-3, lambda X: X * 1e3, lambda X: X + 273])
def test_new_rows_in_other_units_get_a_warning(frames, fixed, change):
    name = next(iter(frames))
    for model in (fixed().fit(frames), jsf.JointEmbedding(3).fit(frames)):
        with pytest.warns(UnitsWarning, match=repr(name)):
            model.transform(frames | {name: change(frames[name])})
        with warnings.catch_warnings(action="error"):
            model.transform({k: X[:25] * 1.5 for k, X in frames.items()})


def test_one_channel_in_other_units_is_noticed_even_among_zeros():
    rng = np.random.default_rng(0)
    rain = rng.exponential(size=(100, 3)) * (rng.random((100, 1)) < 0.5)
    model = jsf.JointlySmoothFunctions(1, 10, jsf.Gaussian(sigma=1.0)).fit([rain, rain[:, :1]])
    model.transform([rain[:30], None])
    for factors in (1e-6, [1, 1, 1e-3]):
        with pytest.warns(UnitsWarning, match="far smaller"):
            model.transform([rain * factors, None])
