"""Each figure of the papers: as printed, as it should be, and as firmcap computes it."""

from dataclasses import dataclass, replace

import numpy as np

from firmcap import models as m
from firmcap.models.units.standby import down_when_needed, just_started, start_failure

from . import paper_values as paper
from . import systems


@dataclass(frozen=True)
class Check:
    case: str
    quantity: str
    printed: str
    right: str
    computed: float
    slack: float = 0

    @property
    def holds(self):
        """To the last digit that the right value is given to."""
        return abs(self.computed - float(self.right)) <= self.slack + 0.51 * 10.0 ** -len(
            self.right.partition(".")[2]
        )


def checks(case, quantities, printed, right, computed):
    right = right.split()
    printed = printed.split() or ["–"] * len(right)
    rows = zip(quantities, printed, right, np.ravel(computed), strict=True)
    return [Check(case, *texts, float(value)) for *texts, value in rows]


def _states(case, chain, printed, right):
    return checks(
        case, [f"P{state.value}" for state in chain.states], printed, right, chain.stationary()
    )


def _indicators(case, computed, **wanted):
    return [Check(case, name, *pair, float(computed[name])) for name, pair in wanted.items()]


def peak_plant_checks():
    rates = m.peaker_from_totals(**paper.PLANT_B_TOTALS)
    chain = m.four_state(**rates)
    indicators = m.peaker_indicators(chain)
    totals = {
        name: paper.PLANT_B_TOTALS[name] for name in ("service_h", "available_h", "forced_outage_h")
    }
    indicators |= m.peaker_estimators(xi=indicators["xi"], **totals)
    means = [1 / rates[f"{name}_rate_per_h"] for name in ("failure", "release", "need")]
    printed_b = "0.27020 0.01963 0.63764 0.07253"
    rounded = m.four_state(**paper.FOUR_B)
    six_a, six_b = m.six_state(**paper.SIX_A), m.six_state(**paper.SIX_B)
    from_totals, from_rates = (
        "Four states, plant B, from its totals",
        "Four states, plant B, from the rounded rates",
    )
    return [
        *checks(from_totals, "gYX", "714.3 84.9 34.7", "714.44 84.948 34.686", means),
        *_states(from_totals, chain, printed_b, "0.270305 0.019628 0.637551 0.072515"),
        *_indicators(
            from_totals,
            indicators,
            xi=("0.78705", "0.78698"),
            for_p_estimate=("0.10286", "0.10285"),
            running_probability_estimate=("0.60901", "0.60901"),
            failure_probability_estimate=("0.08871", "0.08871"),
            mean_reserve_h=("84.962", "34.7"),
        ),
        *_states(from_rates, rounded, printed_b, "0.270204 0.019626 0.637636 0.072534"),
        *_indicators(
            from_rates,
            m.peaker_indicators(rounded),
            **{"for": ("0.12628", "0.12628")},
            for_p=("0.10448", "0.10214"),
            failure_probability=("0.09216", "0.09216"),
            failed_needed_frequency_per_h=("0.00192", "0.00192"),
            running_frequency_per_h=("0.00840", "0.00840"),
            failure_frequency_per_h=("0.00135", "0.00135"),
            mean_run_h=("75.930", "75.930"),
        ),
        *_states(
            "Four states, plant A",
            m.four_state(**paper.FOUR_A),
            "",
            "0.399960 0.014680 0.553451 0.031909",
        ),
        *_states(
            "Six states, plant A",
            six_a,
            "0.39638 0.01637 0.55333 0.02936 0.00065 0.00391",
            "0.397731 0.016348 0.552675 0.029327 0.000561 0.003358",
        ),
        *_indicators(
            "Six states, plant A",
            m.peaker_indicators(six_a),
            failure_probability=("0.05029", "0.049594"),
            failure_frequency_per_h=("0.00399", "0.003685"),
            mean_repair_rate_per_h=("0.07937", "0.074298"),
        ),
        *_states(
            "Six states, plant B",
            six_b,
            "0.26644 0.01787 0.63571 0.06092 0.00324 0.01582",
            "0.269245 0.017866 0.635975 0.060928 0.002720 0.013267",
        ),
        *_indicators(
            "Six states, plant B",
            m.peaker_indicators(six_b),
            failure_probability=("0.09785", "0.094780"),
            failure_frequency_per_h=("0.00143", "0.001347"),
            mean_repair_rate_per_h=("0.01466", "0.014213"),
        ),
        *_states(
            "Seven states, plant A",
            m.seven_state(**paper.SEVEN_A),
            "0.39916 0.01547 0.55171 0.03100 0.00023 0.00098 0.00145",
            "0.399167 0.015473 0.551727 0.030997 0.000233 0.000978 0.001426",
        ),
        *_states(
            "Seven states, plant B",
            m.seven_state(**paper.SEVEN_B),
            "0.26864 0.02116 0.63189 0.07027 0.00113 0.00263 0.00429",
            "0.268667 0.021163 0.631953 0.070275 0.001128 0.002632 0.004181",
        ),
    ]


def other_unit_checks():
    turbine = m.rapid_start(**paper.GAS_TURBINE)
    later = down_when_needed(turbine.transient(50 / 60, just_started(turbine)))
    return [
        *_states(
            "Pumped storage, eight states",
            m.pumped_storage(**paper.PUMPED),
            "",
            "0.480505 0.244960 0.005043 0.007205 0.002118 0.245442 0.006837 0.007889",
        ),
        *checks(
            "Rapid-start gas turbine",
            ["Pfs", "P(down) after 50 min, matrix exponential"],
            "0.195122 –",
            "0.195122 0.209835",
            [start_failure(turbine), later],
        ),
    ]


def pumped_plant_checks():
    plant = m.PumpedStoragePlant(**paper.PUMPED_PLANT)
    right = {
        "max_generation_mw": "279.476",
        "weekly_generation_gwh": "8.38428",
        "pumping_h": "98",
        "max_pump_flow_m3s": "18.3673",
        "max_pumping_mw": "113.909",
        "max_weekly_pumping_gwh": "11.1631",
        "threshold_inflow_m3s": "10.7143",
    }
    at_four = [plant.natural_energy_gwh(4), plant.pumping_mw(4)]
    return [
        *(
            Check("The example's plant", name, "–", value, getattr(plant, name))
            for name, value in right.items()
        ),
        *checks("At 4 m³/s", ["natural_energy_gwh", "pumping_mw"], "", "3.13013 71.3831", at_four),
    ]


def committed(system):
    return [m.Committed(mw, per_yr / 8760) for mw, per_yr in system]


def _table(case, table, outs, printed, right=None):
    """With no right values given, the printed ones hold to their rounding of the rates."""
    computed = table.at_most(table.installed_mw - np.array(outs))
    return [
        replace(check, slack=0 if right else 3e-6)
        for check in checks(
            case, [f"P({mw} MW or more out)" for mw in outs], printed, right or printed, computed
        )
    ]


def reserve_checks():
    a, b = committed(paper.SYSTEM_A), committed(paper.SYSTEM_B)
    chain = m.rapid_start(**paper.GAS_TURBINE)
    exact, stepped = (
        m.Commitment(a, 1, [m.Standby(capacity_mw=20, after_h=1 / 6, chain=chain, step_h=step)])
        for step in (None, 1 / 6)
    )
    outs = [10, 20, 30, 40, 50, 60, 70, 80]
    hours = ["1 h", "2 h", "4 h"]
    return [
        *checks(
            "Table 5.1, 10 and 20 MW",
            hours,
            *["0.000342 0.000685 0.001370"] * 2,
            m.outage_replacement_rate(3 / 8760, [1, 2, 4]),
        ),
        *checks(
            "Table 5.1, 60 MW",
            hours,
            *["0.000457 0.000913 0.001826"] * 2,
            m.outage_replacement_rate(4 / 8760, [1, 2, 4]),
        ),
        *checks(
            "System A at 180 MW",
            hours,
            "0.001938 0.003874 0.007740",
            "0.00193926 0.00387576 0.00774048",
            [m.Commitment(a, t).risk(180) for t in (1, 2, 4)],
        ),
        Check(
            "System B at 180 MW",
            "2 h",
            "0.003192",
            "0.00319286",
            float(m.Commitment(b, 2).risk(180)),
        ),
        *_table(
            "Table 5.2, A, 1 h",
            m.Commitment(a, 1).table(),
            outs,
            "0.002620 0.001938 0.000915 0.000914 0.000914 0.000914 0.000002 0.000001",
        ),
        *_table(
            "Table 5.2, A, 2 h",
            m.Commitment(a, 2).table(),
            [*outs, 120],
            "0.005238 0.003874 0.001829 0.001826 0.001825 0.001825 0.000007 0.000005 0.000001",
        ),
        *_table(
            "Table 5.2, A, 4 h",
            m.Commitment(a, 4).table(),
            [*outs, 120],
            "0.010455 0.007740 0.003665 0.003654 0.003648 0.003648 0.000028 0.000018 0.000003",
        ),
        *_table(
            "Table 5.2, B, 2 h",
            m.Commitment(b, 2).table(),
            outs,
            "0.004556 0.003192 0.001145 0.001142 0.001141 0.001141 0.000004 0.000002",
        ),
        *_table(
            "Table 5.2, C, 20 units",
            m.Commitment(committed([(10, 3)] * 20), 2).table(),
            [10, 20],
            "0.006829 0.000021",
            "0.01360986 0.00008841",
        ),
        *checks(
            "Most load at a risk of 0.001",
            hours[::2],
            *["170 130"] * 2,
            [m.Commitment(a, t).max_load_mw(0.001)[0] for t in (1, 4)],
        ),
        *_table(
            "Table 5.5",
            stepped.table(1 / 6, 0),
            outs[:6],
            "0.000437 0.000323 0.000152 0.000152 0.000152 0.000152",
        ),
        *_table(
            "Table 5.6",
            stepped.table(1 / 6),
            outs,
            "0.195474 0.195382 0.000208 0.000185 0.000152 0.000152 0.000030 0.000030",
        ),
        *_table(
            "Table 5.7",
            stepped.table(),
            outs,
            "0.211995 0.211456 0.001273 0.001129 0.000914 0.000914 0.000193 0.000192",
        ),
        *checks(
            "Gas turbine, 10-minute steps",
            ["P(down)", "risk"],
            "0.209925 0.001267",
            "0.209926 0.00126653",
            [stepped.assistance[0].after(1).probability[0, 1], stepped.risk(180)],
        ),
        Check("Gas turbine, matrix exponential", "risk", "–", "0.00126644", float(exact.risk(180))),
    ]


def _response(case, table, levels, printed, right=None):
    most = Check(case, "most response, MW", *levels[0], table.installed_mw)
    return [
        most,
        *checks(
            case,
            [f"P({mw} MW or less)" for mw in levels[1:]],
            printed,
            right or printed,
            table.at_most(levels[1:]),
        ),
    ]


def response_checks():
    a, b = committed(paper.SYSTEM_A), committed(paper.SYSTEM_B)
    full, hydro = [10, 10, 20, 20, 20], [1] * 6 + [20]

    def turbines(fails):
        return [m.Standby(capacity_mw=30, after_h=5 / 60, start_failure_probability=fails)] * 2

    spread = [0, 0, 0, 15, 15, 55, 55]
    return [
        *_response(
            "Dispatch A", m.response_table(a, [*full, 60, 0], 1, 5), [("55", "5"), 0], "0.0000381"
        ),
        *_response(
            "Dispatch B",
            m.response_table(a, [*full, 30, 30], 1, 5),
            [("10", "10"), 5, 0],
            "0.0000762 0.0000000",
            "0.0000761 0.0000000",
        ),
        *_response(
            "Dispatch C",
            m.response_table(a, spread, 1, 5),
            [("35", "35"), 30, 25],
            "0.0002187 0.0000000",
            "0.00021878 0.0000000",
        ),
        *_response(
            "Dispatch D",
            m.response_table(b, [*full, 60, 0], hydro, 5),
            [("60", "60"), 0],
            "0.0000095",
        ),
        *_response(
            "Dispatch E",
            m.response_table(b, [*full, 30, 30], hydro, 5),
            [("35", "35"), 30, 5],
            "0.0000476 0.0000095",
            "0.00004756 0.00000951",
        ),
        *_response(
            "B, two sure turbines",
            m.response_table(a, [*full, 30, 30], 1, 5, turbines(0)),
            [("70", "70"), 65],
            "0.0000762",
            "0.0000761",
        ),
        *_response(
            "C, two sure turbines",
            m.response_table(a, spread, 1, 5, turbines(0)),
            [("95", "95"), 90],
            "0.0002187",
            "0.00021878",
        ),
        *_response(
            "B, turbines that fail to start with 0.2",
            m.response_table(a, [*full, 30, 30], 1, 5, turbines(0.2)),
            [("70", "70"), 65, 40, 35, 10, 5],
            "0.3600488 0.3600000 0.0400244 0.0400000 0.0000030",
            "0.36004871 0.36000000 0.04002435 0.04000000 0.00000304",
        ),
    ]


def ten_unit_checks():
    bounds = m.units_out_bounds(10, 0.03235, 0.05945)
    ends = [end[0] for end in bounds["exactly"]] + [end[2] for end in bounds["at_least"]]
    names = [
        f"{what}, {end}" for what in ("none out", "two or more out") for end in ("least", "most")
    ]
    return checks(
        "Ten units, q from 0.03235 to 0.05945",
        names,
        "",
        "0.541775 0.719752 0.039624 0.115782",
        ends,
    )


def system_checks():
    rts, load = systems.units(systems.RTS_79), systems.load(2850)
    days, both = ("lole_d",), ("lole_d", "lole_h", "eens_mwh")
    cases = [
        ("RTS-79", rts, load, both, "1.36886 9.39418 1176", "1.368863 9.394175 1176.298"),
        ("RTS-79, peak 3,135 MW", rts, systems.load(3135), days, "6.68051", "6.680513"),
        ("RTS-79, peak 2,394 MW", rts, systems.load(2394), days, "0.04756", "0.047559"),
        (
            "RTS-79, load uncertainty 2%",
            rts,
            m.Load(load, uncertainty=0.02),
            days,
            "1.45110",
            "1.451098",
        ),
        (
            "RTS-79, load uncertainty 5%",
            rts,
            m.Load(load, uncertainty=0.05),
            days,
            "1.91130",
            "1.911288",
        ),
        (
            "RTS-79, derated",
            systems.derated_rts(),
            load,
            both,
            "0.88258 – –",
            "0.882573 5.665943 650.747",
        ),
        (
            "RBTS",
            systems.units(systems.RBTS),
            systems.load(185),
            both,
            "– 1.0919 9.8613",
            "0.146946 1.091560 9.861351",
        ),
        (
            "RTS-79 × 30, load × 30 × 1.16",
            rts * 30,
            load * 30 * 1.16,
            both,
            "",
            "3.046246 9.539677 16083.68",
        ),
    ]
    of_cases = [
        check
        for case, units, case_load, names, printed, right in cases
        for check in checks(
            case,
            names,
            printed,
            right,
            [m.exact_adequacy(units, case_load)[name] for name in names],
        )
    ]
    credit = m.capacity_credit(rts, load, added_units=m.two_state_units(400, 0.12))
    return [
        *of_cases,
        Check("RTS-79", "lolf", "–", "2.02", m.exact_adequacy(rts, load)["lolf"]),
        Check("RTS-79 and one more 400 MW unit", "elcc_mw", "–", "260.55", credit["elcc_mw"]),
    ]


SECTIONS = {
    "Peaking units": peak_plant_checks,
    "Pumped-storage and standby units": other_unit_checks,
    "The pumped-storage plant": pumped_plant_checks,
    "Ten like units": ten_unit_checks,
    "Test systems": system_checks,
    "Commitment risk": reserve_checks,
    "Response risk": response_checks,
}
