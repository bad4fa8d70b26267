"""A recording and its hypnogram to a night of features. All raw data passes here."""

from pathlib import Path

import numpy as np
from sklearn.preprocessing import scale

from experiments.harness import Record, for_each
from experiments.psg.features import Features, Framing, channel_features
from experiments.psg.hypnograms.reader import Hypnogram, hypnogram_of
from experiments.psg.montage import choose_channels
from experiments.psg.recording import Recording, open_recording
from experiments.psg.views import MOSTLY, checked_views
from experiments.sleep.night import FramedNight, frames_to_keep, within_span


def night_from_signals(path: Path, scoring: str | Path | None, record: Record) -> FramedNight:
    config, data = record.config, record.config.data
    framing = Framing(**config.features)
    with record.step(f"Reading {path.name}"):
        recording = open_recording(path)
        hypnogram = hypnogram_of(recording, scoring, data)
        for file in {*recording.files, *([hypnogram.path] if hypnogram else [])}:
            record.checksum(file)

    frames = framing.frames(recording.duration)
    times, kept = framing.centres(frames), np.full(len(frames), True)
    description = f"{recording.path.name} lasts {recording.duration / 60:.0f} minutes."
    if hypnogram:
        _note_poor_overlap(hypnogram, recording, record)
        kept = frames_to_keep(hypnogram.at(times), times, config.wake_margin_minutes)
        description += (
            f" Of its {len(frames)} frames, {np.sum(~kept)} are left out, since they have no "
            f"stage in {hypnogram.path.name} or are wake at either end."
        )
    if data.span is not None:
        kept &= within_span(times, hypnogram.onsets[0] if hypnogram else 0, data.span)
        description += f" data.span={data.span} keeps {kept.sum()} frames."
    frames, times, needed = frames[kept], times[kept], max(2 * framing.components, 12)
    if len(frames) < needed:
        raise ValueError(
            f"{description} That gives {len(frames)} frames, and the analysis needs {needed}: "
            f"use at least {needed * framing.step + framing.window:g} s."
        )

    with record.step("Measuring the channels"):
        labels = choose_channels(recording, data.channels, data.max_channels)
        settings = times, framing.band_window, framing.band_edges, record.cache
        views, faults = checked_views(recording, labels, data.channels is not None, *settings)
    sound = {name: view for name, view in views.items() if (faults[name] != "").mean() <= MOSTLY}
    if len(sound) > 1:  # otherwise the bad ones are all there is to compare
        views = sound
    if len(views) < 2:
        raise ValueError(
            f"{recording.path} gives one usable channel, and sharing takes two. "
            f"Set data.channels to two or more of: {', '.join(map(repr, recording.rates))}."
        )
    kinds = {name: recording.kind(labels[name]) for name in views}

    def papers_features(name: str) -> Features | None:
        samples, rate = recording.signal(labels[name])
        if rate < framing.lowest_rate or kinds[name] == "SpO2":
            return None
        return record.cache(channel_features, samples, rate, frames, framing)

    with record.step(f"Spectrograms of {len(frames)} frames"):
        features = {name: own for name, own in for_each(papers_features, views).items() if own}
    if len(features) < 2:  # without two channels that are fast enough, the views serve
        features = {name: Features(np.nan_to_num(scale(view))) for name, view in views.items()}
    return FramedNight(
        recording.path.stem.removesuffix(".fif"),
        frames * framing.fine_step,
        framing.window,
        views,
        hypnogram.at(times) if hypnogram else None,
        hypnogram.names if hypnogram else {},
        sources={name: (labels[name], "") for name in views},
        features=features,
        description=f"{description} Channels: {', '.join(views)}.",
        reach=framing.reach,
        kinds=kinds,
        faults=faults,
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
