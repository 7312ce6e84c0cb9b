from .conventions import Conventions
from .schema import RELEASE_TABLES
from .schema.inputs import INPUT_TABLES
from .schema.table import Column, Table
from .stages import (
    events_to_timeline,
    hours_to_indices,
    timeline_to_hours,
    timeline_to_parameters,
)
from .window import Window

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
