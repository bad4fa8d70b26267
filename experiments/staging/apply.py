"""Stage one night: `python -m experiments.staging.apply default NIGHT --out hypnogram.csv`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from experiments import escape_what_it_lacks
from experiments.psg.night import Night
from experiments.psg.stager.matching import read_for
from experiments.psg.stager.storage import CREDIT, DEFAULT, load_stager
from experiments.staging.figures import one_night
from experiments.staging.summary import summarise
from jsf.exceptions import recorded_warnings, warn
from jsf.io import atomic_path, write_csv
from jsf.plot import plain

_CAUTION = "This is a research tool. Its stages are estimates, and are not for diagnosis or care."


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    escape_what_it_lacks(sys.stdout)
    failure = None
    with recorded_warnings() as doubts:
        try:
            _apply(options.stager, options.night, options.out, options.channel)
        except (ValueError, OSError, MemoryError) as error:
            failure = f"Error: {error}"
    for line in filter(None, [*(f"Warning: {doubt}" for doubt in doubts), failure]):
        print(line, file=sys.stderr)
    return 1 if failure else 0


def _apply(model: Path, path: Path, out: Path, channels: list[str]) -> None:
    model, path, out = (each.expanduser() for each in (model, path, out))
    if out.is_dir() or out.suffix.lower() == ".png":
        raise ValueError(f"--out is {out}. Name a CSV file, as in --out hypnogram.csv.")
    picture, summary_path = out.with_suffix(".png"), out.with_name(f"{out.stem}_summary.csv")
    outputs = {each.resolve() for each in (out, picture, summary_path)}
    if outputs & {model.resolve(), path.resolve()}:
        raise ValueError(f"--out {out} would overwrite an input. Choose another name.")
    stager = load_stager(model)
    night = read_for(stager, path, channels)
    hypnogram = stager.stage(night)
    title = f"{plain(night.name)}, staged from {plain(', '.join(night.views), 60)}"
    if stager.simulated:
        warn("This stager was trained on a simulated cohort, not on people.")
        title += " (simulated training)"

    figure = one_night(hypnogram, stager.epoch_seconds, title)
    with atomic_path(picture) as scratch:
        figure.savefig(scratch, dpi=120)
    summary = summarise(hypnogram)
    write_csv(summary, summary_path)
    write_csv(hypnogram, out)
    print(_account(night, hypnogram), summary.to_string(index=False, header=False), sep="\n\n")
    print(f"\nWrote {out}, {picture.name} and {summary_path.name}.")
    if str(model) == DEFAULT:
        print(CREDIT)
    print(_CAUTION)


def _account(night: Night, hypnogram: pd.DataFrame) -> str:
    lines = [f"Staged {len(hypnogram):,} epochs from {', '.join(night.views)}."]
    for name, view in night.views.items():
        channel, why = night.sources[name]
        lines.append(f"  {name} is {channel!r}, {why}.")
        if missing := view.iloc[:, 0].isna().sum():
            lines[-1] += f" It is missing in {missing:,} epochs."
    if blank := (hypnogram.stage == "?").sum():
        lines.append(f"{blank:,} have no channel at all, and are marked ?.")
    return "\n".join(lines)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m experiments.staging.apply",
        description="Stage one night, from any of the stager's channels that it has.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "stager", type=Path, help="default, or a stager.npz from experiments.staging"
    )
    parser.add_argument("night", type=Path, help="a table of features, or a recording")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("hypnogram.csv"),
        help="the stages; a picture and a summary go beside it (default: %(default)s)",
    )
    parser.add_argument(
        "--channel",
        action="append",
        default=[],
        metavar="VIEW=NAME",
        help="the night's channel, or column prefix, for one of the stager's views; "
        "VIEW= leaves that view out; repeatable",
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
