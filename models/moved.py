"""Modules that a released version had under another name, which stays importable.

A stored Prefect deployment, for one, names the flow by its module. This lies in the lowest layer
so that all three can use it.
"""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


@dataclass(eq=False)
class MovedModules(MetaPathFinder, Loader):
    """The old name and the new give the same module object. Both are relative to `package`."""

    package: str
    new_names: Mapping[str, str]

    def install(self) -> None:
        sys.meta_path.insert(0, self)

    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        old = fullname.removeprefix(f"{self.package}.")
        if old == fullname or old not in self.new_names:
            return None
        is_package = any(name.startswith(f"{old}.") for name in self.new_names)
        return ModuleSpec(fullname, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        if not hasattr(module, "__path__"):
            new = self.new_names[module.__name__.removeprefix(f"{self.package}.")]
            sys.modules[module.__name__] = import_module(f".{new}", self.package)
