"""Which of a night's channels feeds which of a stager's views: by name, place or resemblance."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from experiments.psg.channels import candidates, is_auxiliary, kind_of, place_of
from experiments.psg.night import Night
from experiments.psg.stager.model import FAR, Stager, conformed
from experiments.psg.stager.nights import NightFile, is_table
from jsf.exceptions import recorded_warnings, warn
from jsf.io.tables import find_column, name_key

_OTHER_SENSORS = r"resp|flow|thor|chest|abd|nasal|snor|s[ap]o2|pleth|pulse|leg|tib|position|light"


def read_for(stager: Stager, path: Path, channels: Sequence[str] = ()) -> Night:
    """The night's features as the stager knows them. Each of `channels` is VIEW=NAME."""
    if stager.recipe is None and not is_table(path) and path.exists():
        view, features = next(iter(stager.features.items()))
        raise ValueError(
            f"{path} is no table, and this stager was trained on features of another kind: ready "
            f"columns such as {view}_{features[0]}, which it cannot make from a recording. Give a "
            "table of those, or train it again with data.bands, which says how they were made."
        )
    mapped = dict(_mapping(list(stager.features), pair) for pair in channels)
    file = NightFile(path, stager.recipe, {"epoch_seconds": stager.epoch_seconds}, scoring=False)
    night, faults = conformed(file.read(stager.features, mapped), stager.features)
    offered = ", ".join(night.offered[:40])
    for view, name in mapped.items():
        if name and view not in night.sources:
            raise ValueError(f"{path} has no usable '{name}' for --channel. It has {offered}.")
    if stager.scalings or not night.views:  # format 1 goes on giving the stages that it gave
        vacant = [view for view in stager.features if view not in {*night.views, *mapped}]
        faults = _add_other_channels(stager, file, night, vacant) | faults
    if not night.views and faults:
        remedy = "Make its features as for training"
        if stager.recipe and not is_table(path):
            remedy = f"Give a live channel, sampled at {2 * stager.recipe.edges[-1]:g} Hz or more"
        raise ValueError(f"{path}: {'; '.join(dict.fromkeys(faults.values()))}. {remedy}.")
    if not night.views:
        raise ValueError(
            f"{path} has none of the stager's channels ({', '.join(stager.features)}), nor a "
            f"usable one like them. It has {offered}. Map one with --channel VIEW=NAME."
        )
    if is_table(path):  # the prefix eog also catches eog_left, which is no fault
        faults = {view: fault for view, fault in faults.items() if view not in night.views}
    for fault in dict.fromkeys(faults.values()):
        warn(f"{path.name}: {fault}. It is not used.")
    return replace(night, sources={view: night.sources[view] for view in night.views})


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
    """Fill the night's vacant views, and return the fault of a channel that was meant for each.

    Each channel may serve only the view that suits it best, and each view takes its best one.
    """
    names = _prefixes(stager, night) if is_table(file.path) else night.offered
    taken = {name_key(name) for name, _ in night.sources.values()}
    kinds = {view: kind_of(view) or "EEG" for view in stager.features}
    free = [name for name in names if name_key(name) not in taken]
    known = [name for name in candidates(names) if name in free]
    unknown = [name for name in free if not kind_of(name) and not is_auxiliary(name)]
    faults: dict[str, str] = {}

    def fill(options: dict[str, dict[str, float]], why: str) -> None:
        """`options` has, for each channel, its distance on the head from each view."""
        found = []
        for name, views in options.items():
            nearest = [view for view in views if views[view] == min(views.values())]
            with recorded_warnings(), suppress(ValueError):  # another channel may do
                own, lost = conformed(file.read([], dict.fromkeys(nearest, name)), stager.features)
                faults.update(lost if name in known else {})
                if own.views:
                    distance, view = min((stager.distance(k, X), k) for k, X in own.views.items())
                    far = stager.unusual(view, own.views[view]).max() > FAR
                    found.append((far, views[view], distance, name, view, own.views[view]))
        for far, *_, name, view, X in sorted(found, key=lambda each: each[:4]):
            nameless = name in unknown and place_of(name) is None
            if view in vacant and view not in night.views and not (far and nameless):
                night.views[view], night.sources[view] = X, (name, why)
                if nameless:
                    warn(
                        f"{file.path.name}: the name '{name}' does not say what it records, and "
                        f"it is taken for {view}. Confirm or correct that with --channel VIEW=NAME."
                    )

    placed = {name: _distances(name, kinds) for name in [*known, *unknown]}
    placed = {k: at for k, at in placed.items() if at and min(at, key=at.__getitem__) in vacant}
    fill(placed, "by its place on the head")
    for kind in dict.fromkeys(kinds[view] for view in vacant):
        if not any(kinds[view] == kind for view in night.views):
            views = {view: 0.0 for view in vacant if kinds[view] == kind}
            alike = [name for name in known if kind_of(name) == kind]
            fill(dict.fromkeys(alike, views), "by resemblance" if kind == "EEG" else "by its kind")
    # Only a whole night tells an EEG from another signal. In less, a guess is the last resort.
    lacks_eeg = all(kinds[view] != "EEG" for view in night.views)
    if not night.views or (lacks_eeg and stager.is_whole(len(night.onsets))):
        views = {view: 0.0 for view in vacant if view not in night.views}
        possible = [name for name in unknown if not re.search(_OTHER_SENSORS, name.lower())]
        fill(dict.fromkeys(possible, views), "by resemblance")
    return faults


def _distances(name: str, kinds: dict[str, str]) -> dict[str, float]:
    here, places = place_of(name), {view: place_of(view) for view in kinds}
    return {} if here is None else {k: abs(at - here) for k, at in places.items() if at is not None}


def _prefixes(stager: Stager, night: Night) -> list[str]:
    """The channels of a table: what stands before a feature's name."""
    ends = {f"_{features[0]}" for features in stager.features.values()}
    keys = map(name_key, night.offered)
    return [key.removesuffix(end) for key in keys for end in ends if key.endswith(end)]
