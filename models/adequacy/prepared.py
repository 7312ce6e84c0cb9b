"""A system in the arrays that the compiled simulation takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, floats
from ..estimation.dependence import CommonFactor
from .chains import Machines
from .chronology import CHUNK_YEARS, Inputs, Scratch, Totals, simulate_years
from .flows import VIA, Flows, Network
from .histories import BATCH, Changes
from .layout import Layout
from .load import forecast_steps
from .losses import Calendar
from .plans import INITIAL_MWH, LOOK_AHEAD_DAYS, State, Stores
from .simulated import LENGTH_EDGES_H
from .system import System

# A shorter block is skipped more often, and a longer one makes fewer to test.
_CHANGES_PER_BLOCK = 8
_LONGEST_BLOCK_H = 24


@dataclass(frozen=True)
class Prepared:
    inputs: Inputs
    # The changes of capacity that a simulated year is unlikely to exceed.
    most_changes: int
    seed: int

    @staticmethod
    def of_weather_years(
        systems: Sequence[System],
        layout: Layout,
        *,
        seed: int,
        common: CommonFactor | None,
        draws: Sequence[int],
        whole_steps: bool,
    ) -> list["Prepared"]:
        """Weather years with the same units share their chains."""
        years, network = [], layout.network(systems[0])
        shared: dict[tuple[int, ...], Machines] = {}
        for system in systems:
            load, channels = system.load, layout.channels(system)
            key = (load.steps, *(id(unit) for channel in channels for unit in channel.units))
            if key not in shared:
                shared[key] = Machines.of(channels, load, common, draws, whole_steps)
            machines, stores = shared[key], layout.reservoirs(system, network.island)
            per_h = machines.changes_per_h
            block_h = min(
                _CHANGES_PER_BLOCK * max(len(system.areas) / 12, 1) / max(per_h, 1e-9),
                _LONGEST_BLOCK_H,
            )
            block_steps = max(round(block_h / load.length_h), 1)
            calendar = _calendar(system, layout, network, stores, machines.known_mw, block_steps)
            changes = 1.3 * per_h * load.steps * load.length_h + len(machines.chains.span_state)
            inputs = Inputs(
                chains=machines.chains,
                calendar=calendar._replace(whole_steps=bool(whole_steps)),
                network=network,
                stores=stores,
                responses=layout.demand_response(system),
            )
            years.append(Prepared(inputs=inputs, most_changes=int(changes) + 200, seed=seed))
        every_hour = any(year.inputs.calendar.every_hour for year in years)
        return [
            year._with(calendar=year.inputs.calendar._replace(every_hour=every_hour))
            for year in years
        ]

    def _with(self, **inputs: Any) -> "Prepared":
        return replace(self, inputs=self.inputs._replace(**inputs))

    def starting_with(self, stored_mwh: Floats) -> "Prepared":
        sizes = self.inputs.stores.sizes.copy()
        sizes[:, INITIAL_MWH] = stored_mwh
        return self._with(stores=self.inputs.stores._replace(sizes=sizes))

    def run(self, years: range) -> Totals:
        """Simulates these years. They are summed in chunks of `CHUNK_YEARS`, from the first."""
        most_changes = self.most_changes
        while True:
            scratch = _scratch(self.inputs, most_changes)
            totals = _totals(self.inputs.calendar, scratch, len(years))
            if simulate_years(self.inputs, scratch, totals, np.uint64(self.seed), years.start):
                return totals
            most_changes *= 2


def _scratch(inputs: Inputs, most_changes: int) -> Scratch:
    calendar, network = inputs.calendar, inputs.network
    areas, ties, blocks = len(network.island), len(network.tie_mw), calendar.block_peak_mw.shape[1]
    stores, responses = len(inputs.stores.sizes), len(inputs.responses.sizes)
    zones = 1 if areas == 1 else 1 + areas
    use, search = np.zeros((stores + responses + ties, 6)), np.zeros((3, areas), np.int64)
    search[VIA] = -1
    return Scratch(
        changes=Changes(
            time_h=np.empty(most_changes),
            mw=np.empty(most_changes),
            channel=np.empty(most_changes, np.int64),
            earlier=np.empty(most_changes, np.int64),
            last=np.empty(blocks, np.int64),
            net_mw=np.empty((areas + 1, blocks)),
            fall_mw=np.empty((areas + 1, blocks)),
            level_mw=np.empty(network.first_channel + ties),
            batch=np.empty(BATCH),
        ),
        order=np.empty(most_changes, np.int64),
        flows=Flows(
            arcs=np.zeros((3, len(network.head))), areas=np.zeros((7, areas)), search=search
        ),
        state=State(
            stores=np.zeros((stores, 6)),
            store_order=np.arange(stores),
            responses=np.zeros((responses, 4)),
            response_order=np.arange(responses),
            plan_memo=np.full((blocks, stores * inputs.stores.follow_a_plan, 7), np.nan),
            store_use=use[:stores],
            response_use=use[stores : stores + responses],
            tie_use=use[stores + responses :],
        ),
        use=use,
        current=np.zeros((zones, 7)),
        pieces=np.zeros((zones, calendar.piece[-1] + 1, 4)),
    )


def _totals(calendar: Calendar, scratch: Scratch, years: int) -> Totals:
    chunks, zones = -(-years // CHUNK_YEARS), len(scratch.current)
    return Totals(
        years=np.zeros((years, zones, 8)),
        periods=np.zeros((chunks, zones, len(calendar.period_pieces), 4, 2)),
        events=np.zeros((chunks, zones, len(LENGTH_EDGES_H) + 1, 4)),
        use=np.zeros((chunks, *scratch.use.shape, 2)),
        loss_share=np.zeros((zones, len(calendar.day))),
    )


def _calendar(
    system: System,
    layout: Layout,
    network: Network,
    stores: Stores,
    known_mw: Floats,
    block_steps: int,
) -> Calendar:
    load, loads = system.load, [system.areas[at].load for at in layout.areas]
    demand = np.stack([each.demand_mw for each in loads], axis=1)
    supply = known_mw + np.stack(
        [np.broadcast_to(floats(each.supply_mw), load.steps) for each in loads], axis=1
    )
    net = demand - supply
    is_peak = load.daily_peaks(net.sum(axis=1))
    peaks_elsewhere = net[is_peak > 0] < np.maximum.reduceat(net, load.day_starts) - 1e-9
    if stores.follow_a_plan:
        member = floats(network.island[:, None] == np.arange(network.island.max() + 1))
        demand, supply = (np.hstack([mw, mw @ member]) for mw in (demand, supply))
    factors, chances = forecast_steps(load.uncertainty)
    starts = np.arange(0, load.steps, block_steps)
    peak = ahead = floats([np.maximum.reduceat(f * demand - supply, starts) for f in factors])
    if stores.follow_a_plan:
        hours = 25 * (1 + stores.kinds[:, LOOK_AHEAD_DAYS].max())
        reach = int(np.ceil(hours / load.length_h / block_steps)) + 1
        padded = np.pad(peak, ((0, 0), (0, reach - 1), (0, 0)), mode="edge")
        ahead = np.ascontiguousarray(sliding_window_view(padded, reach, axis=1).max(axis=-1))
    ranges = np.array(list(load.ranges.values()))
    edges, stops = np.unique(ranges), np.append(load.day_starts[1:], load.steps)
    return Calendar(
        step_h=float(load.length_h),
        block_steps=block_steps,
        whole_steps=False,
        every_hour=system.has_limited_energy or bool(peaks_elsewhere.any()),
        demand_mw=np.ascontiguousarray(demand),
        supply_mw=np.ascontiguousarray(supply),
        forecast_factor=factors,
        forecast_cumulative=np.append(np.cumsum(chances)[:-1], 1.0),
        block_peak_mw=peak,
        peak_ahead_mw=ahead,
        is_daily_peak=is_peak,
        day=np.array(load.days),
        day_stop=np.repeat(stops, stops - load.day_starts),
        piece=np.searchsorted(edges, np.arange(load.steps), side="right") - 1,
        period_pieces=np.searchsorted(edges, ranges),
        length_edges_h=floats(LENGTH_EDGES_H),
    )
