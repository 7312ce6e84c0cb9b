"""A system's areas, ties and devices in an order that their names and listing do not affect."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, floats
from .chains import GENERATOR, PUMP, RESPONSE, TIE, TURBINE, Channel
from .dispatch import Responses
from .flows import FORWARD_MWH, REVERSE_MWH, Network
from .plans import Stores
from .system import System, device, summed


class DeviceUse(NamedTuple):
    """The sums of what each device did, in the order in which the system lists them."""

    stores: Floats
    responses: Floats
    ties: Floats


@dataclass(frozen=True)
class Layout:
    """Each array lists positions in the system as it was given."""

    areas: Ints
    stores: Ints
    responses: Ints
    ties: Ints
    # For each of `ties`: it was given from its link's second area to its first.
    is_turned: Flags
    in_order: bool

    @staticmethod
    def of(system: System, in_order: bool) -> "Layout":
        transfer = system.transfer_mw()
        sort_keys = [
            (
                float(area.load.demand_mw.sum()),
                sorted(unit.name for unit in area.undrained),
                float(area.load.demand_mw @ np.arange(area.load.steps)),
                sum(float(unit.capacity_mw.max()) for unit in area.undrained),
                float(np.sum(area.load.supply_mw)),
                sorted(transfer[at]),
            )
            for at, area in enumerate(system.areas)
        ]
        areas = _order(sort_keys)
        place = np.argsort(areas)
        ends = place[system.ends]
        turned = ends[:, 0] > ends[:, 1]
        ties = _order(
            [
                (sorted(pair), tie.limits_mw[:: 1 - 2 * back], tie.forced_outage_rate, tie.mttr_h)
                for pair, back, tie in zip(ends.tolist(), turned.tolist(), system.ties, strict=True)
            ]
        )
        stores = [
            (store.name * (not in_order), place[at])
            for at, area in enumerate(system.areas)
            for store in area.storage
        ]
        responses = [
            (-(each.payback_h or 0), -each.power_mw, -each.energy_mwh, place[at])
            for at, area in enumerate(system.areas)
            for each in area.demand_response
        ]
        return Layout(
            areas=areas,
            stores=_order(stores),
            responses=_order(responses),
            ties=ties,
            is_turned=turned[ties],
            in_order=in_order,
        )

    def channels(self, system: System) -> list[Channel]:
        channels = [Channel(GENERATOR, system.areas[at].units) for at in self.areas]
        storage, responses = system.storage, system.demand_response
        for store in (storage[at] for at in self.stores):
            channels += [
                Channel(TURBINE, store.turbines),
                Channel(PUMP, store.pumps, store.fail_together),
            ]
        channels += [Channel(RESPONSE, [responses[at].unit(1)]) for at in self.responses]
        for tie in (system.ties[at] for at in self.ties):
            name = str(sorted(tie.limits_mw))
            channels.append(Channel(TIE, [device(1, tie.forced_outage_rate, tie.mttr_h, name)]))
        return channels

    def network(self, system: System) -> Network:
        count, grid = len(self.areas), np.ix_(self.areas, self.areas)
        ends = np.sort(np.argsort(self.areas)[system.ends[self.ties]], axis=1)
        links, first_tie = np.unique(ends, axis=0, return_index=True)
        tail, head = links.ravel(), links[:, ::-1].ravel()
        limits = floats([system.ties[at].limits_mw for at in self.ties]).reshape(-1, 2)
        arcs_out = np.argsort(tail, kind="stable")
        return Network(
            first_arc=np.searchsorted(tail[arcs_out], np.arange(count + 1)),
            arcs_out=arcs_out,
            head=head,
            interface_mw=system.interface_mw()[grid][tail, head],
            first_tie=np.append(first_tie, len(ends)),
            tie_mw=np.ascontiguousarray(np.where(self.is_turned[:, None], limits[:, ::-1], limits)),
            island=_islands(system.transfer_mw()[grid] > 0),
            first_channel=count + 2 * len(self.stores) + len(self.responses),
        )

    def _homes(self, counts: list[int], order: Ints) -> Ints:
        return np.repeat(np.argsort(self.areas), counts)[order]

    def reservoirs(self, system: System, island: Ints) -> Stores:
        """The stores. Each one's plan ranks the hours by the load of its island."""
        given, steps = system.storage, system.load.steps
        storage = [given[at] for at in self.stores]
        home = self._homes([len(area.storage) for area in system.areas], self.stores)
        inflows = [np.atleast_2d(floats(store.inflow_mw)) for store in storage]
        offsets = np.cumsum([0, *(inflow.size for inflow in inflows)])
        plan = np.zeros((len(storage), steps), np.int8)
        first_inflow = np.zeros((len(storage), steps), np.int32)
        pumps_mw = np.bincount(island[home], [store.pump_mw for store in storage])
        loads = {
            number: summed([system.areas[at].load for at in self.areas[island == number]])
            for number in set(island[home])
        }
        sizes, kinds = np.zeros((len(storage), 6)), np.zeros((len(storage), 5), np.int64)
        for at, (store, inflow) in enumerate(zip(storage, inflows, strict=True)):
            plan[at] = store.plan(loads[island[home[at]]])
            season = np.arange(len(inflow))[np.asarray(store.season)]
            first_inflow[at] = offsets[at] + season * inflow.shape[1]
            sizes[at] = (
                store.energy_mwh,
                store.kept_mwh,
                store.energy_mwh * (store.initial_share or 0),
                store.efficiency,
                1 / max(store.turbine_mw, 1e-9),
                store.pump_mw / max(pumps_mw[island[home[at]]], 1e-9),
            )
            kinds[at] = (
                home[at],
                store.policy != "security",
                store.policy == "combined",
                store.look_ahead_days,
                inflow.shape[1],
            )
        return Stores(
            sizes=sizes,
            kinds=kinds,
            plan=plan,
            first_inflow=first_inflow,
            inflow_mw=np.concatenate([np.zeros(0), *inflows], axis=None),
            first_channel=len(self.areas),
            follow_a_plan=any(store.policy != "security" for store in storage),
            in_order=self.in_order,
        )

    def demand_response(self, system: System) -> Responses:
        responses = [system.demand_response[at] for at in self.responses]
        step_h = system.load.length_h
        home = self._homes([len(area.demand_response) for area in system.areas], self.responses)
        steps = [
            -1 if each.payback_h is None else np.ceil(min(each.payback_h / step_h, 1e9) - 1e-9)
            for each in responses
        ]
        # A time that ends within a step is rounded up, and the rate is lowered to make up for it.
        sizes = [
            (
                each.power_mw * (each.payback_h != 0),
                (each.power_mw if each.payback_mw is None else each.payback_mw)
                * (min(each.payback_h / (count * step_h), 1) if each.payback_h and count else 1),
                each.energy_mwh,
            )
            for each, count in zip(responses, steps, strict=True)
        ]
        return Responses(
            sizes=floats(sizes).reshape(-1, 3),
            kinds=np.column_stack([home, steps]).astype(np.int64),
            first_channel=len(self.areas) + 2 * len(self.stores),
        )

    @property
    def zones(self) -> Ints:
        """For the system and each area as given, its zone in the simulation."""
        return np.append(0, 1 + np.argsort(self.areas))[: 1 if len(self.areas) == 1 else None]

    def use_as_given(self, use: Floats) -> DeviceUse:
        stores, responses, ties = np.split(
            use.copy(), np.cumsum([len(self.stores), len(self.responses)])
        )
        both = slice(FORWARD_MWH, REVERSE_MWH + 1)
        ties[self.is_turned, both] = ties[self.is_turned, both][:, ::-1]
        return DeviceUse(
            stores=stores[np.argsort(self.stores)],
            responses=responses[np.argsort(self.responses)],
            ties=ties[np.argsort(self.ties)],
        )


def _islands(is_tied: Flags) -> Ints:
    """A number for each area, which those that ties join share."""
    reaches = is_tied | is_tied.T | np.eye(len(is_tied), dtype=bool)
    for _ in range(len(reaches).bit_length()):
        reaches = floats(reaches) @ floats(reaches) > 0
    return np.unique(reaches.argmax(axis=1), return_inverse=True)[1]


def _order(sort_keys: Sequence[Any]) -> Ints:
    return np.array(sorted(range(len(sort_keys)), key=sort_keys.__getitem__), dtype=np.int64)
