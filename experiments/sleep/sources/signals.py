"""A recording and its hypnogram to a night of features. All raw data passes here."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from experiments.harness import Record, for_each
from experiments.psg.channels import candidates, find_channels
from experiments.psg.features import Features, Framing, channel_features, flat_frames, frame_bands
from experiments.psg.hypnograms.reader import Hypnogram, hypnogram_of
from experiments.psg.recording import Recording, open_recording
from experiments.psg.stages import UNSCORED
from experiments.sleep.night import FramedNight, frames_to_keep, within_span

_MOSTLY = 0.9  # a channel that is flat in this share of the frames has nothing to offer


class _Channel(NamedTuple):
    rate: float
    features: Features
    bands: pd.DataFrame


def night_from_signals(
    path: str | Path, scoring: str | Path | None, config: DictConfig, record: Record
) -> FramedNight:
    framing = Framing(**config.features)
    with record.step(f"Reading {Path(path).name}"):
        recording = open_recording(path)
        hypnogram = hypnogram_of(recording, scoring, config.data)
        for file in {*recording.files, *([hypnogram.path] if hypnogram else [])}:
            record.checksum(file)

    frames, stages = framing.frames(recording.duration), None
    _need_frames(frames, framing, f"{recording.path} lasts only {recording.duration:g} s")
    description = f"{recording.path.name} lasts {recording.duration / 60:.0f} minutes."
    if hypnogram is not None:
        stages = hypnogram.at(framing.centres(frames))
        kept = frames_to_keep(stages, framing.centres(frames), config.wake_margin_minutes)
        unscored = np.sum(stages == UNSCORED)
        description += (
            f" Of its {len(frames)} frames, {unscored} have no stage in {hypnogram.path.name} and "
            f"{np.sum(~kept) - unscored} are wake at either end: those are left out."
        )
        _note_poor_overlap(hypnogram, recording, record)
        frames, stages = frames[kept], stages[kept]
        _need_frames(frames, framing, f"{hypnogram.path} scores too little of {recording.path}")
    span = config.data.span
    if span is not None:
        origin = hypnogram.onsets[0] if hypnogram else 0
        inside = within_span(framing.centres(frames), origin, span)
        description += f" data.span={span} keeps {inside.sum()} of {len(frames)} frames."
        frames, stages = frames[inside], None if stages is None else stages[inside]
        _need_frames(frames, framing, f"data.span={span} keeps too little of {recording.path}")

    with record.step(f"Spectrograms of {len(frames)} frames"):
        channels = _channels(recording, frames, framing, config, record)
    listing = ", ".join(f"{name} ({channel.rate:g} Hz)" for name, channel in channels.items())
    return FramedNight(
        recording.path.stem.removesuffix(".fif"),
        frames * framing.fine_step,
        framing.window,
        {name: channel.bands for name, channel in channels.items()},
        stages,
        hypnogram.names if hypnogram else {},
        features={name: channel.features for name, channel in channels.items()},
        description=f"{description} Channels: {listing}.",
        reach=framing.reach,
    )


def _note_poor_overlap(hypnogram: Hypnogram, recording: Recording, record: Record) -> None:
    """A wrong epoch length or start time would otherwise shift every label in silence."""
    first, last = hypnogram.onsets[0], hypnogram.onsets[-1] + hypnogram.durations[-1]
    shared = min(last, recording.duration) - max(first, 0)
    if shared < 0.9 * (last - first) or (first == 0 and shared < 0.9 * recording.duration):
        record.note(
            f"{hypnogram.path.name} scores {first:.0f} to {last:.0f} s, while the signal runs from "
            f"0 to {recording.duration:.0f} s. If they should match, check data.epoch_seconds, "
            "and set data.start or data.hypnogram_start."
        )


def _need_frames(frames: np.ndarray, framing: Framing, cause: str) -> None:
    needed = max(2 * framing.components, 12)
    if len(frames) < needed:
        raise ValueError(
            f"{cause}, which gives {len(frames)} frames. The analysis needs {needed}: "
            f"use at least {needed * framing.step + framing.window:g} s."
        )


def _channels(
    recording: Recording, frames: np.ndarray, framing: Framing, config: DictConfig, record: Record
) -> dict[str, _Channel]:
    """An unusable channel is an error only if it was named."""
    named = config.data.channels is not None
    if named:
        labels = find_channels(recording.rates, config.data.channels, recording.path)
    else:
        labels = _picked(recording, config, record)

    def compute(name: str) -> _Channel | None:
        rate, least = recording.rates[labels[name]], framing.lowest_rate
        fault = f"is sampled at {rate:g} Hz, too slow for a spectrogram (it needs {least:g} Hz)"
        if rate >= least:
            signal = recording.read(labels[name]), rate, frames, framing
            flat = flat_frames(*signal).mean()
            fault = f"is flat in {flat:.1%} of the frames"
            if flat < _MOSTLY:
                if flat:
                    record.note(f"Channel '{name}' {fault}.")
                features = record.cache(channel_features, *signal)
                return _Channel(rate, features, record.cache(frame_bands, *signal))
        if named:
            raise ValueError(
                f"{recording.path}: channel '{name}' {fault}. Leave it out of data.channels."
            )
        record.note(f"Skipped channel '{name}', which {fault}.")
        return None

    computed = for_each(compute, labels)
    views = {name: channel for name, channel in computed.items() if channel}
    if len(views) < 2:
        raise ValueError(
            f"{recording.path} gives {len(views)} usable channel(s), and sharing takes two. "
            f"Set data.channels to two or more of: {', '.join(map(repr, recording.rates))}."
        )
    if not named and len(views) < len(recording.rates):
        record.note(
            f"Picked {len(views)} of {len(recording.rates)} channels by name: {', '.join(views)}. "
            "Set data.channels to choose others."
        )
    return views


def _picked(recording: Recording, config: DictConfig, record: Record) -> dict[str, str]:
    found, limit = candidates(recording.rates, recording.kinds), config.data.max_channels
    bad = [name for name, kind in recording.kinds.items() if kind == "BAD"]
    if bad:
        record.note(f"Left out, as {recording.path.name} marks them bad: {', '.join(bad)}.")
    if found[limit:]:
        record.note(f"Left out, beyond data.max_channels={limit}: {', '.join(found[limit:])}.")
    return {name: name for name in recording.rates if name in found[:limit]}
