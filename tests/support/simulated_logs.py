"""Logs from plain random walks. The transitions are typed here from the papers' figures, and
share no code with the models under test.
"""

import bisect
import itertools
import random

import pandas as pd

ORIGIN = pd.Timestamp("2015-01-01")


def walk(rates, state, horizon_h, rng):
    """(state, start, end) for each stay, after a run-in so that the window cuts a stay."""
    exits = {}
    for (source, target), rate in rates.items():
        exits.setdefault(source, []).append((target, rate))
    ladders = {
        s: ([t for t, _ in e], list(itertools.accumulate(r for _, r in e)))
        for s, e in exits.items()
    }
    now = -1500.0
    while now < horizon_h:
        targets, ladder = ladders[state]
        stay = rng.expovariate(ladder[-1])
        yield state, now, now + stay
        now, state = now + stay, targets[bisect.bisect(ladder, rng.random() * ladder[-1])]


def peaker(p, repair, start_repair=None):
    need, release, ps = (
        p["need_rate_per_h"],
        p["release_rate_per_h"],
        p["start_failure_probability"],
    )
    start_repair = start_repair or repair
    rates = {
        (0, 2): (1 - ps) * need,
        (0, 5): ps * need,
        (2, 0): release,
        (2, 3): p["failure_rate_per_h"],
    }
    rates |= {(1, 0): repair, (1, 3): need, (3, 1): release, (3, 2): repair}
    rates |= {(4, 0): start_repair, (4, 5): need, (5, 4): release, (5, 2): start_repair}
    return rates, {0: "RS", 1: "U1", 2: None, 3: "U1", 4: "SF", 5: "SF"}


def two_state(p):
    return {(0, 1): p["failure_rate_per_h"], (1, 0): p["repair_rate_per_h"]}, {0: None, 1: "U1"}


def four_state(p):
    return peaker(p, p["repair_rate_per_h"])


def six_state(p):
    return peaker(p, p["running_repair_rate_per_h"], p["start_repair_rate_per_h"])


def seven_state(p):
    rates, codes = four_state(p)
    need, release, repair = p["need_rate_per_h"], p["release_rate_per_h"], p["repair_rate_per_h"]
    rates[2, 3] = p["class_1_share"] * p["failure_rate_per_h"]
    for n, code in ((2, "U2"), (3, "U3"), (4, "MO")):
        faulty, wanted, idle = f"fault{n}", f"needed{n}", f"idle{n}"
        rates[2, faulty] = p[f"class_{n}_share"] * p["failure_rate_per_h"]
        rates |= {(faulty, idle): release, (faulty, wanted): 1 / p[f"class_{n}_delay_h"]}
        rates |= {
            (idle, 0): repair,
            (idle, wanted): need,
            (wanted, idle): release,
            (wanted, 2): repair,
        }
        codes |= {faulty: "fault", wanted: code, idle: code}
    return rates, codes


def pumped_storage(p):
    need, release, pg = (
        p["need_rate_per_h"],
        p["release_rate_per_h"],
        p["start_failure_probability"],
    )
    fill, stop, ppg = (
        p["pump_need_rate_per_h"],
        p["pump_release_rate_per_h"],
        p["changeover_failure_probability"],
    )
    change, repair, pump_repair = (
        p["pump_to_generate_rate_per_h"],
        p["repair_rate_per_h"],
        p["pump_repair_rate_per_h"],
    )
    rates = {(0, 1): (1 - pg) * need, (0, 4): pg * need, (0, 5): fill, (1, 0): release}
    rates |= {(1, 2): p["failure_rate_per_h"], (1, 5): p["generate_to_pump_rate_per_h"]}
    rates |= {
        (2, 1): repair,
        (2, 3): release,
        (3, 0): repair,
        (3, 2): need,
        (4, 1): p["start_repair_rate_per_h"],
    }
    rates |= {
        (5, 0): stop,
        (5, 1): (1 - ppg) * change,
        (5, 4): ppg * change,
        (5, 6): p["pump_failure_rate_per_h"],
    }
    rates |= {(6, 5): pump_repair, (6, 7): stop, (7, 0): pump_repair, (7, 6): fill}
    return rates, dict(enumerate(("RS", None, "U1", "U1", "SF", "PU", "U1", "U1")))


def rapid_start(p):
    return {(int(n[5]), int(n[6])): rate for n, rate in p.items()}, {
        1: None,
        2: "RS",
        3: "SF",
        4: "U1",
    }


def hot_reserve(p):
    return rapid_start(p)[0], {1: None, 2: "HR", 3: "SF", 4: "U1", 5: "RS"}


def derated(p):
    rates = {tuple(name.removesuffix("_per_h").split("_to_")): rate for name, rate in p.items()}
    return rates, {"full": None, "derated_1": "D1:70", "derated_2": "D1:40", "out": "U1"}


def log(fleet, horizon_h, seed):
    """The text of an `events` file. `fleet` maps each unit to its (rates, codes)."""
    rng, rows = random.Random(seed), []
    for unit, (rates, codes) in fleet.items():
        stays = walk(rates, next(iter(codes)), horizon_h, rng)
        fault_time = None
        for code, group in itertools.groupby(stays, lambda stay, codes=codes: codes[stay[0]]):
            spell = list(group)
            if code not in (None, "fault"):
                kind, _, left = code.partition(":")
                rows.append((unit, kind, spell[0][1], spell[-1][2], left, fault_time))
            fault_time = spell[0][1] if code == "fault" else None
    table = pd.DataFrame(
        rows, columns=["unit_id", "event_type", "start", "end", "available_mw", "fault_found"]
    )
    for name in ("start", "end", "fault_found"):
        table[name] = (ORIGIN + pd.to_timedelta(table[name].astype(float), unit="h")).dt.round("s")
    return table.to_csv(index=False)
