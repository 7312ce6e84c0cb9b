"""Running studies and opening releases.

Names load on first use, so that `firmcap --help` need not import pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DataRefusedError, FirmcapError, UsageError

if TYPE_CHECKING:
    from .api import Checked, check, run
    from .release.reading import Release, open_release

__all__ = [
    "Checked",
    "DataRefusedError",
    "FirmcapError",
    "Release",
    "UsageError",
    "check",
    "open_release",
    "run",
]

_HOMES = {
    ".api": ("Checked", "check", "run"),
    ".release.reading": ("Release", "open_release"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
