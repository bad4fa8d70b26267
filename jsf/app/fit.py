"""`python -m jsf fit`."""

from argparse import Namespace
from pathlib import Path

import numpy as np

import jsf
from jsf.app import files, findings, meaning
from jsf.app.apply import FitOptions, output_table
from jsf.app.inputs import Inputs, gather
from jsf.app.messages import collect_warnings, progress, say, show_notes
from jsf.app.report import FIGURES, fit_report
from jsf.app.result import Result, examine
from jsf.app.timing import Timing
from jsf.exceptions import NothingSharedWarning, WeakLinkWarning, recorded_warnings
from jsf.io.output import atomic_folder, write_csv
from jsf.io.tables import find_column
from jsf.page import FIGURE_FORMATS
from jsf.support.terminal import quoted

# Glob patterns for everything that a run may write. A new run removes all that an old one left.
# The report comes last, since it marks a whole run.
OUTPUTS = (
    *(f"{name}.csv" for name in ("functions", "summary", "explained", "private", "label_scores")),
    *(f"{name}.csv" for name in ("drivers", "variance", "associations")),
    *(f"figures/{name}.{suffix}" for name in FIGURES for suffix in FIGURE_FORMATS),
    "embedding.csv",
    "embedding.npz",
    "model.npz",
    "report.html",
)


def run(options: Namespace) -> None:
    sources = files.parse_sources(options.files)
    earlier = [path for pattern in OUTPUTS for path in options.out.glob(pattern)]
    read = [*(source.path for source in sources), Path(options.label or ".").expanduser()]
    read += filter(None, [options.metadata])
    files.check_outputs(options.out, earlier, read, options.force)
    inputs = gather(sources, options)
    say("\n".join(inputs.account))
    show_notes(inputs.notes)

    model, notes, advice = _fit(inputs, options)
    show_notes(notes)
    progress("Explaining")
    result = examine(model, inputs, options.seed)
    show_notes(result.notes)
    progress("Writing the report")
    with atomic_folder(options.out, OUTPUTS, options.force) as folder:
        _write_results(folder, inputs, result, options)
        _write_report(folder, inputs, result, advice + inputs.notes + notes + result.notes, options)
    said = [findings.verdict(model), *findings.evidence(model), *findings.against_linear(result)]
    said = [findings.answer(result), ""] * bool(result.parts.n_quantities_) + said
    said += meaning.follows_nothing(result, inputs.covariates)
    parts = (meaning.cautions, meaning.follows, meaning.drivers)
    if opening := [line for part in parts for line in part(result, inputs.covariates)]:
        said = [*opening, "", *said]
    say("\n".join(["", *said, *advice, f"Report: {options.out / 'report.html'}"]))


def _counts(given: list[str], views: list[str]) -> str | bool | list[str]:
    """The estimators' `counts`. A view that is itself named auto or none goes first."""
    names = [name.strip() for text in given for name in text.split(",")] or ["auto"]
    if all(found := [find_column(views, name) for name in names]) and given:
        return list(map(str, found))
    if names not in (["auto"], ["none"]):
        raise ValueError(f"--counts takes auto, none, or some of the views {quoted(views)}.")
    return names == ["auto"] and "auto"


def _fit(
    inputs: Inputs, options: Namespace
) -> tuple[jsf.JointlySmoothFunctions, list[str], list[str]]:
    """The model, notes on the fit, and advice that follows the verdict."""
    model = jsf.JointlySmoothFunctions(
        n_components=options.m or "auto",
        time_series=options.time_series or inputs.timing is not None,
        standardize=not options.no_standardize,
        min_agreement=options.min_agreement,
        random_state=options.seed,
        verbose=True,
        whiten=not options.no_whiten,
        counts=_counts(options.counts, list(inputs.views)),
    )
    progress("Fitting and testing")
    with recorded_warnings() as recorded:
        model.fit(inputs.views, groups=inputs.groups, confounds=inputs.confounds)
    model.set_params(verbose=False)  # whoever loads it has not asked for progress bars
    in_verdict = NothingSharedWarning | WeakLinkWarning
    notes = list(dict.fromkeys(str(w) for w in recorded if not isinstance(w, in_verdict)))
    advice = [w.diagnosis for w in recorded if isinstance(w, NothingSharedWarning) and w.diagnosis]
    advice += findings.about_clocks(model, options, timed=inputs.timing is not None)
    return model, notes + findings.caveats(model), advice


def _write_results(folder: Path, inputs: Inputs, result: Result, options: Namespace) -> None:
    """The model and the tables, each of them named in OUTPUTS."""
    model, parts = result.model, result.parts
    label = None if inputs.labels is None else str(inputs.labels.name)
    remembered = FitOptions(
        id=options.id,
        label=label,
        group=options.group,
        clock=options.clock,
        time_zone=options.time_zone,
        missing=options.missing,
        timing=inputs.timing or Timing(),
    )
    jsf.save(model, folder / "model.npz", metadata=remembered.as_metadata())
    carried = [inputs.ids, inputs.labels, inputs.groups]
    write_csv(output_table(model, model.functions_, carried), folder / "functions.csv")
    jsf.save(result.embedding, folder / "embedding.npz", metadata=remembered.as_metadata())
    write_csv(output_table(result.embedding, result.features, carried), folder / "embedding.csv")
    write_csv(model.summary().reset_index(), folder / "summary.csv")
    write_csv(parts.explained_, folder / "explained.csv")
    write_csv(parts.drivers_.round(4), folder / "drivers.csv")
    write_csv(parts.variance_, folder / "variance.csv")
    followed = result.associations
    write_csv(followed if model.n_components_ else followed[:0], folder / "associations.csv")
    names = [f"{view}_p{k + 1}" for view, P in parts.private_.items() for k in range(P.shape[1])]
    private = np.hstack(list(parts.private_.values()))
    write_csv(files.functions_table(private, carried, names), folder / "private.csv")
    if result.label_scores is not None:
        write_csv(result.label_scores, folder / "label_scores.csv")


def _write_report(
    folder: Path, inputs: Inputs, result: Result, notes: list[str], options: Namespace
) -> None:
    page = fit_report(result, inputs, notes)
    page.details(
        "The options of this run", "\n".join(f"{k}: {v}" for k, v in vars(options).items())
    )
    page.write(folder / "report.html")
    with collect_warnings(about_fonts := list[str]()):
        page.write_figures(folder / "figures", options.figure_format)
    show_notes(about_fonts)
