"""The columns in which the readers hand over each kind of input."""

from ..schema import inputs
from ..schema.table import ROW, SOURCE, Column, Table
from .logs import LOG_ROWS
from .shares import share_flags


def row_shape(kind: str) -> Table:
    """The columns of an input kind, as the readers hand it over."""
    if kind == "events":
        return LOG_ROWS
    table = inputs.INPUT_TABLES[kind]
    columns = [*table.columns, *share_flags(table)]
    if "timestamp" in table.names:
        columns.insert(0, Column("name", "label", "The series; or the unit's name"))
        columns.append(Column("length_s", "number", "Of the interval, where the file states it"))
        columns.append(Column("issued_s", "number", "When its publisher made the document"))
        columns += [LOG_ROWS["area"]] * (kind == "load")
    return Table(
        kind, table.meaning, (*columns, *[LOG_ROWS["plant_id"]] * (kind == "output"), SOURCE, ROW)
    )
