"""Hypnograms that are a list with a label for each epoch: a line each, or JSON."""

import json
import warnings
from pathlib import Path

import pandas as pd

from experiments.sleep.formats.columns import names_stages, stage_column
from experiments.sleep.formats.event_tables import frame_scoring
from experiments.sleep.formats.events import Scoring, consecutive
from experiments.sleep.formats.stages import stage_of


def line_scoring(text: str, path: Path, epoch: float, column: str | None) -> Scoring:
    lines = [(n, line.strip("\"',; \t")) for n, line in enumerate(text.splitlines(), 1)]
    lines = [(number, label) for number, label in lines if not label.startswith("#")]
    filled = [i for i, (_, label) in enumerate(lines) if label]
    if not filled:
        return Scoring([])
    first = lines[filled[0]][1]
    has_header = first == column or (names_stages(first) and stage_of(first) is None)
    if filled[0] and not has_header:
        warnings.warn(
            f"{path.name} begins with {filled[0]} empty line(s), which were not counted as epochs.",
            stacklevel=2,
        )
    lines = lines[filled[0] + has_header : filled[-1] + 1]
    if empty := [number for number, label in lines if not label]:
        raise ValueError(
            f"{path}: line {empty[0]} is empty. Write ? for an unscored epoch, or delete the line."
        )
    return Scoring(consecutive([label for _, label in lines], epoch))


def json_scoring(text: str, path: Path, epoch: float, column: str | None) -> Scoring:
    """A list of labels or of rows, alone or under a key such as `stages`."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged JSON ({error}). Export it again.") from None
    if isinstance(content, dict):
        columns = {key: value for key, value in content.items() if isinstance(value, list)}
        if len({len(value) for value in columns.values()}) == 1 < len(columns):
            return frame_scoring(pd.DataFrame(columns).map(_cell), path, epoch, column)
        key = stage_column(list(columns), column, path)
        content = columns[key] if key else None
    if isinstance(content, list):
        if not any(isinstance(item, list | dict) for item in content):
            return Scoring(consecutive([_cell(item) or "" for item in content], epoch))
        if all(isinstance(item, dict) for item in content) and len(set().union(*content)) < 100:
            return frame_scoring(pd.DataFrame(content).map(_cell), path, epoch, column)
    raise ValueError(f'{path} holds no list of stages. Give one such as ["W", "N1", "N2"].')


def _cell(value: object) -> str | None:
    return None if value is None or value != value else str(value)
