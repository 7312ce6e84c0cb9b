import json

import pytest

from firmcap.pipelines import DataRefusedError, UsageError, check, open_release, rebuild
from support import LOG_HEADER, MARCH, monthly_study, rerun, send, write_study

SHORT_OUTAGES = """
[[expectations]]
input = "events"
expect = "expect_column_values_to_be_between"
kwargs = { column = "duration_h", max_value = 20 }
where = { event_type = "U1" }
description = "Trips are <short>"
"""
RECENT = """
[[expectations]]
input = "events"
expect = "ExpectColumnValuesToBeBetween"
kwargs = { column = "start", min_value = 2024-03-01 }
"""
FEW_FORCED = """
[[expectations]]
table = "unit_indices"
expect = "expect_column_values_to_be_between"
kwargs = { column = "value", max_value = 0.005 }
where = { indicator = "fof", period = "total" }
on_failure = "stop"
"""


def test_an_expectation_warns_or_bars_and_is_kept_and_shown(tmp_path, firmcap):
    first = rerun(monthly_study(tmp_path, more=SHORT_OUTAGES + RECENT + FEW_FORCED))
    (warning,) = first.warnings
    assert warning.endswith("fails in 1 of 2 rows: logs/2024-03.csv, row 2 (24).")
    assert first.manifest["warnings"] == rerun(tmp_path).warnings == [warning]
    record = json.loads(first.file("expectations.json").read_bytes())
    assert [result["success"] for result in record["results"]] == [False, True, True]
    assert "built-in events" in [suite["name"] for suite in record["suites"]]
    assert rebuild(first.out, tmp_path / "again").release.manifest["warnings"] == [warning]

    send(tmp_path, "2024-03.csv", MARCH.replace("03-02", "03-03"))
    # 48 of 8,784 hours.
    with pytest.raises(DataRefusedError, match=r"G1 total fof \(0.00546448\).\nNothing was pub"):
        rerun(tmp_path)
    assert open_release(first.out) == first

    status, said, _ = firmcap("data-docs", first.out, "--dest", tmp_path / "docs")
    pages = [page.read_text("utf-8") for page in (tmp_path / "docs/validations").rglob("*.html")]
    assert (status, "index.html" in said, len(pages)) == (0, True, 3)
    assert sum("Failed" in page and "Trips are" in page for page in pages) == 1
    assert not any("<short>" in page for page in pages)
    assert "capacity_mw" in (tmp_path / "docs/expectations/built-in_units.html").read_text("utf-8")
    assert "holds other files" in firmcap("data-docs", first.out, "--dest", tmp_path)[2]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("be_between", "be_betwen", 'Did you mean "expect_column_values_to_be_between"'),
        ("duration_h", "duration", 'no column "duration". Did you mean "duration_h"'),
        ("max_value", "maximum", "Its kwargs will not do"),
        ('"events"', '"load"', "no input of kind load"),
        ("input =", "tabel =", 'Did you mean "table"'),
    ],
)
def test_a_wrong_expectation_is_named(tmp_path, old, new, words):
    with pytest.raises(UsageError, match=f"expectations 1.*{words}"):
        check(monthly_study(tmp_path, more=SHORT_OUTAGES.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"U1"', '"U7"', "no row is as its `where` says"),
        ("duration_h", "unit_id", "could not be tried"),
        ("values_to", "mean_to", None),
        ("values_to", "max_to", "fails: the value is 24"),
    ],
)
def test_an_expectation_that_cannot_be_tried_does_not_pass(tmp_path, old, new, words):
    notices = check(monthly_study(tmp_path, more=SHORT_OUTAGES.replace(old, new))).notices
    assert [words in notice for notice in notices if notice.startswith("Expectation")] == [
        True
    ] * bool(words)


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("G1,forced,2024-04-01,2024-04-02,", "duration_h", r"row 3 \(24\)"),
        ("G1,U1,2024-12-01,,", "duration_h", r"row 3 \(744\)"),
        ("G1,U1,2024-04-01,2024-04-02,", "lost_mw", "no row has a value of lost_mw"),
    ],
    ids=["a word for the type", "no end", "no such value"],
)
def test_no_row_slips_past_an_expectation(tmp_path, row, column, words):
    log = f"{LOG_HEADER}G1,U1,2024-03-01 00:00,2024-03-01 05:00,\n{row}\n"
    more = SHORT_OUTAGES.replace("duration_h", column) + 'on_failure = "stop"'
    with pytest.raises(DataRefusedError, match=words):
        check(write_study(tmp_path, events=log, more=more))
