"""Run as a module, it compiles the solver's kernels by solving a small problem of each kind."""

import numpy as np

import fairviz


def main() -> None:
    random = np.random.default_rng(0)
    places, counts = random.random((40, 2)), random.integers(1, 15, (40, 2))
    # This comes first, as the dashboard's first screen needs its kernels last.
    fairviz.fair_assign(places, group_counts=counts, fairness=0.02)
    fairviz.FairKMedian(3, size_max=230, random_state=0).fit(places, group_counts=counts)
    fairviz.FairKMedian(3, random_state=0).fit(places, sensitive_features=places[:, 0] > 0.5)
    fairviz.FairKMedian(2, fairness=None).fit(places[:14], connectivity=np.eye(14, k=1))
    fairviz.FairKMeans(3, fairness=None, random_state=0).fit(random.random((5_000, 2)))


if __name__ == "__main__":
    main()
