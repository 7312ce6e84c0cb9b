"""What a planning study asks of one case, once its system is assessed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ...models.adequacy.exact_study import ExactStudy
from ...models.adequacy.simulated import OverWeatherYears
from ...models.adequacy.system import System
from ...models.arrays import HOURS_PER_YEAR, Floats, floats, ratio
from ...models.planning.standard import FirmCapacity
from ...models.progress import tracked
from ...transforms.columns import instants
from ...transforms.planning.differences import Outcome
from ...transforms.planning.fleet_tables import two_state_rows
from ...transforms.system.caveats import joined, scaling_caveat
from .assessment import Assessment, simulator
from .future_system import StudiedYear, same_dates
from .runners import Cluster
from .system import StudiedSystem

_RISK_HOURS = 100


@dataclass(frozen=True)
class CaseResults:
    assessment: Assessment
    year: StudiedYear
    cluster: Cluster | None

    @property
    def is_simulated(self) -> bool:
        """Whether the figure to quote is the simulation's."""
        system = self.assessment.system
        return bool(self.assessment.simulated) and (
            system.has_limited_energy or len(system.areas) > 2
        )

    @property
    def method(self) -> str:
        return "simulation" if self.is_simulated else "exact"

    @property
    def zones(self) -> list[tuple[str, int]]:
        """Each name, and its zone. A study's only area is the system."""
        names = [area.name for area in self.year.case.study.areas]
        return [("all", 0), *((name, at * (len(names) > 1)) for at, name in enumerate(names, 1))]

    def _simulate(self, systems: Sequence[System], years: int = 0) -> list[OverWeatherYears]:
        """Simulates on the assessment's random numbers, and by default for as many years."""
        simulated, study = self.assessment.simulated, self.year.case.study
        simulate = simulator(study, self.assessment.system, self.cluster)
        result = simulate(systems, years or (simulated.system.years if simulated else 0))
        return [result.system, *result.areas.values()]

    def yearly_eens(self, systems: Sequence[System]) -> Floats:
        return self._simulate(systems, self.assessment.section.credit_years)[0].yearly["eens_mwh"]

    def outcomes(self) -> dict[tuple[str, str], Outcome]:
        """By area and indicator."""
        assessment, per_yr, outcomes = self.assessment, HOURS_PER_YEAR / self.assessment.span_h, {}
        for area, zone in self.zones:
            convolved, simulation = assessment.convolved[zone], assessment.simulation(zone)
            for name in ("lole_h", "eens_mwh"):
                exact = floats([year.sums()[name] for year in convolved.weather_years])
                yearly = simulation.yearly[name] * per_yr if simulation else None
                drawn = (
                    assessment.drawn[zone]["total"][name]
                    if assessment.drawn
                    else exact.mean(keepdims=True)
                )
                quoted = yearly if self.is_simulated else None
                outcomes[area, f"{name}_per_yr"] = Outcome(
                    by_weather_year=exact * per_yr if quoted is None else quoted.mean(axis=0),
                    is_simulated=self.is_simulated,
                    simulated=yearly,
                    drawn=np.nan_to_num(ratio(drawn, exact.mean()), nan=1, posinf=1),
                    weather_years=tuple(assessment.system.weather_years),
                )
        return outcomes

    def maintenance_risk(self, without: StudiedSystem) -> pd.DataFrame:
        assessment, names, rows = self.assessment, ("lole_h", "lole_d", "eens_mwh"), []
        if self.is_simulated:
            results = assessment.simulation(0), self._simulate(without.systems(drained=True))[0]
            figures = [[tuple(each.sums()[n]) for n in names] for each in results if each]
        else:
            engine = ExactStudy(
                without.systems(drained=False), assessment.section.grid_mw, without.common
            )
            exact = assessment.convolved[0], engine.zones(frequencies=False)[0]
            figures = [[(each[n], np.nan) for n in names] for each in exact]
        for plan, values in zip(("with", "without"), figures, strict=True):
            rows += [(plan, name, *value) for name, value in zip(names, values, strict=True)]
        table = pd.DataFrame(rows, columns=["plan", "indicator", "value", "standard_error"])
        return table.assign(method=self.method, note=assessment.caveat(self.method) or None)

    def _lole_h(self, zone: int, shares: Floats, firm_mw: Floats) -> Floats:
        added = -firm_mw[:, None] * shares
        if not self.is_simulated:
            zones = self.assessment.engine.zones(np.ones(len(added)), added, frequencies=False)
            return zones[zone].sums()["lole_h"]
        systems = self.assessment.system.systems(drained=True)
        results = (self._simulate([each.with_load(1, mw) for each in systems]) for mw in added)
        return floats([result[zone].yearly["lole_h"].mean() for result in results])

    def capacity_needs(self, per_yr: float, indices: pd.DataFrame) -> pd.DataFrame:
        """`indices` has the case's rows of `scenario_indices`."""
        assessment, rows = self.assessment, []
        peaks = np.max(
            [[a.load.demand_mw.max() for a in s.areas] for s in assessment.engine.systems], 0
        )
        quoted = indices.query(
            f"period == 'total' and indicator == 'lole_h' and method == '{self.method}'"
        )
        for area, zone in tracked(self.zones, "Capacity for the standard", len(self.zones)):
            shares = np.eye(len(peaks))[zone - 1] if zone else peaks / peaks.sum()
            peak_mw = (peaks[zone - 1] if zone else 0) or peaks.sum()
            firm = FirmCapacity(partial(self._lole_h, zone, shares), peak_mw, self.is_simulated)
            needed = firm.needed_mw(per_yr * assessment.span_h / HOURS_PER_YEAR)
            lole = quoted[quoted["area"] == area].iloc[0]
            ends = [
                needed + (0 if lole[end] == lole["value"] else firm.shift_mw(lole[end]))
                for end in ("lower", "upper")
            ]
            where = (
                "The capacity is added in this area alone."
                if zone
                else "The capacity is shared among the areas in proportion to their peak loads."
            )
            note = joined(
                "The standard is met with any amount of capacity." * bool(np.isnan(needed)),
                where * (len(peaks) > 1),
                scaling_caveat(assessment.span_h),
                assessment.caveat(self.method),
            )
            ends = ends[::-1] if ends[0] > ends[1] else ends
            rows += [
                (area, "standard_lole_h_per_yr", per_yr, np.nan, np.nan, None),
                (area, "firm_mw_needed", needed, *ends, note or None),
            ]
        columns = ["area", "indicator", "value", "lower", "upper", "note"]
        return pd.DataFrame(rows, columns=columns).assign(method=self.method)

    def risk_hours(self) -> pd.DataFrame:
        assessment, steps = self.assessment, self.year.steps
        simulation = assessment.simulation(0) if self.is_simulated else None
        risks = [year.lolp for year in (simulation or assessment.convolved[0]).weather_years]
        sums = np.zeros((4, len(steps)))
        for sample, system, risk in zip(
            assessment.system.samples, assessment.engine.systems, risks, strict=True
        ):
            at, load = same_dates(sample.fleet.steps, steps), system.load
            for row, values in zip(sums, (1, load.demand_mw, load.supply_mw, risk), strict=True):
                np.add.at(row, at, floats(values))
        samples, total_risk = sums[0], sums[-1]
        count = min(_RISK_HOURS, np.count_nonzero(total_risk))
        top = np.argsort(-total_risk, kind="stable")[:count]
        load_mw, supply_mw, lolp = sums[1:, top] / samples[top]
        return pd.DataFrame(
            {
                "timestamp": instants(steps.edges_s[top]),
                "load_mw": load_mw,
                "supply_mw": supply_mw,
                "lolp": np.minimum(lolp, 1),
                "risk_share": np.minimum(ratio(total_risk[top], total_risk.sum()), 1),
            }
        )

    def export_tables(self) -> dict[str, pd.DataFrame]:
        system, steps = self.assessment.system, self.year.steps
        sample, units = system.samples[-1], self.year.case.records.units
        rows, profiles = two_state_rows(sample.members, sample.storage)
        at = [member.number for member in sample.members]
        rows["technology"] = units["technology"].astype("str").to_numpy()[at]
        rows["area"] = [system.areas[system.area_of[number]].name or None for number in at]
        for area in self.assessment.engine.systems[-1].areas:
            load = area.load
            profiles[area.name or "all", "load_mw"] = load.demand_mw
            profiles[area.name or "all", "supply_mw"] = floats(load.supply_mw) + np.zeros(
                load.steps
            )
        dated, parts = same_dates(steps, sample.fleet.steps), []
        for (subject, quantity), values in profiles.items():
            changes = np.diff(values[dated], prepend=np.nan) != 0
            first = np.flatnonzero(changes | (quantity == "load_mw"))
            columns = {"timestamp": instants(steps.edges_s[first]), "value": values[dated][first]}
            parts.append(pd.DataFrame(columns | {"subject": subject, "quantity": quantity}))
        return {"scenario_units": rows, "scenario_profiles": pd.concat(parts)}
