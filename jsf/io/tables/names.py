"""The names of columns, and of places in a file."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence


def name_key(name: str) -> str:
    """What is left of a name when case and the spelling of spaces do not count.

    Parameters
    ----------
    name : str
        A column's name.

    Returns
    -------
    str
        In lower case, with one underscore for each run of spaces, hyphens and underscores.

    Examples
    --------
    >>> name_key(" Fpz-Cz  Delta")
    'fpz_cz_delta'
    """
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def is_among(name: str, keys: bool | frozenset[str]) -> bool:
    """Whether a name has one of these keys. True stands for all names, and False for none."""
    return keys if isinstance(keys, bool) else name_key(name) in keys


def unique_names(given: list[str] | None, width: int, notes: list[str]) -> list[str]:
    """A name of its own for each column."""
    if given is None:
        return [f"column_{number}" for number in range(1, width + 1)]
    names = [
        " ".join(unicodedata.normalize("NFC", name).split()) or f"unnamed_{number}"
        for number, name in enumerate(given, 1)
    ]
    taken, counts = set(names), Counter[str]()
    for position, name in enumerate(names):
        counts[name] += 1
        if counts[name] > 1:
            while (renamed := f"{name}_{counts[name]}") in taken:
                counts[name] += 1
            names[position] = renamed
            taken.add(renamed)
    if repeated := [name for name, count in counts.items() if count > 1]:
        notes.append(f"names repeat, such as {repeated[0]!r}. The later ones end in _2, _3, ...")
    return names


def name_lines(lines: Sequence[int]) -> str:
    if len(lines) == 1:
        return f"line {lines[0]}"
    return f"{len(lines):,} lines between {lines[0]} and {lines[-1]}"
