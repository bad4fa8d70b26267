"""What knowing the time is worth: `python -m experiments.sleep.clock HYPNOGRAM...`."""

import sys
from argparse import ArgumentParser
from pathlib import Path

import pandas as pd
from hydra.errors import HydraException
from omegaconf import DictConfig

from experiments.harness import load_config
from experiments.psg.features import Framing
from experiments.psg.hypnograms.reader import read_hypnogram
from experiments.sleep.night import frames_to_keep
from experiments.sleep.protocols import by_the_clock, make_folds


def clock_accuracy(path: str | Path, config: DictConfig) -> dict[str, float]:
    """The `clock` row of a night with this hypnogram, in percent for each protocol."""
    framing = Framing(**config.features)
    data = config.data
    hypnogram = read_hypnogram(path, data.stage_names, data.epoch_seconds, data.stage_column)
    start, end = hypnogram.onsets[0], hypnogram.onsets[-1] + hypnogram.durations[-1]
    times = start + framing.centres(framing.frames(end - start))
    stages = hypnogram.at(times)
    kept = frames_to_keep(stages, times, config.wake_margin_minutes)
    times, stages = times[kept], stages[kept]
    folds = make_folds(times, framing.reach, config.scoring.folds, config.seed)
    if not all(len(train) for train, _ in folds["blocked"]):
        raise ValueError(f"{path} is too short for blocked folds. Give a longer hypnogram.")
    outcomes = by_the_clock(times, stages, folds, config.scoring.rotation)
    return {name: 100 * outcome.metrics["accuracy"] for name, outcome in outcomes.items()}


def main(arguments: list[str] | None = None) -> None:
    parser = ArgumentParser(
        prog="python -m experiments.sleep.clock",
        description="Score a rule that sees no signal: a frame gets the stage of the training "
        "frame that is nearest in time. Frames and folds are those of the sleep experiment.",
        allow_abbrev=False,
    )
    parser.add_argument("hypnograms", nargs="+", help="files, and settings such as scoring.folds=5")
    given = parser.parse_args(arguments).hypnograms
    settings = [word for word in given if "=" in word and not Path(word).exists()]
    paths = [word for word in given if word not in settings]
    if not paths:
        parser.error("give at least one hypnogram")
    try:
        config = load_config("sleep", *settings)
        table = pd.DataFrame([clock_accuracy(path, config) for path in paths], paths)
    except (ValueError, OSError, HydraException) as error:
        sys.exit(f"Error: {error}")
    table.loc["mean"] = table.mean()
    print(f"Accuracy in % from the time alone:\n\n{table.to_string(float_format='{:.1f}'.format)}")


if __name__ == "__main__":
    main()
