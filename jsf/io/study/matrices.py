"""Files that hold one matrix with named rows and columns: .h5ad, .h5mu and Cell Ranger's."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from jsf.exceptions import warn
from jsf.io.study.patterns import items_of
from jsf.io.study.study import Options
from jsf.io.tables.binary import refusing
from jsf.io.tables.columns import find_column, listed, name_key, unique_names
from jsf.io.tables.matching import column_of_names
from jsf.io.tables.reader import Table, split_sheet
from jsf.views.values import Labelled, as_table

NAMES = "obs_names"  # the column of the rows' names, unless `id` calls it otherwise
_DAMAGED = "{path}: it is no whole {kind} file ({{error}}). Save it again, or correct its name."


@dataclass(kw_only=True)
class MatrixTable(Table):
    """The matrix is one view, and stays sparse. The frame holds what is known of its rows."""

    matrix: Labelled
    kinds: Any = None  # of each column, such as "Gene Expression" or "Antibody Capture"

    def by_kind(self) -> dict[str, "MatrixTable"]:
        """A table for each kind of feature."""
        parts = {}
        for kind in pd.unique(np.asarray(self.kinds)):
            matrix = self.matrix.cut(np.flatnonzero(self.kinds == kind).tolist())
            parts[name_key(kind)] = replace(self, matrix=matrix)
        return parts


def is_matrix(path: Path) -> bool:
    return split_sheet(path)[0].name.lower().endswith((".h5ad", ".h5mu", ".h5", ".mtx", ".mtx.gz"))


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
    obs = pd.DataFrame()
    with refusing(_DAMAGED.format(path=file, kind=file.suffix), "omics"):
        if ".mtx" in file.name.lower():
            matrix, kinds = _matrix_market(file, options.reading.get("transpose", False))
        elif file.suffix.lower() == ".h5":
            matrix, kinds = _cell_ranger(file)
        else:
            data, obs = _annotated(file, modality, asked)
            matrix, kinds = as_table(data), None if modality else data.var.get("feature_types")
    obs = obs.reset_index(drop=True).reindex(range(matrix.values.shape[0]))
    obs = obs.astype({name: object for name in obs if obs[name].dtype.kind not in "iuf"})
    if matrix.index is not None and not find_column(map(str, obs), key):
        obs.insert(0, key, matrix.index)
    obs = obs.set_axis(pd.RangeIndex(1, len(obs) + 1, name="row")).rename(columns=str)
    obs = obs.astype({name: "string" for name in obs if find_column([name], key)})
    return MatrixTable(path, obs, True, [], [], {}, matrix=matrix, kinds=kinds)


def name_columns(table: MatrixTable) -> None:
    """Each gets a name of its own. A gene and its protein keep theirs, in views that are apart."""
    values, notes = table.matrix.values, list[str]()
    table.matrix = Labelled(values, unique_names(table.matrix.columns, values.shape[1], notes))
    for note in notes:
        warn(f"{table.path}: {note}")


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


def _cell_ranger(file: Path) -> tuple[Labelled, np.ndarray]:
    import h5py

    with h5py.File(file) as opened:
        group = opened["matrix"]
        arrays = tuple(group[key][:] for key in ("data", "indices", "indptr"))
        keys = ("features/name", "features/feature_type", "barcodes")
        names, kinds, barcodes = (group[key].asstr()[:] for key in keys)
    X = sparse.csr_array(arrays, (len(barcodes), len(names)))
    return Labelled(X, list(names), pd.Index(barcodes)), kinds


def _matrix_market(file: Path, transpose: bool) -> tuple[Labelled, Any]:
    """Beside Cell Ranger's barcodes it has a row for each feature or peak, and their names."""
    from scipy.io import mmread

    def beside(*names: str) -> pd.DataFrame | None:
        prefix = file.name.partition("matrix.mtx")[0]
        for name in names:
            for path in (file.with_name(prefix + name + ending) for ending in ("", ".gz")):
                if path.is_file():
                    return pd.read_table(path, header=None, dtype=str, na_filter=False)
        return None

    X, barcodes, peaks = mmread(file), beside("barcodes.tsv"), beside("peaks.bed")
    features = beside("features.tsv", "genes.tsv")
    if features is None and peaks is not None:
        features = pd.DataFrame(peaks[0] + ":" + peaks[1] + "-" + peaks[2])
    if barcodes is None or features is None:
        return as_table(X.T if transpose else X), None
    if X.shape == (len(features), len(barcodes)):
        X = X.T
    elif X.shape != (len(barcodes), len(features)):
        raise ValueError(f"it does not fit {len(features)} features and {len(barcodes)} barcodes")
    names = features.get(1, features[0]).tolist()
    return Labelled(as_table(X).values, names, pd.Index(barcodes[0])), features.get(2)
