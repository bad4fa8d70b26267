import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jsf

FORMAT_1 = Path(__file__).parent / "format_1"


def as_needed(views, kernel):
    if isinstance(kernel, jsf.LocalMahalanobis):
        covariances = np.tile(np.diag([1.0, 2.0]), (len(views["a"]), 1, 1))
        return {name: jsf.with_covariances(X, covariances) for name, X in views.items()}
    if isinstance(kernel, jsf.Precomputed):
        return {name: (1 + X @ X.T) ** 4 for name, X in views.items()}
    return views


@pytest.mark.parametrize(
    ("n_rows", "settings"),
    [
        (200, {"solver": "dense", "standardize": True}),
        (200, {"solver": "low_rank"}),
        (20_000, {}),
        (1200, {"solver": "sparse", "kernel": jsf.ContinuousKNN()}),
        (200, {"kernel": jsf.LocalMahalanobis()}),
        (200, {"kernel": jsf.Precomputed()}),
        (200, {"kernel": {"a": jsf.ContinuousKNN(10)}, "n_components": "auto"}),
        (200, {"kernel": None, "n_basis": "auto"}),
        (200, {"n_components": "auto", "selection": "analytic"}),
    ],
)
def test_every_kernel_and_solver_comes_back_whole(sensors, fixed, tmp_path, n_rows, settings):
    views = as_needed(sensors(n_rows)[0], settings.get("kernel"))
    model = fixed(**settings).fit(views)
    jsf.save(model, tmp_path / "model.npz")
    loaded = jsf.load(tmp_path / "model.npz")
    assert_allclose(loaded.transform(views), model.transform(views), atol=1e-9)
    pd.testing.assert_frame_equal(loaded.summary(), model.summary())
    pd.testing.assert_frame_equal(loaded.diagnose(views), model.diagnose(views))
    pd.testing.assert_frame_equal(loaded.search_results_, model.search_results_)
    np.testing.assert_equal(loaded.p_value_, model.p_value_)
    assert (repr(loaded), loaded.threshold_) == (repr(model), model.threshold_)


def test_a_model_of_one_table_keeps_its_columns_and_output(sensors, fixed, tmp_path):
    table = pd.DataFrame(np.hstack(list(sensors()[0].values())), columns=list("wxyz"))
    model = fixed(views={"a": slice(0, 2), "b": ["y", "z"]}).set_output(transform="pandas")
    jsf.save(model.fit(table), tmp_path / "model", metadata={"note": "ü"})
    loaded = jsf.load(tmp_path / "model")
    pd.testing.assert_frame_equal(loaded.transform(table[list("zyxw")]), model.transform(table))
    assert loaded.metadata_ == {"note": "ü"}


def test_format_1_still_opens():
    """These files were written by the first release. Never write them again."""
    model, rows = jsf.load(FORMAT_1 / "model.npz"), pd.read_csv(FORMAT_1 / "expected.csv")
    views = {name: rows[[f"{name}1", f"{name}2"]] for name in "ab"}
    assert_allclose(model.transform(views), rows.filter(regex=r"^f\d"), atol=1e-7)
    assert_allclose(model.transform({"b": views["b"]}), rows.filter(regex="^from_b"), atol=1e-7)
    assert_allclose(model.diagnose(views).disagreement, rows.disagreement, atol=1e-7)
    expected = pd.read_csv(FORMAT_1 / "summary.csv", index_col=0)
    pd.testing.assert_frame_equal(model.summary()[expected.columns], expected)
    assert model.p_value_ == expected.p_value.min()
    assert model.search_results_.empty and model.summary().stability.isna().all()


@pytest.mark.parametrize("damage", ["empty", "truncated", "text", "other_arrays", "pickled"])
def test_a_damaged_or_foreign_file_is_named(tmp_path, damage):
    path, whole = tmp_path / "model.npz", (FORMAT_1 / "model.npz").read_bytes()
    path.write_bytes({"truncated": whole[:-100], "text": b"a,b\n1,2\n"}.get(damage, b""))
    if damage == "other_arrays":
        np.savez(path, x=np.ones(3))
    elif damage == "pickled":
        np.savez(path, header=np.array([{}], dtype=object))
    with pytest.raises(ValueError, match=r"model\.npz is not a saved model"):
        jsf.load(path)


def test_a_changed_byte_never_changes_the_values(tmp_path):
    path, whole = tmp_path / "model.npz", (FORMAT_1 / "model.npz").read_bytes()
    rows, refused = {"a": np.eye(2), "b": np.eye(2)}, 0
    expected = jsf.load(FORMAT_1 / "model.npz").transform(rows)
    for at in range(0, len(whole), len(whole) // 60):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        try:
            assert_allclose(jsf.load(path).transform(rows), expected)
        except ValueError as error:
            refused += "damaged" in str(error)
    assert refused > 40


def test_a_lack_of_memory_is_no_damage(monkeypatch):
    monkeypatch.setattr(np.lib.format, "read_array", lambda *_, **__: np.empty(2**58))
    with pytest.raises(MemoryError, match=r"model\.npz needs more memory"):
        jsf.load(FORMAT_1 / "model.npz")


def test_a_newer_file_asks_for_an_upgrade(tmp_path):
    with np.load(FORMAT_1 / "model.npz") as file:
        header = json.loads(str(file["header"])) | {"version": 99}
    np.savez(tmp_path / "model.npz", header=json.dumps(header))
    with pytest.raises(ValueError, match=r"version 99.*Upgrade"):
        jsf.load(tmp_path / "model.npz")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(file, **arrays):
        file.write(b"half")
        raise OSError("No space left on device")

    (path := tmp_path / "model.npz").write_bytes(b"old")
    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.raises(OSError, match="No space"):
        jsf.save(jsf.load(FORMAT_1 / "model.npz"), path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
