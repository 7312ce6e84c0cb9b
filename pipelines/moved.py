"""Modules that a released version had under another name, which stays importable.

A stored Prefect deployment, for one, names the flow by its module.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_STEPS = (
    "accounting adequacy intake job modelling names reading rebuilding reserve runners system "
    "targets weather"
)
_ORCHESTRATION = "cluster server server_process serving"
MOVED = {
    "flow": "steps",
    **{f"flow.{name}": f"steps.{name}" for name in _STEPS.split()},
    **{f"flow.{name}": f"orchestration.{name}" for name in _ORCHESTRATION.split()},
    "flow.orchestrated": "orchestration.flow",
    "audit.telling": "report.audit_text",
    "report.glossary": "audit.glossary",
    "report.text": "text",
    "reference": ".transforms.reference",
    **{
        f"readers.{name}": f"readers.values.{name}"
        for name in ("cells", "clock", "dates", "numbers")
    },
    "readers.feeds.entsoe_py": "readers.feeds.entsoe_tables",
    "readers.feeds.midnight": "readers.feeds.report_days",
    "readers.furniture": "readers.shapes.non_data_rows",
    "readers.series.measures": "readers.values.measures",
    "readers.workbook": "readers.workbooks",
}
_PREFIX = f"{__package__}."


class MovedModules(MetaPathFinder, Loader):
    """The old name and the new give the same module object."""

    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        old = fullname.removeprefix(_PREFIX)
        if old == fullname or old not in MOVED:
            return None
        return ModuleSpec(fullname, self, is_package=old == "flow")

    def exec_module(self, module: ModuleType) -> None:
        if not hasattr(module, "__path__"):
            new = MOVED[module.__name__.removeprefix(_PREFIX)]
            sys.modules[module.__name__] = import_module(f".{new}", __package__)
