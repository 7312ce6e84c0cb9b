"""A system solved by both methods, and the indices that come of that."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.adequacy.exact_study import Drawn, ExactStudy, MeanAdequacy
from ...models.adequacy.simulated import OverWeatherYears, SimulatedSystem
from ...models.adequacy.simulated_intervals import tail_draws
from ...models.adequacy.simulation import simulate_system
from ...models.adequacy.stack import Stack
from ...models.adequacy.variation import Variation
from ...models.arrays import HOURS_PER_YEAR, Floats, Ints, floats
from ...models.progress import progress_bar
from ...transforms.columns import is_in
from ...transforms.system import index_tables as rows
from ...transforms.system.caveats import NEVER_DRAINED, joined, scaling_caveat
from ...transforms.system.network_tables import due_to_ties
from ..study.settings import Study
from ..study.system import Adequacy
from .credit import risk_of
from .runners import Cluster
from .system import StudiedSystem

# The simulated years of a study that needs a simulation and does not ask for one.
DEFAULT_YEARS = 1_000


class ZoneIndices(NamedTuple):
    indices: pd.DataFrame
    by_weather_year: pd.DataFrame


@dataclass(frozen=True)
class Assessment:
    """Lists have an entry for each zone: the system, and then each area if there are several."""

    section: Adequacy
    system: StudiedSystem
    engine: ExactStudy
    # With more than two areas these only rank the draws.
    convolved: list[MeanAdequacy]
    drawn: list[Drawn]
    simulated: SimulatedSystem | None
    # Simulated under the draws at each end of the interval.
    tails: list[SimulatedSystem]
    # The rows that set the system against itself as one node, by method.
    of_ties: dict[str, pd.DataFrame]

    @property
    def zones(self) -> range:
        return range(len(self.convolved))

    def exact(self, zone: int) -> MeanAdequacy | None:
        return self.convolved[zone] if self.engine.areas <= 2 else None

    def simulation(self, zone: int) -> OverWeatherYears | None:
        return _zone(self.simulated, zone) if self.simulated else None

    @property
    def has_rates(self) -> bool:
        return all(m.unit.rates_per_h is not None for m in self.system.samples[0].members)

    @property
    def span_h(self) -> float:
        return float(np.mean([s.load.steps * s.load.length_h for s in self.engine.systems]))

    def caveat(self, method: str) -> str:
        system, sample = self.system, self.system.samples[0]
        if method == "simulation":
            assumed = (
                "A unit has no mean repair time, so a day is assumed. This affects how far the"
                " storage is drained."
            )
            return joined(
                system.caveat, assumed * (system.has_limited_energy and not self.has_rates)
            )
        pumped = is_in(sample.fleet.fitted.units["kind"], ["pumped_storage"])[list(system.area_of)]
        return joined(
            system.caveat, NEVER_DRAINED * bool(system.has_limited_energy or pumped.any())
        )

    def indices(self, zone: int, more: list[pd.DataFrame]) -> ZoneIndices:
        """The zone's indices, with `more`; and its rows for each weather year."""
        parts, yearly, years = [], [], self.system.weather_years
        for method, result, table in self._by_method(zone):
            extra = [self.of_ties[method]] if method in self.of_ties and not zone else []
            note = partial(
                rows.noted, span_h=self.span_h, has_rates=self.has_rates, caveat=self.caveat(method)
            )
            if len(years) > 1:
                table = rows.with_weather_error(table, result)
            if years:
                each, spread = rows.weather_rows(result, years)
                if method == "exact" and self.engine.areas > 1:
                    each = each[~each["indicator"].isin(rows.OF_FREQUENCY)]
                yearly.append(note(each))
                extra += [spread, *[each] * bool(self.section.weather_years)]
            parts.append(note(pd.concat([table, *extra])))
        marked = partial(
            rows.with_headline,
            has_storage=self.system.has_limited_energy,
            every_hour=self.engine.areas > 1
            and bool(self.simulated and self.simulated.counts_every_hour),
        )
        indices = marked(pd.concat([*parts, *self._facts(zone), *more], ignore_index=True))
        if not yearly:
            return ZoneIndices(indices, pd.DataFrame())
        by_year = marked(pd.concat(yearly, ignore_index=True))
        return ZoneIndices(indices, by_year.assign(weather_year=by_year["period"].astype(int)))

    def _by_method(self, zone: int) -> list[tuple[str, rows.Result, pd.DataFrame]]:
        methods: list[tuple[str, rows.Result, pd.DataFrame]] = []
        if exact := self.exact(zone):
            table = rows.exact_rows(exact, self.drawn[zone] if self.drawn else None)
            unknown = table["indicator"].isin(rows.OF_FREQUENCY) & (self.engine.areas > 1)
            methods.append(("exact", exact, table[~unknown]))
        if self.simulated:
            result, tails = _zone(self.simulated, zone), None
            if self.tails:
                ends = [_zone(each, zone) for each in self.tails]
                tails = rows.Tails(ends, self.convolved[zone], self.drawn[zone], is_area=zone > 0)
            table = rows.simulated_rows(result, tails, self.simulated.counts_every_hour)
            methods.append(("simulation", result, table))
        return methods

    def _facts(self, zone: int) -> list[pd.DataFrame]:
        systems, is_exact = self.engine.systems, self.engine.areas <= 2
        installed = self.engine.installed_mw
        if zone:
            installed = max(
                sum(unit.capacity_mw.max() for unit in each.areas[zone - 1].undrained)
                for each in systems
            )
        facts = {
            "span_h": self.span_h,
            "peak_load_mw": max(each.zone_loads[zone].demand_mw.max() for each in systems),
            "installed_mw": installed,
        } | ({"grid_mw": self.engine.grid_mw} if is_exact else {})
        parts = [rows.fact_rows("exact" if is_exact else "simulation", facts)]
        if self.simulated:
            precision, sums = self.section.precision, self.simulated.system.sums()
            missed = precision is not None and not all(
                value > 0 and error <= precision * value
                for value, error in (sums["lole_h"], sums["eens_mwh"])
            )
            parts.append(
                rows.fact_rows(
                    "simulation",
                    {"simulated_years": self.simulated.system.years},
                    "The requested precision was not reached in these years." * missed,
                )
            )
        return parts

    def peak_rows(self, seed: int) -> list[pd.DataFrame]:
        """The peak load that meets the study's target, by each method that applies."""
        per_yr = self.section.target_lole_h_per_yr
        if not per_yr:
            return []
        risk = replace(risk_of(self.section, self.system, seed), metric="lole_h")
        risks = (
            {"exact": replace(risk.of(self.engine.systems), simulated=False)}
            if self.exact(0)
            else {}
        )
        risks |= {"simulation": risk} if risk.simulated and self.simulated else {}
        parts = []
        for method, each in risks.items():
            peak = each.peak_at(per_yr * self.span_h / HOURS_PER_YEAR)
            note = joined(
                "Any peak meets the target."
                if np.isnan(peak)
                else f"The target is an LOLE of {per_yr:g} h a year.",
                scaling_caveat(self.span_h),
                self.caveat(method),
            )
            parts.append(rows.fact_rows(method, {"peak_load_at_target_mw": peak}, note))
        return parts


def _zone(result: SimulatedSystem, zone: int) -> OverWeatherYears:
    return [result.system, *result.areas.values()][zone]


def assess(
    study: Study, section: Adequacy, system: StudiedSystem, cluster: Cluster | None
) -> Assessment:
    plain, has_areas = system.systems(drained=False), len(system.areas) > 1
    engine = ExactStudy(plain, section.grid_mw, system.common)
    convolved, drawn = engine.zones(), engine.drawn() if engine.stack.draws else []
    of_ties = {}
    if engine.areas == 2:
        one_node = ExactStudy([each.as_one_node() for each in plain], engine.grid_mw, system.common)
        of_ties["exact"] = due_to_ties(convolved[0], one_node.zones(frequencies=False)[0])

    simulated, tails = None, []
    if years := section.simulated_years or DEFAULT_YEARS * study.needs_simulation:
        simulate, systems = simulator(study, system, cluster), system.systems(drained=True)
        ends: tuple[Ints, ...] = ()
        if drawn:
            ends = tail_draws(drawn[0]["total"]["lole_h"], _expected_loss_mw(engine.stack))
        with progress_bar("Simulating the system", 1 + len(ends) + has_areas) as advance:
            simulated = simulate(systems, years, precision=section.precision)
            years = simulated.system.years
            advance()
            for end in ends:
                tails.append(simulate(systems, years, draws=list(end)))
                advance()
            if has_areas:
                unlimited = simulate([each.as_one_node() for each in systems], years)
                of_ties["simulation"] = due_to_ties(simulated.system, unlimited.system)
                advance()
    return Assessment(
        section=section,
        system=system,
        engine=engine,
        convolved=convolved,
        drawn=drawn,
        simulated=simulated,
        tails=tails,
        of_ties=of_ties,
    )


def simulator(
    study: Study, system: StudiedSystem, cluster: Cluster | None
) -> partial[SimulatedSystem]:
    """`simulate_system` with the study's settings, so that all its runs share random numbers."""
    assert study.adequacy is not None
    return partial(
        simulate_system,
        whole_steps=study.adequacy.whole_steps,
        seed=study.study.seed,
        threads=cluster.threads if cluster else None,
        mapper=cluster,
        common=system.common,
    )


def _expected_loss_mw(stack: Stack) -> Floats:
    """A rank for each draw, which orders those in which the exact method finds no loss of load."""
    chances = (Variation.drawn(stack, draw).probability for draw in range(stack.draws))
    variants = np.diff(stack.first_row)[stack.unit_of_state]
    return -floats([chance @ (stack.capacity_mw / variants) for chance in chances])
