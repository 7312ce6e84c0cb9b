"""DataFrame to DataFrame: the table declarations, and the steps from records to indices."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .conventions import Conventions
from .schema import RELEASE_TABLES
from .schema.inputs import INPUT_TABLES
from .schema.table import Column, Table
from .window import Window

if TYPE_CHECKING:
    from .stages import (
        events_to_timeline,
        hours_to_indices,
        timeline_to_hours,
        timeline_to_parameters,
    )

__all__ = [
    "INPUT_TABLES",
    "RELEASE_TABLES",
    "Column",
    "Conventions",
    "Table",
    "Window",
    "events_to_timeline",
    "hours_to_indices",
    "timeline_to_hours",
    "timeline_to_parameters",
]


def __getattr__(name: str) -> Any:
    """The stages load on first use, since they need the models."""
    if name in __all__:
        return getattr(import_module(".stages", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
