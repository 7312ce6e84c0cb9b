"""The study file's sections on the unit models."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ...models.units.duty_cycle import duty_cycle
from .base import Fraction, Positive, Section

SystemModel = Literal[
    "two_state",
    "four_state",
    "six_state",
    "seven_state",
    "pumped_storage",
    "rapid_start",
    "hot_reserve",
    "boiler_turbine",
]
ModelName = Literal[SystemModel, "derated"]


class Output(Section):
    service_share: Fraction = Field(0.02, description="Above this share of capacity, a unit runs")
    service_mw: float = Field(
        0.1, ge=0, description="At this output or below it, a unit never counts as running"
    )
    pumping_share: Fraction = Field(
        0.15, description="A unit that draws more than this share of its capacity is pumping"
    )
    max_unknown_share: Fraction = Field(
        0.25,
        description="With more of a period's available time in gaps, its service hours are null",
    )


class Estimation(Section):
    pooling: Literal["sparse", "always", "never"] = Field(
        "always",
        description="Which failure and repair rates and start failure probabilities are pooled "
        "with those of other units",
    )
    pool_below_events: float = Field(
        3, gt=0, description='Fewer events than this are sparse. Alone, it implies `"sparse"`'
    )
    unpooled_units: list[str] = Field([], description="Units that keep their own record's rates")
    system_model: SystemModel | dict[str, SystemModel] | None = Field(
        None,
        description="The model that units bring to a system study: one for all that have it, or"
        " a table by unit. By default, the best that each unit's records support",
    )
    allow_for_clustering: bool = Field(True, description="Widen intervals where outages cluster")
    derated_levels: int = Field(2, ge=1, le=8, description="The most levels between full and out")
    draws: int = Field(500, ge=40, le=100_000, description="Parameter sets behind each interval")
    times_h: list[Positive] = Field(
        [1, 24, 168, 720],
        min_length=1,
        description="The times at which p(t) and the time-dependent probabilities are given",
    )
    fuzzy_models: list[ModelName] = Field(["two_state"], description="Models to give α-cuts for")
    alphas: list[Fraction] = Field([0, 0.25, 0.5, 0.75, 1], min_length=1, description="The α-cuts")

    @model_validator(mode="before")
    @classmethod
    def _a_threshold_asks_for_sparse(cls, given: Any) -> Any:
        stated = isinstance(given, dict) and "pool_below_events" in given
        return {"pooling": "sparse"} | given if stated else given


class WhatIf(Section):
    name: str = Field(description="The case's name")
    unit: str = Field(description="A unit that has a peaker model")
    starts_per_week: Positive = Field(description="How often it is called to run")
    run_h: Positive = Field(description="The length of each need")
    failure_rate_per_h: Positive | None = Field(
        None, description="The failure rate λ, if the new duty changes it"
    )
    repair_rate_per_h: Positive | None = Field(
        None, description="The repair rate μ, if it changes; in the six-state model, both μr and μs"
    )
    running_repair_rate_per_h: Positive | None = Field(
        None, description="The repair rate μr after a failure in service, if it changes"
    )
    start_repair_rate_per_h: Positive | None = Field(
        None, description="The repair rate μs after a failed start, if it changes"
    )
    start_failure_probability: Fraction | None = Field(
        None, description="The start failure probability Ps, if it changes"
    )

    @property
    def parameters(self) -> dict[str, float]:
        cycle = duty_cycle(starts_per_week=self.starts_per_week, run_h=self.run_h)
        stated = self.model_dump(
            exclude={"name", "unit", "starts_per_week", "run_h"}, exclude_none=True
        )
        return {name: float(rate) for name, rate in cycle.items()} | stated

    @model_validator(mode="after")
    def _fits_a_week(self) -> Self:
        duty_cycle(starts_per_week=self.starts_per_week, run_h=self.run_h)
        return self
