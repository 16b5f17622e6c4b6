"""Compiles the kernels that a small table of single people does not reach."""

import numpy as np

from fairviz import FairKMeans, FairKMedian

random = np.random.default_rng(0)
places, counts = random.random((40, 2)), random.integers(1, 15, (40, 2))
FairKMedian(3, size_max=230, random_state=0).fit(places, group_counts=counts)
FairKMedian(2, fairness=None).fit(places[:14], connectivity=np.eye(14, k=1))
FairKMeans(3, fairness=None, random_state=0).fit(random.random((5_000, 2)))
