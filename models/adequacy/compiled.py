"""How the parts of the simulation's inner loop are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])
# They allocate nothing, and counting references to their arrays would take most of their time.
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: F) -> F:
    return cast(F, njit(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """For a kernel that is called so often that passing its arrays would cost more than it does."""
    return cast(F, njit(**_OPTIONS, forceinline=True)(function))
