"""The study file's sections on series and on the plants that depend on them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...models.weather.chp import along_curve
from ...models.weather.pumped_plant import PumpedStoragePlant
from ...models.weather.wind import wind_power
from .base import Fraction, Positive, Section

Curve = list[tuple[float, float]]
BandCount = Annotated[int, Field(ge=1, le=200)]


class SeriesSettings(Section):
    min_coverage: Fraction = Field(
        0.8, description="A day or period is null if less than this share of it is known"
    )
    exceedances: list[Fraction] = Field([], description="More points for the duration curves")


class Chp(Section):
    unit: str = Field(description="The unit")
    temperature: str = Field("temperature", description="The temperature series")
    heat_curve: Curve | None = Field(
        None, description="[°C, MW heat]; straight between points, level beyond"
    )
    heat: str | None = Field(
        None, description="In place of `heat_curve`: a heat series to fit the curve to"
    )
    power_curve: Curve = Field(description="[MW heat, most MW electric]; falling or rising")
    band_edges_mw: list[float] | None = Field(None, description="The inner edges of the states")
    bands: BandCount | None = Field(
        None, description="In place of `band_edges_mw`: so many equal bands; by default 3"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.heat_curve is None) == (self.heat is None):
            raise ValueError("Give either heat_curve, or heat to fit one to.")
        if self.band_edges_mw is not None and self.bands:
            raise ValueError("Give band_edges_mw or bands, not both.")
        if self.band_edges_mw and self.band_edges_mw != sorted(set(self.band_edges_mw)):
            raise ValueError("band_edges_mw must rise.")
        along_curve("power_curve", self.power_curve, 0)
        along_curve(
            "heat_curve", self.power_curve if self.heat_curve is None else self.heat_curve, 0
        )
        return self


class _Inflow(Section):
    hydrology: Literal["sampled", "reference"] = Field(
        "sampled",
        description="With `sampled`, system studies follow the inflow series. With `reference`,"
        " they plan on the reference inflow, with the risk that it is not reached",
    )
    exceedance: Fraction = Field(
        0.9, description="The share of the time that the reference inflow is reached"
    )
    turbine_flow_m3s: Positive = Field(description="QA, the flow at full power")


class Hydro(_Inflow):
    unit: str = Field(description="The unit. Its capacity is its power at `turbine_flow_m3s`")
    inflow: str = Field("inflow", description="The inflow series")
    full_power_h_per_week: float = Field(
        168,
        gt=0,
        le=168,
        description="For a storage plant: the hours into which it gathers a week's water",
    )
    residual_flow_m3s: float = Field(0, ge=0, description="What must stay in the river")
    least_flow_m3s: float = Field(0, ge=0, description="Below this the turbine cannot run")
    bands: BandCount = Field(4, description="Capacity states between none and full")
    reservoir_mwh: Positive | None = Field(
        None, description="What it can store; by default its full-power hours of one week"
    )
    initial_share: Fraction | None = Field(
        None,
        description="How full the reservoir starts; by default, as full as it would end a run "
        "through the studied time that began empty",
    )

    @property
    def has_reservoir(self) -> bool:
        return self.reservoir_mwh is not None or self.full_power_h_per_week < 168

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.initial_share is not None and not self.has_reservoir:
            raise ValueError("initial_share needs a reservoir. Add reservoir_mwh.")
        return self


class PumpedStorage(_Inflow):
    name: str = Field(description="The plant")
    units: list[str] = Field(min_length=1, description="Its units, each with one pump")
    inflow: str | None = Field(
        None, description="The inflow series; with none, all water is pumped"
    )
    gross_head_m: Positive = Field(description="Hb, the gross head")
    net_head_ratio: Fraction = Field(description="α, net head over gross head")
    turbine_efficiency: Fraction = Field(description="ηt, the turbine's efficiency")
    pump_efficiency: Fraction = Field(description="ηp, the pump's efficiency")
    working_days: int = Field(5, description="r, the working days in a week")
    peak_h_per_day: Positive = Field(description="tv: hours of a working day with no pumping")
    full_power_h_per_day: Positive = Field(description="tvt: hours of a working day at full power")
    pump_mw: Positive | None = Field(
        None, description="P0, each pump's power; by default the pumps together just meet the need"
    )
    inflow_means: Literal["daily", "weekly"] = Field(
        "daily", description="What the distributions are made from"
    )
    pumping_cost_per_mwh: float | None = Field(
        None, description="cp, the cost of pumping energy, for the economic condition"
    )
    generation_cost_per_mwh: float | None = Field(
        None, description="cg, the cost of the generation that it displaces"
    )
    reservoir_mwh: Positive | None = Field(
        None,
        description="What the reservoir holds in the simulation; by default a week's generation",
    )
    policy: Literal["economic", "security", "combined"] = Field(
        "security", description="How the simulation runs it"
    )
    reserved_share: Fraction = Field(
        0.5,
        description="The share of the reservoir that the `combined` policy keeps for shortfalls",
    )
    initial_share: Fraction = Field(1, description="How full the reservoir starts")

    @property
    def design(self) -> PumpedStoragePlant:
        return PumpedStoragePlant(
            **self.model_dump(include=set(PumpedStoragePlant.__annotations__))
        )

    @property
    def costs(self) -> tuple[float, float] | None:
        pumping, generation = self.pumping_cost_per_mwh, self.generation_cost_per_mwh
        return None if pumping is None or generation is None else (pumping, generation)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.pumping_cost_per_mwh is None) != (self.generation_cost_per_mwh is None):
            raise ValueError(
                "Give both pumping_cost_per_mwh and generation_cost_per_mwh, or neither."
            )
        _ = self.design
        return self


class Wind(Section):
    unit: str | None = Field(None, description="The unit, if the plant is one of the fleet")
    wind: str = Field("wind", description="The wind series: output, speed or both")
    capacity_mw: Positive | None = Field(
        None, description="Its capacity, where there is no `unit`; by default the highest output"
    )
    cut_in_ms: float = Field(3, description="From this speed there is enough wind")
    rated_ms: float = Field(
        12, description="The speed of full power, for a series that has speed and no output"
    )
    cut_out_ms: float = Field(25, description="From this speed it is shut down")
    enough_share: Fraction = Field(
        0.02, description="With no speed: enough wind is output above this share of capacity"
    )
    output_includes_outages: bool = Field(True, description="False for a modelled output series")
    bands: BandCount = Field(5, description="Capacity states above none")

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        wind_power(0, 1, self.cut_in_ms, self.rated_ms, self.cut_out_ms)
        return self


class TemperatureEffect(Section):
    temperature: str | None = Field(
        None, description="The temperature series; by default, the only one"
    )
    by_area: dict[str, str] = Field({}, description="Another series for the units of an area")
    cold_below_c: float = Field(5, description="Degrees of cold are counted from here")
    hot_above_c: float = Field(25, description="Degrees of heat are counted from here")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.hot_above_c < self.cold_below_c:
            raise ValueError("hot_above_c must not be below cold_below_c.")
        return self
