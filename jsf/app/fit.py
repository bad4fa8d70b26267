"""`python -m jsf fit`."""

import re
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import jsf
from jsf.app import files, findings
from jsf.app.inputs import Inputs, gather
from jsf.app.memory import Memory
from jsf.app.messages import collect_warnings, progress, say, show_notes, showing_steps
from jsf.app.report import fit_report
from jsf.app.timing import Timing
from jsf.io.output import atomic_folder, write_csv

# Glob patterns for everything that a run may write. A new run removes all that an old one left.
OUTPUTS = ("functions.csv", "summary.csv", "model.npz", "report.html")


@dataclass(frozen=True)
class Result:
    model: jsf.JointlySmoothFunctions
    functions: np.ndarray
    notes: list[str]
    advice: list[str]  # follows the verdict


def run(options: Namespace) -> None:
    sources = files.parse_sources(options.files)
    earlier = [path for pattern in OUTPUTS for path in options.out.glob(pattern)]
    read = [*(source.path for source in sources), Path(options.label or ".").expanduser()]
    files.check_outputs(options.out, earlier, read, options.force)
    inputs = gather(sources, options)
    say("\n".join(inputs.account))
    show_notes(inputs.notes)

    result = _fit(inputs, options)
    show_notes(result.notes)
    progress("Writing the report")
    with atomic_folder(options.out, OUTPUTS, options.force) as folder:
        _write(folder, inputs, result, options)
    said = [findings.verdict(result.model), *findings.evidence(result.model)]
    say("\n".join(["", *said, *result.advice, f"Report: {options.out / 'report.html'}"]))


def _fit(inputs: Inputs, options: Namespace) -> Result:
    model = jsf.JointlySmoothFunctions(
        n_components=options.m or "auto",
        time_series=options.time_series or inputs.timing is not None,
        standardize=not options.no_standardize,
        random_state=options.seed,
        verbose=True,
        whiten=not options.no_whiten,
    )
    progress("Fitting and testing")
    notes: list[str] = []
    with collect_warnings(notes), showing_steps():
        functions = np.asarray(
            model.fit_transform(inputs.views, groups=inputs.groups, confounds=inputs.confounds)
        )
    model.set_params(verbose=False)  # whoever loads it has not asked for progress bars
    # The verdict says that nothing is shared, but only this warning tells if the levels agree.
    nothing = [note for note in notes if note.startswith("Nothing is shared")]
    notes = [note for note in notes if note not in nothing]
    advice = [s for note in nothing for s in re.split(r"(?<=\.) ", note) if "levels agree" in s]
    advice += findings.about_clocks(model, options, timed=inputs.timing is not None)
    return Result(model, functions, notes + findings.caveats(model), advice)


def _write(folder: Path, inputs: Inputs, result: Result, options: Namespace) -> None:
    """Write the run's files, each of them named in OUTPUTS, into an empty folder."""
    model, functions = result.model, result.functions
    label = None if inputs.labels is None else str(inputs.labels.name)
    memory = Memory(
        id=options.id,
        label=label,
        group=options.group,
        clock=options.clock,
        time_zone=options.time_zone,
        missing=options.missing,
        timing=inputs.timing or Timing(),
    )
    jsf.save(model, folder / "model.npz", metadata=memory.as_metadata())
    carried = [inputs.ids, inputs.labels, inputs.groups]
    write_csv(files.functions_table(functions, carried), folder / "functions.csv")
    write_csv(model.summary().reset_index(), folder / "summary.csv")

    page = fit_report(model, functions, inputs, result.advice + inputs.notes + result.notes)
    page.details(
        "The options of this run", "\n".join(f"{k}: {v}" for k, v in vars(options).items())
    )
    page.write(folder / "report.html")
