"""The commands and their options."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, RawTextHelpFormatter
from collections.abc import Callable
from functools import partial
from pathlib import Path

_EXAMPLES = """examples:
  python -m jsf fit eeg.csv ecg.csv --out run/
  python -m jsf fit night.csv --view front='fpz_*' --view back='pz_*' \\
      --time-series --label stage --out run/
  python -m jsf apply run/model.npz eeg=new.csv --out new_functions.csv"""


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="python -m jsf",
        description="Find what several sensors share, and test whether it is real.",
        epilog=_EXAMPLES,
        formatter_class=RawTextHelpFormatter,
    )
    commands = parser.add_subparsers(required=True, dest="command")
    _add_fit(commands.add_parser("fit", help="from tables to functions, a model and a report"))
    _add_apply(commands.add_parser("apply", help="evaluate a model's functions on new rows"))
    return parser


def _add_fit(fit: ArgumentParser) -> None:
    fit.description = (
        "Each file is a view: one sensor's table, with a row for each sample. COLUMNS is a "
        "comma-separated list of names, patterns such as 'fpz_*', and ranges such as 2:6."
    )
    add, add_many = fit.add_argument, partial(fit.add_argument, action="append", default=[])
    add("files", nargs="+", metavar="[NAME=]FILE", help="CSV, TSV, text, NPY, xlsx or Parquet")
    add("--out", required=True, type=_path, metavar="FOLDER", help="where the results go")
    add_many("--view", metavar="NAME=COLUMNS", help="cut a view out of a file; repeat for each")
    add("--time-series", action="store_true", help="rows are in time order; the test must know")
    add("--label", metavar="COLUMN|FILE", help="colours the report, and never enters the fit")
    add_many("--ignore", metavar="COLUMNS", help="leave these out")
    add_many(
        "--keep", metavar="COLUMNS", help="use these even if they look like a time or an index"
    )
    add("-m", type=_at_least(1), help="how many functions (default: those that pass the test)")
    add("--seed", type=_at_least(0), default=0, help="of all random choices (default: 0)")
    add("--no-standardize", action="store_true", help="keep the columns' own scales")
    _add_shared(fit)


def _add_apply(apply: ArgumentParser) -> None:
    apply.description = "Any subset of the views will do. Columns are found by their names."
    add = apply.add_argument
    add("model", type=_path, help="the model.npz that fit wrote")
    add("files", nargs="+", metavar="[NAME=]FILE", help="new rows of the view NAME")
    add("--out", required=True, type=_path, metavar="CSV", help="where the functions go")
    _add_shared(apply)


def _add_shared(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--id", metavar="COLUMN", help="match rows on this key or timestamp, not by position")
    add("--header", action=BooleanOptionalAction, help="whether the tables have a row of names")
    add("--decimal", choices=["point", "comma"], help="for files that leave it open, as 1,234 does")
    add("--force", action="store_true", help="overwrite an existing result")


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or not least <= int(text) < 2**32:
            raise ArgumentTypeError(f"{text!r} is not a whole number from {least} to 2**32 - 1")
        return int(text)

    return whole_number
