"""An `[[expectations]]` section."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ...transforms.schema import RELEASE_TABLES
from ...transforms.schema.inputs import INPUT_TABLES
from .base import Section, nearest


class Expectation(Section):
    input: str | None = Field(None, description="The kind of input whose rows it is tried on")
    table: str | None = Field(None, description="In place of `input`: a table of the release")
    expect: str = Field(
        description="Great Expectations' name, such as `expect_column_values_to_be_between`"
    )
    kwargs: dict[str, Any] = Field(
        {}, description="Its arguments, with firmcap's names for columns"
    )
    where: dict[str, str | list[str]] = Field(
        {}, description="Maps firmcap's name of a column to the values of the rows to test"
    )
    on_failure: Literal["warn", "stop"] = Field(
        "warn", description="With `stop`, nothing is published"
    )
    description: str | None = Field(None, description="What messages call it")

    @property
    def suite(self) -> str:
        return f"input {self.input}" if self.input else f"table {self.table}"

    @model_validator(mode="after")
    def _known_table(self) -> Self:
        if (self.input is None) == (self.table is None):
            raise ValueError('Give an input, such as "events", or a table, such as "unit_indices".')
        for name, known, what in (
            (self.input, INPUT_TABLES, "an input kind"),
            (self.table, RELEASE_TABLES, "a table of a release"),
        ):
            if name is not None and name not in known:
                raise ValueError(f'"{name}" is not {what}. {nearest(name, list(known))}')
        return self
