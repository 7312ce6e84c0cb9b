"""Areas from the study file to the tables and the report, and through the exchange formats."""

import configparser
import shutil
import warnings

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from firmcap.pipelines import UsageError, explain, export, run
from support import publish, rerun, series_csv, settled, shared, write_study

UNITS = (
    "unit_id,capacity_mw,forced_outage_rate,mttr_h,area,kind\n"
    "N,200,0,10,North,base\nS,100,0.1,10,South,base\n"
)
AREAS = """
[[areas]]
name = "South"
load = "load"
peak_mw = 90
[[areas]]
name = "North"
load = "load"
[[ties]]
from = "North"
to = "South"
capacity_mw = 60
reverse_mw = 20
forced_outage_rate = 0.2
mttr_h = 5
"""
RESPONSE = '[[demand_response]]\narea = "South"\npower_mw = 10\nenergy_mwh = 40\npayback_h = 6\n'


def two_areas(folder, more="", adequacy="", units=UNITS, **inputs):
    inputs = {"load": series_csv("load_mw", [100] * 168)} | inputs
    return publish(folder, units=units, more=f"[adequacy]\n{adequacy}\n{AREAS}{more}", **inputs)


def totals(release, table="system_indices", column="value", **filters):
    rows = release.table(table, period="total", **filters)
    rows = rows if "method" in filters or "headline" not in rows else rows[rows["headline"]]
    return dict(zip(rows["indicator"], rows[column], strict=True))


@pytest.mark.reports
def test_two_areas_by_hand(tmp_path):
    target = '[[targets]]\nindicator = "lole_h"\nmaximum = 1\narea = "South"\n'
    settings = (
        'simulated_years = 4000\ncapacity_credit = ["North-South"]\ncredit_metric = "eens_mwh"'
    )
    release = two_areas(tmp_path, target, settings)
    # South is short whenever its unit is out: by 30 MW with the tie, and by 90 without.
    energy = 16.8 * (0.8 * 30 + 0.2 * 90)
    south = totals(release, "area_indices", area="South")
    assert (south["lole_h"], south["eens_mwh"]) == pytest.approx((16.8, energy))
    assert totals(release, "area_indices", area="North")["lole_h"] == 0
    assert totals(release)["share_due_to_ties"] == 1
    assert totals(release, method="simulation")["eens_mwh"] == pytest.approx(energy, rel=0.05)
    tie = totals(release, "tie_indices", tie="North-South")
    assert (tie["congested_h"], tie["forward_mwh"]) == pytest.approx((16.8, 16.8 * 48), rel=0.05)
    firm = release.table("capacity_credit", indicator="equivalent_firm_mw")["value"][0]
    assert firm == pytest.approx(48, abs=0.01)
    assert release["targets"][["subject", "verdict"]].to_numpy().tolist() == [["South", "missed"]]
    assert "South to North: 20 / 60 MW" in (release.path / "report.html").read_text("utf-8")


@pytest.mark.reports
def test_three_areas_share_a_shortfall_over_weather_years_with_uncertain_rates(tmp_path):
    # While S is out, South lacks 90 MW and East 30, and North can send 60 in all.
    east = '[[areas]]\nname = "East"\nload = "load"\npeak_mw = 30\n'
    east += '[[ties]]\nfrom = "South"\nto = "East"\ncapacity_mw = 99\n'
    settings = (
        "weather_years = [2024, 2025]\ndraws = 40\nsimulated_years = 200\ncredit_years = 20\n"
        'capacity_credit = ["S"]\ncredit_metric = "eens_mwh"\ntarget_lole_h_per_yr = 3\n'
    )
    release = publish(
        tmp_path,
        study='timezone = "UTC"',
        units=UNITS.replace("S,100,0.1", "S,100,"),
        parameters="unit_id,parameter,lower,value,upper\nS,forced_outage_rate,0.05,0.1,0.2\n",
        load=series_csv("load_mw", [100] * 731, freq="D"),
        more=f"[adequacy]\n{settings}{AREAS.replace('0.2', '0')}{east}",
    )
    south, east = (totals(release, "area_indices", area=name) for name in ("South", "East"))
    assert (
        south["eens_mwh"] / south["lole_h"],
        east["eens_mwh"] / east["lole_h"],
    ) == pytest.approx((45, 15))
    assert totals(release)["lolp"] == pytest.approx(0.1, rel=0.05)
    ends = [totals(release, "area_indices", end, area="East")["lolp"] for end in ("lower", "upper")]
    assert ends == pytest.approx([0.05, 0.2], rel=0.4)
    assert set(release["system_indices"]["method"]) == {"simulation"}
    assert "100% in South" in release["capacity_credit"]["note"][0]
    assert "simulation method" in explain(release, "all", "lole_h").formula[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"units": UNITS + "E,5,0,1,Soutth,base\n"}, 'area "Soutth" of E.*Did you mean "South"'),
        ({"units": UNITS + "E,5,0,1,,base\n"}, "E: no area is given"),
        ({"more": '[[ties]]\nfrom = "North"\nto = "East"\ncapacity_mw = 1'}, 'no area "East"'),
        ({"more": "[[demand_response]]\npower_mw = 1"}, "Give each entry its area"),
        ({"adequacy": 'wind = ["w"]'}, "in each area"),
    ],
)
def test_a_wrong_network_is_named(tmp_path, change, message):
    with pytest.raises(UsageError, match=message):
        two_areas(tmp_path, **change)


def test_a_pras_file_brings_back_areas_lines_demand_response_and_its_zone(tmp_path):
    first = two_areas(
        tmp_path,
        RESPONSE,
        "whole_steps = true\nload_uncertainty = 0",
        study='timezone = "America/Regina"',
    )
    file = export(first, "pras", tmp_path / "x.pras").path
    back = run(settled(tmp_path) / file.name, tmp_path / "back", direct=True)
    assert back.manifest["timezone"] == "Etc/GMT+6"
    (tie,), (response,) = (back.manifest["settings"][key] for key in ("ties", "demand_response"))
    assert (tie["from"], tie["capacity_mw"], tie["reverse_mw"]) == ("South", 20, 60)
    assert (response["area"], response["energy_mwh"], response["payback_h"]) == ("South", 40, 6)
    for name in ("lole_h", "lole_d", "eens_mwh"):
        assert totals(back)[name] == pytest.approx(totals(first)[name])


def with_reservoir(folder):
    """A river that passes its turbine's flow, a week of maintenance, and 13 days of load."""
    wind = np.where(np.arange(312) % 2, -1.0, 30)
    return publish(
        folder,
        units=UNITS + "H,40,0.05,10,South,hydro\n",
        load=series_csv("load_mw", [100] * 312),
        wind=series_csv("output_mw", wind),
        inflow=series_csv("inflow_m3s", [10, 70] * 7, freq="D"),
        more='[[hydro]]\nunit = "H"\nturbine_flow_m3s = 40\nreservoir_mwh = 500\n'
        "[adequacy]\nsimulated_years = 10\nload_uncertainty = 0.05\n"
        'maintenance = [{ unit = "H", start = 2024-01-01, end = 2024-01-08 }]\n'
        + AREAS.replace("peak_mw = 90", 'peak_mw = 190\nwind = ["wind"]')
        + RESPONSE,
    )


def assert_every_week_closes(study):
    """Antares 8.8: a store ends each week where it began, and cannot spill."""
    count = 0
    for listing in study.glob("input/st-storage/clusters/*/list.ini"):
        stores = configparser.ConfigParser()
        stores.read(listing)
        for name in stores.sections():
            size = {
                key: float(v)
                for key, v in stores[name].items()
                if "capacity" in key or key == "efficiency"
            }
            folder = study / "input/st-storage/series" / listing.parent.name / name.lower()
            pump, turbine, inflow = (
                np.loadtxt(folder / f"{part}.txt")[: 52 * 168].reshape(52, 168)
                for part in ("PMAX-injection", "PMAX-withdrawal", "inflows")
            )
            one = np.eye(168)
            balance = np.hstack([one - np.roll(one, 1, axis=0), -size["efficiency"] * one, one])
            for week in np.flatnonzero(inflow.any(axis=1)):
                most = [
                    np.full(168, size["reservoircapacity"]),
                    pump[week] * size["injectionnominalcapacity"],
                    turbine[week] * size["withdrawalnominalcapacity"],
                ]
                bounds = np.column_stack([np.zeros(504), np.concatenate(most)])
                assert linprog(
                    np.zeros(504), A_eq=balance, b_eq=inflow[week], bounds=bounds
                ).success
                count += 1
    assert count


def test_each_export_is_one_that_its_tool_accepts_and_names_what_it_leaves_out(tmp_path):
    release = with_reservoir(tmp_path)
    antares, pras = (export(release, to, tmp_path / to) for to in ("antares", "pras"))
    assert_every_week_closes(antares.path)
    assert "simulation.end = 14" in (antares.path / "settings/generaldata.ini").read_text()
    limits = antares.path / "input/links/north/capacities"
    assert [np.loadtxt(limits / f"south_{way}.txt")[0] for way in ("direct", "indirect")] == [
        48,
        16,
    ]
    assert "Demand response is left out: South demand response." in antares.notes
    assert any("load uncertainty of 5% is left out" in note for note in pras.notes)
    with h5py.File(pras.path) as file:
        assert file["generators/capacity"][:].min() == 0
        assert file["regions/load"][:2, 0].tolist() == [190, 191]
    back = run(settled(tmp_path) / "pras/system.pras", tmp_path / "back", direct=True)
    assert back.manifest["settings"]["hydro"][0]["reservoir_mwh"] == 500
    assert back.table("storage_indices", indicator="generation_mwh")["value"][0] > 1000


def solved(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import pypsa

        pypsa.options.general.allow_network_requests = False
        network = pypsa.Network(path)
        assert network.optimize(solver_name="highs", log_to_console=False) == ("ok", "optimal")
        return network


@pytest.mark.slow
def test_pypsa_solves_two_areas_by_hand(tmp_path):
    release = two_areas(tmp_path, units=UNITS.replace("S,100", "S,40"))
    unserved = solved(export(release, "pypsa", tmp_path / "p").path).generators_t["p"]
    assert unserved.filter(like="unserved").sum(axis=None) == pytest.approx(168 * (90 - 36 - 48))


@pytest.mark.slow
def test_the_examples_exports_solve(example, tmp_path):
    assert_every_week_closes(export(example, "antares", tmp_path / "a").path)
    assert list(solved(export(example, "pypsa", tmp_path / "p", sample=1).path).links.index) == [
        "North-South"
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        *("as filed", "+700 MW", "x1.25", "+700 MW, unlimited ties", "+700 MW, no battery"),
        *("+700 MW, ties 100 MW each", "+700 MW, no ties"),
    ],
)
def test_rts_pras_and_its_variants(tmp_path, case):
    path = shutil.copyfile(shared("systems/pras/rts.pras"), tmp_path / "rts.pras")
    with h5py.File(path, "r+") as file:
        load = file["regions/load"]
        load[:] = np.round(load[:] * (1.25 if "x1.25" in case else 1)) + 700 * ("+700" in case)
        for way in ("forward", "backward"):
            if "unlimited" in case:
                file[f"lines/{way}capacity"][:] = 100_000
            elif "ties" in case:
                file[f"interfaces/{way}capacity"][:] = 100 * ("100 MW" in case)
        if "no battery" in case:
            del file["storages"]
    more = "[adequacy]\nsimulated_years = 1000"
    release = rerun(
        write_study(tmp_path, study="", inputs=[{"kind": "system", "path": path}], more=more)
    )
    estimates, error = totals(release), totals(release, column="standard_error")
    right = pd.read_csv(shared("systems/pras/rts_pras_reference.csv")).set_index("case").loc[case]
    names = {"lole_h": "lole_h", "eens_mwh": "eue_mwh", "lolf": "events", "loss_days": "days"}
    print(case, {name: (round(estimates[name], 3), round(error[name], 3)) for name in names})
    for ours, theirs in names.items():
        # A run with no loss has no standard error, and the reference's is of 20 times the years.
        reach = 3.5 * np.hypot(
            np.fmax(error[ours], 20**0.5 * right[f"{theirs}_se"]), right[f"{theirs}_se"]
        )
        assert estimates[ours] == pytest.approx(right[theirs], abs=reach)
