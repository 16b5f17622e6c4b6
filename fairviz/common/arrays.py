"""Names for the array types used throughout, and the one way that kernels are compiled."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Centres = np.ndarray
"""Positions among the candidates, shape (k,). For k-means, coordinates of shape (k, features)."""

Function = TypeVar("Function", bound=Callable[..., Any])

KERNEL_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "nnan"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function, *, is_strict: bool = False) -> Function:
    """Compile with numba: serial, cached, and free of the GIL.

    numba's fallback threading layer aborts on concurrent use, so kernels never run in parallel by
    themselves; `Monitor.map` spreads them over threads. The floating-point flags let sums
    vectorise but keep infinity meaningful.

    A kernel that Python calls returns only numbers and plain tuples. numba builds a named tuple or
    an array by running Python code, and crashes if Ctrl-C interrupts that.

    numba renews a cached kernel only when its own file changes, yet builds into it the kernels,
    constants and named tuples of other files. It names the cache's files after `__qualname__`, so
    a digest of all those goes there. Import them by name, at the top of the file.
    """
    import numba

    options: dict[str, Any] = {**KERNEL_OPTIONS, "cache": True}
    if is_strict:
        options["fastmath"] = False
    module = sys.modules[function.__module__]
    function.__qualname__ += f"_{_digest(module)}"
    return cast(Function, numba.njit(**options)(function))


def strict_kernel(function: Function) -> Function:
    """One whose arithmetic is done just as it is written."""
    return kernel(function, is_strict=True)


def _digest(module: ModuleType) -> str:
    """Of the options above, a module's source, and what it has imported or defined so far."""
    names = {
        name: _compiled_as(value)
        for name, value in vars(module).items()
        if not name.startswith("__")
    }
    sources = [inspect.getsource(each) for each in (sys.modules[__name__], module)]
    return hashlib.sha256(repr([sources, names]).encode()).hexdigest()[:12]


def _compiled_as(value: Any) -> object:
    """What a kernel that uses this global depends on, in a form that is the same in every run."""
    from numba.extending import is_jitted

    if isinstance(value, int | float | str | np.generic):
        return value
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        return [_compiled_as(part) for part in value]
    if isinstance(value, type) and issubclass(value, tuple):
        fields = inspect.get_annotations(value)
        types = {name: _compiled_as(annotation) for name, annotation in fields.items()}
        return value.__module__, value.__name__, types
    if isinstance(value, ModuleType) and value.__name__.startswith("fairviz."):
        return _digest(value)
    # Another kernel's name ends in its own digest.
    return value.py_func.__qualname__ if is_jitted(value) else None
