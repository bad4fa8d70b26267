"""Stage one night: `python -m experiments.staging.apply stager.npz NIGHT --out hypnogram.csv`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from experiments import escape_what_it_lacks
from experiments.staging.figures import one_night
from experiments.staging.nights import EpochedNight, is_table, read_night
from experiments.staging.stager import Stager, conformed
from experiments.staging.storage import load_stager
from experiments.staging.summary import summarise
from jsf.exceptions import recorded_warnings, warn
from jsf.io import atomic_path, write_csv
from jsf.io.tables import name_key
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


def read_for(stager: Stager, path: Path, channels: Sequence[str] = ()) -> EpochedNight:
    """The night's features as the stager knows them. Each of `channels` is VIEW=NAME."""
    if stager.band_edges is None and not is_table(path) and path.exists():
        view, features = next(iter(stager.features.items()))
        raise ValueError(
            f"{path} is no table, and this stager was trained on features of another kind: ready "
            f"columns such as {view}_{features[0]}, which it cannot make from a recording. Give a "
            "table of those, or train on recordings."
        )
    mapped = dict(_mapping(stager, pair) for pair in channels)
    taken = set(map(name_key, mapped.values()))
    sources = {view: view for view in stager.features if name_key(view) not in taken} | mapped
    sources = {view: name for view, name in sources.items() if name}
    data = {"epoch_seconds": stager.epoch_seconds}
    night = read_night(path, sources, stager.band_edges or (), data, hypnogram=False)
    offered = ", ".join(night.offered[:40])
    if unmet := [name for view, name in mapped.items() if name and view not in night.views]:
        raise ValueError(f"{path} has no usable '{unmet[0]}' for --channel. It has {offered}.")
    if not night.views:
        raise ValueError(
            f"{path} has none of the stager's channels ({', '.join(stager.features)}). It has "
            f"{offered}. Map one with --channel VIEW=NAME."
        )
    night, faults = conformed(night, stager.features)
    if not night.views:
        remedy = "Give a whole night, with features made as for training"
        if stager.band_edges and not is_table(path):
            remedy = "Give a whole night, sampled at twice the highest band's frequency or more"
        raise ValueError(f"{path}: {'; '.join(faults)}. {remedy}.")
    for fault in faults:
        warn(f"{path.name}: {fault}. It is not used.")
    return night


def _apply(model: Path, path: Path, out: Path, channels: list[str]) -> None:
    model, path, out = (each.expanduser() for each in (model, path, out))
    if out.is_dir() or out.suffix.lower() == ".png":
        raise ValueError(f"--out is {out}. Name a CSV file, as in --out hypnogram.csv.")
    picture, summary_path = out.with_suffix(".png"), out.with_name(f"{out.stem}_summary.csv")
    if {model.resolve(), path.resolve()} & {
        each.resolve() for each in (out, picture, summary_path)
    }:
        raise ValueError(f"--out {out} would overwrite an input. Choose another name.")
    stager = load_stager(model)
    night = read_for(stager, path, channels)
    hypnogram = stager.stage(night)
    if stager.simulated:
        warn("This stager was trained on a simulated cohort, not on people.")

    title = f"{plain(night.name)}, staged from {plain(', '.join(night.views), 60)}"
    figure = one_night(
        hypnogram, stager.epoch_seconds, title + " (simulated training)" * stager.simulated
    )
    with atomic_path(picture) as scratch:
        figure.savefig(scratch, dpi=120)
    write_csv(summary := summarise(hypnogram), summary_path)
    write_csv(hypnogram, out)
    print(_account(night, hypnogram), summary.to_string(index=False, header=False), sep="\n\n")
    print(f"\nWrote {out}, {picture.name} and {summary_path.name}.\n{_CAUTION}")


def _account(night: EpochedNight, hypnogram: pd.DataFrame) -> str:
    lines = [f"Staged {len(hypnogram):,} epochs from {', '.join(night.views)}."]
    for name, view in night.views.items():
        if missing := view.iloc[:, 0].isna().sum():
            lines.append(f"{name} is missing in {missing:,} of them.")
    if blank := (hypnogram.stage == "?").sum():
        lines.append(f"{blank:,} have no channel at all, and are marked ?.")
    return " ".join(lines)


def _mapping(stager: Stager, pair: str) -> tuple[str, str]:
    wanted, sign, name = pair.partition("=")
    view = next((view for view in stager.features if name_key(view) == name_key(wanted)), None)
    if view is None or not sign:
        raise ValueError(
            f"--channel {pair} is not VIEW=NAME, with one of the stager's views: "
            f"{', '.join(stager.features)}."
        )
    return view, name.strip()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m experiments.staging.apply",
        description="Stage one night, from any of the stager's channels that it has.",
    )
    parser.add_argument("stager", type=Path, help="stager.npz, from python -m experiments.staging")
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
