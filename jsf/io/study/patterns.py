"""How users name columns: lists of names, patterns and ranges."""

import re
from collections.abc import Iterable

from jsf.io.study.study import Columns, each
from jsf.io.tables import find_column, name_key


def select(columns: Iterable[str], wanted: Columns) -> dict[str, bool]:
    """The columns that are picked, and whether each was named outright.

    An item is a name, a pattern with `*` and `?`, or a range of names or numbers counted from 1.

    >>> select(["t", "Fpz 1", "Fpz 2", "a", "b"], "fpz_*,T,4:b")
    {'Fpz 1': False, 'Fpz 2': False, 't': True, 'a': False, 'b': False}
    """
    names = list(columns)
    chosen: dict[str, bool] = {}
    for item in items_of(wanted, names):
        if name := find_column(names, item):
            chosen[name] = True
        else:
            chosen = dict.fromkeys([*chosen, *_expand(names, item)], False) | chosen
    return chosen


def items_of(wanted: Columns | None, names: Iterable[str] = ()) -> list[str]:
    """Each text split at its commas, unless the whole is one of the names."""
    return [
        item
        for text in each(wanted)
        for item in ([text] if "," in text and find_column(names, text) else text.split(","))
    ]


def _expand(names: list[str], item: str) -> list[str]:
    ends = [_position(names, end) for end in item.split(":")]
    if len(ends) == 2 and all(ends):
        return names[ends[0] - 1 : ends[1]]
    # Not fnmatch: brackets are common in names, as in "power [dB]".
    pattern = re.escape(name_key(item)).replace(r"\*", ".*").replace(r"\?", ".")
    return [name for name in names if re.fullmatch(pattern, name_key(name))]


def _position(names: list[str], end: str) -> int:
    """Counted from 1, or 0 if there is no such column."""
    if name := find_column(names, end):
        return names.index(name) + 1
    return int(end) if end.isdecimal() and int(end) <= len(names) else 0
