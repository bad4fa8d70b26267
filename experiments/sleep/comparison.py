"""Every method on one night: first the representations, then their scores."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from omegaconf import DictConfig
from sklearn.preprocessing import scale

from experiments.harness import Record, for_each
from experiments.psg.quality import Quality, Views, channel_quality, fit_without_silent
from experiments.sleep import methods
from experiments.sleep.methods import Spectrum
from experiments.sleep.night import FramedNight
from experiments.sleep.protocols import Predictions, Svm, by_the_clock, cross_validate, make_folds
from jsf import JointlySmoothFunctions, explain
from jsf.exceptions import NothingSharedWarning, RepeatedRowsWarning, recorded_warnings
from jsf.spectral import Basis
from jsf.views import about_view

log = logging.getLogger(__name__)

JOINT_METHODS = ("concatenated", "kcca", "jsf", "jsf_auto", "concatenated_bands", "jsf_bands")

Scores = dict[str, dict[str, Predictions]]  # by method, then by protocol


@dataclass(frozen=True)
class Representations:
    values: dict[str, np.ndarray]  # by method: a row for each frame
    d: int
    smoothness: np.ndarray  # of jsf's functions, (M, K)
    spectra: dict[str, Spectrum]  # of jsf and kcca
    fits: dict[str, JointlySmoothFunctions]  # of jsf_auto and jsf_bands, where they ran
    quality: Quality
    quantities: str  # how many lie behind jsf_bands, in words; or ""

    @property
    def headline(self) -> str:
        """The method that the report opens with."""
        return "jsf_bands" if "jsf_bands" in self.values else "jsf"


def represent(night: FramedNight, config: DictConfig, record: Record) -> Representations:
    """Every method's values at the night's frames. No stage is seen."""
    if taken := set(night.views) & {*JOINT_METHODS, "clock"}:
        raise ValueError(f"'{taken.pop()}' is the name of a method. Give the view another.")
    model, n = config.model, len(night.times)
    d = min(model.n_basis, n // 3)
    if d < model.n_basis:
        record.note(f"{n} frames are too few for d = {model.n_basis}: using a third, d = {d}.")

    def basis(name: str) -> Basis:
        points, covariances = night.features[name].points, night.features[name].covariances
        log.info("  %s", name)
        with about_view(name):
            return record.cache(methods.kernel_basis, points, covariances, model.bandwidth, d)

    with record.step(f"Each channel's {d} smoothest functions"):
        # In turn, with all cores for each: the eigensolver holds Python's lock.
        bases = {name: basis(name) for name in night.views}

    points = {name: view.points for name, view in night.features.items()}
    bands = {name: scale(powers.to_numpy(float)) for name, powers in night.views.items()}
    jobs = _spectrum_jobs(list(bases.values()), config, record)
    if model.auto:
        jobs["jsf_auto"] = partial(_automatic, "jsf_auto", points, record)
    jobs["jsf_bands"] = partial(_automatic, "jsf_bands", bands, record)
    with record.step("The joint methods"):
        # The longest comes first. It holds Python's lock, which the spectra can do without.
        done = for_each(lambda name: jobs[name](), sorted(jobs, key=lambda k: k != "jsf_auto"))
    spectra = {name: done.pop(name) for name in ("kcca", "jsf")}
    fits = {name: fit for name, (fit, _) in done.items() if fit is not None}

    M = min(model.n_components, d - 1, len(spectra["jsf"].strength))
    if model.n_components > M:
        record.note(f"The bases are too small for M = {model.n_components}: using M = {M}.")
    values = {name: basis.values[:, 1 : M + 1].astype(float) for name, basis in bases.items()}
    values["concatenated"] = np.hstack(list(points.values()))
    values |= {name: spectrum.functions[:, :M] for name, spectrum in spectra.items()}
    values |= {name: fit.functions_ for name, fit in fits.items()}
    values["concatenated_bands"] = np.hstack(list(bands.values()))
    with record.step("Checking the channels"):
        fit, silent = done["jsf_bands"]
        quality = channel_quality(fit, silent, bands, night.times)
    smoothness = spectra["jsf"].smoothness[:M]
    return Representations(values, d, smoothness, spectra, fits, quality, _quantities(fit, bands))


def _quantities(fit: JointlySmoothFunctions | None, bands: Views) -> str:
    if fit is None or not fit.n_components_:
        return ""
    return str(explain(fit, {name: bands[name] for name in fit.view_names_}, n_private=0).count_)


def score(
    night: FramedNight, values: dict[str, np.ndarray], config: DictConfig, record: Record
) -> Scores:
    """Cross-validate every representation. Empty, with a note, if the night cannot be scored."""
    stages, svm, n_folds = night.stages, Svm(**config.svm), config.scoring.folds
    if stages is None:
        record.note("No sleep stages were given, so nothing is scored.")
        return {}
    if len(np.unique(stages)) == 1:
        record.note(f"Every frame is in stage {night.named(stages[0])}, so nothing is scored.")
        return {}
    folds = make_folds(night.times, night.reach, min(n_folds, len(stages)), config.seed)
    if not all(len(train) for train, _ in folds["blocked"]):
        record.note("The recording is too short for blocked folds, so nothing is scored.")
        return {}
    if svm.max_training_frames and len(folds["random"][-1][0]) > svm.max_training_frames:
        record.note(
            f"Each SVM is trained on {svm.max_training_frames} evenly spaced frames of its "
            "training folds; every frame is tested. svm.max_training_frames=null trains on all."
        )
    protocols = stages, folds, config.scoring.rotation

    def outcomes(method: str) -> dict[str, Predictions]:
        return cross_validate(values[method], *protocols, svm, common_scale=method == "jsf_bands")

    with record.step("Scoring"):
        return for_each(outcomes, values) | {"clock": by_the_clock(night.times, *protocols)}


def _spectrum_jobs(
    bases: list[Basis], config: DictConfig, record: Record
) -> dict[str, Callable[[], Any]]:
    model, draws = config.model, config.nulls.draws
    M = max(model.n_components, config.nulls.most_functions if draws else 0)
    ridge = model.kcca.ridge or model.kcca.ridge_per_frame * len(bases[0].values)
    shared = bases, M, draws, config.seed
    return {
        "kcca": partial(record.cache, methods.kcca_spectrum, *shared, ridge, model.kcca.squared),
        "jsf": partial(record.cache, methods.jsf_spectrum, *shared),
    }


def _automatic(
    method: str, views: Views, record: Record
) -> tuple[JointlySmoothFunctions | None, list[str]]:
    """The fit of jsf_auto or jsf_bands, and the channels that jsf_bands found silent."""
    notes: list[Warning] = []

    def fit(given: Views) -> JointlySmoothFunctions:
        with recorded_warnings() as heard:
            whiten = method == "jsf_auto"
            model = record.cache(methods.automatic_fit, given, record.config.seed, whiten)
        if given is views:  # a later fit of the same channels would only repeat them
            notes.extend(warning for warning in heard if isinstance(warning, UserWarning))
        return model

    try:
        result = fit_without_silent(fit, views) if method == "jsf_bands" else (fit(views), [])
    except ValueError as error:  # as for too few frames; the paper's methods still stand
        record.note(f"{method} is left out, because the library refused the data: {error}")
        return None, []
    for note in notes:
        # The report itself says if nothing is shared, and overlapping windows are always alike.
        overlap = isinstance(note, RepeatedRowsWarning) and not note.exact
        if not (overlap or isinstance(note, NothingSharedWarning)):
            record.note(f"{method}: {note}")
    return result
