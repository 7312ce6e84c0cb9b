from .api import Checked, analyse, check, rebuild, run
from .audit.diff import Difference, diff
from .audit.explain import Explanation, explain
from .errors import DataRefusedError, FirmcapError, UsageError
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
