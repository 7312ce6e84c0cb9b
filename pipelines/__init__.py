"""Running studies, and opening, tracing and exporting releases.

Names load on first use, so that `firmcap --help` need not import pandas.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DataRefusedError, FirmcapError, UsageError
from .moved import MovedModules

if TYPE_CHECKING:
    from .api import Checked, analyse, check, rebuild, run
    from .audit.diff import Difference, diff
    from .audit.explain import Explanation, explain
    from .exports.writing import Exported, export
    from .orchestration.flow import release_flow
    from .release.publishing import prune
    from .release.reading import Release, RunResult, open_release
    from .release.upkeep import Pruned, verify
    from .report.data_docs import data_docs
    from .steps.analysis import Analysis
    from .steps.rebuilding import Rebuilt

__all__ = [
    "Analysis",
    "Checked",
    "DataRefusedError",
    "Difference",
    "Explanation",
    "Exported",
    "FirmcapError",
    "Pruned",
    "Rebuilt",
    "Release",
    "RunResult",
    "UsageError",
    "analyse",
    "check",
    "data_docs",
    "diff",
    "explain",
    "export",
    "open_release",
    "prune",
    "rebuild",
    "release_flow",
    "run",
    "verify",
]

_HOMES = {
    ".api": ("Checked", "analyse", "check", "rebuild", "run"),
    ".audit.diff": ("Difference", "diff"),
    ".audit.explain": ("Explanation", "explain"),
    ".exports.writing": ("Exported", "export"),
    ".orchestration.flow": ("release_flow",),
    ".report.data_docs": ("data_docs",),
    ".steps.analysis": ("Analysis",),
    ".steps.rebuilding": ("Rebuilt",),
    ".release.publishing": ("prune",),
    ".release.reading": ("Release", "RunResult", "open_release"),
    ".release.upkeep": ("Pruned", "verify"),
}

sys.meta_path.insert(0, MovedModules())


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
