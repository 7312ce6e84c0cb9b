import numpy as np
import pandas as pd
import pytest

from firmcap import models as m
from firmcap.pipelines import DataRefusedError, UsageError
from support import figures, publish, series_csv, shared

UNITS = "unit_id,capacity_mw,forced_outage_rate,mttr_h\n" + "".join(
    f"{name},200,0.05,40\n" for name in "ABC"
)
CURVES = "heat_curve = [[-15, 300], [15, 40]]\npower_curve = [[0, 200], [300, 150]]\n"


def test_budapest_gives_one_expected_capacity_for_any_number_of_bands(tmp_path):
    path = shared("temperature/BP_d.txt")
    more = "".join(
        f'[[chp]]\nunit = "{unit}"\nbands = {bands}\n{CURVES}'
        for unit, bands in zip("ABC", (2, 3, 10), strict=True)
    )
    release = publish(
        tmp_path, study='timezone = "Europe/Budapest"', units=UNITS, temperature=path, more=more
    )
    days = pd.read_csv(path, sep=";", parse_dates=["#datum"])
    power = 200 - (170 - days["d_ta"].clip(-15, 15) * 260 / 30) / 6
    for period, expected in (
        ("total", power.mean()),
        ("month-01", power[days["#datum"].dt.month == 1].mean()),
    ):
        states = release.table("capacity_states", period=period)
        by_unit = (states["available_mw"] * states["probability"]).groupby(states["unit_id"]).sum()
        assert by_unit.tolist() == pytest.approx([0.95 * expected] * 3, rel=1e-9)
    assert release.table("capacity_states", period="total").groupby("unit_id").size().tolist() == [
        3,
        4,
        11,
    ]
    np.testing.assert_allclose(release.table("daily_capacity", unit_id="A")["available_mw"], power)


def test_a_heat_curve_is_fitted_to_copenhagens_district_heat(tmp_path):
    more = '[[chp]]\nunit = "A"\nheat = "heat"\npower_curve = [[0, 200], [700, 120]]\n'
    release = publish(
        tmp_path,
        study="",
        units=UNITS,
        heat=shared("heat/veks.csv"),
        temperature=shared("temperature/BP_d.txt"),
        more=more,
    )
    days = pd.read_csv(shared("heat/veks.csv")).groupby("jdate")[["Ta.f", "HC.f"]].mean()
    curve = release["heat_curves"]
    assert (
        figures(release, "plant_indices", period="total")["heat_fit_r_squared"]
        > days.corr().iloc[0, 1] ** 2
        > 0.85
    )
    near_zero = days.loc[days["Ta.f"].abs() < 1, "HC.f"].mean() / 3.6
    assert np.interp(0, curve["temperature_c"], curve["heat_mw"]) == pytest.approx(
        near_zero, rel=0.04
    )


def test_hydro_states_by_both_hydrologies_and_with_storage(tmp_path):
    flows = np.tile([10.0, 10, 30, 30, 30, 80, 90], 52)
    more = "".join(
        f'[[hydro]]\nunit = "{unit}"\nturbine_flow_m3s = 80\n{rest}\n'
        for unit, rest in zip(
            "ABC",
            ("", 'hydrology = "reference"\nexceedance = 0.7', "full_power_h_per_week = 112"),
            strict=True,
        )
    )
    release = publish(
        tmp_path, units=UNITS, inflow=series_csv("inflow_m3s", flows, freq="D"), more=more
    )
    states = {
        unit: figures(
            release, "capacity_states", "available_mw", "probability", unit_id=unit, period="total"
        )
        for unit in "ABC"
    }
    assert states["A"] == pytest.approx(
        {200: 0.95 * 2 / 7, 75: 0.95 * 3 / 7, 25: 0.95 * 2 / 7, 0: 0.05}
    )
    assert states["B"] == pytest.approx({75: 0.95 * 5 / 7, 0: 1 - 0.95 * 5 / 7})
    assert states["C"] == pytest.approx({150: 0.95, 0: 0.05})
    found = figures(release, "plant_indices", plant="A", period="total")
    assert (
        found["inflow_deficiency_probability"],
        found["weekly_inflow_deficiency_probability"],
    ) == pytest.approx((5 / 7, 1))


def test_the_examples_plant_folds_its_water_risk_into_its_units(example):
    plant = figures(example, "plant_indices", plant="PSH", period="total")
    flows = example.table("series", series="brook")["value"]
    assert plant["inflow_deficiency_probability"] == pytest.approx((flows < 60 * 30 / 168).mean())
    a, b = (
        figures(example, "model_indices", unit_id=unit, model="pumped_storage")["pump_for_p"]
        for unit in ("PS1", "PS2")
    )
    short = a * b * (flows < 10.7143).mean() + (a + b - 2 * a * b) * (flows < 10.7143 / 2).mean()
    assert plant["water_deficiency_probability"] == pytest.approx(short)
    rates = figures(example, "parameters", "parameter", unit_id="PS1", model="pumped_storage")
    rates["failure_rate_per_h"] += plant["water_failure_rate_per_h"]
    rates["start_failure_probability"] += (1 - rates["start_failure_probability"]) * plant[
        "water_start_failure_probability"
    ]
    states = example.table("state_probabilities", unit_id="PS1", model="pumped_storage_water")
    np.testing.assert_allclose(states["probability"], m.pumped_storage(**rates).stationary())


def test_wind_models_and_factors_from_a_turbines_scada(tmp_path):
    path = shared("wind/turbine_scada_T1_2018.csv")
    given = "unit_id,parameter,value\n" + "".join(
        f"T,{row}\n"
        for row in (
            "failure_rate_per_h,0.001",
            "repair_rate_per_h,0.02",
            "start_failure_probability,0.002",
            "running_repair_rate_per_h,0.01",
            "start_repair_rate_per_h,0.2",
        )
    )
    release = publish(
        tmp_path,
        study="",
        units="unit_id,capacity_mw\nT,3.6\n",
        wind=path,
        parameters=given,
        more='[[wind]]\nunit = "T"\n',
    )
    scada = pd.read_csv(path, encoding="latin-1").set_axis(
        ["time", "kw", "speed", "a", "b"], axis=1
    )
    time, enough = (
        pd.to_datetime(scada["time"], format="%d %m %Y %H:%M"),
        scada["speed"].between(3, 25, inclusive="left"),
    )
    next_seen = time.diff(-1) == pd.Timedelta(minutes=-10)
    lull = next_seen & ~enough
    rates = figures(release, "parameters", "parameter", model="wind")
    assert rates["need_rate_per_h"] == pytest.approx(
        (lull & enough.shift(-1, fill_value=False)).sum() / (lull.sum() / 6)
    )
    assert [
        len(release.table("state_probabilities", model=name)) for name in ("wind", "wind_six_state")
    ] == [4, 6]
    march = scada.loc[time.dt.month == 3, "kw"].clip(lower=0)
    assert figures(release, "plant_indices", period="2018-03")[
        "generation_factor"
    ] == pytest.approx(march.mean() / march.max())
    assert release["wind_spells"]["cumulative_probability"].iloc[-1] == pytest.approx(1)
    assert len(release.table("series_gaps", quantity="output_mw")) == 32


def test_a_planted_cold_effect_is_found_and_no_other(tmp_path):
    rng = np.random.default_rng(7)
    temperature = (11 - 11 * np.cos(np.arange(1461) / 58.1) + rng.normal(0, 4, 1461)).round(1)
    units, rows = "unit_id,capacity_mw,technology\n", []
    for number in range(24):
        technology, slope = (("Gas", 0.12), ("Coal", 0))[number % 2]
        units += f"U{number},100,{technology}\n"
        chance, back = np.repeat(0.001 * np.exp(slope * np.maximum(5 - temperature, 0)), 24), 0
        for hour in np.flatnonzero(rng.random(len(chance)) < chance):
            if hour > back:
                back = hour + 1 + int(rng.exponential(30))
                rows.append(
                    (
                        f"U{number}",
                        "U1",
                        *(
                            pd.Timestamp("2020-01-01 00:30") + pd.Timedelta(hours=h)
                            for h in (hour, back)
                        ),
                    )
                )
    events = pd.DataFrame(rows, columns=["unit_id", "event_type", "start", "end"]).to_csv(
        index=False
    )
    weather = series_csv("temperature_c", temperature, "2020-01-01", "D")
    release = publish(
        tmp_path,
        study="start = 2020-01-01\nend = 2024-01-01",
        units=units,
        events=events,
        temperature=weather,
    )
    found = release["temperature_effects"].set_index(["technology", "indicator"])
    assert found.index[found["detected"]].tolist() == [("Gas", "cold_slope_per_c")]
    assert (
        found.loc[("Gas", "cold_slope_per_c"), "lower"]
        < 0.12
        < found.loc[("Gas", "cold_slope_per_c"), "upper"]
    )
    curve = release.table("temperature_rates", technology="Gas").set_index("temperature_c").loc[-5]
    rate, outage = curve.set_index("indicator")["value"][["failure_rate_per_h", "for"]]
    assert rate == pytest.approx(0.001 * np.exp(1.2), rel=0.15)
    gas = [end - start for unit, _, start, end in rows if int(unit[1:]) % 2 == 0]
    repair_h = pd.Series(gas).mean() / pd.Timedelta(hours=1)
    assert outage == pytest.approx(1 / (1 + 1 / (rate * repair_h)), rel=0.01)


@pytest.mark.parametrize(
    ("more", "error", "message"),
    [
        (f'[[chp]]\nunit = "D"\n{CURVES}', UsageError, 'chp "D": There is no unit "D"'),
        (
            f'[[chp]]\nunit = "A"\ntemperature = "town"\n{CURVES}',
            UsageError,
            'no temperature series "town"',
        ),
        (
            f'[[chp]]\nunit = "A"\n{CURVES.replace("200", "400")}',
            DataRefusedError,
            "above the unit's capacity",
        ),
        (
            '[[hydro]]\nunit = "A"\nturbine_flow_m3s = 5',
            UsageError,
            'Add an input with kind = "inflow"',
        ),
    ],
)
def test_a_wrong_section_is_named(tmp_path, more, error, message):
    with pytest.raises(error, match=message):
        publish(
            tmp_path,
            units=UNITS,
            temperature=series_csv("temperature_c", [10, 12], freq="D"),
            more=more,
        )
