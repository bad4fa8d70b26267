"""The six sleep stages, and the many ways in which people spell them."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

STAGES = ("W", "REM", "S1", "S2", "S3", "S4")  # top to bottom in a hypnogram
UNSCORED = ""

_SPELLINGS = {
    "W": "w wake awake wakefulness wk s0 stage0",
    "REM": "r rem",
    **{f"S{n}": f"s{n} n{n} nrem{n} nonrem{n} stage{n}" for n in (1, 2, 3, 4)},
    UNSCORED: "? - u uns unscored unknown na nan none mt movement movementtime artefact artifact",
}
_STAGE_OF = {word: stage for stage, words in _SPELLINGS.items() for word in words.split()}

StageNames = Mapping[Any, Any] | None  # the user's own: label -> a stage's name, or "?"


def stage_of(label: Any, names: StageNames = None) -> str | None:
    """The stage that `label` means, UNSCORED, or None if it is not clear."""
    text = _text(label)
    for own, meaning in (names or {}).items():
        if _text(own) == text:
            if (stage := stage_of(meaning)) is None:
                raise ValueError(
                    f"data.stage_names maps '{own}' to '{meaning}', which is no stage. "
                    f"Use {', '.join(STAGES)} or unscored."
                )
            return stage
    word = re.sub(r"(?<=.)[\s_:/-]+", "", text).removeprefix("sleep")
    if not word:
        return None if text else UNSCORED
    return _STAGE_OF.get(word, _STAGE_OF.get(word.removeprefix("stage")))


def to_stages(labels: Iterable[Any], names: StageNames, path: Path) -> np.ndarray:
    """A stage for each label. A bare digit is never guessed: 5 is wake or REM, by laboratory."""
    texts = ["" if pd.isna(label) else str(label).strip() for label in labels]
    stages = {text: stage_of(text, names) for text in dict.fromkeys(texts)}
    if unknown := sorted(_plain(text) for text, stage in stages.items() if stage is None):
        listed = ", ".join(f"'{text[:30]}'" for text in unknown[:8])
        raise ValueError(
            f"{path} has unknown stage names: {listed}{', ...' * (len(unknown) > 8)}. Say what "
            f"each means ({', '.join(STAGES)} or unscored), as in "
            '"data.stage_names={0:W,1:S1,5:REM,9:unscored}".'
        )
    return np.array([stages[text] for text in texts], dtype="U3")


def _plain(text: str) -> str:
    return re.sub(r"^(-?\d+)\.0*(e\+00)?$", r"\1", text)  # 2.0, as a column with gaps has it


def _text(label: Any) -> str:
    return _plain(str(label).strip().lower())
