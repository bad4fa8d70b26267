"""The methods that the paper compares with, on the same views and kernels."""

from jsf.baselines.kcca import CentredKernel, KernelCCA, kcca
from jsf.baselines.ncca import NCCA
from jsf.baselines.svm import cross_predict, svm_predict

__all__ = [
    "NCCA",
    "CentredKernel",
    "KernelCCA",
    "cross_predict",
    "kcca",
    "svm_predict",
]
