"""Which of a night's channels feeds which of a stager's views: by name, place or resemblance."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from experiments.psg.channels import candidates, is_auxiliary, kind_of, place_of
from experiments.psg.night import Night
from experiments.psg.stager.features import sizes
from experiments.psg.stager.model import NO_SIGNAL, WHOLE_NIGHT, Stager, conformed
from experiments.psg.stager.nights import NightFile, is_table, view_kind
from jsf.exceptions import recorded_warnings, warn
from jsf.io.tables import find_column, name_key

_OTHER_SENSORS = r"resp|flow|thor|chest|abd|nasal|snor|s[ap]o2|pleth|pulse|leg|tib|position|light"


def read_for(
    stager: Stager,
    path: str | Path,
    channels: Sequence[str] = (),
    scoring: Path | None = None,
    data: Mapping[Any, Any] | None = None,
    only: list[str] | None = None,
) -> Night:
    """Read a night's features as the stager knows them.

    Parameters
    ----------
    stager : Stager
    path : path
        A recording, or a table of features.
    channels : sequence of str
        Each is VIEW=NAME, or VIEW= to leave a view out. Other views find their own channels.
    scoring : path, optional
        A hypnogram. It gives the night its `stages`, and the epochs keep to the scorer's.
    data : mapping, optional
        Settings as in the config's `data`, and `factor`, by which a table is multiplied.
    only : list of str, optional
        The labels of the only channels that may be used.

    Returns
    -------
    Night
        A view is NaN in the epochs in which its channel has a fault.
    """
    path, data = Path(path), {**(data or {}), "epoch_seconds": stager.epoch_seconds}
    if stager.recipe is None and not is_table(path) and path.exists():
        raise ValueError(
            f"{path} is no table, and this stager was trained on features of another kind: ready "
            "columns, which it cannot make from a recording. Give a table of those, or train it "
            "again with data.bands, which says how they were made."
        )
    mapped = dict(_mapping(list(stager.features), pair) for pair in channels)
    file = NightFile(path, stager.recipe, data, scoring or False)
    if only is not None:
        file.night = replace(file.night, offered=only)
    night, faults = conformed(file.read(stager.features, mapped), stager.features)
    offered = ", ".join(night.offered[:40])
    for view, name in mapped.items():
        if name and view not in night.sources:
            raise ValueError(f"{path} has no usable '{name}' for --channel. It has {offered}.")
    if stager.scalings or not night.views:  # format 1 goes on giving the stages that it gave
        vacant = [view for view in stager.features if view not in {*night.views, *mapped}]
        faults = _add_other_channels(stager, file, night, vacant) | faults
    causes = "".join(f"{cause}. " for cause in dict.fromkeys(faults.values()))
    if not night.views and NO_SIGNAL not in causes:  # with only bad signal, every epoch is unstaged
        if stager.recipe:
            causes += f"A recording needs {2 * stager.recipe.edges[-1]:g} Hz or more. "
        raise ValueError(
            f"{path} has no usable channel like the stager's ({', '.join(stager.features)}). "
            f"{causes}It has {offered}. Map one with --channel VIEW=NAME."
        )
    if is_table(path) and night.views and stager.sizes and not data.get("factor"):
        _check_scale(stager, night, path)
    # A table's prefix eog also catches eog_left, which is no fault.
    lost = [cause for view, cause in faults.items() if not (view in night.views and is_table(path))]
    for cause in dict.fromkeys(lost):
        warn(f"{path.name}: {cause}. It is not used.")
    for view, features in night.views.items():
        if stager.scalings and stager.is_far(view, features):
            warn(
                f"{path.name} lies far from the training data in '{view}'. Check the channel, and "
                "that its features are made as theirs were. The stages may be wrong."
            )
    return replace(night, sources={view: night.sources[view] for view in night.views})


def _check_scale(stager: Stager, night: Night, path: Path) -> None:
    """A table does not say which logarithm it holds, and another one gives other stages."""
    ratios = [sizes(X) / stager.sizes[view] for view, X in night.views.items()]
    change, spread = np.mean(ratios, axis=0)
    if (change < 0.65 and spread < 0.8) or min(change, spread) > 2:
        raise ValueError(
            f"{path}: its features change {change:.2g} times as much as those that the stager "
            "learnt from, as with another logarithm, or with noise. Give --factor 2.303 to turn "
            "log10 into ln, --factor 0.2303 for dB, or --factor 1 to stage them as they are."
        )


def _mapping(views: list[str], pair: str) -> tuple[str, str]:
    wanted, sign, name = pair.partition("=")
    view = find_column(views, wanted)
    if not sign or view is None:
        raise ValueError(
            f"--channel {pair} is not VIEW=NAME, with one of the stager's views: "
            f"{', '.join(views)}."
        )
    return view, name.strip()


def _add_other_channels(
    stager: Stager, file: NightFile, night: Night, vacant: list[str]
) -> dict[str, str]:
    """Fill the night's vacant views, and return the fault of a channel that was meant for each."""
    names = _prefixes(stager, night) if is_table(file.path) else night.offered
    taken = {name_key(name) for name, _ in night.sources.values()}
    free = [name for name in names if name_key(name) not in taken]
    known = [name for name in candidates(names) if name in free]
    unknown = [name for name in free if not kind_of(name) and not is_auxiliary(name)]
    faults: dict[str, str] = {}

    def fill(channels: list[str], views: list[str], why: str) -> None:
        """Each channel may serve only the view that suits it best, and each view takes its best.

        That goes by the share of bad epochs to the nearest tenth, by place, by that share, and by
        resemblance.
        """
        found = []
        for name in channels:
            least = min((_apart(name, view) for view in views), default=0)
            nearest = [view for view in views if view in vacant and _apart(name, view) == least]
            with recorded_warnings(), suppress(ValueError):  # another channel may do
                own, lost = conformed(file.read([], dict.fromkeys(nearest, name)), stager.features)
                faults.update(lost if name in known else {})
                if own.views:
                    distance, view = min((stager.distance(k, X), k) for k, X in own.views.items())
                    X = own.views[view]
                    far, bad = stager.is_far(view, X), X.iloc[:, 0].isna().mean()
                    found.append((far, round(bad, 1), least, bad, distance, name, view, X))
        for far, *_, name, view, X in sorted(found, key=lambda each: each[:-1]):
            nameless = name in unknown and place_of(name) is None
            if view not in night.views and not (far and nameless):
                night.views[view], night.sources[view] = X, (name, why)
                if nameless:
                    warn(
                        f"{file.path.name}: the name '{name}' does not say what it records, and "
                        f"it is taken for {view}. Confirm or correct that with --channel VIEW=NAME."
                    )

    fill(_placed(known + unknown), _placed(stager.features), "by its place on the head")
    for kind in dict.fromkeys(map(view_kind, vacant)):
        if kind not in map(view_kind, night.views):
            alike = [name for name in known if kind_of(name) == kind]
            fill(alike, [view for view in vacant if view_kind(view) == kind], "by resemblance")
    # Only a whole night tells an EEG from another signal. In less, a guess is the last resort.
    lacks_eeg = "EEG" not in map(view_kind, night.views)
    if not night.views or (lacks_eeg and len(night.onsets) >= WHOLE_NIGHT):
        possible = [name for name in unknown if not re.search(_OTHER_SENSORS, name.lower())]
        fill(possible, [view for view in vacant if view not in night.views], "by resemblance")
    return faults


def _placed(names: Iterable[str]) -> list[str]:
    return [name for name in names if place_of(name) is not None]


def _apart(channel: str, view: str) -> float:
    """From front to back on the head. Without a place, a channel is as near to every view."""
    here, there = place_of(channel), place_of(view)
    return 0 if here is None or there is None else abs(here - there)


def _prefixes(stager: Stager, night: Night) -> list[str]:
    """The channels of a table: what stands before a feature's name."""
    ends = {f"_{features[0]}" for features in stager.features.values()}
    keys = map(name_key, night.offered)
    return [key.removesuffix(end) for key in keys for end in ends if key.endswith(end)]
