"""DataFrames, arrays and the names of columns, as a study."""

from dataclasses import replace
from typing import Any

import pandas as pd

from jsf import JointlySmoothFunctions
from jsf.io.study import Study
from jsf.io.study.covariates import row_totals
from jsf.io.tables import no_such_column
from jsf.views.aligned import Views
from jsf.views.labels import label_values
from jsf.views.parsing import read_new_views
from jsf.views.values import Labelled, by_row, has_labels


def as_study(
    model: JointlySmoothFunctions, X: Any, metadata: Any, label: Any, groups: Any, confounds: Any
) -> Study:
    """The arguments of `report`. What is given beside a study replaces or adds to its own."""
    views = read_new_views(X.views if isinstance(X, Study) else X, model.layout_)
    if len(views) != len(model.functions_):
        raise ValueError(f"The model was fitted on {len(model.functions_)} rows. Pass those.")
    metadata = getattr(X, "obs", None) if metadata is None else metadata
    study = X if isinstance(X, Study) else _of_views(views, model)
    ids = pd.RangeIndex(len(views)) if study.ids is None else pd.Index(study.ids)
    sheet = pd.DataFrame() if metadata is None else _matched("metadata", metadata, ids)

    def columns(name: str, given: Any, default: Any) -> Any:
        if given is None:
            return default
        names = [given] if isinstance(given, str) else given
        if isinstance(names, list) and 0 < len(names) < len(views) and isinstance(names[0], str):
            tables = [sheet, study.covariates, *([X] if isinstance(X, pd.DataFrame) else [])]
            known = {key: column for table in tables[::-1] for key, column in table.items()}
            lacking = [key for key in names if key not in known]
            if lacking:
                raise ValueError(
                    f"{name}: {no_such_column(lacking[0], list(map(str, known)))} Name a column "
                    "of metadata, or pass its values."
                )
            given = {key: known[key].array for key in names}
        table = _matched(name, given, ids)
        if name == "confounds":
            return table
        if table.shape[1] != 1:
            raise ValueError(f"{name} has {table.shape[1]} columns. Pass one value for each row.")
        return table.iloc[:, 0]

    labels = columns("label", label, study.labels)
    groups = columns("groups", groups, study.groups)
    confounds = columns("confounds", confounds, study.confounds)
    covariates = dict(study.covariates.items()) | dict(sheet.items())
    for name in [*pd.DataFrame(groups), *pd.DataFrame(confounds)]:  # the fit looked beyond these
        covariates.pop(name, None)
    if labels is not None:
        covariates[str(labels.name)] = label_values(labels)
    table = pd.DataFrame(covariates)
    return replace(study, labels=labels, groups=groups, confounds=confounds, covariates=table)


def _of_views(views: Views, model: JointlySmoothFunctions) -> Study:
    named = {name: Labelled(X, model.columns_[name]) for name, X in views.arrays.items()}
    totals = row_totals(named)
    study = Study(named, None, None, None, covariates=pd.DataFrame(totals))
    study.remedies = dict.fromkeys(totals, "them to the confounds of the fit")
    study.account = [f"View {name}: shape {X.shape}." for name, X in views.arrays.items()]
    if views.index is not None and has_labels(views.index):
        study.ids = pd.Series(views.index.to_flat_index(), name=views.index.name or "id")
        study.keys = views.index if study.ids.dtype.kind in "iufM" else None
    return study


def _matched(name: str, given: Any, ids: pd.Index) -> pd.DataFrame:
    """A row for each of the views' rows: by index if both have one, else by position."""
    table = pd.DataFrame(given).rename(columns={0: name.removesuffix("s")}).rename(columns=str)
    index = table.index
    if has_labels(ids) and has_labels(index) and not index.equals(ids):
        if index.has_duplicates or not index.isin(ids).any():
            raise ValueError(
                f"The index of {name} does not name the views' rows, once each. Set it with "
                ".set_index(), or match by position with .reset_index(drop=True)."
            )
        table = table.reindex(ids)
    elif has_labels(index) and not has_labels(ids) and index.isin(range(len(index))).all():
        raise ValueError(
            f"The index of {name} is the views' in another order. Match the rows by label with "
            ".sort_index(), or by position with .reset_index(drop=True)."
        )
    return by_row(name, table, len(ids), None).reset_index(drop=True)
