"""Names for the array types used throughout, and the one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with numba: serial, cached, and free of the GIL.

    numba's fallback threading layer aborts on concurrent use, so kernels never run in parallel by
    themselves; `Monitor.map` spreads them over threads. The floating-point flags let sums
    vectorise but keep infinity meaningful.
    """
    import numba

    options: dict[str, Any] = {
        "nogil": True,
        "cache": True,
        "error_model": "numpy",
        "fastmath": {"reassoc", "contract", "nsz", "nnan"},
        "no_cfunc_wrapper": True,
    }
    return cast(Function, numba.njit(**options)(function))
