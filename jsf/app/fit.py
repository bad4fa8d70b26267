"""`python -m jsf fit`."""

import sys
from argparse import Namespace
from pathlib import Path

import numpy as np

import jsf
from jsf.app import files, findings
from jsf.app.inputs import gather
from jsf.app.messages import collect_warnings, say, show_notes
from jsf.app.report import fit_report
from jsf.io.output import write_csv

OUTPUTS = ("functions.csv", "summary.csv", "model.npz", "report.html")


def run(options: Namespace) -> None:
    sources = files.parse_sources(options.files)
    outputs = [options.out / name for name in OUTPUTS]
    read = [*(source.path for source in sources), Path(options.label or ".").expanduser()]
    files.check_outputs(outputs, read, options.force)
    inputs = gather(sources, options)
    say("\n".join(inputs.account))
    show_notes(inputs.notes)

    model = jsf.JointlySmoothFunctions(
        n_components=options.m or "auto",
        time_series=options.time_series,
        standardize=not options.no_standardize,
        random_state=options.seed,
        verbose=sys.stderr.isatty(),
    )
    say("Fitting and testing ...", file=sys.stderr)
    notes: list[str] = []
    with collect_warnings(notes):
        functions = np.asarray(model.fit_transform(inputs.views))
    notes += findings.caveats(model)
    show_notes(notes)

    functions_path, summary_path, model_path, report_path = outputs
    time = inputs.keys.rename(options.id) if inputs.keys is not None and model.time_series else None
    page = fit_report(
        model,
        functions,
        inputs.views,
        labels=inputs.labels,
        time=time,
        account=inputs.account,
        notes=inputs.notes + notes,
    )
    page.details(
        "The options of this run", "\n".join(f"{k}: {v}" for k, v in vars(options).items())
    )
    label = None if inputs.labels is None else str(inputs.labels.name)
    jsf.save(model, model_path, metadata={"id": options.id, "label": label})
    write_csv(files.functions_table(functions, [inputs.ids, inputs.labels]), functions_path)
    write_csv(model.summary().reset_index(), summary_path)
    page.write(report_path)
    say(
        "\n".join(
            ["", findings.verdict(model), *findings.evidence(model), f"Report: {report_path}"]
        )
    )
