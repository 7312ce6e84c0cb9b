"""Several areas: published and recomputed figures, and properties of the flows."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from firmcap import models as m
from firmcap.models.adequacy.capacity_credit import Addition
from firmcap.models.adequacy.risk import Risk
from support import systems

RTS = systems.units(systems.RTS_79)
SURE = m.two_state_units(100, 0)


def near(found, expected, errors=4):
    return abs(found.value - expected) <= errors * found.standard_error + 1e-9


def textbook(*ties):
    a = m.two_state_units([10, 25], 0.02, 24, count=[5, 1])
    b = m.two_state_units([10, 20], 0.02, 24, count=[4, 1])
    return m.System([m.Area("A", a, [50]), m.Area("B", b, [40])], ties)


@pytest.mark.parametrize(
    ("mw", "outage", "expected"),
    [
        (0, 0, (0.00199765, 0.00158353, 0.00357801, 0.02038808, 0.01631046)),
        (5, 0, (0.00192403, 0.00158353, 0.00350440, 0.01062246, 0.00855179)),
        (10, 0, (0.00012042, 0.00008341, 0.00020066, 0.00122493, 0.00082232)),
        (15, 0, (0.00011972, 0.00008341, 0.00019996, 0.00087412, 0.00059346)),
        (20, 0, (0.00005166, 0.00004243, 0.00009093, 0.00052678, 0.00038579)),
        (30, 0, (0.00005166, 0.00004243, 0.00009093, 0.00052678, 0.00038300)),
        (10, 3 / 368, (0.00013572, 0.00009563, 0.00022819, 0.00138115, 0.00094858)),
    ],
)
def test_billinton_and_allans_two_areas(mw, outage, expected):
    either, a, b = m.exact_system(textbook(m.Tie("A", "B", mw, forced_outage_rate=outage)))
    found = a["lolp"], b["lolp"], either["lolp"], a["eens_mwh"], b["eens_mwh"]
    assert found == pytest.approx(expected, abs=6e-9)


def joined_rts(mw):
    areas = [m.Area(name, RTS, systems.load(2850)) for name in "AB"]
    return m.System(areas, [m.Tie("A", "B", mw)])


@pytest.mark.parametrize(
    "row",
    [
        (0, 1.36886, 9.39418, 1176.298, 18.62256),
        (50, 0.98103, 6.53563, 788.911, 12.90546),
        (100, 0.69246, 4.49774, 527.499, 8.82970),
        (200, 0.35624, 2.14595, 241.719, 4.12611),
        (300, 0.19866, 1.10251, 124.309, 2.03923),
        (400, 0.13620, 0.68919, 80.544, 1.21259),
        (500, 0.11173, 0.53725, 65.796, 0.90871),
        (600, 0.10414, 0.48973, 61.559, 0.81368),
        (800, 0.10194, 0.47544, 60.466, 0.78510),
        (np.inf, 0.10191, 0.47522, 60.453, 0.78466),
    ],
)
def test_two_copies_of_rts_79(row):
    system, area, _ = m.exact_system(joined_rts(row[0]))
    assert (area["lole_d"], area["lole_h"], system["lole_h"]) == pytest.approx(
        (row[1], row[2], row[4]), abs=6e-6
    )
    assert area["eens_mwh"] == pytest.approx(row[3], abs=6e-4)


def test_the_simulation_agrees_on_two_copies():
    found = m.simulate_system(joined_rts(300), 10_000)
    assert near(found["lole_h"], 2.03923)
    assert near(found.areas["B"]["eens_mwh"], 124.309)
    assert near(found.areas["A"]["lole_d"], 0.19866)


def test_the_ring_of_five():
    ring = systems.ring()
    found = m.simulate_system(ring, 10_000)
    # The reference is a simulation too, with these errors.
    for name, value, error in (
        ("lole_h", 1.8, 0.02),
        ("lole_d", 0.365, 0.003),
        ("eens_mwh", 237, 3),
    ):
        assert abs(found[name].value - value) < 3 * np.hypot(error, found[name].standard_error)
    assert m.exact_system(ring.as_one_node())[0]["lole_h"] == pytest.approx(0.25320, abs=6e-6)


@pytest.mark.parametrize("seed", range(4))
def test_two_areas_with_changing_units_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    units = [m.Unit(rng.integers(0, 40, 2), rng.dirichlet([4, 1])) for _ in range(6)]
    for at in (0, 1, 3, 4):
        units[at] = units[at].scaled(rng.integers(0, 3, 12))
    loads = rng.uniform(-10, 70, (2, 12))
    tie = m.Tie("B", "A", 12.5, 7, forced_outage_rate=0.2)
    areas = [m.Area("A", units[:3], loads[0]), m.Area("B", units[3:], loads[1])]
    lolp, unserved = np.zeros((2, 3, 12))
    for step, up, states in itertools.product(
        range(12), (0, 1), itertools.product((0, 1), repeat=6)
    ):
        places = [
            (0 if u.variant is None else u.variant[step], s)
            for u, s in zip(units, states, strict=True)
        ]
        mw = [u.capacity_mw[place] for u, place in zip(units, places, strict=True)]
        chance = np.prod([u.probability[place] for u, place in zip(units, places, strict=True)])
        a, b = sum(mw[:3]) - loads[0, step], sum(mw[3:]) - loads[1, step]
        short = [max(-a - np.clip(b, 0, 12.5 * up), 0), max(-b - np.clip(a, 0, 7 * up), 0)]
        short = np.array([sum(short), *short])
        lolp[:, step] += chance * (0.2, 0.8)[up] * (short > 0)
        unserved[:, step] += chance * (0.2, 0.8)[up] * short
    found = [zone.weather_years[0] for zone in m.exact_system(m.System(areas, [tie]))]
    np.testing.assert_allclose([zone.lolp for zone in found], lolp, atol=1e-12)
    np.testing.assert_allclose([zone.unserved_mw for zone in found], unserved, atol=1e-8)


def random_ties(rng, names, **more):
    pairs = [pair for pair in itertools.permutations(names, 2) if rng.random() < 0.3]
    return [m.Tie(*pair, *rng.integers(0, 40, 2).tolist(), **more) for pair in pairs]


def least(cost, margins, system, bounds):
    """A linear programme over each area's shortfall and each tie's flow."""
    count = len(margins)
    inflow = np.zeros((count, len(system.ties)))
    for at, (source, target) in enumerate(system.ends):
        inflow[source, at], inflow[target, at] = -1, 1
    limits = [(-tie.reverse_mw, tie.capacity_mw) for tie in system.ties]
    cost = np.append(cost, np.zeros(len(limits)))
    return linprog(cost, -np.hstack([np.eye(count), inflow]), margins, bounds=bounds + limits).fun


@pytest.mark.parametrize("seed", range(60))
def test_the_shortfall_is_a_linear_programmes_and_is_shared_by_deficit(seed):
    rng = np.random.default_rng(seed)
    names = list("ABCDEFG")[: rng.integers(2, 8)]
    loads, power = rng.integers(40, 200, len(names)), rng.integers(0, 2, len(names)) * 15
    areas = [
        m.Area(
            name,
            SURE,
            [load],
            [m.Storage(turbines=m.two_state_units(mw, 0), pumps=[], energy_mwh=99)],
        )
        for name, load, mw in zip(names, loads, power, strict=True)
    ]
    system = m.System(areas, random_ties(rng, names))
    found = m.simulate_system(system, 1, threads=1)
    short = np.array([found.areas[name]["eens_mwh"].value for name in names])
    margins = 100.0 + power - loads
    deficit = np.maximum(-margins, 0)
    assert found["eens_mwh"].value == pytest.approx(short.sum())
    assert short.sum() == pytest.approx(
        least(np.ones(len(names)), margins, system, [(0, None)] * len(names)), abs=1e-6
    )
    assert (short <= deficit + 1e-6).all()
    # The ties can carry it, and no other shortfall lies downhill on Σ shortfall² / deficit.
    assert least(0 * short, margins + 1e-6, system, [(mw, mw) for mw in short]) == 0
    slope = short / np.maximum(deficit, 1e-9)
    assert least(slope, margins, system, [(0, mw) for mw in deficit]) == pytest.approx(
        slope @ short, abs=1e-5
    )


def random_areas(rng, policy="security"):
    areas = []
    for name in "ABCD":
        units = m.two_state_units(
            rng.integers(20, 60, 4), 0.1, 10, unit_id=[name + n for n in "1234"]
        )
        machine = m.two_state_units(20, 0.05, 10, unit_id=[name])
        store = m.Storage(
            turbines=machine,
            pumps=machine,
            energy_mwh=rng.uniform(20, 90),
            efficiency=0.8,
            inflow_mw=rng.integers(0, 3),
            policy=policy,
            name=name,
        )
        response = m.DemandResponse(power_mw=rng.uniform(1, 9), energy_mwh=20, payback_h=4)
        areas.append(m.Area(name, units, rng.uniform(60, 190, 72), [store], [response]))
    return areas


def values(result):
    return [result[name].value for name in ("lole_h", "eens_mwh", "loss_days")]


@pytest.mark.parametrize("seed", range(5))
def test_renaming_and_reordering_areas_and_ties_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    areas, ties = random_areas(rng, "combined"), random_ties(rng, "ABCD", forced_outage_rate=0.1)
    new = dict(zip("ABCD", "ZXWY", strict=True))
    turned = [
        m.Tie(new[tie.target], new[tie.source], tie.reverse_mw, tie.capacity_mw, 0.1)
        for tie in ties
    ]
    renamed = [replace(areas[at], name=new[areas[at].name]) for at in rng.permutation(4)]
    first = m.simulate_system(m.System(areas, ties), 30)
    second = m.simulate_system(m.System(renamed, turned[::-1]), 30)
    assert first["lole_h"].value > 0
    for old, name in new.items():
        assert values(first.areas[old]) == pytest.approx(values(second.areas[name]))
    for at in range(len(ties)):
        assert first.tie_indices(at)["forward_mwh"] == pytest.approx(
            second.tie_indices(len(ties) - 1 - at)["reverse_mwh"]
        )


@pytest.mark.parametrize("whole_steps", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_unlimited_ties_give_one_node_and_none_give_separate_systems(seed, whole_steps):
    def simulate(system):
        return m.simulate_system(system, 30, whole_steps=whole_steps)

    areas = random_areas(np.random.default_rng(seed))
    chain = m.System(areas, [m.Tie(*pair, np.inf) for pair in itertools.pairwise("ABCD")])
    # Stores are ranked anew at more moments where there are areas, which moves a little energy.
    assert values(simulate(chain)) == pytest.approx(
        values(simulate(chain.as_one_node())), rel=1e-9 if whole_steps else 0.01
    )
    apart = simulate(m.System(areas))
    for area in areas:
        assert values(apart.areas[area.name]) == pytest.approx(
            values(simulate(m.System([area]))), rel=1e-9 if whole_steps else 0.01
        )


def test_a_ties_use_by_hand():
    areas = [m.Area("A", SURE, [0, 0, 0, 115]), m.Area("B", SURE, [90, 120, 170, 50])]
    found = m.simulate_system(m.System(areas, [m.Tie("A", "B", 40, 10)]), 2)
    use = {name: estimate.value for name, estimate in found.tie_indices(0).items()}
    assert use == pytest.approx(
        {
            "forward_mwh": 60,
            "reverse_mwh": 10,
            "in_use_h": 3,
            "at_limit_h": 2,
            "congested_h": 2,
            "utilisation": 2.5 / 4,
        }
    )
    assert [found.areas[name]["eens_mwh"].value for name in "AB"] == pytest.approx([5, 30])


def test_an_interface_limits_its_lines_together():
    areas = [m.Area("A", SURE, [0]), m.Area("B", [], [100])]
    lines = [m.Tie("A", "B", 40, forced_outage_rate=0.5, interface_mw=(50, 50))] * 2
    system, expected = m.System(areas, lines), 100 - (0.25 * 50 + 0.5 * 40)
    assert m.exact_system(system)[0]["eens_mwh"] == pytest.approx(expected)
    assert near(m.simulate_system(system, 4000)["eens_mwh"], expected)


def test_demand_response_by_hand():
    def run(load, **settings):
        response = m.DemandResponse(power_mw=20, energy_mwh=30, **settings)
        found = m.simulate_system(m.System([m.Area("A", SURE, load, (), [response])]), 2)
        return found["eens_mwh"].value, found["lole_h"].value

    day = [120, 120] + [95] * 22
    # 30 MWh last an hour and a half. With no payback they are there again the next day.
    assert run(day * 2) == pytest.approx((20, 1))
    # 5 MW are spare to make them up, which takes six hours from the end of the second.
    assert run(day * 2, payback_h=7) == pytest.approx((20, 1))
    assert run(day * 2, payback_h=5) == pytest.approx((2 * (10 + 10), 2 * 1.5))


@pytest.mark.parametrize("policy", ["security", "economic", "combined"])
@pytest.mark.parametrize("seed", range(5))
def test_no_policy_sheds_what_the_water_and_the_night_could_serve(policy, seed):
    rng = np.random.default_rng(seed)
    load = np.tile(np.repeat([40.0, 95, 100, 95], [10, 4, 6, 4]), 7)
    load[load == 100] += rng.uniform(0, 45, 42)
    machine = m.two_state_units(50, 0)
    store = m.Storage(
        turbines=machine,
        pumps=machine,
        energy_mwh=rng.uniform(100, 250),
        efficiency=0.8,
        policy=policy,
        full_power_h_per_day=8,
        look_ahead_days=1,
    )
    days = np.maximum(load - 100, 0).reshape(7, 24).sum(axis=1)
    found = m.simulate_adequacy(SURE, load, 1, storage=[store])
    assert found["eens_mwh"].value == pytest.approx(
        np.maximum(days - store.energy_mwh, 0).sum(), abs=1e-4
    )


def test_weather_years_are_equal_samples_whatever_the_threads():
    unit = m.two_state_units(100, 0.1, 5)
    years = [m.System([m.Area("A", unit, [mw] * 24)]) for mw in (0, 50, 150)]
    assert m.exact_system(years)[0]["lole_h"] == pytest.approx((0 + 2.4 + 24) / 3)
    one, three = (m.simulate_system(years, 2000, threads=n) for n in (1, 3))
    assert near(one["lole_h"], 8.8)
    assert one["lole_h"].standard_error < 0.06
    assert repr(one.system.indices()) == repr(three.system.indices())


def test_a_tie_to_a_sure_surplus_is_worth_its_capacity():
    areas = [m.Area("A", RTS, systems.load(2850)[-500:]), m.Area("B", SURE, np.zeros(500))]
    risk = Risk(
        systems=[m.System(areas, [m.Tie("A", "B", 60)])], simulated=False, metric="eens_mwh"
    )
    found = Addition.of_tie(risk, 0).credit()
    assert (found["elcc_mw"], found["equivalent_firm_mw"]) == pytest.approx((60, 60), abs=0.01)
