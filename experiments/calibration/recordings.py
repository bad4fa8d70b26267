"""Real recordings, paired with themselves and with those of other people."""

from pathlib import Path

import numpy as np
from omegaconf import DictConfig

from experiments.harness import Record
from experiments.prefixes import view_columns
from jsf.io.tables import read_table


def pairs(settings: DictConfig, record: Record) -> list[tuple[bool, np.ndarray, np.ndarray]]:
    """Whether each pair is of one recording, and its two views."""
    views = {}
    for path in sorted(Path(str(settings.folder)).expanduser().glob("*.csv")):
        record.checksum(path)
        table = read_table(path, text=["stage"])
        if "person" not in table or "path" not in table:  # else a cohort's list of its nights
            first, second = view_columns(table, settings.views, path).values()
            views[path.stem] = table[first].to_numpy(float), table[second].to_numpy(float)
    if not views:
        record.note(f"{settings.folder} holds no CSV file, so those recordings were left out.")
    names, found = list(views), []
    for position, name in enumerate(names):
        person = name[: settings.person_characters]
        others = [n for n in names[position:] + names[:position] if not n.startswith(person)]
        for other in [name, *others[: settings.others]]:
            found.append((other == name, views[name][0], views[other][1]))
    return found
