import pytest

from benchmarks.city import make_city


@pytest.fixture(scope="package")
def city():
    """400 areas, some of them empty, and 6 sites."""
    return make_city(400, 6)
