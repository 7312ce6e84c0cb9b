"""How the numerical kernels are compiled.

No kernel allocates, so they run without numba's reference counts, which would take most of their
time.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# Numba compiles a function again for each literal integer that it is passed, but not for NumPy's.
int64 = cast(type[int], np.int64)


def positions(count: int) -> list[int]:
    """Numbers for rows or columns that compiled functions pass to one another."""
    return list(map(int64, range(count)))


@cache
def sources_digest(folder: Path = Path(__file__).parent) -> str:
    """A digest of the folder's modules that hold compiled code."""
    sources = (file.read_bytes() for file in sorted(folder.glob("*.py")))
    compiled = b"".join(source for source in sources if b"from .compiled import" in source)
    return hashlib.blake2b(compiled, digest_size=4).hexdigest()


def kernel(function: F) -> F:
    """For a function that Python calls. Its machine code, with all that it calls, is cached."""
    # Numba notices changes only in the function's file. It names the cache after the function, so
    # this keeps an updated checkout from running the old code of subroutines in other files.
    function.__qualname__ += f"_{sources_digest()}"
    return cast(F, njit(**_OPTIONS, cache=True, nogil=True)(function))


def subroutine(function: F, **options: Any) -> F:
    """For a function that only compiled code may call: it has no wrapper for Python."""
    options |= _OPTIONS | {"no_cpython_wrapper": True}
    return cast(F, njit(**options)(function))


def inlined(function: F) -> F:
    """For a subroutine that is called so often that passing its arrays would slow it down."""
    return subroutine(function, forceinline=True)
