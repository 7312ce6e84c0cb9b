"""The feeds' rules on small synthetic files, and the public samples against naive sums."""

import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines import run
from support import figures, hours, publish, shared
from support.feeds import GERMAN, UNIT

CAISO = (
    "OUTAGE MRID,RESOURCE ID,OUTAGE TYPE,NATURE OF WORK,CURTAILMENT START DATE TIME,"
    "CURTAILMENT END DATE TIME,CURTAILMENT MW,RESOURCE PMAX MW\n"
)
ERCOT = (
    "Current as of: Mar {}, 2024 11:59 PM\nResource Unit Code,Outage Type,Available MW Maximum,"
    "Available MW During Outage,Actual Outage Start,Planned End Date,Actual End Date\n"
)


def document(name, points, revision=1, status="", kind="A80"):
    listed = "".join(
        f"<Point><position>{at}</position><quantity>{mw}</quantity></Point>" for at, mw in points
    )
    return f"""<Unavailability_MarketDocument xmlns="urn:example"><mRID>{name}</mRID>
    <revisionNumber>{revision}</revisionNumber><type>{kind}</type><docStatus><value>{status}</value></docStatus>
    <TimeSeries><businessType>A54</businessType>
    <production_RegisteredResource.mRID>PLANT</production_RegisteredResource.mRID>
    <{UNIT}.mRID>G1</{UNIT}.mRID><{UNIT}.nominalP>100</{UNIT}.nominalP>
    <Available_Period><timeInterval><start>2024-03-01T00:00Z</start><end>2024-03-01T10:00Z</end></timeInterval>
    <resolution>PT60M</resolution>{listed}</Available_Period></TimeSeries></Unavailability_MarketDocument>"""


def folder_of(path, **files):
    path.mkdir()
    for name, text in files.items():
        (path / name.replace("_", ".")).write_text(text)
    return path


def test_entsoe_points_revisions_and_plants(tmp_path):
    documents = folder_of(
        tmp_path / "xml",
        old_xml=document("a", [(1, 0)]),
        new_xml=document("a", [(1, 0), (3, 40)], revision=2),
        lower_xml=document("b", [(1, 100), (9, 20)]),
        gone_xml=document("c", [(1, 0)], status="A09"),
        plant_xml=document("d", [(1, 0), (3, 40)], kind="A77"),
    )
    release = publish(tmp_path, events=documents)
    assert list(release["units"]["unit_id"]) == ["G1"]
    assert hours(release)[
        ["forced_outage_h", "equivalent_forced_derated_h"]
    ].tolist() == pytest.approx([2, 6 * 0.6 + 2 * 0.8])
    assert release["input_summary"][
        ["used", "superseded", "cancelled", "duplicate"]
    ].sum().tolist() == [4, 1, 1, 2]


def test_caiso_slices_sums_and_later_rows(tmp_path):
    rows = (
        "1,G1,FORCED,PLANT_TROUBLE,2024-06-01 20:00,2024-06-01 23:59,100,100\n"
        "1,G1,FORCED,PLANT_TROUBLE,2024-06-02 00:00,,100,100\n"
        "1,G1,FORCED,PLANT_TROUBLE,2024-06-02 00:00,2024-06-02 10:00,100,100\n"
        "2,G1,FORCED,AMBIENT_DUE_TO_TEMP,2024-07-01 00:00,2024-07-01 10:00,10,100\n"
        "2,G1,FORCED,AMBIENT_DUE_TO_TEMP,2024-07-01 02:00,2024-07-01 04:00,30,100\n"
        "3,G1,PLANNED,PLANT_MAINTENANCE,2024-07-01 08:00,2024-07-01 12:00,95,100\n"
    )
    row = hours(publish(tmp_path, events=CAISO + rows))
    assert row[["forced_outage_h", "forced_outages", "planned_outage_h"]].tolist() == [14, 1, 2]
    assert row["equivalent_seasonal_derated_h"] == pytest.approx(6 * 0.1 + 2 * 0.3)
    assert (row["equivalent_planned_derated_h"], row["equivalent_forced_derated_h"]) == (
        pytest.approx(1.9),
        0,
    )


def test_ercot_later_reports_win_and_days_with_no_report_are_unobserved(tmp_path):
    reports = folder_of(
        tmp_path / "reports",
        a_csv=ERCOT.format(1)
        + "G1,Forced,100,0,2024-03-01 12:00,2024-03-20 00:00,\nG2,Forced,50,0,2024-03-01"
        " 18:00,2024-03-20 00:00,\n",
        b_csv=ERCOT.format(2)
        + "G1,Forced Extension,100,0,2024-03-01 12:00,2024-03-20 00:00,2024-03-02 06:00\n",
    )
    release = run(reports, tmp_path / "out", direct=True, start="2024-03-01", end="2024-03-05")
    assert hours(release)[["forced_outage_h", "period_h", "unobserved_h"]].tolist() == [18, 48, 48]
    assert hours(release, "G2")["forced_outage_h"] == 6
    assert pd.isna(figures(release, unit_id="G1", period="total")["pof"])


def by_the_minute(rows, start, end, combine):
    """Each unit's availability and equivalent availability. `rows` have a share `lost`."""
    minutes, found = int((end - start) / pd.Timedelta(minutes=1)), {}
    for unit, unit_rows in rows.groupby("unit"):
        lost = np.zeros(minutes)
        for _, outage in unit_rows.groupby("outage"):
            one = np.zeros(minutes)
            for row in outage.itertuples():
                first, stop = (
                    max(int((t - start) / pd.Timedelta(minutes=1)), 0) for t in (row.start, row.end)
                )
                one[first:stop] = (
                    row.lost if combine is np.add else np.maximum(one[first:stop], row.lost)
                )
            lost = combine(lost, one)
        found[unit] = (np.mean(lost < 1 - 1e-9), 1 - np.minimum(lost, 1).mean())
    return pd.DataFrame(found, index=["af", "eaf"]).T


def totals(release):
    return release.table("unit_indices", period="total").pivot(
        index="unit_id", columns="indicator", values="value"
    )


def test_switzerland(tmp_path):
    path = shared("outages/entsoe_py/CH_unavailability_of_generation_units.csv")
    release = run(path, tmp_path, direct=True, start="2024-01-01", end="2024-09-01")
    raw = pd.read_csv(path).query("docstatus != 'Cancelled'")
    rows = raw.assign(
        unit=raw["production_resource_id"] + "/" + raw["production_resource_psr_name"],
        outage=0,
        lost=1 - raw["avail_qty"] / raw["nominal_power"],
        **{name: pd.to_datetime(raw[name], utc=True) for name in ("start", "end")},
    )
    expected = by_the_minute(
        rows, *pd.to_datetime(["2024-01-01", "2024-09-01"], utc=True), np.maximum
    )
    np.testing.assert_allclose(
        totals(release).loc[expected.index, ["af", "eaf"]], expected, atol=1e-9
    )
    assert (len(release["units"]), release["input_summary"]["cancelled"].item()) == (36, 562)
    assert totals(release)["for"].isna().all()
    assert (
        "feed lists only"
        in release.table("fleet_indices", group="all", indicator="af")["note"].iloc[0]
    )


def test_germany_with_a_mapping(tmp_path):
    path = shared("outages/entsoe_flat/DE_xml_output_2019.csv")
    release = publish(tmp_path, study="start = 2015-01-01\nend = 2020-01-01", events=(path, GERMAN))
    raw = pd.read_csv(path).query("quantity >= 0")
    rows = raw.assign(
        unit=raw[f"{UNIT}.mRID"],
        outage=0,
        lost=1 - raw["quantity"] / raw[f"{UNIT}.nominalP"],
        **{
            n: pd.to_datetime(raw[f"{n}_DateAndOrTime.date"] + " " + raw[f"{n}_DateAndOrTime.time"])
            for n in ("start", "end")
        },
    )
    some = rows[rows["unit"].isin(rows["unit"].unique()[::8])]
    expected = by_the_minute(
        some, *pd.to_datetime(["2015-01-01", "2020-01-01"], utc=True), np.maximum
    )
    np.testing.assert_allclose(
        totals(release).loc[expected.index, ["af", "eaf"]], expected, atol=1e-5
    )
    assert len(release["units"]) == 216
    assert totals(release)["pof"].isna().all()
    scores = release.table("backtest", quantity="failures").set_index(["method", "widened"])
    assert (
        scores.loc[("pooled", True), "coverage"] > scores.loc[("pooled", False), "coverage"] + 0.1
    )
    assert scores["log_score"].idxmax() == ("pooled", True)


def test_caiso(tmp_path):
    path = shared("outages/caiso/peakers_and_pumped_2024.csv")
    release = run(path, tmp_path, direct=True, start="2024-04-01", end="2024-10-01")
    raw = pd.read_csv(path)
    raw.columns = ["outage", "name", "unit", "type", "nature", "start", "end", "mw", "pmax", "nqc"]
    times = {name: pd.to_datetime(raw[name]) for name in ("start", "end")}
    times = {
        n: t + pd.to_timedelta((t.dt.strftime("%H%M") == "2359").astype(int), unit="min")
        for n, t in times.items()
    }
    rows = raw.assign(**times, lost=raw["mw"] / raw["pmax"])
    rows = rows[(rows["end"] > "2024-04-01") & (rows["start"] < "2024-10-01")]
    expected = by_the_minute(rows, *pd.to_datetime(["2024-04-01", "2024-10-01"]), np.add)
    # No row touches 31 May, whose report is missing, so 182 of the 183 days are on record.
    assert not ((rows["start"] < "2024-06-01") & (rows["end"] > "2024-05-31")).any()
    np.testing.assert_allclose(
        1 - totals(release).loc[expected.index, "eaf"], (1 - expected["eaf"]) * 183 / 182, atol=1e-9
    )


@pytest.mark.parametrize(
    ("name", "window", "units"),
    [
        ("entsoe_xml/hungary_2025-01", ("2025-01-18", "2025-01-26"), 10),
        ("entsoe_xml/OUTAGES_A80_202012180000-202012190000.zip", ("2020-12-18", "2020-12-19"), 5),
        ("ercot/2022-12", ("2022-11-24", "2022-12-28"), None),
        ("ercot/2023-03", ("2023-03-11", "2023-03-15"), None),
    ],
)
@pytest.mark.slow
def test_other_feeds_run_as_they_stand(tmp_path, name, window, units):
    zone = "Europe/Budapest" if "entsoe" in name else None
    release = run(shared(f"outages/{name}"), tmp_path, direct=True, timezone=zone)
    assert tuple(release.manifest["window"].values()) == window
    assert units in (None, len(release["units"]))
    found = totals(release)
    assert ((found["eaf"] <= found["af"]) & (found["eaf"] >= 0)).all()
    assert 0.1 < found["eaf"].mean() < 0.95
    assert found["eford"].isna().all()
