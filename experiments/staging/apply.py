"""Stage nights: `python -m experiments.staging.apply default NIGHT --out hypnogram.csv`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import escape_what_it_lacks
from experiments.harness import load_config
from experiments.psg.clock import DAY, seconds_between
from experiments.psg.night import Night
from experiments.psg.recording import open_recording
from experiments.psg.stager.codes import STAGES
from experiments.psg.stager.matching import read_for
from experiments.psg.stager.model import Stager
from experiments.psg.stager.nights import is_table
from experiments.staging.evaluation import confusion_of, metrics
from experiments.staging.figures import one_night
from experiments.staging.storage import load_stager
from experiments.staging.summary import summarise
from jsf.exceptions import recorded_warnings, warn
from jsf.io import write_csv
from jsf.page import save_figure
from jsf.plot import plain
from jsf.signals import band_powers

_CAUTION = "This is a research tool. Its stages are estimates, and are not for diagnosis or care."
_FAILURES = (ValueError, OSError, MemoryError)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Returns 1 if any night could not be staged."""
    options = _parser().parse_args(arguments)
    escape_what_it_lacks(sys.stdout)
    try:
        return _stage_all(options)
    except _FAILURES as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1


def _stage_all(options: argparse.Namespace) -> int:
    jobs, table = _jobs(options)
    stager = load_stager(options.stager)
    data = {**load_config("staging", *options.set).data, "factor": options.factor}
    rows = []
    for job in jobs.itertuples():
        row = {"night": str(job.night), "error": ""}
        with recorded_warnings() as doubts:
            try:
                night = read_for(stager, job.night, options.channel, job.scoring, data)
                row |= _stage(stager, night, job, data["start"])
            except _FAILURES as error:
                row["error"] = str(error).replace("data.hypnogram.", "--scoring.")
        for doubt in doubts:
            print(f"Warning: {doubt}", file=sys.stderr)
        if row["error"]:
            print(f"Error: {row['error']}", file=sys.stderr)
        rows.append(row | {"warnings": " ".join(map(str, doubts))})
    staged = sum(not row["error"] for row in rows)
    if table:
        write_csv(pd.DataFrame(rows), table)
        print(f"Staged {staged} of {len(jobs)} nights. Wrote {table}.")
    print(f"{stager.credit}\n{_CAUTION}".strip())
    return int(staged < len(jobs))


def _jobs(options: argparse.Namespace) -> tuple[pd.DataFrame, Path | None]:
    """A row for each night, with its files and times; and where their table goes, if anywhere."""
    jobs = pd.DataFrame({"night": options.night})
    for name, default in {"scoring": None, "lights_off": -np.inf, "lights_on": np.inf}.items():
        given = getattr(options, name) or [default] * len(jobs)
        if len(given) != len(jobs):
            flag = name.replace("_", "-")
            raise ValueError(f"Give --{flag} for each of the {len(jobs)} nights, in their order.")
        jobs[name] = pd.Series(given, dtype=object)

    several = len(jobs) > 1
    out, table = options.out or Path("hypnograms" if several else "hypnogram.csv"), None
    if out.is_dir() or not out.suffix:
        stems = [path.stem for path in options.night]
        if len(set(map(str.lower, stems))) < len(stems):
            stems = [f"{number}_{stem}" for number, stem in enumerate(stems, 1)]
        jobs["out"] = [out / f"{stem}_hypnogram.csv" for stem in stems]
        table = out / "summaries.csv"
    elif several or out.suffix.lower() == ".png":
        raise ValueError(f"--out is {out}. Name a folder, or for one night a CSV file.")
    else:
        jobs["out"] = [out]
    outputs = [table, *jobs.out, *(path for out in jobs.out for path in _beside(out))]
    inputs = {path.resolve() for path in (options.stager, *jobs.night, *jobs.scoring) if path}
    if any(path and path.resolve() in inputs for path in outputs):
        raise ValueError(f"--out {out} would overwrite an input. Choose another name.")
    return jobs, table


def _beside(out: Path) -> list[Path]:
    return [out.with_name(out.stem + end) for end in (".png", "_summary.csv", "_confusion.csv")]


def _stage(stager: Stager, night: Night, job: Any, start: str | None) -> dict[str, Any]:
    """Write and print one night's results. Returns its row of the table of summaries."""
    hypnogram = stager.stage(night)
    off, on = (_seconds(moment, job.night, start) for moment in (job.lights_off, job.lights_on))
    summary = summarise(hypnogram, off, on)
    channels = ", ".join(channel for channel, _ in night.sources.values()) or "no channel"
    title = plain(f"{night.name}, staged from {channels}", 90)
    if stager.simulated:
        warn("This stager was trained on a simulated cohort, not on people.")
        title += " (simulated training)"

    picture, summary_path, confusion_path = _beside(job.out)
    print(f"{night.name}: {len(hypnogram):,} epochs.")
    for view, (channel, why) in night.sources.items():
        bad = night.views[view].iloc[:, 0].isna().sum()
        print(f"  {view} is {channel!r}, {why}. Bad or missing epochs: {bad:,}.")
    if job.scoring:
        counts = confusion_of(hypnogram)
        if not counts.any():
            raise ValueError(f"{job.scoring} scores none of the staged epochs. Check --scoring.")
        scores = metrics(counts)
        summary.loc[len(summary)] = "agreement", round(100 * scores.accuracy, 2), "%", np.nan
        summary.loc[len(summary)] = "kappa", round(scores.kappa, 2), "", np.nan
        confusion = pd.DataFrame(counts, pd.Index(STAGES, name="scored"), STAGES).reset_index()
        write_csv(confusion, confusion_path)
        print(f"\nAgainst {job.scoring}:\n{confusion.to_string(index=False)}")
    figure = one_night(hypnogram, night.window, title, _spectrogram(night, job.night))
    save_figure(figure, picture)
    write_csv(summary, summary_path)
    write_csv(hypnogram, job.out)
    print(f"\n{summary.to_string(index=False, na_rep='')}")
    print(f"\nWrote {job.out}, {picture.name} and {summary_path.name}.\n")
    return summary.set_index("measure").value.to_dict()


def _seconds(moment: Any, path: Path, start: str | None) -> float:
    """A time of day becomes seconds from the start of the recording, on the nearest day."""
    if isinstance(moment, int | float):
        return moment
    recording = None if is_table(path) else open_recording(path)
    began = _time(start) if start else recording and recording.start
    if not recording or not began:
        raise ValueError(f"{path} does not say when it starts. Give the lights' times in seconds.")
    elapsed = seconds_between(began, moment)
    return elapsed - DAY * round((elapsed - recording.duration / 2) / DAY)


def _spectrogram(night: Night, path: Path) -> pd.DataFrame | None:
    """Of the first channel that was used. For a table, its features."""
    if not night.views:
        return None
    view, (channel, _) = next(iter(night.sources.items()))
    if is_table(path):
        return night.views[view].set_axis(night.times)
    samples, rate = open_recording(path).signal(channel)
    powers = band_powers(samples, rate, night.window, edges=np.arange(1, 25, 0.5))
    return powers.rename(columns=lambda band: f"{band.split('-')[0]} Hz")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m experiments.staging.apply",
        description="Stage nights, from any of the stager's channels that they have.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("stager", type=_path, help="default, or a stager.npz from experiments.staging")
    add("night", type=_path, nargs="+", help="recordings, or tables of features")
    add(
        "--out",
        type=_path,
        help="a CSV file for one night's stages, with a picture and a summary beside it "
        "(default: hypnogram.csv); or a folder (default for several nights: hypnograms)",
    )
    add(
        "--channel",
        action="append",
        default=[],
        metavar="VIEW=NAME",
        help="the night's channel, or column prefix, for one of the stager's views; "
        "VIEW= leaves that view out; repeatable",
    )
    add("--scoring", type=_path, nargs="+", help="your hypnogram of each night")
    for flag in ("--lights-off", "--lights-on"):
        add(
            flag,
            nargs="+",
            type=_time,
            help="as 22:45, or in seconds from the start; one for each night",
        )
    add("--factor", type=float, help="multiplies a table's features: 2.303 turns log10 into ln")
    add(
        "--set",
        action="append",
        default=[],
        metavar="data.KEY=VALUE",
        help="how to read --scoring: data.stage_names, stage_column, start or hypnogram_start",
    )
    return parser


def _time(text: str) -> Any:
    """Seconds are whole, so that 22.45 is refused and not taken for them."""
    return pd.Timestamp(text).time() if ":" in text else int(text)


def _path(text: str) -> Path:
    return Path(text).expanduser()


if __name__ == "__main__":
    sys.exit(main())
