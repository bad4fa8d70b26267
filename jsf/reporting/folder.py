"""`report`: everything that is written about one fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from jsf import JointlySmoothFunctions, save
from jsf.exceptions import recorded_warnings, warn
from jsf.io import Study
from jsf.io.output import atomic_folder, check_outputs, write_csv
from jsf.io.study.recipe import recipe
from jsf.page import FIGURE_FORMATS
from jsf.reporting import findings
from jsf.reporting.given import as_study
from jsf.reporting.levels import Level
from jsf.reporting.result import Result, examine
from jsf.reporting.sections import build_page
from jsf.support.checks import check_choice
from jsf.support.terminal import announce

_OF_A_FIT = "functions.csv summary.csv drivers.csv variance.csv associations.csv model.npz"
_FIGURES = (  # the last four are those of earlier releases
    "associations drivers scatter traces explained smoothness agreement between_associations "
    "between_drivers between_scatter quantities correlations variance private"
)
# Everything that a report may write. A new one removes all that an old one left.
# The page comes last, since it marks a whole report.
OUTPUTS = (
    *(f"{folder}{name}" for folder in ("", "between/") for name in _OF_A_FIT.split()),
    *(f"figures/{name}.{suffix}" for name in _FIGURES.split() for suffix in FIGURE_FORMATS),
    *(f"{name}.csv" for name in ("explained", "private", "label_scores", "embedding")),
    "embedding.npz",
    "report.html",
)


@dataclass(frozen=True, repr=False)
class Report:
    """What `jsf.report` wrote. Printing it gives the findings.

    Attributes
    ----------
    path : Path
        Of the page. The tables, the models and `figures/` are beside it.
    text : str
        The findings, in plain sentences.
    """

    path: Path
    text: str

    def __repr__(self) -> str:
        return f"{self.text}\nReport: {self.path}"


def report(
    model: JointlySmoothFunctions,
    X: Any,
    folder: str | Path,
    *,
    metadata: Any = None,
    label: Any = None,
    groups: Any = None,
    confounds: Any = None,
    notes: Sequence[str] = (),
    figure_format: str = "png",
    overwrite: bool = False,
) -> Report:
    """Explain a fit, compare it with linear methods, and write a page, figures and tables.

    The files are those of `python -m jsf fit`, and are written whole or not at all. With groups,
    the model's settings are also fitted between them. Without, the metadata is searched for a
    column such as a donor, by which the rows cluster. If the link survives neither within it nor
    between its levels, the report is that of the fit within it, and has no functions.

    Parameters
    ----------
    model : JointlySmoothFunctions
        Fitted or loaded.
    X : list or dict of views, MuData, one table, or Study
        The fitted rows. A result of `jsf.io.read_study` brings its own metadata, label, groups and
        confounds.
    folder : path
        It is made if need be. Files of other names in it are left alone.
    metadata : DataFrame, Series or dict of columns, optional
        The report says which of these the functions follow. Rows are matched by index where both
        it and the views have one, else by position. The default is a MuData's `obs`.
    label : str or (N,) array, optional
        It colours the figures, and each method's features are scored on it. A name is that of a
        column of `metadata`, or of `X` if that is one table.
    groups, confounds : optional
        As they were given to `fit`, or by name as for `label`. The model does not remember them.
    notes : list of str
        Further remarks for the top of the page.
    figure_format : {"png", "pdf", "svg"}
        Of the files in `figures/`.
    overwrite : bool
        Whether to replace an earlier report in the folder.

    Returns
    -------
    Report

    Examples
    --------
    >>> import jsf
    >>> X = jsf.datasets.airplane(200).views
    >>> model = jsf.JointlySmoothFunctions(random_state=0).fit(X)
    >>> print(jsf.report(model, X, "airplane/"))  # doctest: +SKIP
    """
    if not isinstance(model, JointlySmoothFunctions):
        raise TypeError(f"report takes a JointlySmoothFunctions; got {type(model).__name__}.")
    check_is_fitted(model)
    check_choice("figure_format", figure_format, FIGURE_FORMATS)
    folder = Path(folder).expanduser()
    check_outputs(folder, OUTPUTS, overwrite)
    announce("Explaining")
    with recorded_warnings() as recorded:
        result = examine(model, as_study(model, X, metadata, label, groups, confounds))
    found = [*map(str, recorded), *findings.caveats(result)]
    for note in found:
        warn(note)
    said = findings.describe(result)
    announce("Writing the report")
    with atomic_folder(folder, OUTPUTS, overwrite) as staged:
        _write_tables(result, staged)
        figures = staged / "figures" / f"NAME.{figure_format}"
        page = build_page(result, said, [*result.study.notes, *notes, *found], figures)
        page.write(staged / "report.html")
    return Report(folder / "report.html", str(said))


def _write_tables(result: Result, folder: Path) -> None:
    main, study = result.levels[0], result.study
    # A loaded model keeps what it knows of its files, unless it is told of others.
    stored = recipe(study) if study.first_rows else getattr(main.model, "metadata_", None)
    save(result.embedding, folder / "embedding.npz", stored)
    for level in result.levels:
        _write_fit(level, study, stored, folder if level is main else folder / "between")
    private = main.parts.private_
    names = [f"{view}_p{k + 1}" for view, P in private.items() for k in range(P.shape[1])]
    write_csv(study.beside(np.hstack(list(private.values())), names), folder / "private.csv")
    features = result.features.astype(np.float32)  # which halves a hundred columns
    embedding = study.beside(features, result.embedding.get_feature_names_out())
    write_csv(embedding, folder / "embedding.csv")
    write_csv(main.parts.explained_, folder / "explained.csv")
    if result.scores:
        write_csv(result.scores.table().rename(columns={"R²": "r2"}), folder / "label_scores.csv")


def _write_fit(level: Level, study: Study, stored: Any, folder: Path) -> None:
    model = level.model
    try:
        save(model, folder / "model.npz", stored)
    except TypeError as error:  # a kernel of the user's own
        warn(f"The report has no model.npz. {error}")
    tables = {
        "functions": study.beside(model.functions_, model.get_feature_names_out()),
        "summary": model.summary().reset_index(),
        "drivers": level.parts.drivers_.round(4),
        "variance": level.parts.variance_,
        "associations": level.associations,
    }
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
