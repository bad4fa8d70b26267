"""The XML of Compumedics Profusion, and that of the National Sleep Research Resource (NSRR)."""

from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from experiments.psg.hypnograms.events import Event, Scoring, consecutive
from experiments.psg.recording import reading
from experiments.psg.stages import stage_of

_CODES = {0: "W", 1: "S1", 2: "S2", 3: "S3", 4: "S4", 5: "REM"}


def xml_scoring(text: str, path: Path, epoch: float) -> Scoring:
    with reading(path, "is damaged or unsafe XML ({}). Export it again."):
        root = ElementTree.fromstring(text.lstrip())

    lists = root.findall(".//{*}SleepStage/..")
    if len(lists) > 1:
        raise ValueError(f"{path} holds two scorings or more. Export one scorer's stages alone.")
    if lists:
        labels = [(stage.text or "").strip() for stage in lists[0].findall("{*}SleepStage")]
        if root.find(".//{*}EpochLength") is not None:
            epoch = _seconds(root, ".//{*}EpochLength", path)
        if not epoch >= 1:
            raise ValueError(f"{path} has an EpochLength of {epoch:g} s. Correct it.")
        return Scoring(consecutive(list(map(_coded, labels)), epoch), codes=_CODES)

    events = root.findall(".//{*}ScoredEvent[{*}EventConcept]")
    if not events:
        raise ValueError(
            f"{path} has neither Profusion's SleepStages nor the NSRR's ScoredEvents. "
            "Export the stages as one of those, or as a table."
        )
    stages = [e for e in events if "stage" in e.findtext("{*}EventType", "").lower()]
    return Scoring([_event(e, path) for e in stages or events], bool(stages), codes=_CODES)


def _coded(label: str) -> str:
    """Both formats leave every code beyond their six unscored."""
    return "?" if label.removeprefix("-").isdecimal() and label not in map(str, _CODES) else label


def _event(event: Element, path: Path) -> Event:
    name, _, code = (part.strip() for part in event.findtext("{*}EventConcept", "").partition("|"))
    label = _coded(code) if stage_of(name) is None and code.isdecimal() else name
    return _seconds(event, "{*}Start", path), _seconds(event, "{*}Duration", path), label


def _seconds(element: Element, field: str, path: Path) -> float:
    with reading(path, "has a time that is not in seconds ({}). Correct it."):
        return float(element.findtext(field, "").replace(",", "."))
