import re

import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError, UsageError, run
from firmcap.pipelines.study.starters import write_example
from support import figures, publish, series_csv, shared, systems
from support import paper_values as paper

HEADER = "unit_id,capacity_mw,forced_outage_rate,mttr_h\n"
ONE = HEADER + "G1,100,0.1,50\n"


def indices(release, method="exact", value="value", period="total"):
    return figures(release, "system_indices", value=value, method=method, period=period)


def within_three_errors(release, names=("lole_h", "lole_d", "eens_mwh")):
    exact, simulated, error = (
        indices(release),
        indices(release, "simulation"),
        indices(release, "simulation", "standard_error"),
    )
    return all(abs(exact[name] - simulated[name]) < 3 * error[name] for name in names)


def test_rts_79(tmp_path):
    more = (
        '[adequacy]\nsimulated_years = 10000\ncapacity_credit = ["U8-0"]\ntarget_lole_h_per_yr ='
        " 9.42\n"
    )
    release = publish(
        tmp_path,
        units=systems.units_csv(systems.RTS_79),
        load=series_csv("load_mw", systems.load(2850)),
        more=more,
    )
    found = indices(release)
    assert [found[name] for name in ("lole_d", "lole_h", "eens_mwh")] == pytest.approx(
        [1.368863, 9.394175, 1176.298], rel=1e-6
    )
    assert within_three_errors(release, ("lole_h", "lole_d", "eens_mwh", "lolf"))
    assert found["peak_load_at_target_mw"] == pytest.approx(2850, abs=1)
    months = [f"2024-{month:02}" for month in range(1, 13)]
    assert release.table("system_indices", method="exact", indicator="lole_h", period=months)[
        "value"
    ].sum() == pytest.approx(9.394175)
    assert release["capacity_outage_table"]["probability"].iloc[0] == pytest.approx(
        np.prod([(1 - q) ** n for _, n, q, _ in systems.RTS_79])
    )
    assert 200 < figures(release, "capacity_credit")["elcc_mw"] < 352


def test_rts_gmlc_with_its_series(tmp_path):
    folder = shared("systems/rts_gmlc")
    thermal = pd.read_csv(folder / "gen.csv").query(
        "`Unit Type` in ['CC', 'CT', 'NUCLEAR', 'STEAM']"
    )
    files = {"wind": "wind", "pv": "solar", "rtpv": "solar", "hydro": "solar"}
    inputs = [
        {"kind": kind, "name": name, "path": folder / f"DAY_AHEAD_{name}.csv"}
        for name, kind in files.items()
    ]
    more = (
        '[adequacy]\npeak_mw = 9500\nwind = ["wind"]\nsolar = ["pv", "rtpv",'
        ' "hydro"]\nsimulated_years = 4000\n'
    )
    release = publish(
        tmp_path,
        study="",
        inputs=inputs,
        units=thermal.to_csv(index=False),
        load=folder / "DAY_AHEAD_regional_Load.csv",
        more=more,
    )

    def total(name):
        return pd.read_csv(folder / f"DAY_AHEAD_{name}.csv").iloc[:, 4:].sum(axis=1).to_numpy()

    net = total("regional_Load") * 9500 / total("regional_Load").max() - sum(map(total, files))
    chance = np.ones(1)
    for mw, q in zip(thermal["PMax MW"], thermal["FOR"], strict=True):
        chance = np.convolve(chance, np.concatenate([[q], np.zeros(int(mw) - 1), [1 - q]]))
    expected = np.append(0, np.cumsum(chance))[np.ceil(net).clip(0, len(chance)).astype(int)].sum()
    assert indices(release)["lole_h"] == pytest.approx(expected)
    assert expected > 1
    assert within_three_errors(release)


@pytest.mark.slow
def test_every_kind_of_unit_simulates_to_its_exact_risk(tmp_path):
    write_example(tmp_path)
    text = (tmp_path / "study.toml").read_text(encoding="utf-8")
    text = re.sub(
        r"\[\[pumped_storage\]\].*?\n\n", "", text.partition("[adequacy]")[0], flags=re.DOTALL
    )
    more = (
        '[adequacy]\nload = "system"\nlogged_maintenance = true\ndraws = 0\nsimulated_years ='
        " 6000\n"
    )
    (tmp_path / "study.toml").write_text(text + more, encoding="utf-8")
    assert within_three_errors(run(tmp_path, tmp_path / "out", direct=True))


def test_the_exact_method_convolves_the_published_states(example):
    chance = {0.0: 1.0}
    for _, states in example.table("capacity_states", period="total").groupby("unit_id"):
        both = pd.Series(
            np.outer(list(chance.values()), states["probability"]).ravel(),
            np.add.outer(list(chance), states["available_mw"].to_numpy()).ravel().round(1),
        )
        chance = both.groupby(level=0).sum().to_dict()
    table = example["capacity_outage_table"]
    assert table["available_mw"] @ table["probability"] == pytest.approx(
        sum(mw * p for mw, p in chance.items()), abs=0.1
    )
    assert table.loc[table["available_mw"] < 1200, "probability"].sum() == pytest.approx(
        sum(p for mw, p in chance.items() if mw < 1200), rel=0.03
    )


def test_chp_day_by_day_shows_the_risk_that_two_states_hide(tmp_path):
    cold = np.arange(10) < 2
    more = (
        '[[chp]]\nunit = "G1"\nheat_curve = [[0, 100], [10, 0]]\npower_curve = [[0, 100], [100,'
        " 60]]\n[adequacy]\n"
    )
    load = series_csv("load_mw", np.repeat(np.where(cold, 80, 50), 24))
    release = publish(
        tmp_path,
        units=ONE,
        temperature=series_csv("temperature_c", np.where(cold, 0, 10), freq="D"),
        load=load,
        more=more,
    )
    found = figures(release, "chp_comparison", "chp_model", indicator="lole_h")
    several = 192 * 0.1 + 48 * (0.1 + 0.9 * 0.2)
    assert [found[name] for name in ("two_state", "multi_state", "day_by_day")] == pytest.approx(
        [24, several, 19.2 + 48]
    )


def test_valdmas_ten_units_by_draws_intervals_and_alpha_cuts(tmp_path):
    units = "unit_id,capacity_mw\n" + "".join(f"G{n},200\n" for n in range(10))
    given = "unit_id,parameter,value,lower,core_lower,core_upper,upper\n"
    given += "".join(
        f"G{n},forced_outage_rate,0.045,0.03235,0.04,0.05,0.05945\n" for n in range(10)
    )
    release = publish(
        tmp_path,
        units=units,
        parameters=given,
        load=series_csv("load_mw", [1700, 0]),
        more="[adequacy]\n",
    )
    bounds = (
        release["system_bounds"]
        .query("indicator == 'lole_h'")
        .set_index("alpha")[["lower", "upper"]]
    )
    assert bounds.loc[0].tolist() == pytest.approx([0.039624, 0.115782], abs=1e-6)
    assert bounds.loc[1].tolist() == pytest.approx(
        [1 - (1 - q) ** 10 - 10 * q * (1 - q) ** 9 for q in (0.04, 0.05)]
    )
    table = (
        release["outage_table_bounds"]
        .query("alpha == 0")
        .set_index(["quantity", "out_mw"])[["lower", "upper"]]
    )
    assert table.loc["probability", 0].tolist() == pytest.approx([0.541775, 0.719752], abs=1e-6)
    assert table.loc["cumulative_probability", 400].tolist() == pytest.approx(
        [0.039624, 0.115782], abs=1e-6
    )
    assert (
        0.039624
        < indices(release, value="lower")["lole_h"]
        < indices(release)["lole_h"]
        < indices(release, value="upper")["lole_h"]
        < 0.115782
    )
    assert pd.isna(indices(release)["lolf"])


def test_maintenance_a_battery_and_a_15_minute_load(tmp_path):
    units = (
        "unit_id,capacity_mw,forced_outage_rate,kind,storage_mwh,round_trip_efficiency\n"
        "G1,100,0,,,\nB1,50,0,storage,100,0.9\n"
    )
    more = (
        '[adequacy]\nsimulated_years = 5\nmaintenance = [{ unit = "G1", start = 2024-01-02, end ='
        " 2024-01-03 }]\n"
    )
    release = publish(
        tmp_path, units=units, load=series_csv("load_mw", [40] * 288, freq="15min"), more=more
    )
    assert (indices(release)["lole_h"], indices(release, "simulation")["lole_h"]) == pytest.approx(
        (0, 21.5)
    )
    assert "never drains" in release.table("system_indices", method="exact")["note"].iloc[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"load": series_csv("load_mw", [5, 6, None, 7, 8])},
            r"gap at 2024-01-01 02:00, after load.csv, row 3.*fill_gaps_h",
        ),
        (
            {"units": HEADER + "G1,100,5,50\n"},
            r"row 2: forced_outage_rate is 5.*5% as 0.05",
        ),
        (
            {"units": ONE + "G2,100,0.05,-50\n"},
            r"units.csv, row 3.*\n.*would be missing from the system",
        ),
        (
            {"capacity_states": "unit_id,available_mw,probability\nG1,100,0.8\nG1,0,0.1\n"},
            "sum to 0.9",
        ),
        ({"units": ONE + "G2,50,,\n"}, "Unit G2 has no outage model"),
    ],
)
def test_bad_input_stops_the_adequacy_study(tmp_path, change, message):
    with pytest.raises(DataRefusedError, match=message):
        publish(
            tmp_path,
            **{"units": ONE, "load": series_csv("load_mw", [5, 6]), "more": "[adequacy]\n"}
            | change,
        )


def system_a(tmp_path, more):
    units = "unit_id,capacity_mw,ramp_mw_per_min\nGT,20,\n" + "".join(
        f"G{n},{mw},1\n" for n, (mw, _) in enumerate(paper.SYSTEM_A)
    )
    given = "unit_id,parameter,value\n" + "".join(
        f"G{n},failure_rate_per_yr,{rate}\n" for n, (_, rate) in enumerate(paper.SYSTEM_A)
    )
    given += "".join(f"GT,{name},{rate}\n" for name, rate in paper.GAS_TURBINE.items())
    return publish(
        tmp_path,
        units=units,
        parameters=given,
        load=series_csv("load_mw", [15, 100, 170, 199]),
        more=more,
    )


def case(name, rest, units="committed"):
    return (
        f'[[reserve]]\nname = "{name}"\n{units} = ["G6", "G5", "G4", "G3", "G2", "G1",'
        f' "G0"]\n{rest}\n'
    )


def test_system_a(tmp_path):
    turbine = 'load_mw = 180\nlead_time_h = 1\nrapid_start = [{ unit = "GT", after_min = 10 }]'
    dispatch = (
        "dispatch_mw = { G0 = 0, G1 = 0, G2 = 0, G3 = 15, G4 = 15, G5 = 55, G6 = 55"
        " }\nrequired_response_mw = 30"
    )
    more = case("1 h", "load_mw = 180\nlead_time_h = 1\ntarget_risk = 0.001") + case(
        "4 h", "load_mw = 180\nlead_time_h = 4\ntarget_risk = 0.001"
    )
    more += (
        case("turbine", turbine)
        + case("steps", f"{turbine}\nstep_min = 10")
        + case("C", f"load_mw = 140\nlead_time_h = 1\n{dispatch}")
    )
    release = system_a(
        tmp_path,
        more + case("hourly", 'load = "load"\nlead_time_h = 1\ntarget_risk = 0.001', "priority"),
    )
    risk = figures(release, "reserve_indices", "case", indicator="unit_commitment_risk")
    assert [risk[name] for name in ("1 h", "4 h", "turbine", "steps")] == pytest.approx(
        [0.00193926, 0.00774048, 0.00126644, 0.00126653], abs=6e-9
    )
    needed = figures(release, "reserve_indices", "case", indicator="required_spinning_reserve_mw")
    assert (needed["1 h"], needed["4 h"]) == (30, 70)
    assert figures(release, "reserve_indices", case="C")["response_risk"] == pytest.approx(
        0.00021878, abs=6e-9
    )
    assert release.table("area_risk", case="turbine")["risk"].iloc[-1] == risk["turbine"]
    hourly = release["commitments"]
    assert (hourly["units"].tolist(), hourly["note"].notna().tolist()) == (
        [1, 2, 7, 7],
        [False, False, False, True],
    )


def test_beta_and_deratings_come_from_the_log(tmp_path):
    rows = [
        f"G1,{code},2024-{month:02}-01,2024-{month:02}-02,{left}\n"
        for month, (code, left) in enumerate(
            [("U1", ""), ("U1", ""), ("U2", ""), ("U3", ""), ("D1", 60)], 2
        )
    ]
    more = "".join(
        f'[[reserve]]\nname = "{h}"\ncommitted = ["G1"]\nload_mw = 70\nlead_time_h = {h}\n'
        for h in (2, 8)
    )
    release = publish(
        tmp_path,
        units="unit_id,capacity_mw\nG1,100\n",
        events="unit_id,event_type,start,end,available_mw\n" + "".join(rows),
        more='[estimation]\npooling = "never"\n' + more,
    )
    assert release["reserve_units"]["postponable_share"].tolist() == [0.5, 0.25]
    expected = 2 * (0.5 * 4 / (362 * 24) + 1 / (361 * 24))
    assert figures(release, "reserve_indices", case="2")["unit_commitment_risk"] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("rest", "error", "message"),
    [
        (
            'lead_time_h = 1\nrapid_start = [{ unit = "GT1", after_min = 5 }]',
            UsageError,
            'no unit "GT1". Did you mean "GT"',
        ),
        (
            "lead_time_h = 3000",
            DataRefusedError,
            "Unit G6, after 3000 h: λT is 1.3.*no probability",
        ),
        (
            (
                "lead_time_h = 1\ndispatch_mw = { G0 = 11, G1 = 0, G2 = 0, G3 = 0, G4 = 0, G5 = 0,"
                " G6 = 0 }"
            ),
            DataRefusedError,
            "G0 is dispatched at 11 MW, above",
        ),
    ],
)
def test_a_wrong_case_is_named(tmp_path, rest, error, message):
    with pytest.raises(error, match=f'reserve "x": .*{message}'):
        system_a(tmp_path, case("x", f"load_mw = 180\n{rest}"))
