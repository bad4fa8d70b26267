"""Dask, Arrow and xarray tables keep the names of their columns and rows."""

import dask.dataframe as dd
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose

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
