"""What a unit brings to a system study, and the papers' further figures."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines import UsageError
from support import figures, known_fleets, publish, series_csv, simulated_logs
from support import paper_values as paper

YEAR = 'timezone = "UTC"\nstart = 2015-01-01\nend = 2016-01-01'
WEEK = series_csv("load_mw", np.full(168, 50.0), "2015-01-05")
PLANT_B = {
    "failure_rate_per_h": 0.0014,
    "repair_rate_per_h": 0.01466,
    "need_rate_per_h": 0.02884,
    "release_rate_per_h": 0.01177,
    "start_failure_probability": 0.05882,
}


def given(folder, parameters, more="", **tables):
    rows = "".join(f"B,{name},{value}\n" for name, value in parameters.items())
    return publish(
        folder,
        study=YEAR,
        units="unit_id,capacity_mw\nB,100\n",
        parameters="unit_id,parameter,value\n" + rows,
        more=more,
        **tables,
    )


def lolp(release):
    return figures(release, "system_indices", period="total", method="exact")["lolp"]


def pumped_log(out):
    """It pumps from 0 to 6 h and generates from 16 to 20 h, but in the hours `out`."""
    kinds = np.tile(["PU"] * 6 + ["RS"] * 10 + [""] * 4 + ["RS"] * 4, 365)
    kinds[out] = "U1"
    first = np.flatnonzero(np.append(True, kinds[1:] != kinds[:-1]))
    times = known_fleets.ORIGIN + pd.to_timedelta(np.append(first, 8760), unit="h")
    rows = {"unit_id": "PS", "event_type": kinds[first], "start": times[:-1], "end": times[1:]}
    return pd.DataFrame(rows).query("event_type != ''").to_csv(index=False)


@pytest.mark.parametrize(
    ("pump_trips", "least", "most"),
    [(0, 4 / 1460, 0.011), (12, 0.9 * 148 / 1460, 1.1 * 148 / 1460)],
)
def test_a_pumped_storage_unit_is_out_when_needed_as_on_record(tmp_path, pump_trips, least, most):
    trips = [24 * (20 + 28 * n) + 2 + hour for n in range(pump_trips) for hour in range(72)]
    release = publish(
        tmp_path,
        study=YEAR,
        units="unit_id,capacity_mw,kind\nPS,100,pumped_storage\n",
        events=pumped_log([*range(24 * 5 + 17, 24 * 5 + 21), *trips]),
        load=WEEK,
        more="[adequacy]",
    )
    assert least < lolp(release) < most
    indices = figures(release, "model_indices", model="pumped_storage")
    assert lolp(release) == pytest.approx(indices["out_when_needed"])
    assert lolp(release) == pytest.approx(release["capacity_states"]["probability"].iloc[-1])


def test_the_twelve_states_are_four_for_a_unit_that_never_pumps(tmp_path):
    never = {"pump_need_rate_per_h": 0, "generate_to_pump_rate_per_h": 0}
    release = given(tmp_path, paper.PUMPED | PLANT_B | never | {"start_repair_rate_per_h": 0.01466})
    indices = figures(release, "model_indices", model="pumped_storage")
    assert indices["out_when_needed"] == pytest.approx(0.10214, abs=5e-6)


@pytest.mark.parametrize(
    ("setting", "model", "expected"),
    [
        # P3 over P2 to P6, from the paper's parameters of plant B.
        ("", "seven_state", 0.070275 / (0.631953 + 0.070275 + 0.001128 + 0.002632 + 0.004181)),
        ('system_model = "four_state"', "four_state", 0.072534 / (0.637636 + 0.072534)),
        ('system_model = { B = "two_state" }', "two_state", 0.0014 / (0.0014 + 0.01466)),
    ],
)
def test_the_best_model_is_used_unless_a_setting_names_another(tmp_path, setting, model, expected):
    release = given(tmp_path, paper.SEVEN_B, f"[estimation]\n{setting}\n[adequacy]", load=WEEK)
    assert release["system_units"]["model"].tolist() == [model]
    assert lolp(release) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    ("setting", "words"), [('"six_state"', "No unit has a"), ('{ B = "six_state" }', "B has no")]
)
def test_a_model_that_is_not_there_is_refused(tmp_path, setting, words):
    with pytest.raises(UsageError, match=f"{words} six_state model. It needs failed starts"):
        given(tmp_path, PLANT_B, f"[estimation]\nsystem_model = {setting}")


@pytest.fixture(scope="module")
def six_states(tmp_path_factory):
    cases = {"fast": "repair_rate_per_h = 0.5", "starts": "start_repair_rate_per_h = 0.5"}
    more = "".join(
        f'[[what_if]]\nname = "{name}"\nunit = "B"\nstarts_per_week = 7\nrun_h = 10\n{setting}\n'
        for name, setting in cases.items()
    )
    rates = PLANT_B | {"start_repair_rate_per_h": 0.02857}
    return given(tmp_path_factory.mktemp("six"), rates, more)


def test_a_what_if_applies_to_every_model_or_says_that_it_does_not(six_states):
    missed = (0.05882 / 10 + 0.0014) * (0.5 + 1 / 14)
    expected = missed / (missed + 0.5 * (0.5 + 1 / 14 + (1 - 0.05882) / 10))
    fast = figures(six_states, "what_if", "model", case="fast", indicator="for_p")
    assert fast == pytest.approx({"four_state": expected, "six_state": expected})
    notes = figures(six_states, "what_if", "model", "note", case="starts", indicator="for")
    assert "does not use start_repair_rate_per_h" in notes["four_state"]
    assert "not applied" in notes["two_state"]


def test_for_p_against_both_repair_rates(six_states):
    rows = six_states["repair_sensitivity"]
    assert len(rows) == 25
    assert rows["mean_repair_rate_per_h"][12] == pytest.approx(0.01466)
    for row in rows.itertuples():
        rates, _ = simulated_logs.peaker(
            PLANT_B, row.running_repair_rate_per_h, row.start_repair_rate_per_h
        )
        p = known_fleets.long_run(rates)
        assert row.for_p == pytest.approx((p[3] + p[5]) / (p[2] + p[3] + p[5]))


def test_a_unit_of_two_boilers_a_turbine_and_a_generator(tmp_path):
    # The intervals of Valdma's table 1, per year.
    parts = {
        "boiler": ((1.4, 3, 4.67), (73, 150, 250)),
        "turbine": ((1.0, 1.2, 1.5), (102, 150, 190)),
        "generator": ((0.14, 0.2, 0.29), (79, 300, 584)),
    }
    rows = "".join(
        f"S,{part}_{kind}_rate_per_yr,{low},{value},{high}\n"
        for part, rates in parts.items()
        for kind, (low, value, high) in zip(("failure", "repair"), rates, strict=True)
    )
    release = publish(
        tmp_path,
        study=YEAR,
        units="unit_id,capacity_mw\nS,200\n",
        parameters="unit_id,parameter,lower,value,upper\n" + rows,
        load=series_csv("load_mw", np.full(168, 150.0), "2015-01-05"),
        more="[adequacy]\nsimulated_years = 20000",
    )

    def chances(at):
        boiler, turbine, generator = (
            repair[2 - at] / (failure[at] + repair[2 - at]) for failure, repair in parts.values()
        )
        return np.array([boiler**2, 2 * boiler * (1 - boiler)]) * turbine * generator

    states = figures(release, "capacity_states", "available_mw", "probability")
    assert states == pytest.approx(
        {200: chances(1)[0], 100: chances(1)[1], 0: 1 - chances(1).sum()}
    )
    exact, simulated = release.table("system_indices", period="total", indicator="lole_h")["value"]
    assert exact == pytest.approx(168 * (1 - chances(1)[0]))
    assert simulated == pytest.approx(exact, rel=0.1)
    cut = release.table("fuzzy_bounds", quantity="full_capacity_probability").iloc[0]
    assert cut[["lower", "upper"]].tolist() == pytest.approx([chances(2)[0], chances(0)[0]])
    cut = release.table("system_bounds", indicator="lole_h").iloc[0]
    assert cut[["upper", "lower"]].tolist() == pytest.approx(
        168 * (1 - np.array([chances(2)[0], chances(0)[0]]))
    )


def test_the_density_and_the_fuzzy_mean_times(tmp_path):
    rows = (
        "G,failure_rate_per_yr,1.57,2.86,5,7.71,10.86\nG,repair_rate_per_yr,111,139,200,250,256\n"
    )
    release = publish(
        tmp_path,
        units="unit_id,capacity_mw\nG,200\n",
        parameters="unit_id,parameter,lower,core_lower,value,core_upper,upper\n" + rows,
        more="[estimation]\ntimes_h = [24, 2190]\nalphas = [0, 1]",
    )
    np.testing.assert_allclose(
        release["reliability"]["density_per_h"] * 8760, 5 * np.exp(-5 * np.array([24, 2190]) / 8760)
    )

    def cuts(quantity):
        return release.table("fuzzy_bounds", quantity=quantity)[["lower", "upper"]].to_numpy()

    # Valdma's table 2, in years.
    np.testing.assert_allclose(
        cuts("mean_time_to_failure_h") / 8760, [[0.0921, 0.6364], [0.1296, 0.35]], atol=6e-4
    )
    np.testing.assert_allclose(
        cuts("mean_repair_time_h") / 8760, [[0.0039, 0.009], [0.004, 0.0072]], atol=5e-5
    )
    tried = [
        rate * np.exp(-rate * time_h)
        for ends, time_h in product([(1.57, 10.86), (2.86, 7.71)], (24, 2190))
        for rate in [np.linspace(*ends, 2001) / 8760]
    ]
    np.testing.assert_allclose(
        cuts("failure_density_per_h"),
        [[density.min(), density.max()] for density in tried],
        rtol=1e-6,
    )


def test_the_pumped_plants_hours_flow_and_line(example):
    plant = figures(example, "plant_indices", plant="PSH", period="total")
    flow = example.table("series", series="brook")["value"]
    tva = 168 * flow / (5 * 60)
    assert plant["expected_natural_full_power_h"] == pytest.approx(tva.mean())
    assert plant["expected_pump_flow_m3s"] == pytest.approx(
        (60 * 5 * (6 - tva) / 98).clip(0).mean()
    )
    first, slope = plant["pumping_intercept_mw"], plant["pumping_slope_mw_per_m3s"]
    assert (first, first - 4 * slope) == pytest.approx((113.909, 71.3831), abs=5e-4)
    assert plant["threshold_inflow_one_pump_out_m3s"] == pytest.approx(10.7143 / 2, abs=1e-4)
