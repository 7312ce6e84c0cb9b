"""`report.html` and `report.xlsx`, made from the release's tables."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from ..release.reading import Release, open_release
from .content import Section
from .digits import amount, counted
from .html import page
from .sections import (
    accreditation,
    areas,
    changes,
    fleet,
    forecasts,
    losses,
    planning,
    provenance,
    reserve,
    system,
    uncertainty,
    unit_details,
    units,
    weather,
)
from .sections.release_tables import ReleaseTables
from .workbook import workbook

# The definitions come last, since they cover the indicators that the other sections have shown.
_SECTIONS = (
    fleet.summary,
    fleet.targets,
    fleet.trend,
    losses.lost_energy,
    changes.changes,
    provenance.quality,
    system.adequacy,
    areas.areas,
    planning.scenarios,
    planning.maintenance,
    accreditation.accreditation,
    reserve.reserve,
    weather.weather,
    forecasts.forecasts,
    forecasts.dependence,
    uncertainty.uncertainty,
    units.unit_table,
    unit_details.unit_details,
    provenance.definitions,
)


@dataclass(frozen=True)
class Report:
    release: Release
    about: dict[str, str]
    sections: list[Section]
    svg_definitions: list[str]

    @staticmethod
    def of(release: Release, previous: Release | None) -> "Report":
        tables = ReleaseTables(release, previous)
        sections = [make(tables) for make in _SECTIONS]
        return Report(release, about_release(tables), sections, tables.svg_definitions)

    def page(self) -> bytes:
        name = self.release.manifest["name"]
        return page(name, self.about, self.sections, self.svg_definitions).encode()

    def workbook(self) -> bytes:
        name = self.release.manifest["name"]
        return workbook(name, self.about, self.sections, self.release.published)


def write_reports(release: Release, out: Path) -> None:
    """Write the page and the workbook into the release's folder."""
    previous = release.manifest["previous"]
    report = Report.of(release, open_release(out, previous) if previous else None)
    (release.path / "report.html").write_bytes(report.page())
    (release.path / "report.xlsx").write_bytes(report.workbook())


def about_release(tables: ReleaseTables) -> dict[str, str]:
    """The labelled lines under the report's title."""
    release, window, units = tables.release, tables.window, tables.units
    about = {"Fleet": counted(len(units), "unit")}
    if capacity_mw := units["capacity_mw"].sum():
        about["Fleet"] += f", {amount(capacity_mw)} MW"
    if window:
        about["Period"] = f"{window.start} to {window.end - timedelta(days=1)} ({window.timezone})"
    version = release.manifest["product_version"]
    return about | {
        "Release": release.id,
        "Published": f"{release.published:%Y-%m-%d %H:%M} UTC by firmcap {version}",
    }
