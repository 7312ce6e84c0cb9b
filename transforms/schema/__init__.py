"""Every table and column, declared once."""

from . import indices, records, system, unit_models, weather

RELEASE_TABLES = {
    table.name: table
    for subject in (records, indices, unit_models, weather, system)
    for table in subject.TABLES
}
