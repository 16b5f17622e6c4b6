"""The estimators, with scikit-learn's interface."""

from fairviz.estimators.clusterers import FairKMeans, FairKMedian

__all__ = ["FairKMeans", "FairKMedian"]
