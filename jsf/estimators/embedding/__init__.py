"""`JointEmbedding`, and the features that it fits."""

from jsf.estimators.embedding.estimator import JointEmbedding

__all__ = ["JointEmbedding"]
