import io
import re
import shutil
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from firmcap.pipelines import UsageError, analyse, diff, explain, export, run
from firmcap.pipelines.audit.glossary import INDICATORS, define
from firmcap.pipelines.audit.periods import window_of
from firmcap.pipelines.report.content import Field, Listing, Omission, Section
from firmcap.pipelines.report.digits import percent, significant, supported
from firmcap.pipelines.report.sections.areas import common_remarks
from firmcap.pipelines.report.sections.release_tables import ReleaseTables
from firmcap.pipelines.report.sections.unit_details import binned_timelines
from firmcap.pipelines.report.workbook import workbook
from support import LOG_HEADER, MARCH, monthly_study, publish, rerun, send, series_csv, shared

pytestmark = pytest.mark.reports

NAMES = ["=1+1", "<b>x</b>", "<script>alert(1)</script>", "[red]a", "007"]
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture
def opened():
    """Opens a release's page, and fails the test on any console message or request."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    trouble = []
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=chromium, args=QUIET) as browser,
    ):

        def open_page(release):
            page, address = browser.new_page(), (release.path / "report.html").as_uri()
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda message: trouble.append(message))
            page.on(
                "request", lambda request: request.url == address or trouble.append(request.url)
            )
            page.goto(address)
            return page

        yield open_page
    assert trouble == []


def column(page, number):
    return page.locator(f".searchable tbody tr:visible td:nth-child({number})").all_inner_texts()


def sheet(release, name):
    cells = list(openpyxl.load_workbook(release.path / "report.xlsx")[name].iter_rows(min_row=4))
    return [dict(zip([cell.value for cell in cells[0]], row, strict=True)) for row in cells[1:]]


def test_the_example_has_every_part_and_its_table_sorts_and_searches(example, opened):
    page = opened(example)
    assert page.locator("h2").all_inner_texts()[:6] == [
        "Summary",
        "Targets",
        "Trend",
        "Lost energy",
        "Changes",
        "Data quality",
    ]
    titles = " | ".join(page.locator("figure h3").all_text_contents())
    for title in (
        "Temperature duration",
        "Inflow duration",
        "Wind speed duration",
        "CHP capacity states",
        "fuzzy number",
        "90% interval",
        "by month and hour",
        "Area risk",
        "Timelines",
        "Eight-state",
    ):
        assert title in titles
    assert not re.search(r"\bnan\b|\binf\b|None", page.content())

    page.get_by_role("button", name="MW", exact=True).click()
    assert list(map(int, column(page, 3))) == sorted(example["units"]["capacity_mw"])
    page.get_by_role("searchbox").fill("gas turb")
    assert sorted(column(page, 1)) == ["GT1", "GT2"]
    page.get_by_role("link", name="GT1").click()
    running = example.table(
        "state_probabilities", unit_id="GT1", model="four_state", label="running"
    )
    diagram = page.locator("details:target").get_by_label("Four-state peaker model")
    diagram.wait_for()
    assert f"{running['probability'][0]:.3f}" in diagram.text_content()
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.slow
def test_the_caiso_fleet_fits_one_small_page(tmp_path, opened):
    release = run(shared("outages/caiso/fleet_2024.csv.gz"), tmp_path, direct=True)
    assert (release.path / "report.html").stat().st_size < 10e6
    assert opened(release).locator(".searchable tbody tr").count() == 797


def test_users_text_stays_text(tmp_path, opened, firmcap):
    rows = "".join(f"{name},U1,2024-03-01,2024-03-02,{name},{name}\n" for name in NAMES)
    release = publish(
        tmp_path,
        study='name = "</title><b>fleet</b>"\nstart = 2024-01-01\nend = 2025-01-01',
        units="unit_id,capacity_mw,technology\n"
        + "".join(f"{name},100,{name}\n" for name in NAMES),
        events="unit_id,event_type,start,end,cause_code,description\n"
        + rows
        + "<b>y</b>,U1,2024-03-01,,,\n",
        more='[[targets]]\nindicator = "af"\nminimum = 0.999\n',
    )
    page = opened(release)
    assert sorted(column(page, 1)) == sorted(NAMES)
    assert (page.locator("script").count(), page.locator("b:not(.cards b)").count()) == (1, 0)
    book = openpyxl.load_workbook(release.path / "report.xlsx")
    assert all(cell.data_type != "f" for worksheet in book for row in worksheet for cell in row)
    assert sorted(row["Unit"].value for row in sheet(release, "Units")) == sorted(NAMES)
    assert all(name in firmcap("show", release.path, "units")[1] for name in NAMES)
    assert "\n'=1+1," in firmcap("show", release.path, "units", "--format", "csv")[1]
    for to in ("csv", "pypsa", "antares"):
        for file in export(
            release, to, tmp_path / to, sample=1 if to == "pypsa" else None
        ).path.glob("*.csv"):
            assert not re.search(r'(^|,)"?=', file.read_text("utf-8-sig"), re.MULTILINE)


@pytest.mark.slow
def test_the_workbook_holds_typed_figures_and_the_page_the_misses_and_changes(tmp_path):
    targets = (
        '[[targets]]\nindicator = "eaf"\nminimum = 0.99\n[[targets]]\nindicator = "fof"\nlevel ='
        ' "fleet"\nperiod = "month"\nmaximum = 0.02\n'
    )
    rerun(monthly_study(tmp_path, more=targets))
    send(tmp_path, "2024-03.csv", MARCH.replace("03-02", "03-03"))
    release = rerun(tmp_path)
    eaf = next(row["EAF"] for row in sheet(release, "Units") if row["Unit"].value == "G1")
    assert (eaf.value, eaf.number_format) == (pytest.approx(1 - (48 + 72 * 0.4) / 8784), "0.0%")
    missed = release.table("targets", verdict="missed")
    assert missed[["subject", "period"]].to_numpy().tolist() == [
        ["G2", "total"],
        ["all", "2024-03"],
    ]
    assert {"EAF", "EDH", "90% interval"} <= {
        row["Term"].value for row in sheet(release, "Definitions")
    }
    page = (release.path / "report.html").read_text("utf-8")
    assert page.count('class="verdict missed"') == 2
    assert "end 2024-03-02 00:00Z → 2024-03-03 00:00Z" in page


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ('indicator = "eaf"\nminimum = 85', "Write 85% as 0.85"),
        ('indicator = "eaff"\nminimum = 0.8', 'Did you mean "eaf"'),
        ('indicator = "lole_h"\nmaximum = 3', r"needs an \[adequacy\]"),
        ('indicator = "eaf"\nminimum = 0.8\nunits = ["G9"]', 'no unit "G9"'),
    ],
)
def test_a_wrong_target_is_named(tmp_path, target, message):
    with pytest.raises(UsageError, match=message):
        publish(
            tmp_path, events=LOG_HEADER + MARCH.replace("D1", "RS"), more=f"[[targets]]\n{target}\n"
        )


def test_digits():
    assert [percent(v) for v in (0, 1e-5, 0.99999, 1, None)] == [
        "0.0%",
        "<0.1%",
        ">99.9%",
        "100.0%",
        "–",
    ]
    assert [significant(v) for v in (1176.298, 0.00193926, 9.996, 2.5e-7)] == [
        "1,180",
        "0.00194",
        "10.0",
        "2.50e−7",
    ]
    assert supported(1176.298, 1010.4, 1342.2) == ("1,180", "1,010 to 1,340")
    assert supported(9.394175, 3.91, 17.44) == ("9.4", "3.9 to 17")
    assert supported(0.72, 0.1, float("inf")) == ("0.72", "0.10 to ∞")
    assert (significant(float("-inf")), percent(0.7 + 0.2 + 0.1)) == ("−∞", "100.0%")


def test_every_published_indicator_is_defined(example):
    planned = analyse(
        units=pd.DataFrame({"unit_id": ["A", "B"], "capacity_mw": 100, "forced_outage_rate": 0.1}),
        load=pd.Series(150.0, pd.date_range("2025", periods=48, freq="h")),
        adequacy={},
        planning={"standard_lole_h_per_yr": 3, "accredit": True},
    )
    for table in (*INDICATORS, "unit_indices"):
        rows = example[table] if table in example else planned[table]
        assert [name for name in rows["indicator"].unique() if not define(name)] == []


@pytest.mark.parametrize(
    "inputs",
    [
        {"units": "unit_id,capacity_mw,forced_outage_rate\nG1,100,0\n"},
        {"statistics": "unit_id,period_start,period_end,service_h\nG1,2024-01-01,2025-01-01,9\n"},
        {"inflow": series_csv("inflow_m3s", [0, 0, 0], freq="D")},
        {"events": LOG_HEADER + "G1,U1,2023-01-01,,\n"},
    ],
    ids=lambda inputs: next(iter(inputs)),
)
def test_a_bare_study_has_a_sound_report(tmp_path, inputs):
    page = (publish(tmp_path, **inputs).path / "report.html").read_text("utf-8")
    assert "What became of each row" in page
    assert not re.search(r"\bnan\b|\binf\b|None", page)


def test_only_a_remark_of_most_rows_is_lifted_above_their_table():
    shared, notes = common_remarks(pd.Series(["Of all.", "Of one. Of all.", "Of all."]))
    assert (shared, notes.fillna("none").tolist()) == (["Of all."], ["none", "Of one.", "none"])


def test_a_sheet_holds_any_number_and_any_text():
    values = [0.123456789012345, 1e-300, -7.0, np.nan, np.inf, 1e22]
    texts = [" a & <b> ", None, "=1+1", "line\nbreak", "bell\x07", "_x0041_"]
    rows = pd.DataFrame({"value": values, "text": texts})
    fields = [Field("value", "Value", "amount"), Field("text", "Text")]
    blocks = ["The workbook has more.", Omission("Not this."), Listing("", rows, fields, sheet="S")]
    file = io.BytesIO(workbook("Study", {}, [Section("Part", blocks)], datetime.now(UTC)))
    book = openpyxl.load_workbook(file, read_only=True)
    cells = [row[0] for row in book["S"].iter_rows(min_row=5)]
    assert [cell.value for cell in cells] == [values[0], 1e-300, -7, None, "∞", 1e22]
    assert [cells[at].number_format for at in (0, 2)] == ["#,##0.00", "#,##0"]
    assert [row[1] for row in book["About"].values if row[0] == "Left out"] == ["Not this."]
    assert pd.read_excel(file, "S", header=3, engine="calamine")["Text"].equals(rows["text"])


def test_each_column_of_a_timeline_is_the_mean_of_its_days(tmp_path):
    # The window has 260 days, so each of a strip's columns is one day.
    release = rerun(monthly_study(tmp_path, "start = 2024-01-01\nend = 2024-09-17"))
    forced, _, planned, _, reserve, _ = binned_timelines(
        release, window_of(release), ["G2", "G1"]
    ).swapaxes(0, 1)
    expected = np.zeros((3, 2, 260))
    expected[0, 0, 69], expected[0, 1, 60], expected[0, 1, 90:93] = 0.5, 1, 0.4
    expected[1, 0, 152:172] = expected[2, 1, 152:162] = 1
    assert np.array([forced, planned, reserve]) == pytest.approx(expected)


def test_every_note_of_a_planning_figure_reaches_the_page(tmp_path):
    result = analyse(
        units=pd.DataFrame({"unit_id": ["A", "B"], "capacity_mw": 100, "forced_outage_rate": 0.1}),
        load=pd.Series(150.0, pd.date_range("2025", periods=48, freq="h")),
        adequacy={},
        planning={"standard_lole_h_per_yr": 3},
        scenarios=[{"name": "Growth", "load_scale": 1.1}],
    )
    read = result.table

    def with_a_note(name, *columns, **filters):
        rows = read(name, *columns, **filters)
        is_marked = name in ("capacity_needs", "scenario_differences")
        return rows.assign(note=f"A caveat of {name}.") if is_marked else rows

    result.table = with_a_note
    page = result.write_report(tmp_path / "report.html").read_text("utf-8")
    assert set(re.findall(r"A caveat of (\w+)", page)) == {"capacity_needs", "scenario_differences"}


def test_a_release_serves_with_only_the_periods_that_its_study_chooses(tmp_path):
    window = "start = 2024-01-01\nend = 2025-01-01\n"
    by_quarter = rerun(monthly_study(tmp_path, window + 'periods = ["quarter"]'))
    page = by_quarter.file("report.html").read_text("utf-8")
    assert ("Availability by quarter" in page, "by month" in page) == (True, False)
    rows = sheet(by_quarter, "Units by quarter")
    assert (len(rows), rows[0]["AF"].value) == (8, pytest.approx(1 - 1 / 91))
    whole_year = {row["Unit"].value: row["AF"].value for row in sheet(by_quarter, "Units")}
    assert whole_year == pytest.approx({"G1": 1 - 24 / 8784, "G2": 1 - 492 / 8784})
    with pytest.raises(UsageError, match=r'Add "month" to periods in \[study\]'):
        explain(by_quarter, "G1", "af", "2024-03")

    bare = rerun(monthly_study(tmp_path, window + "periods = []"))
    assert "<h2>Trend" not in bare.file("report.html").read_text("utf-8")
    difference = diff(by_quarter, bare)
    assert (len(difference.figures), difference.new_figures) == (0, 0)
    assert difference.dropped_figures > 0
    assert export(bare, "pras", tmp_path / "x.pras").path.is_file()


def test_lost_energy_includes_outage_hours_of_no_stated_class():
    month = {"unit_id": "A", "period_start": "2024-04-01", "period_end": "2024-05-01"}
    result = analyse(
        units=pd.DataFrame({"unit_id": ["A"], "capacity_mw": 100}),
        statistics=pd.DataFrame([month | {"available_h": 400, "forced_outage_h": 20}]),
        timezone="UTC",
    )
    assert ReleaseTables(result, None).units.loc["A", "lost_gwh"] == (720 - 400) * 100 / 1000
