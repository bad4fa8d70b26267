"""Files that hold one matrix with named rows and columns: .h5ad, .h5mu and Matrix Market."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import mmread

from jsf.io.study.patterns import items_of
from jsf.io.study.study import Options
from jsf.io.tables.binary import refusing
from jsf.io.tables.columns import find_column, listed, unique_names
from jsf.io.tables.matching import column_of_names
from jsf.io.tables.reader import Table, split_sheet
from jsf.views.values import Labelled, as_table

NAMES = "obs_names"  # the column of the rows' names, unless `id` calls it otherwise
_DAMAGED = "{path}: it is no whole {kind} file ({{error}}). Save it again."


@dataclass(kw_only=True)
class MatrixTable(Table):
    """The matrix is one view, and stays sparse. The frame holds what is known of its rows."""

    matrix: Labelled


def is_matrix(path: Path) -> bool:
    return split_sheet(path)[0].name.lower().endswith((".h5ad", ".h5mu", ".mtx", ".mtx.gz"))


def modalities(path: Path) -> list[str]:
    path.stat()  # an absent file is not a damaged one
    with refusing(_DAMAGED.format(path=path, kind="MuData"), "omics"):
        import h5py

        with h5py.File(path) as file:
            return list(file["mod"].attrs.get("mod-order", file["mod"]))


def read_matrix(path: Path, options: Options) -> MatrixTable:
    """The options may write a modality's column as `rna:batch`."""
    file, modality = split_sheet(path)
    if not file.is_file():
        raise FileNotFoundError(f"{file}: there is no such file.")
    if modality and modality not in modalities(file):
        raise ValueError(f"{file} has no modality {modality!r}. It has {listed(modalities(file))}.")
    asked, key = options.text + items_of(options.confounds), options.id or NAMES
    notes: list[str] = []
    if ".mtx" in file.name.lower():
        matrix, obs = _matrix_market(file, options.reading.get("transpose", False))
    else:
        with refusing(_DAMAGED.format(path=file, kind=file.suffix), "omics"):
            data, obs = _annotated(file, modality, asked)
        matrix = as_table(data)
    obs = obs.astype({name: object for name in obs if obs[name].dtype.kind not in "iuf"})
    if matrix.index is not None and not find_column(map(str, obs), key):
        obs.insert(0, key, matrix.index)
    obs = obs.set_axis(pd.RangeIndex(1, len(obs) + 1, name="row")).rename(columns=str)
    obs = obs.astype({name: "string" for name in obs if find_column([name], key)})
    columns = unique_names(matrix.columns, matrix.values.shape[1], notes)
    notes, matrix = [f"{path}: {note}" for note in notes], Labelled(matrix.values, columns)
    return MatrixTable(path, obs, True, [], notes, {}, matrix=matrix)


def match_on_names(tables: list[Table], options: Options) -> None:
    """Without `id`, let the matrices' row names be the id, if every table has a column of them."""
    names = [t.frame[NAMES] for t in tables if isinstance(t, MatrixTable) and NAMES in t.frame]
    if options.id or options.clock or not names or not all(own.is_unique for own in names):
        return
    if all(NAMES in table.frame or column_of_names(table.frame, names[0]) for table in tables):
        options.id, options.all_rows = NAMES, True


def _annotated(file: Path, modality: str | None, asked: list[str]) -> tuple[Any, pd.DataFrame]:
    import anndata
    import h5py

    if not modality:
        data = anndata.read_h5ad(file)
        return data, data.obs
    import mudata

    data, others = mudata.read_h5ad(file, modality), tuple(f"{k}:" for k in modalities(file))
    with h5py.File(file) as opened:
        whole = anndata.io.read_elem(opened["obs"])
    own = data.obs.rename(columns={k.removeprefix(f"{modality}:"): k for k in asked})
    whole = whole[[k for k in whole if k not in own and not k.startswith(others)]]
    whole = whole[~whole.index.duplicated()].reindex(own.index)
    return data, own.assign(**{name: column.array for name, column in whole.items()})


def _matrix_market(file: Path, transpose: bool) -> tuple[Labelled, pd.DataFrame]:
    """Beside Cell Ranger's barcodes and features it has a row for each feature, and their names."""
    with refusing(_DAMAGED.format(path=file, kind="Matrix Market")):
        X = mmread(file)

    def beside(*kinds: str) -> pd.DataFrame | None:
        stems = [file.name.replace("matrix.mtx", f"{kind}.tsv") for kind in kinds]
        found = [file.with_name(name) for name in stems if name != file.name]
        found = [path for path in found if path.is_file()]
        return pd.read_table(found[0], header=None, dtype=str, na_filter=False) if found else None

    barcodes, features = beside("barcodes"), beside("features", "genes")
    if barcodes is None or features is None or X.shape != (len(features), len(barcodes)):
        matrix = as_table(X.T if transpose else X)
    else:
        names = features.iloc[:, :2].iloc[:, -1].tolist()
        matrix = Labelled(as_table(X.T).values, names, pd.Index(barcodes[0]))
    return matrix, pd.DataFrame(index=np.arange(matrix.values.shape[0]))
