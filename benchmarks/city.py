"""A made-up city of any size, whose groups live in districts of their own."""

from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints

_SHARES = (0.45, 0.25, 0.15, 0.1, 0.05)
_DISTRICTS = 40


class City(NamedTuple):
    """In kilometres. `counts` is (areas, groups)."""

    areas: Floats
    counts: Ints
    sites: Floats


def make_city(n_areas: int, n_sites: int, seed: int = 0) -> City:
    random = np.random.default_rng(seed)
    districts = random.normal(0, 5, (_DISTRICTS, 2))
    mixes = random.dirichlet(3 * np.array(_SHARES), _DISTRICTS)
    own = random.integers(_DISTRICTS, size=n_areas)
    areas = districts[own] + random.normal(0, 1.2, (n_areas, 2))
    people = random.lognormal(3.5, 1, n_areas).astype(int) * (random.random(n_areas) > 0.1)
    sites = areas[random.choice(n_areas, n_sites, replace=False)]
    return City(areas, random.multinomial(people, mixes[own]), sites)
