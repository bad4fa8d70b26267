"""The commands' flags. Each is stored under its name in Python, and only if it is given."""

from argparse import (
    SUPPRESS,
    ArgumentParser,
    ArgumentTypeError,
    BooleanOptionalAction,
    RawTextHelpFormatter,
)
from functools import partial
from pathlib import Path

import pandas as pd

from jsf.io.tables.reader import split_sheet

_EXAMPLES = """examples:
  python -m jsf fit eeg.csv ecg.csv --out run/
  python -m jsf fit night.csv --view front='fpz_*' --view back='pz_*' \\
      --label stage --out run/
  python -m jsf fit wrist.csv room.csv --clock time --max-lag 60s --window 5s --out run/
  python -m jsf apply run/model.npz eeg=new.csv --out new_functions.csv"""


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="python -m jsf",
        description="Find what several sensors share, and test whether it is real.",
        epilog=_EXAMPLES,
        formatter_class=RawTextHelpFormatter,
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(required=True, dest="command")
    add_command = partial(commands.add_parser, allow_abbrev=False, argument_default=SUPPRESS)
    _add_fit(add_command("fit", help="from tables to functions, a model and a report"))
    _add_apply(add_command("apply", help="evaluate a model's functions on new rows"))
    return parser


def _add_fit(fit: ArgumentParser) -> None:
    fit.description = (
        "Each file is a view: one sensor's table, with a row for each sample. COLUMNS is a "
        "comma-separated list of names, patterns such as 'fpz_*', and ranges such as 2:6."
    )
    add, add_many = fit.add_argument, partial(fit.add_argument, action="append")
    add(
        "files",
        nargs="+",
        type=_file,
        metavar="[NAME=]FILE",
        help="CSV, text, NPY, xlsx, Parquet, EDF, h5ad, h5mu, or Cell Ranger's",
    )
    add("--out", required=True, type=_path, metavar="FOLDER", help="where the results go")
    add_many(
        "--view",
        dest="views",
        type=_view,
        metavar="NAME=COLUMNS",
        help="cut a view out of a file; repeat for each",
    )
    add(
        "--time-series",
        action=BooleanOptionalAction,
        help="whether rows are in time order (default: the fit finds out)",
    )
    add(
        "--smooth",
        dest="smoothing",
        type=_width,
        metavar="WIDTH|auto",
        help="average a noisy series, such as spikes, over about this many rows",
    )
    add(
        "--label", metavar="COLUMN|FILE", help="colours and scores the report; never enters the fit"
    )
    add("--metadata", metavar="FILE", help="a sample sheet: what do functions follow?")
    add("--all-rows", action="store_true", help="with --id, keep samples that some files lack")
    add(
        "--group",
        dest="groups",
        metavar="COLUMN",
        help="find what is shared within groups, such as people, and between them",
    )
    add_many(
        "--confound",
        dest="confounds",
        metavar="COLUMNS",
        help="look beyond these, or @totals, @hour, @time",
    )
    add_many("--ignore", metavar="COLUMNS", help="leave these out")
    add_many(
        "--keep",
        metavar="COLUMNS",
        help="use these even if they look like a time or an index; text becomes indicators",
    )
    add(
        "-m",
        dest="n_components",
        metavar="M",
        type=int,
        help="how many functions (default: those that pass the test)",
    )
    add(
        "--min-agreement",
        type=float,
        metavar="R",
        help="keep a real function only if the views agree this well on it (default: 0.3)",
    )
    add(
        "--seed",
        dest="random_state",
        metavar="N",
        type=int,
        default=0,
        help="of all random choices (default: 0)",
    )
    add(
        "--no-standardize",
        dest="standardize",
        action="store_false",
        help="keep the columns' own scales",
    )
    add_many(
        "--counts",
        default=[],
        metavar="VIEWS",
        help="those that hold counts, or none (default: auto)",
    )
    add(
        "--no-whiten",
        dest="whiten",
        action="store_false",
        help="scale the functions by their strength",
    )
    add("--figure-format", choices=["png", "pdf", "svg"], default="png", help="of figures/*")
    _add_shared(fit)


def _add_apply(apply: ArgumentParser) -> None:
    apply.description = "Any subset of the views will do. Columns are found by their names."
    add = apply.add_argument
    add("model", type=_path, help="the model.npz or embedding.npz that fit wrote")
    add("files", nargs="+", type=_file, metavar="[NAME=]FILE", help="new rows of the view NAME")
    add("--out", required=True, type=_path, metavar="CSV", help="where the functions go")
    _add_shared(apply)


def _add_shared(command: ArgumentParser) -> None:
    command.add_argument(
        "--force", action="store_true", default=False, help="overwrite an existing result"
    )

    rows = command.add_argument_group(
        "which rows belong together",
        "By default, those at the same position. TIME is as 10s or 2min.",
    )
    add = rows.add_mutually_exclusive_group().add_argument
    add("--id", metavar="COLUMN", help="match rows on this key or timestamp, not by position")
    add("--clock", metavar="COLUMN", help="time stamps or seconds: put the files on one clock")
    add = partial(rows.add_argument, metavar="TIME")
    add("--every", help="the step of that clock (default: the slowest file's)")
    add("--max-lag", help="find and correct clocks that are, or drift, up to this far apart")
    add("--window", help="turn fast signals into band powers over windows this long")
    rows.add_argument(
        "--time-zone", type=_zone, metavar="ZONE", help="of stamps without one, as Europe/Paris"
    )

    add = command.add_argument_group(
        "how tables are read", "For what a file leaves open."
    ).add_argument
    add("--header", action=BooleanOptionalAction, help="whether the tables have a row of names")
    add(
        "--decimal",
        type=_decimal,
        metavar="point|comma",
        help="for files that leave it open, as 1,234 does",
    )
    add("--encoding", metavar="NAME", help="of text that is not UTF-8 or Western, as cp1251")
    add("--header-line", type=int, metavar="N", help="the line that holds the names")
    add("--last-line", type=int, metavar="N", help="the last line of data")
    add(
        "--missing",
        action="append",
        metavar="VALUE",
        help="a code for no reading, as -9999; repeat for each",
    )
    add("--transpose", action="store_true", help="features are in rows, and samples in columns")
    add("--long", metavar="SAMPLE,FEATURE,VALUE", help="the columns of a file with a row a value")
    add(
        "--fill",
        action=BooleanOptionalAction,
        help="estimate scattered empty cells from their own view (default: yes)",
    )


def _file(text: str) -> tuple[str | None, str]:
    name, equals, path = text.partition("=")
    named = equals and not split_sheet(Path(text))[0].exists()  # a path may hold a =
    return (name, path) if named else (None, text)


def _view(text: str) -> tuple[str, str]:
    name, _, columns = text.partition("=")
    if not name or not columns:
        raise ArgumentTypeError("write NAME=COLUMNS, such as front='fpz_*'")
    return name, columns


def _width(text: str) -> float | str:
    return text if text == "auto" else float(text)


def _decimal(text: str) -> str:
    if text not in ("point", "comma"):
        raise ArgumentTypeError(f"{text!r} is neither point nor comma")
    return "." if text == "point" else ","


def _zone(text: str) -> str:
    try:
        pd.Timestamp(0).tz_localize(text)
    except (KeyError, ValueError, OSError):
        raise ArgumentTypeError(f"{text!r} is no zone like Europe/Paris, UTC or +01:00") from None
    return text


def _path(text: str) -> Path:
    return Path(text).expanduser()
