import configparser
import itertools
import logging
import warnings

import duckdb
import h5py
import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError, UsageError, export, run
from support import (
    MARCH,
    figures,
    monthly_study,
    publish,
    rerun,
    send,
    series_csv,
    settled,
    shared,
    systems,
    write_study,
)


@pytest.fixture(autouse=True)
def _peers_may_warn():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pypsa|antares|xarray|linopy")
        yield


def expected_mw(release):
    states = release.table("capacity_states", period="total")
    return (states["available_mw"] * states["probability"]).groupby(states["unit_id"]).sum()


def network(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import pypsa

        pypsa.options.general.allow_network_requests = False
        loaded = pypsa.Network(path)
        loaded.consistency_check(strict=["all"])
        return loaded


@pytest.mark.slow
def test_pypsa_loads_the_fleet_with_its_expected_capacity(example, tmp_path, caplog):
    with caplog.at_level(logging.WARNING):
        loaded = network(export(example, "pypsa", tmp_path).path)
    assert [r.message for r in caplog.records if r.levelno > logging.WARNING] == []
    mean_mw = (
        loaded.get_switchable_as_dense("Generator", "p_max_pu").mean() * loaded.generators["p_nom"]
    )
    steps, wanted = (
        example["system_steps"],
        example["system_units"].set_index("unit_id")["expected_mw"],
    )
    for unit in ("CCGT1", "CHP1", "GT1", "GT2", "HYD1", "PLANT_B", "SHALE1"):
        assert mean_mw[unit] == pytest.approx(wanted[unit], rel=1e-6)
    assert mean_mw["WIND1"] == pytest.approx(wanted["WIND1"], rel=1e-6)
    assert loaded.loads_t["p_set"].sum(axis=1).tolist() == pytest.approx(steps["load_mw"].tolist())
    assert loaded.snapshots[0] == pd.Timestamp("2023-12-31 23:00")
    assert list(loaded.storage_units.index) == ["PS1", "PS2"]


def test_a_sampled_history_has_the_outage_rate_and_ids_stay_text(tmp_path):
    units = "unit_id,capacity_mw,forced_outage_rate,mttr_h\n" + "".join(
        f"{n:03},100,0.1,20\n" for n in range(30)
    )
    up = network(
        export(publish(tmp_path, units=units), "pypsa", tmp_path / "p", sample=3).path
    ).generators_t["p_max_pu"]
    assert "unit 007" in up
    assert set(np.unique(up)) == {0, 1}
    assert up.mean(axis=None) == pytest.approx(0.9, abs=0.012)
    assert (1 - up).sum(axis=None) / (up.diff() < 0).sum(axis=None) == pytest.approx(20.5, rel=0.1)


@pytest.mark.slow
def test_antares_loads_the_study_and_its_generator_gives_our_outage_rates(example, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from antares.craft import read_study_local
        from antares.tsgen import ts_generator as ts
        from antares.tsgen.duration_generator import ProbabilityLaw
        from antares.tsgen.random_generator import MersenneTwisterRNG

        study = read_study_local(export(example, "antares", tmp_path / "a").path)
        area, south = (study.get_areas()[name] for name in ("north", "south"))
        logged = rerun(monthly_study(tmp_path / "log"))
        other = read_study_local(export(logged, "antares", tmp_path / "b").path).get_areas()[
            "system"
        ]
    load = area.get_load_matrix()[0] + south.get_load_matrix()[0]
    assert load.tolist() == pytest.approx(example["system_steps"]["load_mw"][:8760].tolist())
    assert set(south.get_st_storages()) == {"ps1", "ps2"}
    assert study.get_links()["north / south"].get_capacity_direct()[0][0] == 400 * 0.99
    overhaul = area.get_thermals()["coal2"].get_prepro_modulation_matrix()[2]
    assert (overhaul == 0).sum() == 28 * 24
    for release, unit in (
        (example, "COAL2"),
        (example, "GT1"),
        (example, "SHALE1"),
        (logged, "G2"),
    ):
        cluster = {"G2": other, "GT1": south}.get(unit, area).get_thermals()[unit.lower()]
        data, properties = cluster.get_prepro_data_matrix().to_numpy().T, cluster.properties
        days, limits = data[:2].astype(int), data[4:].astype(int)
        laws = (
            ProbabilityLaw[properties.law_forced.name],
            properties.volatility_forced,
            ProbabilityLaw[properties.law_planned.name],
            properties.volatility_planned,
        )

        def out_share(
            planned_rate, properties=properties, data=data, days=days, limits=limits, laws=laws
        ):
            outages = ts.OutageGenerationParameters(
                properties.unit_count, days[0], data[2], days[1], planned_rate, *limits, *laws
            )
            drawn = ts.TimeseriesGenerator(MersenneTwisterRNG()).generate_time_series_for_clusters(
                ts.ThermalCluster(outages, properties.nominal_capacity, np.ones(8760)), 300
            )
            return 1 - drawn.available_power.mean() / properties.nominal_capacity

        forced = 1 - expected_mw(release)[unit] / properties.nominal_capacity
        odds = forced / (1 - forced) + (480 / (8784 - 492) if unit == "G2" else 0)
        assert out_share(data[3]) == pytest.approx(
            odds / (1 + odds), rel=0.12 if unit == "G2" else 0.06
        )


def test_antares_names_are_distinct_folders(tmp_path):
    units = "unit_id,capacity_mw,forced_outage_rate\nČ/1,10,0.1\nC 1,10,0.1\n../..,10,0.1\n"
    done = export(publish(tmp_path, units=units), "antares", tmp_path / "a")
    clusters = configparser.ConfigParser()
    clusters.read(done.path / "input/thermal/clusters/system/list.ini")
    assert clusters.sections() == ["unit", "C_1", "C_1_2"]
    assert any("repair time of a day is assumed" in note for note in done.notes)


def layout(file):
    datasets = {}
    file.visititems(
        lambda name, item: datasets.update(
            {name: (item.ndim, item.dtype)} if hasattr(item, "ndim") else {}
        )
    )
    return datasets


def test_a_pras_file_has_the_structure_of_the_real_ones(example, tmp_path):
    battery = (
        "unit_id,capacity_mw,forced_outage_rate,kind,storage_mwh,round_trip_efficiency\n"
        "G1,100,0.1,,,\nB1,50,0,storage,100,0.9\n"
    )
    paths = [
        export(release, "pras", tmp_path / f"{release.id}{at}.pras").path
        for at, release in enumerate([example, publish(tmp_path, units=battery)])
    ]
    with (
        h5py.File(shared("systems/pras/rts.pras")) as real,
        h5py.File(paths[0]) as ours,
        h5py.File(paths[1]) as other,
    ):
        assert layout(ours) | layout(other) == layout(real)
        for name, value in real.attrs.items():
            assert type(ours.attrs[name]) is type(value)
        assert ours.attrs["start_timestamp"] == b"2024-01-01T00:00:00+01:00"
        assert ours["generators/capacity"].shape == (8784, len(ours["generators/_core"]))


def test_pras_keeps_the_expected_capacity_of_odd_units(tmp_path):
    units = (
        "unit_id,capacity_mw,forced_outage_rate,mttr_h\n"
        "A,10.4,0.1,50\nB,0.3,0,\nC,20,0.9,0.2\nD,100,,\n"
    )
    states = "unit_id,available_mw,probability\nD,100,0.7\nD,45.5,0.2\nD,0,0.1\n"
    with h5py.File(
        export(publish(tmp_path, units=units, capacity_states=states), "pras", tmp_path).path
    ) as file:
        mw, failure, repair = (
            file["generators"][name][0]
            for name in ("capacity", "failureprobability", "repairprobability")
        )
    assert mw * repair / (failure + repair) == pytest.approx([9.36, 0.3, 2, 79.1])
    assert repair[0] == pytest.approx(1 / 50)
    assert max(*failure, *repair) <= 1


def test_rts_79_comes_back_from_pras_with_its_risk_and_its_maintenance(tmp_path):
    more = '[adequacy]\nmaintenance = [{ unit = "U8-0", start = 2024-11-01, end = 2024-12-01 }]\n'
    load = series_csv("load_mw", systems.load(2850).round())
    first = publish(tmp_path, units=systems.units_csv(systems.RTS_79), load=load, more=more)
    file = export(first, "pras", tmp_path / "rts.pras").path
    back = run(settled(tmp_path) / file.name, tmp_path / "back", direct=True)
    was, now = (figures(release, "system_indices", period="total") for release in (first, back))
    assert was["lole_h"] > 12
    assert [now[n] for n in ("lole_h", "eens_mwh", "lolf")] == pytest.approx(
        [was[n] for n in ("lole_h", "eens_mwh", "lolf")]
    )


@pytest.mark.parametrize(("name", "region"), [("rts.pras", "1"), ("toymodel.pras", "The Region")])
def test_a_region_of_a_real_pras_file_matches_a_plain_convolution(tmp_path, name, region):
    path = shared(f"systems/pras/{name}")
    write_study(tmp_path, study="", inputs=[{"kind": "system", "path": path, "region": region}])
    with h5py.File(path) as file:
        in_region = file["generators/_core"]["region"] == region.encode()
        mw, failure, repair = (
            file["generators"][n][:][:, in_region]
            for n in ("capacity", "failureprobability", "repairprobability")
        )
        load, step_h = file["regions/load"][:, 0], 1 if name == "rts.pras" else 5 / 60
    outage, chance = failure[0] / (failure[0] + repair[0]), np.ones(1)
    steady = (outage > 0) & (np.ptp(mw, axis=0) == 0)
    for size, q in zip(mw[0][steady], outage[steady], strict=True):
        chance = np.convolve(chance, np.concatenate([[q], np.zeros(size - 1), [1 - q]]))
    below, expected = np.append(0, np.cumsum(chance)), 0
    hydro, net = (outage > 0) & ~steady, load - mw[:, outage == 0].sum(axis=1)
    for up in map(np.array, itertools.product((0, 1), repeat=hydro.sum())):
        likely = np.prod(np.where(up, 1 - outage[hydro], outage[hydro]))
        expected += (
            likely
            * step_h
            * below[(net - mw[:, hydro] @ up.astype(int)).clip(0, len(chance))].sum()
        )
    assert figures(rerun(tmp_path), "system_indices", period="total")["lole_h"] == pytest.approx(
        expected
    )


def test_a_broken_pras_file_is_refused(example, tmp_path):
    file = export(example, "pras", tmp_path).path
    file.write_bytes(file.read_bytes()[:5000])
    with pytest.raises(DataRefusedError, match="not a whole PRAS system"):
        run(settled(tmp_path) / file.name, tmp_path / "out", direct=True)


def test_duckdb_and_the_csv_export_hold_every_table(example, tmp_path):
    export(example, "csv", tmp_path)
    for name, about in example.manifest["tables"].items():
        rows = duckdb.read_parquet(str(example.path / f"{name}.parquet")).to_arrow_table()
        assert (rows.column_names, len(rows)) == (about["columns"], about["rows"])
        assert pd.read_csv(tmp_path / f"{name}.csv", dtype="str").shape == (
            about["rows"],
            len(about["columns"]),
        )
    assert pd.read_parquet(example.path / "unit_indices.parquet").equals(example["unit_indices"])


def test_each_run_refreshes_the_studys_exports_and_loses_no_other_file(tmp_path, firmcap):
    def rate():
        return pd.read_csv(tmp_path / "plan/generators.csv")["forced_outage_rate"][0]

    release = rerun(monthly_study(tmp_path, more='[[exports]]\nto = "pypsa"\ndest = "plan"\n'))
    before = rate()
    (tmp_path / "plan/results.txt").write_text("mine")
    send(tmp_path, "2024-03.csv", MARCH.replace("03-02", "03-09"))
    rerun(tmp_path)
    assert rate() > before
    (tmp_path / "plan/generators.csv").unlink()
    assert not rerun(tmp_path).is_new
    assert rate() > before
    assert (tmp_path / "plan/results.txt").read_text() == "mine"
    with pytest.raises(UsageError, match=r"units\.csv is not from an export"):
        export(release, "csv", tmp_path)
    assert (
        firmcap("export", tmp_path / "out", "--to", "csv", "--dest", tmp_path / "out/latest/csv")[0]
        == 2
    )
    assert (
        "keeps its expected capacity"
        in firmcap("export", tmp_path / "out", "--to", "pras", "--dest", tmp_path / "x.pras")[1]
    )
