"""Every table and column, declared once."""

from . import indices, planning, records, system, unit_models, weather
from .table import Table

RELEASE_TABLES: dict[str, Table] = {
    table.name: table
    for subject in (records, indices, unit_models, weather, system, planning)
    for table in subject.TABLES
}
