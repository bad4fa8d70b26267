"""Every method on one night: first the representations, then their scores."""

from dataclasses import dataclass

import numpy as np
from omegaconf import DictConfig

from experiments.harness import Cache, Record, for_each
from experiments.sleep import methods
from experiments.sleep.methods import AutomaticFit, Spectrum
from experiments.sleep.night import Night
from experiments.sleep.protocols import Outcome, Svm, cross_validate, make_folds
from jsf.spectral import Basis, smoothness
from jsf.views import about_view

JOINT_METHODS = ("concatenated", "kcca", "jsf", "jsf_auto")

Scores = dict[str, dict[str, Outcome]]  # by method, then by protocol


@dataclass(frozen=True)
class Representations:
    values: dict[str, np.ndarray]  # by method: a row for each frame
    d: int
    smoothness: np.ndarray  # of jsf's functions, (M, K)
    spectra: dict[str, Spectrum]  # of jsf and kcca
    automatic: AutomaticFit | None


def represent(night: Night, config: DictConfig, record: Record) -> Representations:
    if taken := set(night.views) & set(JOINT_METHODS):
        raise ValueError(f"'{taken.pop()}' is the name of a method. Give the view another.")
    model, cache, n = config.model, Cache(config.cache_dir), len(night.times)
    d = min(model.n_basis, n // 3)
    if d < model.n_basis:
        record.note(f"{n} frames are too few for d = {model.n_basis}: using a third, d = {d}.")

    def basis(name: str) -> Basis:
        with about_view(name):
            return cache(methods.kernel_basis, night.views[name], model.bandwidth, d)

    with record.step(f"Each channel's {d} smoothest functions"):
        bases = for_each(basis, night.views)
    with record.step("Jointly smooth functions and KCCA"):
        spectra = _spectra(list(bases.values()), config, cache)
    M = min(model.n_components, d - 1, len(spectra["jsf"].strength))
    if model.n_components > M:
        record.note(f"The bases are too small for M = {model.n_components}: using M = {M}.")

    values = {name: basis.values[:, 1 : M + 1] for name, basis in bases.items()}
    values["concatenated"] = np.hstack([view.points for view in night.views.values()])
    values |= {name: spectrum.functions[:, :M] for name, spectrum in spectra.items()}
    if automatic := _automatic(night, config, cache, record) if model.auto else None:
        values["jsf_auto"] = automatic.functions
    scores = np.hstack(
        [smoothness([b.without_constant().values], values["jsf"]) for b in bases.values()]
    )
    return Representations(values, d, scores, spectra, automatic)


def score(
    night: Night, values: dict[str, np.ndarray], config: DictConfig, record: Record
) -> Scores:
    """Cross-validate every representation. Empty, with a note, if the night cannot be scored."""
    stages, svm, n_folds = night.stages, Svm(**config.svm), config.scoring.folds
    if stages is None:
        record.note("No sleep stages were given, so nothing is scored.")
        return {}
    if len(np.unique(stages)) == 1:
        record.note(f"Every frame is in stage {stages[0]}, so nothing is scored.")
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

    def outcomes(method: str) -> dict[str, Outcome]:
        return cross_validate(values[method], stages, folds, config.scoring.rotation, svm)

    with record.step("Scoring"):
        return for_each(outcomes, values)


def _spectra(bases: list[Basis], config: DictConfig, cache: Cache) -> dict[str, Spectrum]:
    model, draws = config.model, config.nulls.draws
    M = max(model.n_components, config.nulls.most_functions if draws else 0)
    ridge = model.kcca.ridge or model.kcca.ridge_per_frame * len(bases[0].values)
    shared = bases, M, draws, config.seed
    jobs = {
        "kcca": lambda: cache(methods.kcca_spectrum, *shared, ridge, model.kcca.squared),
        "jsf": lambda: cache(methods.jsf_spectrum, *shared),
    }
    return for_each(lambda name: jobs[name](), jobs)


def _automatic(
    night: Night, config: DictConfig, cache: Cache, record: Record
) -> AutomaticFit | None:
    views = {name: view.points for name, view in night.views.items()}
    with record.step("The automatic fit"):
        try:
            fit = cache(methods.automatic_fit, views, config.seed)
        except ValueError as error:  # as for too few frames; the paper's methods still stand
            record.note(f"jsf_auto is left out, because the library refused the data: {error}")
            return None
    for message in fit.warnings:
        record.note(f"jsf_auto: {message}")
    return fit
