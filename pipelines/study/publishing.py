"""The study file's sections on what a release is held against, and what is made from it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...transforms.indices.formulas import INDICES
from .base import Section

ExportFormat = Literal["pras", "antares", "pypsa", "csv"]


class Target(Section):
    indicator: str = Field(description="Of `unit_indices` or `system_indices`")
    minimum: float | None = Field(None, description="A floor; a share is written 0.85")
    maximum: float | None = Field(None, description="A ceiling")
    level: Literal["unit", "fleet", "system"] | None = Field(
        None, description="Whose figure; by default each unit's, or the system's for its indices"
    )
    period: Literal["total", "year", "quarter", "month"] = Field(
        "total", description="The whole window, or each such period"
    )
    technology: str | None = Field(None, description="Only this technology")
    units: list[str] = Field([], description="Only these units")
    area: str | None = Field(None, description="For an index of the system: that of this area")

    @property
    def applies_to(self) -> str:
        of_system = self.indicator.startswith(("lol", "loss", "p95", "cvar", "any_", "normalised"))
        return self.level or ("system" if of_system or "eens" in self.indicator else "unit")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        limits = [limit for limit in (self.minimum, self.maximum) if limit is not None]
        if not limits or limits != sorted(limits):
            raise ValueError("Give a minimum, a maximum, or both in that order.")
        index = INDICES.get(self.indicator)
        if index and not index.name.endswith("_h") and max(limits) > 1:
            raise ValueError(f"{self.indicator} is a fraction. Write 85% as 0.85.")
        if (self.units and self.applies_to != "unit") or (
            self.technology if self.applies_to == "system" else self.area
        ):
            raise ValueError(f"A {self.applies_to} target cannot be narrowed so. Remove the key.")
        return self


class Export(Section):
    to: ExportFormat = Field(description="The format")
    dest: str = Field(description="A folder, or a `.pras` file; relative to the study file")
    sample: int | None = Field(
        None, ge=0, description="PyPSA: the seed of one drawn history, in place of the mean"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sample is not None and self.to != "pypsa":
            raise ValueError("sample is for pypsa alone. Remove it.")
        return self
