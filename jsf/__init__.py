"""Jointly smooth functions: what several sensors share, and whether it is real."""

from importlib import import_module
from importlib.metadata import version
from typing import Any

from jsf import datasets, exceptions, signals, spectral
from jsf.baselines import NCCA, KernelCCA
from jsf.estimators.embedding import JointEmbedding
from jsf.estimators.smooth_functions import JointlySmoothFunctions
from jsf.explanation import associations, explain
from jsf.io.model import load, save
from jsf.kernels import ContinuousKNN, Gaussian, LocalMahalanobis, Precomputed, with_covariances
from jsf.manifold import DiffusionMap, select_coordinates
from jsf.signals import delay_embed

__version__ = version("jointly-smooth-functions")
__all__ = [
    "NCCA",
    "ContinuousKNN",
    "DiffusionMap",
    "Gaussian",
    "JointEmbedding",
    "JointlySmoothFunctions",
    "KernelCCA",
    "LocalMahalanobis",
    "Precomputed",
    "associations",
    "datasets",
    "delay_embed",
    "exceptions",
    "explain",
    "load",
    "report",
    "save",
    "select_coordinates",
    "signals",
    "spectral",
    "with_covariances",
]


def __getattr__(name: str) -> Any:
    """What draws is imported on first use, so that importing jsf does not load Matplotlib."""
    if name == "report":
        return import_module("jsf.reporting").report
    if name == "plot":
        return import_module("jsf.plot")
    raise AttributeError(f"module 'jsf' has no attribute {name!r}")
