"""DataFrame to DataFrame: the table declarations, and the steps from records to indices.

The public names are listed in `__init__.pyi`, and load on first use.
"""

import lazy_loader

from ..models.moved import MovedModules
from .moved import MOVED

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
MovedModules(__name__, MOVED).install()
