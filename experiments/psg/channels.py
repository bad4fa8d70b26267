"""Channel names: finding the one a user means, and telling a channel's kind from its name."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import chain, product, zip_longest
from pathlib import Path

from jsf.exceptions import warn

MINUS = " minus "  # joins two labels into that of their difference, which `Recording` can read

_SCALP = r"(?:fp|af|fc|ft|cp|tp|po|f|c|t|p|o)(?:10|[1-9]|z)"
_REFERENCE = r"(?:[am][12]){1,2}|ref|avg?|le|car|cle|cler"
_ELECTRODE = rf"^({_SCALP}|e[12]|loc|roc)(?:[\W_]*({_SCALP}|{_REFERENCE}|e[12]|loc|roc))?\W*$"
_KINDS = {
    "EEG": rf"eeg|^(?={_SCALP}){_ELECTRODE}",
    "EOG": rf"eog|(?<![a-z])eyes?(?![a-z])|(left|right)eye|^(e[12]|loc|roc)\b|{_ELECTRODE}",
    "EMG": r"emg|\bchin|submental|^milo",
    "ECG": r"e[ck]g",
}
_SLOW_KINDS = {  # never staged
    "RESP": r"resp|breath|flow|nasal|c[ae]nn?ul|th?erm|th?ora|\bthor|chest|\babd|addome",
    "SpO2": r"s[ap]o2|saturation",
}
_NOT_A_SIGNAL = (
    r"imp[eé]d|pleth|limitation|inductance|(?<![a-z])(imp|ohms?|quality|rate|hr|off)(?![a-z])"
)
_PLACES = {  # from the forehead to the back of the head
    "fp": 0, "af": 1, "f": 2, "fc": 3, "ft": 3, "c": 4, "t": 4, "cp": 5, "tp": 5, "p": 6, "po": 7,
    "o": 8, "forehead": 0, "frontal": 2, "central": 4, "parietal": 6, "occipital": 8,
}  # fmt: skip
_OTHER_NAMES = {  # by `spelling`: what some subjects of the CAP Sleep Database have instead
    "ecg1ecg2": ("ecg", "ecg1"),
    "emg1emg2": ("chin1chin2", "chin1", "chin", "emgemg", "emg", "emg1", "milo"),
}
_LEADING_KIND = r"(?i)^\s*(eeg|eog|emg|e[ck]g)\s+"
_EAR = r"(?<=[\dz])[am](?=[12]$)"  # as a reference: the lobe, A1, or the mastoid beside it, M1


def find_channel(labels: Collection[str], wanted: str, file: str | Path) -> str | None:
    """The one channel that `wanted` means, or None.

    Case, punctuation and a leading "EEG" do not matter. Failing that, `eog` and the like mean the
    only channel of that kind, `C3-M2` is formed from its two electrodes, and `C4-A1` and `C4-M1`
    stand in for each other, with a warning.
    """
    own = spelling(wanted)
    ears = re.sub(_EAR, "a", own), re.sub(_EAR, "m", own)
    found = _named(labels, wanted) or _difference(labels, wanted)
    for name in (*ears, *_OTHER_NAMES.get(own, ())):
        if not found and name != own and (found := _named(labels, name)):
            warn(f"{Path(file).name} has no channel '{wanted}', so its '{found}' is used.")
    return found


def _named(labels: Collection[str], wanted: str) -> str | None:
    if wanted in labels:
        return wanted
    if re.match(_LEADING_KIND, wanted):  # EOG left is not EMG left
        labels = [label for label in labels if kind_of(label) in (kind_of(wanted), None)]
    own = spelling(wanted)
    matches = [label for label in labels if spelling(label) == own]
    matches = matches or [label for label in labels if kind_of(label) == own.upper()]
    return matches[0] if len(matches) == 1 else None


def _difference(labels: Collection[str], wanted: str) -> str | None:
    """Two channels with one reference, which cancels: C3 and M2, or C3-M2 and O1-M2."""
    references = "", "ref", "le", "avg", "cz", "m1", "m2", "a1", "a2"
    for dash, reference in product(re.finditer("-", wanted), references):
        halves = wanted[: dash.start()], wanted[dash.end() :]
        first, second = (_named(labels, half + reference) for half in halves)
        if first and second and first != second:
            return first + MINUS + second
    return None


def find_channels(
    labels: Collection[str], wanted: str | Iterable[str], file: str | Path
) -> dict[str, str]:
    """Each name as the user gave it, which stays the same across files, and the file's label."""
    found: dict[str, str] = {}
    for name in map(str, [wanted] if isinstance(wanted, str | int) else wanted):
        label = find_channel(labels, name, file)
        if label is None:
            raise ValueError(
                f"{file} has no channel '{name}', or several. Set data.channels to some of: "
                f"{', '.join(map(repr, labels))}."
            )
        if label in found.values():
            raise ValueError(f"data.channels names '{label}' of {file} twice. Drop one.")
        found[name] = label
    return found


def kind_of(name: str, slow: bool = False) -> str | None:
    """EEG, EOG, EMG or ECG; with `slow` also RESP or SpO2; or None for any other channel."""
    name, kinds = name.partition(MINUS)[0].lower().strip(), _KINDS | _SLOW_KINDS if slow else _KINDS
    if is_auxiliary(name):
        return None
    return next((kind for kind, pattern in kinds.items() if re.search(pattern, name)), None)


def is_auxiliary(name: str) -> bool:
    """Whether a channel is none to analyse, as an impedance is."""
    return bool(re.search(_NOT_A_SIGNAL, name.lower()))


def place_of(name: str) -> float | None:
    """How far back a scalp channel lies, from 0 to 8. A bipolar one lies between its electrodes."""
    if kind_of(name) not in ("EEG", None) or is_auxiliary(name):
        return None
    lead = re.match(_ELECTRODE, spelling(name).removeprefix("eeg"))
    words = filter(None, lead.groups()) if lead else re.findall("[a-z0-9]+", name.lower())
    sites = [
        re.sub(r"(10|\d|z)$", "", word)
        for word in words
        if len(word) > 2 or re.fullmatch(_SCALP, word)
    ]
    places = [_PLACES[site] for site in sites if site in _PLACES]
    return sum(places) / len(places) if places else None


def candidates(
    names: Iterable[str], declared: Mapping[str, str] | None = None, slow: bool = False
) -> list[str]:
    """The channels that `kind_of` knows, each kind in turn so that a cut keeps every kind.

    A bare electrode (C3) is left out when a derivation of it (C3-M2) is there, and so is a channel
    that is `declared` BAD. Some formats declare everything EEG, so that counts only where the
    names show no EEG.
    """
    declared = declared or {}
    named = {
        name: kind_of(name, slow)
        for name in names
        if declared.get(name) != "BAD" and not is_auxiliary(name)
    }
    known = _KINDS | _SLOW_KINDS if slow else _KINDS
    trusted = known.keys() - ({"EEG"} & set(named.values()))
    kinds = {
        name: kind or declared[name]
        for name, kind in named.items()
        if kind or declared.get(name) in trusted
    }
    leads = {name: re.match(_ELECTRODE, spelling(name)) for name in kinds}
    derived = {lead[1] for lead in leads.values() if lead and lead[2]}
    kept = [name for name in kinds if spelling(name) not in derived]
    groups = [[name for name in kept if kinds[name] == kind] for kind in known]
    return [name for name in chain.from_iterable(zip_longest(*groups)) if name]


def neighbours(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Electrodes of one kind on one reference, in pairs, by the name of their difference.

    Each is in one pair. On the scalp, pairs run from front to back along each side, and what is
    left is paired across.

    >>> list(neighbours(["O2", "C3", "C4-M1", "F3", "F4-M1", "O1", "P3-M2", "EOG L", "EOG R"]))
    ['F3-C3', 'F4-C4', 'EOG L-EOG R', 'O1-O2']
    """
    sides, kinds, bare = defaultdict(list), defaultdict(list), {}
    for name in sorted(names, key=lambda name: (place_of(name) or 0, name)):
        bare[name], *reference = re.split(rf"(?i)[-:]({_REFERENCE})$", name)
        group = kind_of(name), spelling("".join(reference))
        lead = re.match(_ELECTRODE, spelling(bare[name]))
        if (lead and lead[2]) or re.search("[-:]", bare[name]):  # bipolar already
            continue
        if group[0] == "EEG" and lead:
            sides[lead[1][-1] in "13579", lead[1][-1] == "z", group].append(name)
        elif group[0] in ("EOG", "EMG"):
            kinds[group].append(name)
    for (*_, group), own in sides.items():
        kinds[group] += own[len(own) // 2 * 2 :]
    groups = chain(sides.values(), kinds.values())
    pairs = (pair for own in groups for pair in zip(own[::2], own[1::2], strict=False))
    return {f"{bare[first]}-{bare[second]}": (first, second) for first, second in pairs}


def spelling(name: str) -> str:
    """What is left of a channel's name without case, punctuation and a leading kind."""
    name = re.sub(_LEADING_KIND, "", name.strip()).lower().replace("ekg", "ecg")
    return re.sub(r"[\W_]", "", name)
