"""The forecasts and the fleet's modelled outage, against two real logs.

Each origin is a run of its own on the earlier records. Its published forecasts and percentile are
then held against the next period of the whole record's release.

Usage: python benchmarks/real_fleets.py GERMAN_CSV CAISO_CSV
"""

import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from timing import ROOT, against, heading

from firmcap.pipelines import Release, run

sys.path.append(str(ROOT / "tests"))
from support import write_study
from support.feeds import GERMAN


def forced_mw(release: Release, start: str, end: str) -> np.ndarray:
    """At the middle of each hour."""
    rows = release["timeline"].merge(release["units"][["unit_id", "capacity_mw"]])
    mw = rows["capacity_mw"] * np.where(
        rows["state"] == "forced_outage", 1, rows["forced_derated_share"]
    )
    times = pd.date_range(f"{start} 00:30", end, freq="h", tz=release.manifest["timezone"])
    begun, ended = (
        np.bincount(times.searchsorted(rows[side]), mw.fillna(0), len(times) + 1)
        for side in ("start", "end")
    )
    return np.cumsum(begun - ended)[:-1]


def report(study: Path, edges: list[str], out: Path) -> tuple[Release, list[Release]]:
    whole, *earlier = (
        run(study, out / end, direct=True, start=edges[0], end=end)
        for end in (edges[-1], *edges[1:-1])
    )
    scores = whole.table("backtest", quantity=["forced_outages", "forced_outage_h"])
    shown = scores[(scores["period"] == "total") | (scores["method"] == "pooled")]
    print(shown.sort_values("quantity", kind="stable").round(3).to_string(index=False))
    print(whole["fleet_fit"].iloc[:, :2].to_string(index=False))
    print(whole["fleet_outage"].round(4).to_string(index=False))
    beyond = []
    for release, (start, end) in zip(earlier, pairwise(edges[1:]), strict=True):
        tail = release["fleet_outage"].set_index("quantile").loc[0.99]
        beyond.append(forced_mw(whole, start, end) > tail["modelled_mw"])
        print(
            f"Until {start}: the 99th percentile is {tail['modelled_mw']:,.0f} MW"
            f" ({tail['independent_mw']:,.0f} if independent). It was passed in"
            f" {tail['above_modelled_share']:.1%} of its own hours, and {beyond[-1].mean():.1%} of"
            " the next period's."
        )
    inside = whole["fleet_outage"].set_index("quantile")["above_modelled_share"][0.99]
    against("Hours past the 99th percentile, whole record (%)", 100 * inside, at_most=1.5)
    against("The same, out of sample (%)", 100 * np.concatenate(beyond).mean(), at_most=1.5)
    return whole, earlier


def main(german: Path, caiso: Path, out: Path) -> None:
    heading("Germany, 2015 to 2019")
    study = write_study(out / "study", study="", events=(german, GERMAN))
    years = range(2015, 2021)
    whole, earlier = report(study, [f"{year}-01-01" for year in years], out / "german")
    for quantity in ("forced_outages", "forced_outage_h"):
        rows = pd.concat(
            release.table("unit_forecasts", quantity=quantity).merge(
                whole.table("unit_hours", ["unit_id", quantity], period=str(year))
            )
            for release, year in zip(earlier, years[1:], strict=False)
        ).dropna(subset=["value", quantity])
        covered = rows[quantity].between(rows["lower"], rows["upper"]).mean()
        print(f"Published {quantity}: {covered:.1%} of {len(rows)} inside (target 87% to 93%)")
    heading("CAISO, 2024")
    quarters = pd.date_range("2024", "2025", freq="QS").strftime("%Y-%m-%d")
    report(caiso, list(quarters), out / "caiso")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).absolute(), Path(sys.argv[2]), Path(folder))
