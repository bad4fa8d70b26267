"""Every method on one night: first the representations, then their scores."""

import logging
from dataclasses import dataclass
from math import isqrt
from typing import Any

import numpy as np
import pandas as pd
from sklearn.preprocessing import scale

from experiments.harness import Record, for_each
from experiments.sleep import methods
from experiments.sleep.meaning import closest_markers, markers
from experiments.sleep.methods import PAPERS_D, PAPERS_M, Spectrum
from experiments.sleep.night import FramedNight
from experiments.sleep.protocols import Predictions, by_the_clock, cross_validate, make_folds
from jsf.exceptions import NothingSharedWarning, RepeatedRowsWarning, recorded_warnings
from jsf.views import about_view

log = logging.getLogger(__name__)

HEADLINE = "jsf_bands"
_METHODS = {"concatenated", "kcca", "jsf", "concatenated_bands", HEADLINE, "clock"}

Scores = dict[str, dict[str, Predictions]]  # by method, then by protocol


@dataclass(frozen=True)
class Representations:
    values: dict[str, np.ndarray]  # by method: a row for each frame, NaN without a good signal
    d: int
    M: int
    spectra: dict[str, Spectrum]  # of jsf and kcca
    automatic: methods.Automatic | None  # None if the library refused the data
    markers: pd.DataFrame
    meanings: pd.DataFrame  # of the functions of jsf_bands, which rise with their markers


def represent(night: FramedNight, record: Record) -> Representations:
    """Every method's values at the night's frames. No stage is seen."""
    if taken := set(night.views) & _METHODS:
        raise ValueError(f"'{taken.pop()}' is the name of a method. Give the view another.")
    config, model, n = record.config, record.config.model, len(night.times)
    # The paper's d is for its own features. With a few plain columns, it resolves single frames.
    d = min(model.n_basis or (PAPERS_D if night.has_spectrograms else isqrt(n)), n // 3)
    if d < (model.n_basis or 0):
        record.note(f"{n} frames are too few for d = {model.n_basis}: using a third, d = {d}.")

    bases = {}
    with record.step(f"Each channel's {d} smoothest functions"):
        # In turn: the solver uses all cores, and takes about 0.8 GB on a long night.
        for name, features in night.features.items():
            log.info("  %s", name)
            with about_view(name):
                bases[name] = record.cache(methods.kernel_basis, features, model.bandwidth, d)

    views = {name: scale(view.to_numpy(float)) for name, view in night.views.items()}
    M, draws = model.n_components or PAPERS_M, config.nulls.draws
    # At least the paper's M, so that a sweep over smaller ones finds these in the cache.
    most = max(M, config.nulls.most_functions if draws else PAPERS_M)
    shared = [*bases.values()], most, draws, config.seed
    ridge = model.kcca.ridge or model.kcca.ridge_per_frame * n
    jobs: dict[str, Any] = {
        HEADLINE: lambda: _automatic(
            record, views, int(night.reach / night.step), model.n_basis and d
        ),
        "jsf": lambda: record.cache(methods.jsf_spectrum, *shared),
        "kcca": lambda: record.cache(methods.kcca_spectrum, *shared, ridge, model.kcca.squared),
    }
    with record.step("The joint methods"):
        spectra = for_each(lambda name: jobs[name](), jobs)
    automatic = spectra.pop(HEADLINE)

    M = min(M, d - 1, len(spectra["jsf"].strength))
    if (model.n_components or 0) > M:
        record.note(f"The bases are too small for M = {model.n_components}: using M = {M}.")
    values = {name: basis.values[:, 1 : M + 1].astype(float) for name, basis in bases.items()}
    if night.has_spectrograms:  # otherwise it is concatenated_bands over again
        values["concatenated"] = np.hstack([own.points for own in night.features.values()])
    values |= {name: spectrum.functions[:, :M] for name, spectrum in spectra.items()}
    if automatic:
        values[HEADLINE] = automatic.functions[:, : model.n_components]
    values["concatenated_bands"] = np.hstack(list(views.values()))

    known, F = markers(night), values.get(HEADLINE, np.empty((n, 0)))
    meanings = closest_markers(F, known)
    F *= np.sign(meanings.r.to_numpy())
    meanings["r"] = abs(meanings.r)
    return Representations(values, d, M, spectra, automatic, known, meanings)


def score(night: FramedNight, values: dict[str, np.ndarray], record: Record) -> Scores:
    """Cross-validate every representation. Empty, with a note, if the night cannot be scored."""
    stages, config, svm = night.stages, record.config, record.config.svm
    if stages is None or len(np.unique(stages)) == 1:
        record.note("There are no scored stages to tell apart, so nothing is scored.")
        return {}
    folds = make_folds(
        night.times, night.reach, min(config.scoring.folds, len(stages)), config.seed
    )
    if not all(len(train) for train, _ in folds["blocked"]):
        record.note("The recording is too short for blocked folds, so nothing is scored.")
        return {}
    if svm.max_training_frames and len(folds["random"][-1][0]) > svm.max_training_frames:
        record.note(
            f"Each SVM is trained on {svm.max_training_frames} evenly spaced frames of its "
            "training folds; every frame is tested. svm.max_training_frames=null trains on all."
        )
    rotation = config.scoring.rotation

    def outcomes(method: str) -> dict[str, Predictions]:
        control = rotation if method == "jsf" else None  # one method shows what the folds reward
        return cross_validate(values[method], stages, folds, control, svm, method == HEADLINE)

    with record.step("Scoring"):
        clock = by_the_clock(night.times, stages, folds, rotation)
        return for_each(outcomes, values) | {"clock": clock}


def _automatic(record: Record, *arguments: Any) -> methods.Automatic | None:
    try:
        with recorded_warnings() as heard:
            found = record.cache(methods.automatic_fit, *arguments, record.config.seed)
    except ValueError as error:  # as for too few frames; the paper's methods still stand
        record.note(f"{HEADLINE} is left out, because the library refused the data: {error}")
        return None
    for note in heard:
        # The report itself says if nothing is shared, and overlapping windows are always alike.
        # It reads only the leading functions, so the advice to ask for more does not apply.
        expected = isinstance(note, NothingSharedWarning | RepeatedRowsWarning)
        if isinstance(note, UserWarning) and not expected and "n_components" not in str(note):
            record.note(f"{HEADLINE}: {note}")
    return found
