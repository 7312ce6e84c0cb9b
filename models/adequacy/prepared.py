"""A system in the arrays that the compiled simulation takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..arrays import Floats, floats
from ..estimation.dependence import CommonFactor
from .chains import Machines
from .chronology import Totals, simulate_years
from .dispatch import Responses, State
from .flows import VIA, Flows, Network
from .histories import BATCH, Chains, Changes
from .layout import Layout
from .load import forecast_steps
from .losses import Calendar
from .plans import INITIAL_MWH, LOOK_AHEAD_DAYS, Stores
from .simulated import LENGTH_EDGES_H
from .system import System

CHUNK_YEARS = 100
# A shorter block is skipped more often, and a longer one makes fewer to test.
_CHANGES_PER_BLOCK = 8
_LONGEST_BLOCK_H = 24
_LONGEST_PLANNED_BLOCK_H = 24


@dataclass(frozen=True)
class Prepared:
    chains: Chains
    calendar: Calendar
    network: Network
    stores: Stores
    responses: Responses
    room: int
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
        found, network = [], layout.network(systems[0])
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
                _LONGEST_PLANNED_BLOCK_H if stores.follow_a_plan else _LONGEST_BLOCK_H,
            )
            block_steps = max(round(block_h / load.length_h), 1)
            calendar = _calendar(system, layout, network, stores, machines.known_mw, block_steps)
            room = 1.3 * per_h * load.steps * load.length_h + len(machines.chains.span_state)
            found.append(
                Prepared(
                    chains=machines.chains,
                    calendar=calendar._replace(whole_steps=whole_steps),
                    network=network,
                    stores=stores,
                    responses=layout.demand_response(system),
                    room=int(room) + 200,
                    seed=seed,
                )
            )
        every_hour = any(each.calendar.every_hour for each in found)
        return [
            replace(each, calendar=each.calendar._replace(every_hour=every_hour)) for each in found
        ]

    def starting_with(self, stored_mwh: Floats) -> "Prepared":
        sizes = self.stores.sizes.copy()
        sizes[:, INITIAL_MWH] = stored_mwh
        return replace(self, stores=self.stores._replace(sizes=sizes))

    def run(self, years: range) -> Totals:
        """`years` is cut into chunks from its start."""
        calendar, network, room = self.calendar, self.network, self.room
        chunks, blocks = -(-len(years) // CHUNK_YEARS), calendar.block_peak_mw.shape[1]
        areas, ties = len(network.island), len(network.tie_mw)
        stores, responses = len(self.stores.sizes), len(self.responses.sizes)
        zones = 1 if areas == 1 else 1 + areas
        while True:
            use = np.zeros((stores + responses + ties, 6))
            totals = Totals(
                years=np.zeros((len(years), zones, 8)),
                periods=np.zeros((chunks, zones, len(calendar.period_pieces), 4, 2)),
                events=np.zeros((chunks, zones, len(LENGTH_EDGES_H) + 1, 4)),
                use=np.zeros((chunks, *use.shape, 2)),
                loss_share=np.zeros((zones, len(calendar.day))),
            )
            changes = Changes(
                time_h=np.empty(room),
                mw=np.empty(room),
                channel=np.empty(room, np.int64),
                earlier=np.empty(room, np.int64),
                last=np.empty(blocks, np.int64),
                net_mw=np.empty((areas + 1, blocks)),
                fall_mw=np.empty((areas + 1, blocks)),
                level_mw=np.empty(network.first_channel + ties),
                batch=np.empty(BATCH),
            )
            search = np.zeros((3, areas), np.int64)
            search[VIA] = -1
            flows = Flows(np.zeros((3, len(network.head))), np.zeros((7, areas)), search)
            state = State(
                stores=np.zeros((stores, 6)),
                store_order=np.arange(stores),
                responses=np.zeros((responses, 4)),
                response_order=np.arange(responses),
                remembered=np.full((blocks, stores * self.stores.follow_a_plan, 7), np.nan),
                store_use=use[:stores],
                response_use=use[stores : stores + responses],
                tie_use=use[stores + responses :],
            )
            if simulate_years(
                *(self.chains, calendar, network, self.stores, self.responses),
                *(changes, flows, state, use),
                *(np.uint64(self.seed), years.start, CHUNK_YEARS, totals),
            ):
                return totals
            room *= 2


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
    apart = net[is_peak > 0] < np.maximum.reduceat(net, load.day_starts) - 1e-9
    if stores.follow_a_plan:
        member = floats(network.island[:, None] == np.arange(network.island.max() + 1))
        demand, supply = (np.hstack([mw, mw @ member]) for mw in (demand, supply))
    factors, chances = forecast_steps(load.uncertainty)
    starts = np.arange(0, load.steps, block_steps)
    peak = ahead = floats([np.maximum.reduceat(f * demand - supply, starts) for f in factors])
    if stores.follow_a_plan:
        hours = 25 * (1 + stores.kinds[:, LOOK_AHEAD_DAYS].max())
        reach = int(np.ceil(hours / load.length_h / block_steps)) + 1
        ahead = maximum_filter1d(peak, reach, axis=1, mode="nearest", origin=-(reach // 2))
    ranges = np.array(list(load.ranges.values()))
    edges, stops = np.unique(ranges), np.append(load.day_starts[1:], load.steps)
    return Calendar(
        step_h=float(load.length_h),
        block_steps=block_steps,
        whole_steps=False,
        every_hour=system.has_limited_energy or bool(apart.any()),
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
