"""Loops over arrays, which numba compiles when a large input first needs them."""

from collections.abc import Callable
from functools import update_wrapper
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from .numba_cache import ensure_cache_folder

P = ParamSpec("P")
R = TypeVar("R")

# Below this many values, Python is done long before numba would have loaded.
FEWEST_COMPILED = 2_000


class Kernel(Generic[P, R]):
    """Decorates a function of arrays and numbers that changes none of them, and calls no other."""

    def __init__(self, loop: Callable[P, R]) -> None:
        update_wrapper(self, loop)
        self._loop = loop
        self._compiled: Callable[..., R] | None = None

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        largest = max(arg.size for arg in args if isinstance(arg, np.ndarray))
        if largest < FEWEST_COMPILED:
            return self._loop(*args, **kwargs)
        if self._compiled is None:
            ensure_cache_folder(Path(self._loop.__code__.co_filename).parent)
            from numba import njit

            self._compiled = njit(cache=True, nogil=True, error_model="numpy")(self._loop)
        return self._compiled(*map(_read_only, args), **kwargs)


def _read_only(value: Any) -> Any:
    """numba would compile a function again for each layout and flag of its arrays."""
    if isinstance(value, tuple):
        return tuple(map(_read_only, value))
    if isinstance(value, np.ndarray):
        value = np.ascontiguousarray(value).view()
        value.flags.writeable = False
    return value
