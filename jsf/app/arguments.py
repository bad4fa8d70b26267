"""The commands and their options."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, RawTextHelpFormatter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from jsf.signals.stamps import as_seconds

_EXAMPLES = """examples:
  python -m jsf fit eeg.csv ecg.csv --out run/
  python -m jsf fit night.csv --view front='fpz_*' --view back='pz_*' \\
      --time-series --label stage --out run/
  python -m jsf fit wrist.csv room.csv --clock time --max-lag 60s --window 5s --out run/
  python -m jsf apply run/model.npz eeg=new.csv --out new_functions.csv"""


# The flags that each release added. An abbreviation that once named one of them always will.
_SHARED_FIRST = "--help --out --id --header --no-header --decimal --force"
_SHARED_SECOND = (
    "--clock --every --max-lag --window --time-zone --header-line --last-line --missing "
    "--transpose --long --fill"
)
_RELEASED_FLAGS = {
    "fit": [
        f"{_SHARED_FIRST} --view --time-series --label --ignore --keep --seed --no-standardize",
        f"{_SHARED_SECOND} --group --confound --no-whiten --figure-format",
    ],
    "apply": [_SHARED_FIRST, _SHARED_SECOND],
}


class _Command(ArgumentParser):
    """Spells out the abbreviations of released flags before argparse finds them ambiguous."""

    def __init__(self, *, releases: list[str], **settings: Any) -> None:
        super().__init__(**settings)
        self._releases = releases

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        end = args.index("--") if "--" in args else len(args)
        return super().parse_known_args([*map(self._spelt_out, args[:end]), *args[end:]], namespace)

    def _spelt_out(self, argument: str) -> str:
        start, equals, value = argument.partition("=")
        for release in self._releases:
            if flags := [flag for flag in release.split() if flag.startswith(start)]:
                return flags[0] + equals + value if len(flags) == 1 else argument
        return argument


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="python -m jsf",
        description="Find what several sensors share, and test whether it is real.",
        epilog=_EXAMPLES,
        formatter_class=RawTextHelpFormatter,
    )
    commands = parser.add_subparsers(required=True, dest="command", parser_class=_Command)
    for name, add_options, summary in (
        ("fit", _add_fit, "from tables to functions, a model and a report"),
        ("apply", _add_apply, "evaluate a model's functions on new rows"),
    ):
        add_options(commands.add_parser(name, help=summary, releases=_RELEASED_FLAGS[name]))
    return parser


def _add_fit(fit: ArgumentParser) -> None:
    fit.description = (
        "Each file is a view: one sensor's table, with a row for each sample. COLUMNS is a "
        "comma-separated list of names, patterns such as 'fpz_*', and ranges such as 2:6."
    )
    add, add_many = fit.add_argument, partial(fit.add_argument, action="append", default=[])
    add(
        "files",
        nargs="+",
        metavar="[NAME=]FILE",
        help="CSV, text, NPY, xlsx, Parquet, EDF, h5ad, h5mu, mtx",
    )
    add("--out", required=True, type=_path, metavar="FOLDER", help="where the results go")
    add_many("--view", metavar="NAME=COLUMNS", help="cut a view out of a file; repeat for each")
    add("--time-series", action="store_true", help="rows are in time order; the test must know")
    add(
        "--label", metavar="COLUMN|FILE", help="colours and scores the report; never enters the fit"
    )
    add("--metadata", type=_path, metavar="FILE", help="a sample sheet: what do functions follow?")
    add("--all-rows", action="store_true", help="with --id, keep samples that some files lack")
    add("--group", metavar="COLUMN", help="find what is shared within groups, such as people")
    add_many("--confound", metavar="COLUMNS", help="look beyond these, or @totals, @hour, @time")
    add_many("--ignore", metavar="COLUMNS", help="leave these out")
    add_many(
        "--keep",
        metavar="COLUMNS",
        help="use these even if they look like a time or an index; text becomes indicators",
    )
    add("-m", type=_at_least(1), help="how many functions (default: those that pass the test)")
    add(
        "--min-agreement",
        type=_fraction,
        default=0.3,
        metavar="R",
        help="keep a real function only if the views agree this well on it (default: 0.3)",
    )
    add("--seed", type=_at_least(0), default=0, help="of all random choices (default: 0)")
    add("--no-standardize", action="store_true", help="keep the columns' own scales")
    add_many("--counts", metavar="VIEWS", help="those that hold counts, or none (default: auto)")
    add("--no-whiten", action="store_true", help="scale the functions by their strength")
    add("--figure-format", choices=["png", "pdf", "svg"], default="png", help="of figures/*")
    _add_shared(fit)


def _add_apply(apply: ArgumentParser) -> None:
    apply.description = "Any subset of the views will do. Columns are found by their names."
    add = apply.add_argument
    add("model", type=_path, help="the model.npz or embedding.npz that fit wrote")
    add("files", nargs="+", metavar="[NAME=]FILE", help="new rows of the view NAME")
    add("--out", required=True, type=_path, metavar="CSV", help="where the functions go")
    _add_shared(apply)


def _add_shared(command: ArgumentParser) -> None:
    command.add_argument("--force", action="store_true", help="overwrite an existing result")

    rows = command.add_argument_group(
        "which rows belong together",
        "By default, those at the same position. TIME is as 10s or 2min.",
    )
    add = rows.add_mutually_exclusive_group().add_argument
    add("--id", metavar="COLUMN", help="match rows on this key or timestamp, not by position")
    add("--clock", metavar="COLUMN", help="time stamps or seconds: put the files on one clock")
    add = partial(rows.add_argument, type=_duration, metavar="TIME")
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
    add("--decimal", choices=["point", "comma"], help="for files that leave it open, as 1,234 does")
    add("--encoding", metavar="NAME", help="of text that is not UTF-8 or Western, as cp1251")
    add("--header-line", type=_at_least(1), metavar="N", help="the line that holds the names")
    add("--last-line", type=_at_least(1), metavar="N", help="the last line of data")
    add(
        "--missing",
        action="append",
        default=[],
        metavar="VALUE",
        help="a code for no reading, as -9999; repeat for each",
    )
    add("--transpose", action="store_true", help="features are in rows, and samples in columns")
    add("--long", metavar="SAMPLE,FEATURE,VALUE", help="the columns of a file with a row a value")
    add("--fill", action="store_true", help="estimate scattered empty cells from their own view")


def _zone(text: str) -> str:
    try:
        pd.Timestamp(0).tz_localize(text)
    except (KeyError, ValueError, OSError):
        raise ArgumentTypeError(f"{text!r} is no zone like Europe/Paris, UTC or +01:00") from None
    return text


def _duration(text: str) -> float:
    try:
        return as_seconds("it", text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def _fraction(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) < 1:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is not a number from 0 to below 1")


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or not least <= int(text) < 2**32:
            raise ArgumentTypeError(f"{text!r} is not a whole number from {least} to 2**32 - 1")
        return int(text)

    return whole_number
