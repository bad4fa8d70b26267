"""Which columns form which view, and why the others are set aside."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import pandas as pd

from jsf.io.study.files import EdfTable, check_view_count, default_name, key_columns
from jsf.io.study.matrices import MatrixTable
from jsf.io.study.patterns import items_of, select
from jsf.io.study.study import Columns, Options, each
from jsf.io.tables import Table, columns
from jsf.support.terminal import counted, option, short_names

BESIDE_VIEWS = {"the label", "the group", "a confound"}  # a file may bring nothing else
METADATA = "metadata"  # why the columns of a sample sheet are in no view
DERIVED = ("@totals", "@hour", "@time")  # the words that `confounds` takes beside columns


@dataclass(frozen=True)
class View:
    table: int  # which of the study's tables
    columns: list[str]

    def describe(self, name: str, tables: list[Table]) -> str:
        table = tables[self.table]
        count = counted(len(self.columns), "channel" if isinstance(table, EdfTable) else "column")
        return f"View {name}: {count} of {table.path} ({_listed(self.columns)})."


@dataclass
class Choice:
    views: dict[str, View]
    set_aside: list[dict[str, str]]  # for each table: column -> why

    def add(self, name: str, view: View) -> None:
        if name in self.views:
            raise ValueError(
                f"Two views are called {name}. Name them apart, as in left=FILE right=FILE."
            )
        for other_name, other in self.views.items():
            both = set(other.columns) & set(view.columns)
            if both and other.table == view.table:
                raise ValueError(
                    f"The views {other_name} and {name} both take {columns.listed(sorted(both))}, "
                    "which they would share trivially. Narrow their patterns."
                )
        self.views[name] = view

    def check_count(self, tables: list[Table]) -> None:
        check_view_count(len(self.views))
        if len(self.views) < 2:
            raise ValueError(
                "Sharing takes at least two views, each with columns of its own. Give a file for "
                f"each sensor, or cut one file up with {option('views')}. The columns: "
                f"{columns.listed(all_names(tables), 20)}."
            )

    def aside(self, unless: Collection[str]) -> list[tuple[int, str]]:
        """The table and the name of each column that is set aside, unless for these reasons."""
        return [
            (position, name)
            for position, reasons in enumerate(self.set_aside)
            for name, why in reasons.items()
            if why not in unless
        ]

    def account(self, tables: list[Table]) -> list[str]:
        aside = dict.fromkeys(  # a file with several views says it once
            f"Set aside in {table.path}: {_describe(reasons)}."
            for table, reasons in zip(tables, self.set_aside, strict=True)
            if reasons
        )
        return [*(view.describe(name, tables) for name, view in self.views.items()), *aside]


def choose_views(
    names: list[str | None],
    tables: list[Table],
    options: Options,
    label: str | None,
    label_file: Table | None,
) -> Choice:
    """A view for each of `options.views`, and for each table or EDF channel that none cuts up.

    A table beyond the `names` is a sheet, and gives no view.
    """
    for setting in ("ignore", "keep", "confounds", "groups"):
        _check_matches(setting, getattr(options, setting), tables)
    cuts, choice = _cuts(options, tables[: len(names)]), Choice({}, [])
    for position, table in enumerate(tables):
        candidates, unused = cuts.get(position, []), "in no view"
        if position >= len(names):
            unused = "the id" if table is label_file else METADATA
        elif not candidates:
            name = names[position] or default_name(table.path)
            if isinstance(table, MatrixTable):  # what else it knows of its rows is a sample sheet
                choice.add(name, View(position, table.matrix.columns or []))
                unused = METADATA
            else:
                candidates = _uncut(name, table, tables)
        barred, kept = _barred(table, options, label), select(table.frame, options.keep)
        may_be_empty = isinstance(table, EdfTable) or BESIDE_VIEWS.intersection(barred.values())
        reasons = dict.fromkeys(table.frame, unused) | barred
        for name, picked in candidates:
            free = {c: asked or c in kept for c, asked in picked.items() if c not in barred}
            for column in [c for c in free if c in kept and _is_category(table, c)]:
                del free[column], reasons[column]
                free |= dict.fromkeys(add_indicators(table, column, _levels(table, column)), True)
            reasons |= _screen(table, free)
            used = [column for column in free if not reasons[column]]
            if used:
                choice.add(name, View(position, used))
            elif position in cuts or not may_be_empty:
                raise ValueError(
                    f"{table.path}: no column is left for the view {name}. Set aside: "
                    f"{_describe({column: reasons[column] for column in picked})}. Name them in "
                    f"{option('keep')} to use them, or give a sheet as {option('metadata')}."
                )
        choice.set_aside.append({column: why for column, why in reasons.items() if why})
    choice.check_count(tables)
    return choice


def all_names(tables: list[Table]) -> list[str]:
    return list(dict.fromkeys(name for table in tables for name in table.frame))


def add_indicators(table: Table, column: str, levels: Iterable[str]) -> list[str]:
    """Give a table the column `name=level` for each level, with 1 where a row has it, else 0."""
    text = table.frame[column]
    added = {
        f"{column}={k}": (text.astype(str) == k).astype(float).mask(text.isna()) for k in levels
    }
    table.frame = pd.concat([table.frame, pd.DataFrame(added)], axis=1)
    return list(added)


def why_unusable(column: pd.Series) -> str | None:
    """Why a column can be no feature, even if asked for."""
    if pd.isna(column.array).all():
        return "empty"
    return None if column.dtype.kind in "iuf" else "text"


def check_numeric(table: Table, name: str) -> None:
    """Refuse a column that a view is to take, and that does not hold numbers."""
    if name in table.faults:
        raise ValueError(
            f"{table.path}: {table.faults[name]} Correct or empty it, or leave the column out."
        )
    why = why_unusable(table.frame[name])
    if why:
        raise ValueError(
            f"{table.path}: the column {name} is {why}, and a view needs numbers. At the fit, "
            f"{option('keep')} turns categories into indicators."
        )


def _describe(reasons: dict[str, str]) -> str:
    """
    >>> _describe({"a": "text", "t": "the id", "b": "text"})
    'a, b (text); t (the id)'
    """
    return "; ".join(
        f"{_listed([column for column in reasons if reasons[column] == why])} ({why})"
        for why in dict.fromkeys(reasons.values())
    )


def _listed(names: list[str]) -> str:
    return columns.listed(short_names(names))


def _uncut(name: str, table: Table, tables: list[Table]) -> list[tuple[str, dict[str, bool]]]:
    if not isinstance(table, EdfTable):
        return [(name, dict.fromkeys(table.frame, False))]
    others = all_names([t for t in tables if t is not table and isinstance(t, EdfTable)])
    prefix = f"{name}:" if table.frame.columns.isin(others).any() else ""
    return [(prefix + channel, {channel: False}) for channel in table.frame]


def _barred(table: Table, options: Options, label: str | None) -> dict[str, str]:
    """The columns that no view may take, and why."""
    barred = dict.fromkeys(select(table.frame, options.confounds), "a confound")
    barred |= dict.fromkeys(select(table.frame, options.ignore), "ignored")
    for role, wanted in {"the label": label, "the group": options.groups}.items():
        found = wanted and columns.find_column(table.frame, wanted)
        if found:
            barred[found] = role
    key = "the id" if options.id else "the clock"
    return barred | dict.fromkeys(key_columns(table, options.id or options.clock), key)


def _cuts(options: Options, tables: list[Table]) -> dict[int, list]:
    """For each table that is cut up, the names and the columns of its views."""
    cuts: dict[int, list] = {}
    for name, wanted in each(options.views):
        _check_matches("views", wanted, tables)
        holders = [position for position, table in enumerate(tables) if select(table.frame, wanted)]
        if len(holders) != 1:
            raise ValueError(
                f"A view comes from one file, and {name} matches columns in {len(holders)}. To "
                f"pick columns in each file, use {option('ignore')}."
            )
        cuts.setdefault(holders[0], []).append((name, select(tables[holders[0]].frame, wanted)))
    return cuts


def _check_matches(setting: str, wanted: Columns, tables: list[Table]) -> None:
    everywhere = all_names(tables) + list(DERIVED if setting == "confounds" else ())
    for item in items_of(wanted, everywhere):
        if item not in everywhere and not any(select(table.frame, item) for table in tables):
            raise ValueError(f"{option(setting)}: {columns.no_such_column(item, everywhere)}")


def _is_category(table: Table, name: str) -> bool:
    return name not in table.faults and why_unusable(table.frame[name]) == "text"


def _levels(table: Table, name: str) -> list[str]:
    levels = sorted(table.frame[name].dropna().astype(str).unique())
    if len(levels) > min(len(table.frame) // 2, 1000):
        raise ValueError(
            f"{table.path}: {name} has {len(levels):,} categories in {len(table.frame):,} rows, "
            f"too many for indicators. Leave it out of {option('keep')}."
        )
    return levels


def _screen(table: Table, asked: dict[str, bool]) -> dict[str, str]:
    """For each column, why it is set aside, or nothing."""
    if isinstance(table, EdfTable):
        return {name: "constant" if name in table.flat else "" for name in asked}
    numbers = table.frame[list(asked)].select_dtypes("number")
    filled_rows, counts = numbers.notna().any(axis=1).sum(), columns.holds_counts(numbers)
    reasons = dict.fromkeys(asked, "")
    # Thousands of counts need no look each: what is often 0, but not always, keeps no time.
    is_plain = (numbers == 0).mean().between(0.2, 1, "left") & numbers.notna().all()
    plain = set(numbers.columns[is_plain]) if counts else set()
    for name, is_asked in asked.items():
        if name in plain and not columns.is_bookkeeping(name):
            continue
        if is_asked or (name in table.faults and not columns.is_bookkeeping(name)):
            check_numeric(table, name)
        else:
            column = table.frame[name]
            why = why_unusable(column) or columns.why_unwanted(column, filled_rows, counts)
            reasons[name] = why or ""
    return reasons
