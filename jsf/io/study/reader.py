"""`read_study`: from files to aligned views, and the columns beside them."""

from pathlib import Path
from typing import Any

from jsf.exceptions import recorded_warnings, warn
from jsf.io.study import covariates, files, rows, view_columns
from jsf.io.study.matrices import match_on_names
from jsf.io.study.study import Columns, Options, Study, Timing
from jsf.io.study.timing import align, uses_clock
from jsf.io.tables import Table, find_column, is_bookkeeping, no_such_column
from jsf.io.tables.columns import listed
from jsf.io.tables.reader import split_sheet
from jsf.signals.stamps import Duration
from jsf.support.terminal import counted, option


def read_study(
    files: Any,
    *,
    views: Any = None,
    label: str | Path | None = None,
    metadata: str | Path | Table | None = None,
    groups: str | None = None,
    confounds: Columns = (),
    ignore: Columns = (),
    keep: Columns = (),
    id: str | None = None,
    all_rows: bool = False,
    time_series: bool = False,
    clock: str | None = None,
    every: Duration | None = None,
    max_lag: Duration | None = None,
    window: Duration | None = None,
    time_zone: str | None = None,
    fill: bool = True,
    **reading: Any,
) -> Study:
    """Read files as views whose rows belong together, as `python -m jsf fit` does.

    Columns that are no measurements, such as text, clocks and counters, are set aside. Whatever is
    skipped or doubtful gets a warning. Rows are matched by position, unless `id` or `clock` is set.

    Parameters
    ----------
    files : path, list of paths, or dict from a view's name to its path
        Tables, EDF, h5ad, h5mu or Cell Ranger's files. Each is a view, and so is each channel of an
        EDF file, and each modality or kind of feature. A result of `load_table` will do too.
    views : dict, optional
        Views to cut out of a file, as `{"front": "fpz_*", "back": ["pz", "oz"]}`. Here and below,
        columns are given by names, patterns, and ranges such as `"2:6"`.
    label : str or path, optional
        A column, or a file with one column. It joins no view.
    metadata : path, optional
        A sample sheet. It gives no view, and does not decide which samples there are.
    groups : str, optional
        The column that tells people, nights or the like apart.
    confounds : str or list, optional
        Columns to look beyond, or `"@totals"`, `"@hour"` and `"@time"`.
    ignore, keep : str or list, optional
        Columns to leave out; and columns to use though they look like a time or an index. Text
        that is kept becomes indicators.
    id : str, optional
        The column of keys or time stamps on which to match the rows.
    all_rows : bool
        With `id`, keep the samples that some files lack.
    time_series : bool
        With `id`, sort the rows by it.
    clock : str, optional
        The column of times, by which the files are resampled onto one clock.
    every, max_lag, window : seconds, or text such as "2min", optional
        That clock's step; how far apart the files' clocks may be, to find and correct that; and
        the length of the windows over which fast signals become band powers.
    time_zone : str, optional
        Of stamps that have none.
    fill : bool
        Estimate scattered empty cells from their own view. Without it, a row that lacks any cell
        of a view lacks the whole view.
    **reading
        `header`, `decimal`, `missing` and the other settings of `read_table`, for every table.

    Returns
    -------
    Study

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "night.csv")
    ...     _ = path.write_text("eeg_1,eeg_2,pulse,stage\\n5,3,61,W\\n2,4,55,N2\\n7,1,58,N2\\n")
    ...     study = read_study(path, views={"eeg": "eeg_*", "heart": "pulse"}, label="stage")
    >>> study.views["eeg"].shape, study.labels.tolist()
    ((3, 2), ['W', 'N2', 'N2'])
    """
    options = Options(**locals())
    with recorded_warnings() as recorded:
        study = _read(options)
    study.notes = list(dict.fromkeys(str(w) for w in recorded if isinstance(w, UserWarning)))
    for note in study.notes:
        warn(note)
    return study


def _read(options: Options) -> Study:
    names, tables = files.read_files(options)
    match_on_names(tables, options)
    if options.all_rows and not options.id:
        raise ValueError(
            f"{option('all_rows')} needs to know which samples a file lacks. "
            f"Add {option('id=COLUMN')}."
        )
    timed, label = uses_clock(tables, options), options.label and str(options.label)
    if options.metadata:
        tables.append(files.read(options.metadata, options, **files.AS_A_SHEET))
    files.find_ids(tables, options.id)
    label_file = None
    if label and not any(find_column(table.frame, label) for table in tables):
        label_file, label = _read_labels(tables, options)
        tables.append(label_file)
    # A sheet with times is put on the clock like any other file. The others are matched after.
    sheets = [
        table for table in tables[len(names) :] if not files.key_columns(table, options.clock)
    ]
    matched = [table for table in tables if not any(table is sheet for sheet in sheets)]
    tables = matched + sheets
    choice = view_columns.choose_views(names, tables, options, label, label_file)
    first_rows = {str(table.path): table.frame.head(files.FIRST_ROWS).copy() for table in tables}

    if timed:
        found = align(matched, choice.views, options, Timing(options.every, options.window))
    else:
        match = rows.match_for_a_fit(matched, options)
        rows.drop_copies(matched, choice, match)
        found = rows.as_matched(matched, choice.views, match, options)
    for sheet in sheets:
        rows.add_sheet(found, sheet, options)
    if not options.id and not timed:
        rows.compare_keys(found, choice.aside(unless={"ignored", *view_columns.BESIDE_VIEWS}))
    labels, groups = (found.carried(name, len(names)) for name in (label, options.groups))
    account = choice.account(tables) + found.account
    if groups is not None:
        account.append(f"{counted(groups.nunique(), 'group')}, by {groups.name}.")
    beside = covariates.beside_views(found, choice, labels, options)
    return Study(
        found.views,
        found.ids,
        labels,
        groups,
        *beside,
        account,
        keys=found.matched.keys,
        first_rows=first_rows,
        options=options,
        timing=found.timing,
    )


def _read_labels(tables: list[Table], options: Options) -> tuple[Table, str]:
    """The file that `label` names, and its column."""
    if not split_sheet(Path(options.label).expanduser())[0].exists():
        lacking = no_such_column(str(options.label), view_columns.all_names(tables))
        raise ValueError(f"{option('label')}: there is no such file, and {lacking}")
    table = files.read(options.label, options, text=True, **files.AS_A_SHEET)
    files.find_ids([*tables, table], options.id)
    keys = files.key_columns(table, options.id or options.clock)
    names = [name for name in table.frame if name not in keys]
    if len(names) > 1:
        names = [name for name in names if name != "unnamed_1" and not is_bookkeeping(name)]
    if len(names) != 1:
        raise ValueError(
            f"{table.path}: a file of labels has one column, beside any id or clock, and this one "
            f"has {listed(table.frame)}. Give it as {option('metadata=FILE')}, and name one: "
            f"{option('label=COLUMN')}."
        )
    label = names[0] if table.has_header else "label"  # a view may have a column_1 of its own
    table.frame = table.frame.rename(columns={names[0]: label})
    return table, label
