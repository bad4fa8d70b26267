"""The six sleep stages, and the many ways in which people spell them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jsf.io.tables.columns import listed

STAGES = ("W", "REM", "S1", "S2", "S3", "S4")  # top to bottom in a hypnogram
UNSCORED = ""
IGNORED = "ignore"  # the user's word for an annotation that has nothing to do with stages

_SPELLINGS = {
    "W": "w wake awake waking wakefulness wakestate wk s0 stage0",
    "REM": "r rem rapideyemovement",
    "S1": "s1 n1 nrem1 nonrem1 stage1 stagei",
    "S2": "s2 n2 nrem2 nonrem2 stage2 stageii",
    "S3": "s3 n3 nrem3 nonrem3 stage3 stageiii stage34 sws slowwavesleep",
    "S4": "s4 n4 nrem4 nonrem4 stage4 stageiv",
    UNSCORED: "? - u uns unscored notscored unstaged nostage unknown undefined na nan none "
    "mt mvt movement movementtime artefact artifact",
}
# The prefixes of the NSRR's older files, as in SDO:NonRapidEyeMovementSleep-N2.
_ONTOLOGY = r"(?i)^s[dr]o:(nonrapideyemovementsleep-)?(?=.)"
_STAGE_OF = {word: stage for stage, words in _SPELLINGS.items() for word in words.split()}

StageNames = Mapping[Any, Any] | None  # the user's own: label -> a stage, "unscored" or "ignore"


def stage_of(label: Any, names: StageNames = None) -> str | None:
    """The stage that `label` means, UNSCORED, IGNORED, or None if it is not clear."""
    meaning = given_meaning(label, names)
    if meaning is not None:
        stage = IGNORED if meaning.lower() == IGNORED else stage_of(meaning)
        if stage is None:
            raise ValueError(
                f"data.stage_names maps '{label}' to '{meaning}', which is no stage. "
                f"Use {', '.join(STAGES)}, unscored or {IGNORED}."
            )
        return stage
    text = re.sub(_ONTOLOGY, "", _plain(label)).lower()
    if not text:
        return UNSCORED
    word = re.sub(r"(?<=.)[\s_:/-]+", "", text).removeprefix("sleep")
    forms = [word, word.removeprefix("stage")]
    forms += [form.removesuffix("sleep") for form in forms]
    return next((_STAGE_OF[form] for form in forms if form in _STAGE_OF), None)


def given_meaning(label: Any, names: StageNames) -> str | None:
    """What the user says that `label` means."""
    if names is not None and not isinstance(names, Mapping):
        raise ValueError('data.stage_names is no mapping. Write "data.stage_names={0:W,5:REM}".')
    return next((str(v) for own, v in (names or {}).items() if _key(own) == _key(label)), None)


def to_stages(labels: Iterable[Any], names: StageNames, path: Path) -> np.ndarray:
    """A stage for each label. A bare digit is never guessed: 5 is wake or REM, by laboratory."""
    texts = [_plain(label) for label in labels]
    stages = {text: stage_of(text, names) for text in dict.fromkeys(texts)}
    if unknown := [text for text, stage in stages.items() if stage is None]:
        raise unknown_labels(unknown, path)
    return np.array([stages[t] if stages[t] in STAGES else UNSCORED for t in texts], dtype="U3")


def own_names(labels: Iterable[Any], names: StageNames) -> dict[str, str]:
    """What the file calls each of its stages, for the report.

    >>> own_names(["Sleep stage N3", "Wake", "SLEEP-S2", "5"], {5: "R"})
    {'S3': 'N3', 'W': 'Wake', 'S2': 'S2', 'REM': 'R'}
    """
    own: dict[str, str] = {}
    for text, _ in Counter(map(_plain, labels)).most_common():
        stage = stage_of(text, names)
        if stage in STAGES:
            spelled = text if stage_of(text) == stage else given_meaning(text, names)
            short = re.sub(r"(?i)^(sleep)?[\s_:-]*(stage)?[\s_:-]*", "", str(spelled))
            unwieldy = re.fullmatch(r"(?i)\d|s0|i+v?|s[dr]o:.*", short)
            own.setdefault(stage, stage if unwieldy else short)
    return own


def unknown_labels(labels: Iterable[str], path: Path) -> ValueError:
    return ValueError(
        f"{path} has unknown stage names: {listed(map(repr, sorted(labels)), 8)}. Say what each "
        f"means ({', '.join(STAGES)}, unscored, or {IGNORED} for another event), with _ for spaces "
        'and signs, as in "data.stage_names={0:W,5:REM,Deep_sleep:N3,9:unscored}".'
    )


def _plain(label: Any) -> str:
    text = "" if pd.isna(label) else str(label).strip()
    return re.sub(r"^(-?\d+)\.0*([eE]\+00)?$", r"\1", text)  # 2.0, as a column with gaps has it


def _key(label: Any) -> str:
    """Hydra's keys take only ASCII and no spaces, so `Deep_sleep` stands for `Deep sleep`."""
    text = _plain(label).lower()
    return re.sub(r"[^a-z\d]+", "_", text).strip("_") if re.search("[a-z]", text) else text
