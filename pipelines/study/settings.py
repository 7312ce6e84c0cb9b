"""The study file's sections. Each key's description is what the manual prints."""

from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, PrivateAttr, model_validator

from ...transforms.conventions import Conventions
from ...transforms.window import PERIOD_KINDS, PeriodKind
from .areas import Area, DemandResponse, Tie, check_network
from .base import Section, TimeZone, nearest
from .expectations import Expectation
from .inputs import Input
from .planning import Planning, Scenario, check_planning
from .publishing import Export, Notify, Publish, Target
from .sources import Sources
from .system import Adequacy, Reserve
from .unit_models import Estimation, Output, WhatIf
from .weather import Chp, Hydro, PumpedStorage, SeriesSettings, TemperatureEffect, Wind

# Inputs that are in memory: each DataFrame or Series and its kind, by the path that stands for it.
Frames = dict[str, tuple[Any, str]]


class General(Section):
    name: str = Field("Study", description="The title of the release")
    timezone: TimeZone | None = Field(
        None,
        description="The zone of times that carry none, and of the months' boundaries. By "
        "default it is the inputs' zone if they have exactly one, and otherwise UTC",
    )
    start: date | None = Field(
        None, description="The window's first day; by default, that of the records"
    )
    end: date | None = Field(
        None, description="The day after the window's last; by default, as the records end"
    )
    last_whole_months: int | None = Field(
        None,
        ge=1,
        le=1200,
        description="In place of `start` and `end`: a window of so many months, which moves on "
        "each month",
    )
    periods: list[PeriodKind] = Field(
        list(PERIOD_KINDS),
        description="The periods that hours and indices are published for, beside the whole window",
    )
    seed: int = Field(1, ge=0, description="The seed of every random draw")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for day in (self.start, self.end):
            if day and not 1901 <= day.year <= 2198:
                raise ValueError(f"{day} is outside the years 1901 to 2198.")
        if self.start and self.end and self.end <= self.start:
            raise ValueError(f"end ({self.end}) must be after start ({self.start}).")
        return self


class Validation(Section):
    max_set_aside_share: float = Field(
        0.1, ge=0, le=1, description="A file with more of its rows set aside stops the run"
    )
    max_file_mb: float = Field(4_000, gt=0, description="The largest file that is read")
    max_unpacked_mb: float = Field(8_000, gt=0, description="The most that a file may unpack to")
    settle_s: float | None = Field(
        None,
        ge=0,
        description="How long a file must have stood still; by default 1, or 10 on a schedule",
    )

    def settled_after_s(self, default: float) -> float:
        return default if self.settle_s is None else self.settle_s


class Indices(Section):
    demand_hours: Literal["service", "service_and_condensing", "synchronised"] = Field(
        "service", description="What counts as running in FORd and EFORd"
    )
    derated_demand: Literal["exact", "proportional"] = Field(
        "exact",
        description="`exact` takes EFDHd from the timeline where that shows it. `proportional` "
        "always takes the service share of EFDH, as PJM does",
    )
    omc_hours: Literal["proportional", "service", "reserve_shutdown"] = Field(
        "proportional", description="Where the X indices put the hours of OMC outages"
    )
    omc_cause_codes: list[str] | None = Field(
        None, description="Causes outside management control; replaces the built-in list"
    )


def conventions_of(settings: dict[str, Any]) -> Conventions:
    """From settings as a manifest holds them."""
    chosen = {key: value for key, value in settings["indices"].items() if key != "omc_cause_codes"}
    return Conventions(**chosen, max_unknown_duty_share=settings["output"]["max_unknown_share"])


# These sections change no table.
DELIVERY_SECTIONS = frozenset({"sources", "exports", "publish", "notify"})


class Study(Section):
    study: General = General()
    inputs: list[Input] = Field(min_length=1)
    sources: Sources = Sources()
    validation: Validation = Validation()
    expectations: list[Expectation] = Field([])
    indices: Indices = Indices()
    output: Output = Output()
    estimation: Estimation = Estimation()
    what_if: list[WhatIf] = Field([])
    series: SeriesSettings = SeriesSettings()
    chp: list[Chp] = Field([])
    hydro: list[Hydro] = Field([])
    pumped_storage: list[PumpedStorage] = Field([])
    wind: list[Wind] = Field([])
    temperature_effect: TemperatureEffect | None = None
    adequacy: Adequacy | None = None
    areas: list[Area] = Field([])
    ties: list[Tie] = Field([])
    demand_response: list[DemandResponse] = Field([])
    planning: Planning | None = None
    scenarios: list[Scenario] = Field([])
    reserve: list[Reserve] = Field([])
    targets: list[Target] = Field([])
    exports: list[Export] = Field([])
    publish: list[Publish] = Field([])
    notify: list[Notify] = Field([])

    _folder: Path = PrivateAttr(Path())
    _now: datetime = PrivateAttr(default_factory=lambda: datetime.now(UTC))
    _frames: Frames = PrivateAttr(default_factory=dict)
    _seen: dict[int, datetime] = PrivateAttr(default_factory=dict)

    @model_validator(mode="after")
    def _targets_have_figures(self) -> Self:
        if not self.adequacy and any(target.applies_to == "system" for target in self.targets):
            raise ValueError("A target for the system needs an [adequacy] section. Add one.")
        if self.adequacy and not any(spec.kind == "load" for spec in self.inputs):
            raise ValueError('[adequacy] needs a load series. Add an input with kind = "load".')
        for target in self.targets:
            if target.applies_to != "system" and target.period not in (
                "total",
                *self.study.periods,
            ):
                raise ValueError(
                    f"A target is set by {target.period}, which periods in [study] leaves out. "
                    f'Add "{target.period}" to it.'
                )
        check_network(self.adequacy, self.areas, self.ties, self.demand_response)
        check_planning(
            self.adequacy, self.planning, self.scenarios, self.areas, self.ties, self.what_if
        )
        names = [scenario.name for scenario in self.scenarios]
        for name in (e.scenario for e in self.exports if e.scenario and e.scenario not in names):
            raise ValueError(f'exports: there is no scenario "{name}". {nearest(name, names)}')
        return self

    @property
    def has_plans(self) -> bool:
        scheduled = self.adequacy and self.adequacy.schedule_maintenance
        return bool(self.planning or self.scenarios or scheduled)

    @property
    def needs_simulation(self) -> bool:
        """Whether it asks for one, or has parts that the exact method cannot solve."""
        has_reservoir = any(hydro.has_reservoir for hydro in self.hydro)
        is_needed = len(self.areas) > 1 or self.demand_response or has_reservoir
        return bool(self.adequacy and (self.adequacy.simulated_years or is_needed))

    @property
    def folder(self) -> Path:
        """What the inputs' paths are relative to."""
        return self._folder

    @property
    def conventions(self) -> Conventions:
        return conventions_of(self.model_dump(include={"indices", "output"}))

    @property
    def now(self) -> datetime:
        """When the run began. No time from its day on is on record."""
        return self._now

    def today(self, timezone: str) -> date:
        return self._now.astimezone(ZoneInfo(timezone)).date()

    def at(self, now: datetime) -> Self:
        self._now = now
        return self

    @property
    def seen(self) -> dict[int, datetime]:
        """By input: when its source was last seen. No time after that is on record."""
        return self._seen

    def having_seen(self, seen: dict[int, datetime]) -> Self:
        self._seen = seen
        return self

    @property
    def frames(self) -> Frames:
        return self._frames

    def holding(self, frames: Frames) -> Self:
        self._frames = frames
        return self

    def located(self, folder: Path) -> Self:
        self._folder = folder.absolute()
        return self
