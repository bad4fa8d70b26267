"""Which columns form which view, and why the others are set aside."""

from argparse import Namespace
from dataclasses import dataclass, field
from itertools import combinations, zip_longest
from typing import Any

import pandas as pd

from jsf.app.clocks import clock_columns
from jsf.app.files import EdfTable, FileArgument, View, add_indicators, check_view_count
from jsf.app.matrices import MatrixTable
from jsf.io.tables import columns
from jsf.io.tables.reader import Table

BESIDE_VIEWS = frozenset({"the label", "the group", "a confound"})  # a file may bring nothing else
METADATA = "metadata"  # why the columns of a sample sheet are in no view
DERIVED = {  # the words that --confound takes beside columns, and what each needs
    "@totals": "a view of two or more columns",
    "@hour": "time stamps: name their column with --clock",
    "@time": "--clock COLUMN or --time-series",
}


@dataclass
class ViewColumns:
    views: dict[str, View] = field(default_factory=dict)
    set_aside: list[dict[str, str]] = field(default_factory=list)  # for each table: column -> why
    confounds: list[list[str]] = field(default_factory=list)  # for each table


def choose_views(
    sources: list[FileArgument], tables: list[Table], options: Namespace, label: str | None
) -> ViewColumns:
    """A view for each --view, and for each table or EDF channel that no --view cuts up.

    A table beyond the `sources` is a sample sheet, and gives no view.
    """
    for option in ("ignore", "keep", "confound"):
        for patterns in getattr(options, option):
            _check_matches(f"--{option}", patterns, tables)
    if options.group and not any(columns.find_column(t.frame, options.group) for t in tables):
        everywhere = list(dict.fromkeys(name for table in tables for name in table.frame))
        raise ValueError(f"--group: {columns.no_such_column(options.group, everywhere)}")
    cuts = _cuts(options.view, tables[: len(sources)])
    choice = ViewColumns()
    for position, (source, table) in enumerate(zip_longest(sources, tables)):
        names = list(table.frame)
        candidates = [(name, picked) for name, at, picked in cuts if at == position]
        is_cut = bool(candidates)
        if source and isinstance(table, MatrixTable) and not is_cut:
            _add(choice.views, source.name, View(position, table.matrix.columns or []))
            source = None  # what else it knows of its rows is a sample sheet
        candidates = candidates or (_uncut(source, table, tables) if source else [])
        barred = _barred(table, options, label)
        may_be_empty = isinstance(table, EdfTable) or not BESIDE_VIEWS.isdisjoint(barred.values())
        kept = _selected(names, options.keep)
        reasons = dict.fromkeys(names, "in no view" if source else METADATA) | barred
        for name, picked in candidates:
            free = {c: asked or c in kept for c, asked in picked.items() if c not in barred}
            for column in [c for c in free if c in kept and _is_category(table, c)]:
                del free[column], reasons[column]
                free |= dict.fromkeys(add_indicators(table, column, _levels(table, column)), True)
            why = _screen(table, free)
            reasons |= why
            if used := [column for column in free if not why[column]]:
                _add(choice.views, name, View(position, used))
            elif is_cut or not may_be_empty:
                raise ValueError(
                    f"{table.path}: no column is left for the view {name}. Set aside: "
                    f"{describe({column: reasons[column] for column in picked})}. "
                    "--keep COLUMNS uses them all the same. Give a sheet as --metadata."
                )
        confounds = _selected(names, options.confound) - _selected(names, options.ignore)
        choice.confounds.append([name for name in names if name in confounds])
        choice.set_aside.append({column: why for column, why in reasons.items() if why})
    check_view_count(len(choice.views))
    if len(choice.views) < 2:
        raise ValueError(
            "Sharing takes at least two views. Give a file for each sensor, or cut one file up: "
            "--view NAME=COLUMNS --view NAME=COLUMNS. "
            f"{tables[0].path} has {columns.listed(tables[0].frame, 20)}."
        )
    return choice


def describe(set_aside: dict[str, str]) -> str:
    """
    >>> describe({"a": "text", "t": "the id", "b": "text"})
    'a, b (text); t (the id)'
    """
    return "; ".join(
        f"{columns.listed(column for column in set_aside if set_aside[column] == why)} ({why})"
        for why in dict.fromkeys(set_aside.values())
    )


def copied_columns(views: dict[str, Any]) -> list[str]:
    """A warning for each pair of views with a column in common, which they share trivially."""
    prints = {
        name: {hash(values.to_numpy().tobytes()): column for column, values in view.items()}
        for name, view in views.items()
        if isinstance(view, pd.DataFrame)
    }
    return [
        f"{prints[a][same[0]]} in {a} and {prints[b][same[0]]} in {b} hold the same values, "
        "so these views share them trivially. Leave such columns out with --ignore."
        for a, b in combinations(prints, 2)
        if (same := [key for key in prints[a] if key in prints[b]])
    ]


def _uncut(
    source: FileArgument, table: Table, tables: list[Table]
) -> list[tuple[str, dict[str, bool]]]:
    if not isinstance(table, EdfTable):
        return [(source.name, dict.fromkeys(table.frame, False))]
    others = [t for t in tables if t is not table and isinstance(t, EdfTable)]
    clash = any(name in other.frame for other in others for name in table.frame)
    return [(f"{source.name}:{name}" if clash else name, {name: False}) for name in table.frame]


def _barred(table: Table, options: Namespace, label: str | None) -> dict[str, str]:
    """The columns that no view may take, and why."""
    names = list(table.frame)
    barred = dict.fromkeys(_selected(names, options.confound), "a confound")
    barred |= dict.fromkeys(_selected(names, options.ignore), "ignored")
    for wanted, role in (
        (label, "the label"),
        (options.group, "the group"),
        (options.id, "the id"),
    ):
        if wanted and (found := columns.find_column(names, wanted)):
            barred[found] = role
    return barred | dict.fromkeys(clock_columns(table, options.clock), "the clock")


def _cuts(arguments: list[str], tables: list[Table]) -> list[tuple[str, int, dict[str, bool]]]:
    """For each --view: its name, its table and its columns."""
    cuts = []
    for argument in arguments:
        name, _, patterns = argument.partition("=")
        if not name or not patterns:
            raise ValueError(f"--view {argument}: write NAME=COLUMNS, such as front='fpz_*'.")
        _check_matches(f"--view {name}", patterns, tables)
        picks = [columns.select(list(table.frame), patterns) for table in tables]
        holders = [position for position, picked in enumerate(picks) if picked]
        if len(holders) > 1:
            raise ValueError(
                f"--view {name}: {patterns!r} matches in both {tables[holders[0]].path} and "
                f"{tables[holders[1]].path}. A view comes from one file. To pick columns in "
                "each file, use --ignore."
            )
        cuts.append((name, holders[0], picks[holders[0]]))
    return cuts


def _check_matches(option: str, patterns: str, tables: list[Table]) -> None:
    names = [list(table.frame) for table in tables]
    everywhere = list(dict.fromkeys(name for some in names for name in some))
    for item in columns.items_of(patterns, everywhere):
        words = list(DERIVED) * (option == "--confound" and item.startswith("@"))
        if item not in words and not any(columns.select(some, item) for some in names):
            raise ValueError(f"{option}: {columns.no_such_column(item, words or everywhere)}")


def _selected(names: list[str], arguments: list[str]) -> set[str]:
    return {name for patterns in arguments for name in columns.select(names, patterns)}


def _is_category(table: Table, name: str) -> bool:
    return name not in table.faults and columns.why_unusable(table.frame[name]) == "text"


def _levels(table: Table, name: str) -> list[str]:
    levels = sorted(table.frame[name].dropna().astype(str).unique())
    if len(levels) > min(len(table.frame) // 2, 1000):
        raise ValueError(
            f"{table.path}: {name} has {len(levels):,} categories in {len(table.frame):,} rows, "
            "too many for indicators. Leave it out of --keep."
        )
    return levels


def _screen(table: Table, asked: dict[str, bool]) -> dict[str, str]:
    """For each column, why it is set aside, or nothing."""
    if isinstance(table, EdfTable):
        return {name: "constant" * (name in table.flat) for name in asked}
    filled_rows = int(table.frame[list(asked)].select_dtypes("number").notna().any(axis=1).sum())
    reasons = {}
    for name, is_asked in asked.items():
        if name in table.faults and (is_asked or not columns.is_bookkeeping(name)):
            raise ValueError(
                f"{table.path}: {table.faults[name]} Correct or empty it, or --ignore the column."
            )
        why = columns.why_unusable(table.frame[name])
        if why and is_asked:
            remedy = f" --keep {name} turns its categories into indicators." * (why == "text")
            raise ValueError(
                f"{table.path}: the column {name} is {why}, and a view needs numbers.{remedy}"
            )
        if not why and not is_asked:
            why = columns.why_unwanted(table.frame[name], filled_rows)
        reasons[name] = why or ""
    return reasons


def _add(views: dict[str, View], name: str, view: View) -> None:
    if name in views:
        raise ValueError(
            f"Two views are called {name}. Name them apart, as in left=FILE right=FILE."
        )
    for other_name, other in views.items():
        if other.table == view.table and (both := set(other.columns) & set(view.columns)):
            raise ValueError(
                f"The views {other_name} and {name} both take {columns.listed(sorted(both))}, "
                "which they would share trivially. Narrow their patterns."
            )
    views[name] = view
