"""Which of a night's channels feeds which of a stager's views: by name, place or resemblance."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.sleep.formats.channels import candidates, is_auxiliary, kind_of, place_of
from experiments.staging.nights import EpochedNight, is_table, parse_channels, read_night
from experiments.staging.stager import FAR, Stager, conformed
from jsf.exceptions import recorded_warnings, warn
from jsf.io.tables import name_key


def read_for(stager: Stager, path: Path, channels: Sequence[str] = ()) -> EpochedNight:
    """The night's features as the stager knows them. Each of `channels` is VIEW=NAME."""
    if stager.recipe is None and not is_table(path) and path.exists():
        view, features = next(iter(stager.features.items()))
        raise ValueError(
            f"{path} is no table, and this stager was trained on features of another kind: ready "
            f"columns such as {view}_{features[0]}, which it cannot make from a recording. Give a "
            "table of those, or train it again with data.bands, which says how they were made."
        )
    mapped = parse_channels(channels, list(stager.features), "--channel")
    night = _read(stager, path, {view: view for view in stager.features}, mapped)
    offered = ", ".join(night.offered[:40])
    if unmet := [name for view, name in mapped.items() if name and view not in night.views]:
        raise ValueError(f"{path} has no usable '{unmet[0]}' for --channel. It has {offered}.")
    night, faults = conformed(night, stager.features)
    if stager.scalings or not night.views:  # format 1 goes on giving the stages that it gave
        vacant = [view for view in stager.features if view not in {*night.views, *mapped}]
        night = _with_other_channels(stager, path, night, vacant)
    if not night.views and faults:
        remedy = "Make its features as for training"
        if stager.recipe and not is_table(path):
            remedy = f"Give a live channel, sampled at {2 * stager.recipe.edges[-1]:g} Hz or more"
        raise ValueError(f"{path}: {'; '.join(faults)}. {remedy}.")
    if not night.views:
        raise ValueError(
            f"{path} has none of the stager's channels ({', '.join(stager.features)}), nor a "
            f"usable one like them. It has {offered}. Map one with --channel VIEW=NAME."
        )
    for fault in faults:
        warn(f"{path.name}: {fault}. It is not used.")
    return night


def _read(stager: Stager, path: Path, *sources: dict[str, str]) -> EpochedNight:
    data = {"epoch_seconds": stager.epoch_seconds}
    return read_night(path, sources[0], stager.recipe, data, False, *sources[1:])


def _with_other_channels(
    stager: Stager, path: Path, night: EpochedNight, vacant: list[str]
) -> EpochedNight:
    """Each channel may serve only the view that suits it best, and each view takes its best one."""
    names = _prefixes(stager, night) if is_table(path) else night.offered
    taken = {name_key(name) for name, _ in night.sources.values()}
    kinds = {view: kind_of(view) or "EEG" for view in stager.features}
    free = [name for name in names if name_key(name) not in taken]
    known = [name for name in candidates(names) if name in free]
    unknown = [name for name in free if not kind_of(name) and not is_auxiliary(name)]

    def fill(options: dict[str, dict[str, float]], why: str, limit: float = np.inf) -> None:
        """`options` has, for each channel, its distance on the head from each view."""
        found = []
        for name, views in options.items():
            nearest = [view for view in views if views[view] == min(views.values())]
            own = {}
            with recorded_warnings(), suppress(ValueError):  # another channel may do
                own = _read(stager, path, dict.fromkeys(nearest, name)).views
            if own := conformed(replace(night, views=own), stager.features)[0].views:
                distance, view = min((stager.distance(k, X), k) for k, X in own.items())
                found.append((views[view], distance, name, view, own[view]))
        for *_, name, view, X in sorted(found, key=lambda each: each[:3]):
            if view in vacant and view not in night.views and stager.unusual(view, X).max() < limit:
                night.views[view], night.sources[view] = X, (name, why)

    night = replace(night, views=dict(night.views), sources=dict(night.sources))
    placed = {name: _distances(name, kinds) for name in [*known, *unknown]}
    placed = {
        k: views
        for k, views in placed.items()
        if views and min(views, key=views.__getitem__) in vacant
    }
    fill(placed, "by its place on the head")
    for kind in dict.fromkeys(kinds[view] for view in vacant):
        if not any(kinds[view] == kind for view in night.views):
            views = {view: 0.0 for view in kinds if kinds[view] == kind and view in vacant}
            alike = [name for name in known if kind_of(name) == kind]
            fill(dict.fromkeys(alike, views), "by resemblance" if kind == "EEG" else "by its kind")
    if not night.views:
        fill(dict.fromkeys(unknown, dict.fromkeys(vacant, 0.0)), "by resemblance", FAR)
    return night


def _distances(name: str, kinds: dict[str, str]) -> dict[str, float]:
    here, places = place_of(name), {view: place_of(view) for view in kinds}
    return {} if here is None else {k: abs(at - here) for k, at in places.items() if at is not None}


def _prefixes(stager: Stager, night: EpochedNight) -> list[str]:
    """The channels of a table: what stands before a feature's name."""
    ends = {f"_{features[0]}" for features in stager.features.values()}
    keys = map(name_key, night.offered)
    return [key.removesuffix(end) for key in keys for end in ends if key.endswith(end)]
