"""The publishers' services, against stand-ins on 127.0.0.1. The live ones are never called."""

import json
import os
import subprocess
import sys
import zipfile
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError, UsageError, prune, rebuild
from firmcap.pipelines.sources import web as http
from firmcap.pipelines.sources.services import entsoe as entsoe_client
from firmcap.pipelines.steps.intake import resolve_inputs
from firmcap.pipelines.steps.reading import read_inputs
from firmcap.pipelines.study.load import load_study
from support import UNITS, YEAR, hours, rerun, shared, write_study
from support.feeds import elexon, message
from support.servers import QUICK, Answer, holders
from support.services import (
    NEW_YEAR,
    TOKEN,
    WEB_PAGE,
    Bar,
    Elexon,
    Entsoe,
    OpenMeteo,
    Outage,
    Usgs,
    acknowledgement,
    fetch,
    outages,
    recorded_bars,
    run_at,
)

CFS = 0.3048**3


@pytest.fixture(autouse=True)
def _token(monkeypatch):
    monkeypatch.setenv("ENTSOE_TOKEN", TOKEN)
    http._asked.clear()


def entsoe_study(folder, web, kind="events", study=YEAR, **more):
    source = {"service": "entsoe", "area": "HU", "token": "${ENTSOE_TOKEN}", "url": web.url}
    return write_study(folder, study=study, inputs=[{"kind": kind} | source | more], more=QUICK)


def archived(gathered):
    """Each outage revision that a run would read."""
    names = []
    for file in gathered.files:
        with zipfile.ZipFile(file.path) as archive:
            names += [name[4:-4] for name in archive.namelist()]
    return sorted(names)


def all_of(service):
    return sorted(f"{name}+1" for name in service.outages)


def rows_of(folder, now=None):
    """The rows that the readers make of what is fetched."""
    study, files = load_study(folder, now=now), fetch(folder, now).files
    rows = pd.concat([reading.rows for reading in read_inputs(study, files)])
    return rows.sort_values("timestamp") if "timestamp" in rows else rows


def requests_of(web, step):
    web.requests.clear()
    return step(), len(web.requests)


@pytest.mark.slow
def test_12000_documents_arrive_and_a_second_run_asks_a_tenth_or_less(tmp_path, serve):
    service = Entsoe(outages(12_000, units=20, every_h=14))
    web = serve(service)
    web.faults = [None] * 30 + [
        Answer(WEB_PAGE, 503),
        lambda answer: replace(answer, cut="unstated"),
    ]
    first, asked = requests_of(web, lambda: rerun(entsoe_study(tmp_path, web)))
    assert sorted(first["events"]["event_id"]) == sorted(service.outages)
    assert first.table("unit_hours", period="total")["forced_outage_h"].sum() == 12_000
    second, asked_again = requests_of(web, lambda: rerun(tmp_path))
    print(f"Requests: {asked}, and then {asked_again}")
    assert (second.is_new, asked_again <= asked / 10) == (False, True)
    service.revise("o7", status="A13")
    assert set(rerun(tmp_path)["events"]["event_id"]) == set(service.outages) - {"o7"}


def test_revisions_and_withdrawals_take_effect_and_other_times_are_no_news(tmp_path, serve):
    service = Entsoe(outages(10))
    web = serve(service)
    assert hours(rerun(entsoe_study(tmp_path, web)))["forced_outage_h"] == 5
    later = datetime(2026, 5, 1, tzinfo=UTC)
    service.outages["x"] = Outage("x", "G1", later, later + timedelta(1), updated=datetime.now(UTC))
    service.revise("o8", revision=1)
    again, asked = requests_of(web, lambda: rerun(tmp_path))
    assert (again.is_new, asked) == (False, 4)

    service.revise("o0", status="A13", revision=1)
    service.revise("o2", start=later, end=later + timedelta(1))
    service.revise("o4", end=service.outages["o4"].start + timedelta(hours=10))
    service.revise("o6", status="A09")
    assert hours(rerun(tmp_path))["forced_outage_h"] == 10 + 1
    assert [r for r in web.requests if TOKEN in str(r.query)] == []
    # A wider window fetches only what it adds.
    prune(tmp_path / "out", 1)
    entsoe_study(tmp_path, web, study="start = 2024-01-01\nend = 2026-06-01")
    assert "x+1" in archived(fetch(tmp_path))
    assert {r.query["periodStart"][:4] for r in web.requests[-12:]} == {"2000", "2025", "2026"}


def test_a_first_download_shows_progress_and_resumes_where_it_stopped(tmp_path, serve):
    service = Entsoe(outages(1_000, every_h=12))
    web = serve(service)
    web.faults = [None] * 4 + [Answer(status=503)] * 3
    with recorded_bars() as bars, pytest.raises(DataRefusedError, match="503"):
        fetch(entsoe_study(tmp_path, web))
    assert bars == [Bar("entsoe/HU/events: documents of generation units", None, 580)]
    # Each withdrawal moves the later documents up, across the edge of a page.
    for name in ("o1", "o2", "o3"):
        service.revise(name, status="A13")
    web.requests.clear()
    assert set(archived(fetch(tmp_path))) >= {*all_of(service), "o1+2+A13"}
    assert [r.query["offset"] for r in web.requests[1:4]] == ["570", "760", "950"]


def test_the_documents_of_the_first_year_give_an_estimate_for_the_rest(tmp_path, serve):
    web = serve(Entsoe(outages(10)))
    web.faults = [None] + [Answer(status=503)] * 3
    with recorded_bars() as bars, pytest.raises(DataRefusedError, match="503"):
        fetch(entsoe_study(tmp_path, web, study="start = 2024-01-01\nend = 2025-12-31"))
    assert [(bar.done, bar.total) for bar in bars] == [(10, 20)]


def test_no_document_is_lost_when_many_are_withdrawn_between_two_pages(tmp_path, serve):
    service = Entsoe(outages(450))
    web = serve(service)

    def withdraw(answer):
        for number in range(30):
            service.revise(f"o{number}", status="A13")
        return answer

    web.faults = [withdraw]
    assert set(archived(fetch(entsoe_study(tmp_path, web)))) >= set(all_of(service))


def test_a_server_that_ignores_the_offset_is_refused(tmp_path, serve):
    service = Entsoe(outages(250))
    service.ignores_offset = True
    with pytest.raises(DataRefusedError, match="the same page twice"):
        fetch(entsoe_study(tmp_path, serve(service)))


@pytest.mark.parametrize(
    "fault",
    [
        Answer(WEB_PAGE),
        Answer(WEB_PAGE, 429),
        Answer(b"", 503),
        Answer(b"", 404),
        Answer(b""),
        Answer(b"PK\x05\x06" + bytes(18)),
        acknowledgement("Unexpected error occurred"),
        acknowledgement("502 Bad Gateway", 400),
        lambda answer: replace(answer, cut="stated"),
        lambda answer: replace(answer, cut="unstated"),
    ],
)
def test_no_fault_of_entsoe_passes_for_no_outages(tmp_path, serve, fault):
    service = Entsoe(outages(3))
    service.no_data_status = 400
    web = serve(service)
    web.faults = [fault] * 3
    with pytest.raises(DataRefusedError, match="3 tries"):
        fetch(entsoe_study(tmp_path, web))
    web.faults = [fault] * 2
    assert archived(fetch(tmp_path)) == all_of(service)


def test_a_refusal_is_not_retried_and_too_many_halves_the_period(tmp_path, serve):
    service = Entsoe(outages(3))
    web = serve(service)
    with pytest.raises(DataRefusedError, match="401 Unauthorized. Check the token"):  # noqa: RUF043
        fetch(entsoe_study(tmp_path, web, token="another"))
    web.faults = [acknowledgement(f"Bad parameter beside {TOKEN}", 400)]
    with pytest.raises(DataRefusedError, match=r"Bad parameter beside \*\*\*"):
        fetch(entsoe_study(tmp_path, web))
    assert len(web.requests) == 2
    web.faults = [acknowledgement("The amount of requested data exceeds allowed limit.", 400)]
    assert archived(fetch(entsoe_study(tmp_path / "afresh", web))) == all_of(service)
    assert web.requests[3].query["periodEnd"] == "202407011200"
    with pytest.raises(UsageError, match="Set start"):
        fetch(entsoe_study(tmp_path, web, study=""))


def test_an_area_with_no_outage_at_all_gets_a_warning(tmp_path, serve):
    source = {"service": "entsoe", "area": "HU", "token": TOKEN, "url": serve(Entsoe()).url}
    write_study(tmp_path, inputs=[{"kind": "events"} | source], units=UNITS)
    assert "the service has no data for the window" in rerun(tmp_path).warnings[0]


@pytest.mark.slow
def test_a_feed_is_on_record_until_it_was_fetched(tmp_path, serve):
    web = serve(Entsoe(outages(4)))
    entsoe_study(tmp_path, web, when_down="use_archive")
    assert hours(run_at(tmp_path, NEW_YEAR + timedelta(10)))["period_h"] == 240
    assert not run_at(tmp_path, NEW_YEAR + timedelta(20)).is_new
    # The window is over, so its last days come on record, though no document is new.
    assert hours(run_at(tmp_path, NEW_YEAR + timedelta(370)))["period_h"] == 8784
    web.answer = lambda _: Answer(status=503)
    rolled = "start = 2024-02-01\nend = 2025-02-01"
    entsoe_study(tmp_path, web, study=rolled.replace("2024-02", "2024-01"), when_down="use_archive")
    assert hours(run_at(tmp_path, NEW_YEAR + timedelta(400)))["period_h"] == 8784
    entsoe_study(tmp_path, web, study="start = 2023-01-01", when_down="use_archive")
    with pytest.raises(DataRefusedError, match="nothing of it for the start of the window"):
        fetch(tmp_path)


def test_requests_stay_under_the_rate_limit(tmp_path, serve, monkeypatch):
    clock, times = [0.0], []
    monkeypatch.setattr(entsoe_client, "PER_MINUTE", 5)
    monkeypatch.setattr(http, "monotonic", lambda: clock[0])
    monkeypatch.setattr(http, "sleep", lambda wait: clock.append(clock.pop() + wait))
    web = serve(lambda request: times.append(clock[0]) or Entsoe()(request))
    with recorded_bars() as bars:
        fetch(entsoe_study(tmp_path, web, "output", "start = 2024-01-01\nend = 2024-01-13"))
    assert bars == [Bar("entsoe/HU/output: stretches of time", 12, 12)]
    assert times == [0] * 5 + [60] * 5 + [120] * 2


def test_a_series_is_asked_for_again_only_while_it_may_be_revised(tmp_path, serve):
    web = serve(Entsoe())
    entsoe_study(tmp_path, web, "output", "start = 2024-01-01\nend = 2024-02-01")
    asked = [
        requests_of(web, lambda day=day: fetch(tmp_path, NEW_YEAR + timedelta(day)))[1]
        for day in (25, 60, 61)
    ]
    # The days that were under ten days old, and the six new ones; then the last day alone.
    assert asked == [25, 10 + 6, 1]


@pytest.mark.slow
def test_init_writes_a_whole_study_of_a_country(tmp_path, serve, firmcap):
    service = Entsoe(outages(6))
    web, file = serve(service), tmp_path / "study.toml"
    window = ("--start", "2024-01-01", "--end", "2024-01-08")
    assert firmcap("init", tmp_path, "--entsoe", "hu", *window)[0] == 0
    file.write_text(file.read_text().replace("\ntoken", f'\nurl = "{web.url}/api"\ntoken'))
    first = rerun(tmp_path)
    assert (list(first["units"]["unit_id"]), first.warnings) == (["G1", "G2", "G3"], [])
    assert [hours(first, unit)["forced_outage_h"] for unit in ("G1", "G3")] == [3, 0]
    assert (hours(first)["service_h"], first.manifest["timezone"]) == (
        7 * 24 - 3,
        "Europe/Budapest",
    )
    assert not rerun(tmp_path).is_new
    service.load_mw = 170
    assert rerun(tmp_path).is_new
    web.answer = None
    assert rebuild(tmp_path / "out", tmp_path / "again").differing == []
    assert holders(TOKEN, tmp_path) == []
    assert firmcap("init", tmp_path / "rolling", "--entsoe", "DE")[0] == 0
    assert load_study(tmp_path / "rolling").study.last_whole_months == 12
    assert 'service = "elexon"' in firmcap("init", tmp_path / "gb", "--entsoe", "GB")[2]


def test_real_replies_of_entsoe_give_their_known_totals(tmp_path, serve):
    def replying(name):
        body = shared(f"services/entsoe/reply_{name}").read_bytes()
        none = shared("services/entsoe/reply_no_data.xml").read_bytes()
        return serve(
            lambda r: Answer(
                body
                if r.query["documentType"].lower() == name[:3] and "docStatus" not in r.query
                else none
            )
        )

    day = 'timezone = "Europe/Amsterdam"\nstart = 2024-09-02\nend = 2024-09-03'
    load = rows_of(
        entsoe_study(tmp_path, replying("a65_load_netherlands_2024-09-02.xml"), "load", day)
    )
    assert load["load_mw"].sum() / 4 == pytest.approx(323_519.7, abs=0.1)
    assert len(archived(fetch(entsoe_study(tmp_path, replying("a80_belgium_2024-01.zip"))))) == 26


@pytest.mark.slow
def test_entsoe_py_gets_the_same_outages_from_the_stand_in(tmp_path, serve):
    service = Entsoe(outages(230))
    service.revise("o5", status="A13")
    web = serve(service)
    script = (
        "import entsoe, pandas as pd, sys\n"
        "assert entsoe.entsoe.URL.startswith('http://127.0.0.1:')\n"
        "start, end = pd.to_datetime(['2024-01-01', '2024-12-01'], utc=True)\n"
        "ask = entsoe.EntsoePandasClient(sys.argv[1]).query_unavailability_of_generation_units\n"
        "print(*ask('HU', start=start, end=end)['mrid'])"
    )
    environment = os.environ | {"ENTSOE_ENDPOINT_URL": f"{web.url}/api", "NO_PROXY": "127.0.0.1"}
    theirs = subprocess.check_output(
        [sys.executable, "-c", script, TOKEN], env=environment, text=True
    )
    ours = rerun(entsoe_study(tmp_path, web))["events"]["event_id"]
    assert sorted(theirs.split()) == sorted(ours) == sorted(service.in_force)


@pytest.mark.parametrize("includes_end", [True, False])
def test_elexon_is_read_by_the_time_of_publication(tmp_path, serve, includes_end):
    def sent(*arguments, on, **more):
        return json.loads(
            elexon([message(*arguments, published=pd.Timestamp(on, tz="UTC"), **more)])
        )

    messages = [
        *sent("early", "2024-03-01", "2024-03-02", on="2022-06-01"),
        *sent("moved", "2024-05-01", "2024-05-03", on="2024-02-10"),
        *sent("moved", "2025-05-01", "2025-05-03", on="2024-04-10", revision=2),
        *sent("late", "2024-12-01", "2024-12-05", on="2025-01-20"),
    ]
    web, now = serve(Elexon(messages, includes_end)), datetime(2025, 3, 10, tzinfo=UTC)
    web.faults = [Answer(WEB_PAGE), Answer('{"title": "Error"}'), None, Answer('[{"mrid": "cut')]
    source = {"kind": "events", "service": "elexon", "url": web.url}
    write_study(tmp_path, inputs=[source], more=QUICK)
    first, asked = requests_of(web, lambda: run_at(tmp_path, now))
    assert (hours(first)["forced_outage_h"], hours(first)["period_h"]) == (24 + 96, 8784)
    messages += sent("other", "2025-04-01", "2025-04-02", on="2025-03-11")
    second, asked_again = requests_of(web, lambda: run_at(tmp_path, now + timedelta(2)))
    assert (second.is_new, asked > 50, asked_again) == (False, True, 1)
    messages += sent("late", "2024-12-01", "2024-12-05", on="2025-03-13", is_cancelled=True)
    assert hours(run_at(tmp_path, now + timedelta(4)))["forced_outage_h"] == 24
    # A reply that has lost its messages takes nothing back.
    web.faults = [Answer("[]")]
    assert not run_at(tmp_path, now + timedelta(5)).is_new


def test_open_meteo_is_asked_in_utc_and_its_late_values_arrive(tmp_path, serve):
    service = OpenMeteo()
    web, now = serve(service), datetime(2024, 1, 5, 12, tzinfo=UTC)
    service.known_until = pd.Timestamp("2023-12-30")
    web.faults = [
        lambda answer: replace(answer, cut="unstated"),
        Answer('{"reason": "Limit"}', 429),
    ]
    source = {"service": "open_meteo", "latitude": 47.5, "longitude": 19, "url": web.url}

    def study(**more):
        inputs = [{"kind": "temperature", "token": "${ENTSOE_TOKEN}"} | source | more]
        window = 'timezone = "Europe/Budapest"\nstart = 2023-12-01'
        return write_study(tmp_path, study=window, inputs=inputs, more=QUICK)

    known = rows_of(study(), now).dropna(subset="temperature_c")
    assert (known["temperature_c"] == known["timestamp"].dt.hour).all()
    assert (len(known), web.requests[0].query["apikey"]) == (30 * 24, TOKEN)
    service.known_until = pd.Timestamp("2024-01-03")
    assert rows_of(tmp_path, now + timedelta(1))["temperature_c"].count() == 34 * 24
    assert rows_of(study(kind="wind"), now)["wind_speed_ms"].max() == 23
    assert rows_of(study(variable="temperature_2m_mean"), now)["temperature_c"].count() == 34
    with pytest.raises(DataRefusedError, match="No data is available for this place"):
        fetch(study(latitude=89))
    assert holders(TOKEN, tmp_path / "out") == []


def test_usgs_pages_are_followed_and_provisional_values_are_fetched_again(tmp_path, serve):
    service = Usgs()
    web, mirror = serve(service), serve(service)
    service.next_url, service.provisional_from = mirror.url, date(2023, 10, 1)
    service.values = {"2022-02-01": None}
    web.faults = [
        lambda answer: replace(answer, cut="unstated"),
        Answer(b"", 429, {"Retry-After": "0"}),
    ]
    source = {
        "kind": "inflow",
        "service": "usgs",
        "site": "05427718",
        "url": web.url,
        "token": TOKEN,
    }
    write_study(tmp_path, study="start = 2022-01-01\nend = 2025-01-01", inputs=[source], more=QUICK)
    flows = rows_of(tmp_path)["inflow_m3s"]
    assert (len(flows), flows.count(), flows.mean()) == (1096, 1095, pytest.approx(100 * CFS))
    assert {r.headers["X-Api-Key"] for r in web.requests} == {TOKEN}
    assert {r.headers["X-Api-Key"] for r in mirror.requests} == {None}
    before = [file.sha256 for file in fetch(tmp_path).files]
    service.values["2023-11-05"] = "250"
    after, asked = requests_of(web, lambda: [file.sha256 for file in fetch(tmp_path).files])
    assert (asked, [a == b for a, b in zip(before, after, strict=True)]) == (2, [True, False, True])
    assert rows_of(tmp_path)["inflow_m3s"].max() == pytest.approx(250 * CFS)

    write_study(tmp_path, inputs=[source | {"site": "1"}])
    with pytest.raises(DataRefusedError, match="usgs/1/inflow. has no value"):  # noqa: RUF043
        resolve_inputs(
            load_study(tmp_path), read_inputs(load_study(tmp_path), fetch(tmp_path).files), False
        )


def test_a_real_reply_of_the_usgs_is_read_from_a_file(tmp_path):
    file = shared("services/usgs/ogc_daily_two_features.json")
    rows = rows_of(write_study(tmp_path, study='timezone = "America/Chicago"', inflow=file))
    assert list(rows["inflow_m3s"]) == pytest.approx([20.2 * CFS, 27.1 * CFS])
    assert rows["timestamp"].iloc[0] == pd.Timestamp("2025-12-26", tz="America/Chicago")
    stage = file.read_text().replace("00060", "00065", 1)
    with pytest.raises(DataRefusedError, match="only mean flows"):
        rows_of(write_study(tmp_path, inflow=(stage, {"path": "stage.json"})))
