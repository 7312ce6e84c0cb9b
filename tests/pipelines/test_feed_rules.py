"""The time on record, the identity of units, and revisions; and the samples' known figures."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError, rebuild, run
from support import (
    accounts,
    assert_same_tables,
    feeds,
    figures,
    intake,
    noticed,
    publish,
    settled,
    shared,
    write_study,
)
from support.feeds import entsoe_xml, folder_of, lines, message

JANUARY = 'timezone = "UTC"\nstart = 2025-01-01\nend = 2025-02-01'
DAY = message("a", "2025-01-20", "2025-01-21")
TEN_DAYS = message("b", "2025-01-02", "2025-01-12")
LOG = "unit_id,event_type,start,end,event_id,revision,status"


def read(folder, *files, study=JANUARY, settings=None, **more):
    path = folder_of(folder / "in", {f"{at}.txt": content for at, content in enumerate(files)})
    return accounts(folder, study=study, events=(path, settings or {}), **more)


def forced_h(folder, *files, **options):
    rows, found = read(folder, *files, **options)
    assert found.tables["quarantine"].empty
    return rows["forced_outage_h"].to_dict()


def test_days_with_no_report_are_unobserved_for_listed_units_too(tmp_path):
    reports = [
        lines(
            feeds.CAISO_HEADER, f"7,G1,FORCED,X,2025-01-0{day} 00:00,2025-01-0{day} 23:59,100,100"
        )
        for day in (2, 5)
    ]
    rows, found = read(tmp_path, *reports, study="", units="unit_id,capacity_mw\nG1,100\nG2,50\n")
    assert rows[
        ["period_h", "unobserved_h", "forced_outage_h", "forced_outages"]
    ].to_numpy().tolist() == [[48, 48, 48, 1], [48, 48, 0, 0]]
    assert noticed(found, "no report covers 2025-01-03 to 2025-01-04")
    assert len(found.tables["log_coverage"]) == 2


def test_a_later_caiso_row_shortens_an_outage(tmp_path):
    rows = [
        f"7,G1,FORCED,X,2025-01-02 00:00,{end},100,100"
        for end in ("2025-01-12 00:00", "2025-01-03 12:00")
    ]
    other = "8,G2,FORCED,X,2025-01-15 00:00,2025-01-15 01:00,100,100"
    assert forced_h(tmp_path, lines(feeds.CAISO_HEADER, *rows, other)) == {"G1": 36, "G2": 1}


@pytest.mark.parametrize("end_column", ["Planned End Date", "Return to Service Date"])
def test_an_ercot_extension_is_not_charged_to_its_parents_time(tmp_path, end_column):
    header = feeds.ERCOT_HEADER.replace("Planned End Date", end_column)
    parent = "G2,Maintenance Level 2,200,0,2023-05-01 00:00,2023-05-04 00:00,"
    extended = [
        "G1,Forced Extension,100,0,2023-04-10 00:00,2023-05-09 00:00,",
        "G2,Forced Extension,200,0,2023-05-01 00:00,2023-05-09 00:00,",
        "G3,Unavoidable Extension,100,0,2023-04-10 00:00,2023-05-09 00:00,",
    ]
    reports = [
        lines(
            f"Current as of: May {day} 2023 11:59 PM", header, *(extended if day == 4 else [parent])
        )
        for day in (1, 2, 3, 4)
    ]
    rows, found = read(tmp_path, *reports, study="start = 2023-05-01\nend = 2023-05-05")
    assert rows[["forced_outage_h", "maintenance_outage_h"]].to_numpy().tolist() == [
        [24, 0],
        [24, 72],
        [0, 24],
    ]
    assert (
        found.tables["announced_outages"]["start"]
        .eq(pd.Timestamp("2023-05-05 05:00", tz="UTC"))
        .all()
    )


def test_a_declared_format_keeps_its_rules_when_columns_are_mapped(tmp_path):
    header = feeds.CAISO_HEADER.replace("CURTAILMENT MW", "Cut")
    rows = [
        f"{n},G1,FORCED,X,2025-01-02 00:00,2025-01-02 23:59,{mw},100"
        for n, mw in ((1, 30), (2, 20))
    ]
    hours, _ = read(
        tmp_path,
        lines(header, *rows),
        study="",
        settings={"format": "caiso", "columns": {"lost_mw": "Cut"}},
    )
    assert hours.loc["G1", "equivalent_forced_derated_h"] == 12
    assert pd.isna(hours.loc["G1", "service_h"])


def test_a_small_download_with_no_window_publishes_what_it_covers(tmp_path):
    closed = message("c", "2021-06-01", "2027-06-01", "OLD", published=DAY.end)
    rows, found = read(tmp_path, *map(entsoe_xml, (DAY, TEN_DAYS, closed)), study="")
    assert (str(found.records.window.start), str(found.records.window.end)) == (
        "2025-01-02",
        "2025-01-21",
    )
    assert rows.loc["G1", ["period_h", "forced_outage_h"]].tolist() == [19 * 24, 264]
    assert noticed(found, "as a feed lists a plant that has closed")


def test_what_lies_after_the_newest_message_is_a_plan(tmp_path):
    ahead = [
        entsoe_xml(replace(m, published=pd.Timestamp("2024-11-01", tz="UTC")))
        for m in (DAY, TEN_DAYS)
    ]
    release = run(
        folder_of(tmp_path / "in", dict(zip(("a.xml", "b.xml"), ahead, strict=True))),
        tmp_path / "out",
        direct=True,
    )
    assert release["unit_indices"]["value"].isna().all()
    assert sorted(release["announced_outages"]["start"]) == [TEN_DAYS.start, DAY.start]
    assert forced_h(tmp_path / "asked", *ahead) == {"G1": 264}
    assert forced_h(tmp_path / "fetched", *ahead, settings={"fetched": "2025-01-03T06:00:00Z"}) == {
        "G1": 30
    }


@pytest.mark.parametrize(
    "header",
    ["unit_id,event_type,start,end,a,b", "unit_id,event_type,start,end,capacity_mw,available_mw"],
)
def test_no_hour_from_today_on_counts(tmp_path, header):
    today = datetime.now(UTC).date()
    begun = today - timedelta(days=10)
    log = lines(header, f"G1,forced,{begun},2099-12-31,100,0")
    rows, found = read(tmp_path / "set", log, study=f"start = {begun}\nend = 2100-01-01")
    assert rows.loc["G1", ["period_h", "forced_outage_h"]].tolist() == [240, 240]
    assert found.tables["announced_outages"]["start"].dt.date.tolist() == [today]
    assert read(tmp_path / "open", log, study="")[1].records.window.end <= today


def test_a_rebuild_keeps_the_day_of_its_release(tmp_path):
    study = write_study(
        tmp_path,
        study="start = 2025-01-01\nend = 2040-01-01",
        events=lines(LOG, "G1,U1,2025-01-02,2025-01-03"),
    )
    release = run(study, tmp_path / "out", direct=True)
    manifest = release.path / "manifest.json"
    manifest.chmod(0o644)
    manifest.write_text(json.dumps(release.manifest | {"as_of": "2025-01-11T09:00:00+00:00"}))
    assert (
        rebuild(tmp_path / "out", tmp_path / "again")
        .release.table("unit_hours", period="total")["period_h"]
        .item()
        == 240
    )


def test_a_mapped_feed_has_no_service_hours_and_a_log_may_state_its_span(tmp_path):
    rows, found = read(tmp_path / "feed", feeds.mapped([DAY]), settings=feeds.MAPPING)
    assert pd.isna(rows.loc["G1", "service_h"])
    assert noticed(found, "laid out as public feeds are")
    rows, _ = read(
        tmp_path / "own",
        lines(LOG, "G1,U1,2025-01-20,2025-01-21"),
        settings={"start": "2025-01-11"},
    )
    assert rows.loc["G1", ["period_h", "service_h"]].tolist() == [21 * 24, 20 * 24]


def test_one_unit_in_xml_a_table_a_meter_and_the_units_list(tmp_path):
    eic = "99WUNIT-ALDER-G1"
    documents = (
        entsoe_xml(replace(DAY, unit=eic)),
        feeds.entsoe_py([replace(m, unit=eic) for m in (DAY, TEN_DAYS)]),
    )
    assert forced_h(tmp_path / "feeds", *documents) == {eic: 264}
    meter = f"Time,Name of {eic}\n2025-01-15 00:00,80\n2025-01-15 01:00,80\n"
    rows, found = read(
        tmp_path / "all",
        *documents,
        units=f"unit_id,capacity_mw,eic\nALD1,100,{eic}\n",
        output=meter,
    )
    assert rows["forced_outage_h"].to_dict() == {"ALD1": 264}
    assert found.groups[0].energy["mwh"].tolist() == [160]


def test_an_id_that_matches_nothing_gets_its_likely_match(tmp_path):
    table, units = feeds.entsoe_py([DAY]), "unit_id,capacity_mw\n99W-NAME-OF-G1,100\nOTHER,20\n"
    _, found = read(tmp_path, table, units=units)
    assert noticed(found, 'aliases = { "PLANT/Name of G1" = "99W-NAME-OF-G1" }')
    assert found.records.units["note"].str.contains("count twice").sum() == 2
    joined = {"99W-NAME-OF-G1": 24, "OTHER": 0}
    assert (
        forced_h(
            tmp_path,
            table,
            units=units,
            settings={"aliases": {"PLANT/Name of G1": "99W-NAME-OF-G1"}},
        )
        == joined
    )
    assert (
        forced_h(
            tmp_path,
            table,
            units="unit_id,capacity_mw,aliases\n"
            "99W-NAME-OF-G1,100,X; PLANT/Name of G1\nOTHER,20,\n",
        )
        == joined
    )


def test_units_that_a_file_cannot_tell_apart(tmp_path):
    old = re.sub(r"production_resource_psr_name,|Name of G1,", "", feeds.entsoe_py([DAY, TEN_DAYS]))
    assert noticed(read(tmp_path / "a", old)[1], "a plant's units cannot be told apart")
    log = lines(
        "Station,Unit,Type,Start,End",
        "Alder,1,U1,2025-01-02,2025-01-12",
        "Birch,1,U1,2025-01-20,2025-01-21",
    )
    assert forced_h(tmp_path / "b", log) == {"Alder 1": 240, "Birch 1": 24}


def test_a_whole_plants_outage_is_that_of_its_units(tmp_path):
    units = "unit_id,capacity_mw,plant_id\nG1,100,PLANT\nG2,100,PLANT\n"
    plant = entsoe_xml(replace(TEN_DAYS, capacity_mw=200), kind="A77")
    assert forced_h(tmp_path / "a", plant, entsoe_xml(DAY), units=units) == {"G1": 264, "G2": 240}
    _, found = read(tmp_path / "b", entsoe_xml(DAY), units="unit_id,capacity_mw\nPLANT,300\n")
    assert found.records.units.set_index("unit_id")["capacity_mw"].to_dict() == {
        "G1": 100,
        "PLANT": 200,
    }


@pytest.mark.parametrize(
    "withdrawal",
    [
        entsoe_xml(replace(TEN_DAYS, revision=2, capacity_mw=""), status="A13"),
        "<Unavailability_MarketDocument><mRID>b</mRID><type>A80</type><docStatus><value>A09</value></docStatus></Unavailability_MarketDocument>",
    ],
    ids=["no capacity", "only an id"],
)
def test_a_withdrawal_needs_only_its_id(tmp_path, withdrawal):
    assert forced_h(tmp_path, entsoe_xml(DAY), entsoe_xml(TEN_DAYS), withdrawal) == {"G1": 24}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["G1,U1,2025-01-02,2025-01-12,7,1,", ",,,,7,2,Dismissed"], 24),
        (["G1,U1,2025-01-02,2025-01-12,7,3,", "G1,,,,7,,cancelled"], 24),
        (["G1,U1,2025-01-02,2025-01-12,,1,", "G1,U1,2025-01-02,2025-01-03,,2,"], 48),
        (["G1,U1,2025-01-02,never,7,1,", "G1,U1,2025-01-02,2025-01-03,7,2,"], 48),
        (["G1,U1,2025-01-02,2025-01-12,7,1,", "G1,U1,2024-12-02,2024-12-12,7,2,"], 24),
        (["G1,U1,2025-01-02,2025-01-03,7,1,", "G1,U1,2024-02-02,2024-02-12,7,2,"], 48),
    ],
    ids=[
        "only an id",
        "no revision",
        "no id",
        "earlier is unreadable",
        "moved a year",
        "number used again",
    ],
)
def test_revisions_in_a_plants_log(tmp_path, rows, expected):
    assert forced_h(tmp_path, lines(LOG, "G1,U1,2025-01-20,2025-01-21,1,,", *rows)) == {
        "G1": expected
    }


def test_an_unreadable_later_revision_leaves_the_time_unknown(tmp_path):
    rows, found = read(
        tmp_path, *map(entsoe_xml, (DAY, TEN_DAYS, replace(TEN_DAYS, revision=2, left_mw="some")))
    )
    assert rows.loc["G1", ["forced_outage_h", "unobserved_h"]].tolist() == [24, 240]
    assert noticed(found, "A later revision of this event cannot be read")
    assert found.tables["quarantine"]["rule"].tolist() == ["available_mw_unreadable"]


def test_corrections_in_a_later_file(tmp_path):
    first = lines(
        LOG,
        "A,U1,2025-01-10,2025-01-14",
        "B,U1,2025-01-10,2025-01-11",
        "C,U1,2025-01-11,2025-01-12",
    )
    later = lines(LOG, "A,U1,2025-01-10,2025-01-11", "B,U1,2025-01-12,2025-01-13")
    assert forced_h(tmp_path, first, later) == {"A": 24, "B": 48, "C": 24}
    assert forced_h(tmp_path, first, later, settings={"restates": "named_units"}) == {
        "A": 24,
        "B": 24,
        "C": 24,
    }
    assert forced_h(tmp_path, first, later, settings={"restates": "all_units"}) == {
        "A": 24,
        "B": 24,
        "C": 0,
    }


def test_elexon_goes_by_the_time_of_a_message(tmp_path):
    stepped_back = [
        replace(TEN_DAYS, revision=5, published=TEN_DAYS.start),
        replace(TEN_DAYS, end=TEN_DAYS.start + feeds.HOUR, revision=2),
    ]
    used_again = replace(DAY, id="b", published=DAY.start)
    assert forced_h(tmp_path, feeds.elexon([*stepped_back, used_again]), "[]") == {"G1": 25}


def test_entsoe_statuses_units_and_resolutions(tmp_path):
    months = message("m", "2025-01-01", "2025-03-01", "G2")
    documents = [
        entsoe_xml(DAY, status="A01", points=[(1, 0), (241, 100)]),
        entsoe_xml(replace(TEN_DAYS, capacity_mw=0), status="A02"),
        entsoe_xml(months, points=[(1, 0), (2, 50_000)], resolution="P1M", measure="KWT"),
        entsoe_xml(replace(DAY, id="grid"), kind="A78"),
        feeds.NO_DATA,
    ]
    rows, found = read(tmp_path, *documents, study="start = 2025-01-01\nend = 2025-03-01")
    assert rows[["forced_outage_h", "equivalent_forced_derated_h"]].to_numpy().tolist() == [
        [264, 0],
        [744, 336],
    ]
    assert noticed(found, "It holds an outage of the grid (A78)")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            feeds.NO_DATA.replace("No matching data found", "The number of instances exceeds"),
            "a request that failed",
        ),
        ("<html><body>Service unavailable</body></html>", "no document of ENTSO-E"),
        ('{"error": "Too many requests"}', "holds no messages"),
        (feeds.elexon([DAY])[:-30], "cut short"),
    ],
)
def test_a_failed_download_never_passes_for_no_outages(tmp_path, content, words):
    with pytest.raises(DataRefusedError, match=words):
        read(tmp_path, entsoe_xml(DAY), content)


def test_files_that_arrive_later_give_the_tables_of_a_fresh_run(tmp_path):
    folder = folder_of(
        tmp_path / "in",
        {"a.xml": entsoe_xml(DAY), "b.xml": entsoe_xml(TEN_DAYS), "quiet.xml": feeds.NO_DATA},
    )
    run(
        write_study(tmp_path, study=JANUARY, inputs=[{"kind": "events", "path": "in"}]),
        tmp_path / "out",
        direct=True,
    )
    folder_of(
        folder,
        {"c.xml": entsoe_xml(replace(TEN_DAYS, revision=2, capacity_mw="", is_cancelled=True))},
    )
    second, fresh = (
        run(settled(tmp_path), tmp_path / name, direct=True) for name in ("out", "fresh")
    )
    assert_same_tables(second, fresh)
    assert figures(second, period="total")["fof"] == pytest.approx(24 / 744)


@pytest.mark.parametrize(
    ("name", "window", "lost_mwh"),
    [
        ("elexon", ("2024-01-01", "2024-01-02"), {"T_DRAXX-4": 4039.1, "T_DRAXX-1": 448.3}),
        (
            "nordpool",
            ("2024-03-01", "2024-04-01"),
            {"99W-ALDER-G1---2": 2800, "99W-BIRCH------3": 4800},
        ),
        (
            "edf",
            ("2026-03-01", "2026-04-01"),
            {"BORT 2": 142.5, "GRAVELINES 1": 12_125, "CHOOZ 1": 0},
        ),
    ],
)
def test_the_samples_of_messages(tmp_path, name, window, lost_mwh):
    rows, found = accounts(
        tmp_path, study="start = {}\nend = {}".format(*window), events=shared(f"outages/{name}")
    )
    lost_h = rows["period_h"] - rows["available_h"] + rows["equivalent_derated_h"]
    lost = lost_h * found.records.units["capacity_mw"].to_numpy()
    assert lost[list(lost_mwh)].to_dict() == pytest.approx(lost_mwh, abs=0.05)


def test_a_year_of_reactor_power(tmp_path):
    rows, _ = accounts(tmp_path, study="", events=shared("outages/nrc"))
    made_h = rows["available_h"] - rows["equivalent_derated_h"]
    assert (len(rows), rows.loc["Vogtle 4", "period_h"]) == (94, 224 * 24)
    assert made_h.sum() / rows["period_h"].sum() == pytest.approx(0.90606, abs=5e-6)
    assert made_h["Callaway"] / (364 * 24) == pytest.approx(0.83934, abs=5e-6)
    assert rows.loc["Callaway", "available_h"] == (364 - 53) * 24


def test_a_study_from_entsoes_replies(tmp_path):
    inputs = [
        {"kind": kind, "path": shared("services/entsoe")} for kind in ("units", "output", "load")
    ]
    rows, found = accounts(
        tmp_path,
        study='timezone = "Europe/Amsterdam"\nstart = 2024-09-02\nend = 2024-09-03',
        inputs=inputs,
    )
    (load,) = found.series.every
    assert rows["net_generation_mwh"].sum() == pytest.approx(158_312.8, abs=0.05)
    assert load.value.sum() / 4 == pytest.approx(323_519.7, abs=0.05)
    assert found.tables["quarantine"].empty
    assert found.records.units.set_index("name").loc["Hemweg 9", "capacity_mw"] == 440


def step(start, end, left_mw):
    return {
        "startTime": f"2025-01-{start}:00:00Z",
        "endTime": f"2025-01-{end}:00:00Z",
        "capacity": left_mw,
    }


@pytest.mark.parametrize("write", [json.dumps, feeds.table], ids=["json", "table"])
@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        ([step("20T00", "20T06", 0), step("20T06", "21T00", 50)], [6, 9]),
        ([step("19T00", "25T00", 0)], [24, 0]),
        ([step("20T06", "20T08", 50)], [22, 1]),
    ],
    ids=["whole", "too long", "a part"],
)
def test_an_elexon_profile_holds_within_its_event(tmp_path, write, profile, expected):
    (message,) = json.loads(feeds.elexon([DAY]))
    other = {"mrid": "x", "revisionNumber": 1, "messageType": "OtherMarketInformation"}
    rows, found = read(tmp_path, write([message | {"outageProfile": profile}, other]))
    assert rows.loc["G1", ["forced_outage_h", "equivalent_forced_derated_h"]].tolist() == expected
    assert found.tables["quarantine"].empty


def test_a_later_file_corrects_a_message_of_the_same_revision(tmp_path):
    shorter = replace(TEN_DAYS, end=TEN_DAYS.start + timedelta(days=1))
    assert forced_h(
        tmp_path,
        feeds.mapped([TEN_DAYS]),
        feeds.mapped([shorter]),
        settings=feeds.MAPPING | {"fetched": "2025-03-01"},
    ) == {"G1": 24}


def test_a_month_between_extracts_is_unobserved(tmp_path):
    files = {
        f"2025_0{month}_UnavailabilityOfProductionAndGenerationUnits.csv": feeds.entsoe_extract(
            [message(f"m{month}", f"2025-0{month}-05", f"2025-0{month}-06")]
        )
        for month in (1, 3)
    }
    study = JANUARY.replace("02-01", "04-01")
    rows, _ = accounts(tmp_path, study=study, events=folder_of(tmp_path / "in", files))
    assert rows.loc["G1", ["period_h", "forced_outage_h"]].tolist() == [62 * 24, 48]


@pytest.mark.parametrize(
    ("restates", "earlier", "later", "expected"),
    [
        (
            "named_units",
            ["G1,U1,2024-12-05,2025-01-02", "G2,U1,2024-12-20,2025-01-02"],
            ["G1,U1,2024-12-05,2025-01-03", "G2,U1,2025-01-20,2025-01-21"],
            {"G1": 48, "G2": 48},
        ),
        (
            "all_units",
            ["G1,U1,2025-01-05 22:00,2025-01-07"],
            ["G1,U1,2025-01-06 02:00,2025-01-07"],
            {"G1": 22},
        ),
    ],
    ids=["carried over", "start moved past midnight"],
)
def test_the_edges_of_restated_time(tmp_path, restates, earlier, later, expected):
    files = (lines("unit_id,event_type,start,end", *rows) for rows in (earlier, later))
    assert forced_h(tmp_path, *files, settings={"restates": restates}) == expected


def test_an_ercot_outage_that_overruns_lasts_while_it_is_listed(tmp_path):
    row = "G1,Forced,100,0,2025-01-01 12:00,2025-01-02 12:00,"
    reports = (
        lines(f"Current as of: Jan {day} 2025", feeds.ERCOT_HEADER, row) for day in range(1, 5)
    )
    assert forced_h(tmp_path, *reports, study=JANUARY.replace("UTC", "America/Chicago")) == {
        "G1": 84
    }


def test_a_meter_that_runs_in_an_outage_is_noticed(tmp_path):
    meter = lines(
        "timestamp,unit_id,output_mw", *(f"2025-01-20 0{hour}:00,G1,60" for hour in range(4))
    )
    _, found = read(tmp_path, feeds.elexon([DAY]), output=meter)
    assert "Its meter shows it running" in found.records.units["note"].iloc[0]


def test_a_listed_unit_is_found_by_its_name_alone(tmp_path):
    units = "unit_id,capacity_mw,name\nA,100,Name of G1\n"
    assert forced_h(tmp_path, entsoe_xml(DAY), units=units) == {"A": 24}


def test_a_start_in_the_year_one_is_no_date(tmp_path):
    with pytest.raises(DataRefusedError, match="0001-01-01"):
        run(
            write_study(tmp_path, events=lines(LOG, "G1,U1,0001-01-01,2025-01-05,,,")),
            tmp_path / "out",
            direct=True,
        )


def test_a_short_edf_export_needs_no_settings(tmp_path):
    export = lines(
        "Status;Identifiant;Numéro de version;Nom;Filière;Date de début;Date de fin;Type;"
        "Puissance maximale (MW);Puissance disponible (MW)",
        "Active;a;1;BORT 2;Eau;05/01/2025 00:00;06/01/2025 00:00;Fortuite;100;0",
    )
    path = folder_of(tmp_path / "in", {})
    (path / "edf.csv").write_bytes(export.encode("cp1252"))
    assert accounts(tmp_path, study=JANUARY, events=path)[0]["forced_outage_h"].tolist() == [24]


def test_a_newer_document_corrects_an_older_ones_load(tmp_path):
    def document(day, mw):
        return (
            f"<GL_MarketDocument><type>A65</type><createdDateTime>2025-02-0{day}T00:00:00Z"
            "</createdDateTime><TimeSeries><Period><timeInterval><start>2025-01-01T00:00Z</start>"
            "<end>2025-01-01T01:00Z</end></timeInterval><resolution>PT60M</resolution><Point>"
            f"<position>1</position><quantity>{mw}</quantity></Point></Period></TimeSeries>"
            "</GL_MarketDocument>"
        )

    path = folder_of(tmp_path / "in", {"a.xml": document(2, 110), "b.xml": document(1, 100)})
    (load,) = intake(tmp_path, study=JANUARY, load=path).series.every
    assert load.value.tolist() == [110]


def test_nord_pools_codes_as_pandas_writes_them(tmp_path):
    reply = re.sub(r'(": \d+)(?=[,}])', r"\1.0", feeds.nord_pool([DAY]))
    assert forced_h(tmp_path, reply) == {"G1": 24}


def test_a_plants_log_stays_one_when_its_lowest_derating_is_to_hold(tmp_path):
    log = (
        "unit_id,event_type,start,end\nG1,SF,2024-03-01 00:00,2024-03-01 06:00\n"
        "G1,U1,2024-03-01 06:00,2024-03-02 00:00\n"
    )
    release = publish(
        tmp_path, units="unit_id,capacity_mw\nG1,100\n", events=(log, {"overlap": "lowest"})
    )
    total = release.table("unit_hours", period="total").iloc[0]
    assert (total["forced_outages"], total["service_h"]) == (2, 8784 - 24)
