"""What users have stored must open in every later version. The fixtures never change."""

import shutil

import pytest

from firmcap.pipelines import diff, explain, export, open_release, rebuild, verify
from support import ROOT, figures, monthly_study, rerun


@pytest.fixture
def stored(tmp_path):
    return open_release(shutil.copytree(ROOT / "tests/fixtures/format_1", tmp_path / "out"))


def test_format_1_opens_whole(stored, tmp_path):
    assert (stored.manifest["format_version"], verify(stored)) == (1, [])
    for name, about in stored.manifest["tables"].items():
        assert len(stored[name]) == about["rows"]
        assert set(about["columns"]) <= set(stored[name])
    # A day out, and a day at 60 of 100 MW, in 31 days.
    assert explain(stored, "G1", "eaf").formula[1] == "(720 - 9.6) / 744"
    assert figures(stored, "system_indices", period="total")["lole_h"] == pytest.approx(
        3 * 24 / 744
    )
    assert export(stored, "pypsa", tmp_path / "pypsa").path.is_dir()


@pytest.mark.reports
def test_format_1_is_rebuilt_and_built_upon(stored, tmp_path):
    again = rebuild(stored.out, tmp_path / "again").release
    assert figures(again, unit_id="G1", period="total")["eaf"] == pytest.approx(710.4 / 744)
    newer = rerun(monthly_study(tmp_path))
    assert newer.manifest["previous"] == stored.id
    assert len(diff(stored, newer).figures) > 0
