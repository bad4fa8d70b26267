"""`python -m jsf fit`."""

from pathlib import Path
from typing import Any

import jsf
from jsf.app.shell import check_paths, shown_as_notes
from jsf.exceptions import NothingSharedWarning, WeakLinkWarning, recorded_warnings
from jsf.io import read_study
from jsf.io.study.patterns import items_of
from jsf.io.tables import find_column
from jsf.reporting.folder import OUTPUTS
from jsf.reporting.levels import with_visits
from jsf.support.terminal import announce, quoted, say

_OF_THE_MODEL = (
    "n_components",
    "min_agreement",
    "random_state",
    "standardize",
    "whiten",
    "smoothing",
)


def run(out: Path, force: bool, figure_format: str, counts: list[str], **options: Any) -> None:
    settings = {name: options.pop(name) for name in _OF_THE_MODEL if name in options}
    read = [*(path for _, path in options["files"]), options.get("label"), options.get("metadata")]
    check_paths(read, out, OUTPUTS, force)
    ordered = options.pop("time_series", "auto")
    with shown_as_notes():
        is_series = ordered is True or bool(settings.get("smoothing"))
        study = with_visits(read_study(time_series=is_series, **options))
        say(study)

    model = jsf.JointlySmoothFunctions(
        time_series=True if study.time_series and ordered else ordered,
        counts=_counts(counts, list(study.views)),
        verbose=True,
        **settings,
    )
    announce("Fitting and testing")
    with recorded_warnings() as recorded:
        model.fit(study.views, groups=study.groups, confounds=study.confounds)
    model.set_params(verbose=False)  # whoever loads it has not asked for progress bars
    # The report gives the verdict itself, and both readings of an ambiguous one.
    verdicts = NothingSharedWarning | WeakLinkWarning
    notes = [str(each) for each in recorded if not isinstance(each, verdicts)]
    if model.order_ != "ambiguous":
        notes += [w.diagnosis for w in recorded if isinstance(w, NothingSharedWarning)]
    notes = list(filter(None, notes))
    with shown_as_notes(notes):
        report = jsf.report(
            model, study, out, notes=notes, figure_format=figure_format, overwrite=force
        )
    say(f"\n{report}")


def _counts(given: list[str], views: list[str]) -> Any:
    """The estimators' `counts`. A view that is itself named auto or none goes first."""
    names = items_of(given)
    found = [find_column(views, name) for name in names]
    if names and all(found):
        return found
    if names not in ([], ["auto"], ["none"]):
        raise ValueError(f"--counts takes auto, none, or some of the views {quoted(views)}.")
    return False if names == ["none"] else "auto"
