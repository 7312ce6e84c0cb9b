"""Running studies, and opening, tracing and exporting releases.

The public names are listed in `__init__.pyi`. They load on first use, so that `firmcap --help` need
not import pandas.
"""

import lazy_loader

from ..models.moved import MovedModules
from .moved import MOVED

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
MovedModules(__name__, MOVED).install()
