"""Kernels: how alike two rows of a view are. Each can compare new rows with the fitted ones."""

from jsf.kernels.base import BandwidthKernel, Kernel, KernelMap, Precomputed
from jsf.kernels.gaussian import Gaussian
from jsf.kernels.knn import ContinuousKNN
from jsf.kernels.mahalanobis import LocalMahalanobis, with_covariances

__all__ = [
    "BandwidthKernel",
    "ContinuousKNN",
    "Gaussian",
    "Kernel",
    "KernelMap",
    "LocalMahalanobis",
    "Precomputed",
    "with_covariances",
]
