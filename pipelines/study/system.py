"""The study file's sections on adequacy and operating reserve."""

from collections import Counter
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import Fraction, Positive, Section

Uncertainty = Annotated[float, Field(ge=0, le=0.33)]
Amount = Annotated[float, Field(ge=0)]
Year = Annotated[int, Field(ge=1901, le=2198)]


class Maintenance(Section):
    unit: str = Field(description="The unit")
    start: date = Field(description="Its first day out")
    end: date = Field(description="Its first day back")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"end ({self.end}) must be after start ({self.start}).")
        return self


class Adequacy(Section):
    load: str = Field("load", description="The load series")
    peak_mw: Positive | None = Field(None, description="Scales the load to this peak")
    load_uncertainty: Uncertainty = Field(
        0, description="The forecast's standard deviation, as a share"
    )
    wind: list[str] = Field(
        [], description="Wind series to take off the load. Modelled ones get their units' outages"
    )
    solar: list[str] = Field([], description="Solar series to take off the load")
    exclude: list[str] = Field([], description="Units that are not in the system")
    maintenance: list[Maintenance] = Field([], description="Planned outages")
    logged_maintenance: bool = Field(
        False, description="Also take the planned outages and deratings on record"
    )
    schedule_maintenance: bool = Field(
        False, description="Place each unit's planned outage, by the rules in `[planning]`"
    )
    weather: Literal["day_by_day", "monthly", "multi_state"] = Field(
        "day_by_day",
        description="CHP, hydro and wind follow the load's hours, or are independent states",
    )
    weather_years: tuple[Year, Year] | None = Field(
        None,
        description="The first and the last weather year. Each is one sample of the studied year",
    )
    year: Year | None = Field(
        None, description="With a load for each weather year: the year whose fleet is studied"
    )
    initial_storage_share: Fraction = Field(1, description="How full the batteries start")
    whole_steps: bool = Field(
        False, description="Simulate with no change inside a step of the load, as PRAS does"
    )
    temperature_dependent: bool = Field(
        True, description="Apply any detected effect of temperature on failures"
    )
    grid_mw: Positive | None = Field(
        None,
        description="The step of the outage table; by default the coarsest, up to 1 MW, that "
        "holds every state",
    )
    draws: int = Field(
        200, ge=0, le=100_000, description="Parameter sets behind the intervals; 0 for none"
    )
    common_factor: bool = Field(True, description="Apply any detected dependence between units")
    simulated_years: int = Field(
        0,
        ge=0,
        description="How many years to simulate. With 0 there is no simulation, except that "
        "areas, storage hydro and demand response get 1,000",
    )
    precision: Positive | None = Field(
        None, description="Stop early at this relative standard error of LOLE and EENS"
    )
    capacity_credit: list[str] = Field(
        [],
        description="What to give the ELCC of: units, technologies, plants, series, ties or "
        "demand response",
    )
    credit_metric: Literal["lole_h", "lole_d", "eens_mwh"] = Field(
        "lole_h", description="The index that the capacity credit holds constant"
    )
    credit_years: int = Field(
        1000,
        ge=1,
        description="The years simulated for each trial of a capacity credit, where there are "
        "stores or more than two areas",
    )
    target_lole_h_per_yr: Positive | None = Field(
        None,
        description="A LOLE target. The results then give the peak load that the system can "
        "carry at it",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.weather_years and self.weather_years[0] > self.weather_years[1]:
            raise ValueError("weather_years is the first year and then the last. Swap them.")
        if self.year and not self.weather_years:
            raise ValueError("year needs weather_years. Without them the load's dates are studied.")
        return self


class StandbyUnit(Section):
    unit: str = Field(description="The unit")
    after_min: Amount = Field(description="When it can take load")
    start_failure_probability: Fraction | None = Field(
        None, description="Replaces the unit's estimated value"
    )


class InterruptibleLoad(Section):
    mw: Positive = Field(description="What can be shed")
    after_min: Amount = Field(0, description="How soon it can be shed")


class NeighbourSystem(Section):
    committed: list[str] = Field(min_length=1, description="Its units on line")
    load_mw: Amount = Field(description="Its own load")
    tie_mw: Positive = Field(description="The most that the tie carries")
    tie_failure_rate_per_h: Amount = Field(0, description="The tie's failure rate")
    after_min: Amount = Field(0, description="How soon it can assist")


class Reserve(Section):
    name: str = Field(description="The case's name")
    lead_time_h: Positive = Field(description="How long it takes to bring on anything else")
    load_mw: Amount | None = Field(None, description="The expected load")
    load: str | None = Field(
        None, description="In place of `load_mw`: a load series to commit `priority` for"
    )
    load_uncertainty: Uncertainty = Field(
        0, description="The forecast's standard deviation, as a share"
    )
    committed: list[str] = Field([], description="The units on line")
    priority: list[str] = Field(
        [], description="Further units, in the order in which they are committed"
    )
    target_risk: Fraction | None = Field(
        None,
        description="The acceptable risk. The results then give the most load, the reserve "
        "needed and the commitment",
    )
    available_mw: dict[str, Amount] = Field(
        {}, description="Each unit's MW, in place of its dependable capacity"
    )
    deratings: bool = Field(True, description="Units may fall to their derated levels")
    postponable: bool = Field(True, description="Failures that can be put off do not count")
    rapid_start: list[StandbyUnit] = Field(
        [], description="Gas turbines and hydro units on standby"
    )
    hot_reserve: list[StandbyUnit] = Field([], description="Thermal units kept hot")
    interruptible: list[InterruptibleLoad] = Field([], description="Load that can be shed")
    neighbours: list[NeighbourSystem] = Field([], description="Systems that assist over a tie")
    step_min: Positive | None = Field(
        None, description="Solve standby units in steps, not by the matrix exponential"
    )
    dispatch_mw: dict[str, Amount] = Field(
        {}, description="Each committed unit's output, for the response risk"
    )
    ramp_mw_per_min: dict[str, Amount] = Field(
        {}, description="Each unit's ramp rate, in place of that in the units input"
    )
    response_min: Positive = Field(5, description="The response time")
    required_response_mw: Amount | None = Field(
        None, description="The response risk is the chance of this or less"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.load_mw is None) == (self.load is None):
            raise ValueError("Give either load_mw, or load for a series.")
        if not self.committed and not self.priority:
            raise ValueError("Name the units in committed or priority.")
        if (self.priority or self.load) and self.target_risk is None:
            raise ValueError("A priority list or a load series needs target_risk. Add it.")
        standby = [entry.unit for entry in (*self.rapid_start, *self.hot_reserve)]
        others = [name for system in self.neighbours for name in system.committed]
        for name, times in Counter(
            [*self.committed, *self.priority, *standby, *others]
        ).most_common(1):
            if times > 1:
                raise ValueError(f'Unit "{name}" is named twice, and would count twice. Keep one.')
        if self.required_response_mw is not None and not self.dispatch_mw:
            raise ValueError("required_response_mw needs dispatch_mw. Add it.")
        return self
