"""DataFrame to DataFrame: the table declarations, and the steps from records to indices."""

from .schema import RELEASE_TABLES
from .schema.inputs import INPUT_TABLES
from .schema.table import Column, Table

__all__ = ["INPUT_TABLES", "RELEASE_TABLES", "Column", "Table"]
